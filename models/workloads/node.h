/* What the workloads of Srinivasan and Reynolds, "Elastic Time", have in common.
 *
 * An event computes nothing: it spends wall time, and so does undoing it. Nodes use a reverse
 * handler for that reason alone, since a restored copy gives a model no chance to spend. */
#ifndef TIMEWARP_MODELS_WORKLOADS_NODE_H
#define TIMEWARP_MODELS_WORKLOADS_NODE_H

#include <timewarp/timewarp.h>

/* Every workload's parameters start with this. The costs are in wall seconds. */
typedef struct {
    uint64_t lps;
    double event_cost, state_cost, cancel_cost;
    double cost_factor;
} common_parameters;

/* The paper's state saving time, and the price of an anti-message in its echo example. */
#define COMMON_DEFAULTS(lp_count, seconds)                                                         \
    {                                                                                              \
        .lps = (lp_count), .event_cost = (seconds), .state_cost = 25e-6, .cancel_cost = 100e-6,    \
        .cost_factor = 1                                                                           \
    }

/* clang-format off */
#define COMMON_OPTIONS(fewest_lps)                                                                 \
    {"lps", "LPs", TWK_OPTION_INTEGER,                                                             \
     offsetof(common_parameters, lps), .min = (fewest_lps), .max = 1 << 30},                       \
    COST_OPTIONS

#define COST_OPTIONS                                                                               \
    {"event-cost", "the mean wall seconds of an event", TWK_OPTION_REAL,                           \
     offsetof(common_parameters, event_cost), .max = 60},                                          \
    {"state-cost", "the wall seconds to save a state, or to restore it", TWK_OPTION_REAL,          \
     offsetof(common_parameters, state_cost), .max = 60},                                          \
    {"cancel-cost", "the wall seconds to take back a message to another LP", TWK_OPTION_REAL,      \
     offsetof(common_parameters, cancel_cost), .max = 60},                                         \
    {"cost-factor", "multiplies all costs", TWK_OPTION_REAL,                                       \
     offsetof(common_parameters, cost_factor), .max = 1000}
/* clang-format on */

typedef struct {
    uint64_t history; /* depends on the events and their order */
    uint64_t visits;  /* the events that counted as work */
} node;

twk_status add_nodes(twk_builder *builder, uint64_t count, void (*start)(twk_lp *, void *),
                     void (*handle)(twk_lp *, void *, const twk_event *));

/* A handler that changes its node calls this first. It spends that long, and saves the state. */
void node_work(twk_lp *lp, node *self, const twk_event *event, double seconds);
/* Notes what it will cost to take the message back. */
void node_send(twk_lp *lp, twk_lp_id to, twk_time delay, uint32_t kind);

#endif
