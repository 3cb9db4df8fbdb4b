/* The hostile model. Tokens wander among the LPs until their lifetime ends, and throw off sparks
 * that die out. Each LP keeps a hash of all that it has seen, in order, and much of what it does
 * follows from that hash, so one event out of place changes the whole result.
 *
 * Events set and cancel a few timers, which go off as sparks. Samplers are chains of background
 * events that would never end by themselves.
 *
 * Errands are the exception. They borrow from a stock, return to it or just pass, and so have the
 * lookback of a cell with channels.
 *
 * Heap handles and addresses stay out of the hash: they differ between simulators. */
#ifndef TIMEWARP_SWARM_HOSTILE_H
#define TIMEWARP_SWARM_HOSTILE_H

#include "swarm/hostile_tables.h"

/* What the model's own message begins with, when a run is meant to fail. */
#define PLANNED_FAILURE "planned failure"

enum { NEIGHBORS = 2, HISTOGRAM_BINS = 8, HISTOGRAM_LOW = -4, HISTOGRAM_HIGH = 12 };
enum { METRIC_COUNTER, METRIC_MEAN, METRIC_TIME_MEAN, METRIC_HISTOGRAM, METRIC_COUNT };

struct hostile {
    const struct operations *ops;
    const struct scenario *scenario;
    uint64_t salt; /* a changeable option, which goes into the hashes */
    twk_metric metrics[METRIC_COUNT + TABLE_COUNT]; /* the tables come last */
};

/* The part of a state that an event overwrites, and so also the scratch area. */
struct hostile_marks {
    uint64_t hash;
    twk_time last_time;
    twk_block list;
    uint64_t anchor; /* a hash of the first event, errands aside, in this unit of time */
    twk_key anchor_key;
};

const char *hostile_type_name(size_t type);
size_t hostile_state_size(const struct type_traits *type);
/* For the types that have pointers. */
const twk_state_functions *hostile_state_functions(void);
/* One of the other LPs to which a linked model sends. */
twk_lp_id hostile_neighbor(const struct traits *traits, twk_lp_id lp, uint64_t which);

void hostile_start(const struct hostile *model, twk_lp *lp, void *state);
void hostile_handle(const struct hostile *model, twk_lp *lp, void *state, const twk_event *event);
void hostile_undo(const struct hostile *model, twk_lp *lp, void *state, const twk_event *event);
twk_lookback_kind hostile_lookback(const void *state, const twk_event *event);
void hostile_repair(const struct hostile *model, twk_lp *lp, void *state, const twk_event *event);
void hostile_finish(const struct hostile *model, twk_lp *lp, const void *state);

#endif
