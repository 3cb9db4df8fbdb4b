#include "node.h"

#include <string.h>

typedef struct {
    bool worked;
    uint64_t history; /* before the event */
    double undo_cost;
} trace;

static void spend(twk_lp *lp, double seconds)
{
    twk_spend(lp, ((const common_parameters *)twk_context(lp))->cost_factor * seconds);
}

void node_work(twk_lp *lp, node *self, const twk_event *event, double seconds)
{
    const common_parameters *given = twk_context(lp);
    *(trace *)twk_scratch(lp) =
        (trace){.worked = true, .history = self->history, .undo_cost = given->state_cost};
    uint64_t time;
    memcpy(&time, &event->time, sizeof time);
    self->history = (self->history ^ time) * 0x9e3779b97f4a7c15U + event->sender;
    self->visits++;
    spend(lp, seconds + given->state_cost);
}

void node_send(twk_lp *lp, twk_lp_id to, twk_time delay, uint32_t kind)
{
    const common_parameters *given = twk_context(lp);
    if (to != twk_self(lp))
        ((trace *)twk_scratch(lp))->undo_cost += given->cancel_cost;
    twk_send_with(lp, &(twk_send_options){.to = to, .delay = delay, .kind = kind});
}

static void undo(twk_lp *lp, void *state, const twk_event *event)
{
    (void)event;
    node *self = state;
    const trace *done = twk_scratch(lp);
    if (done->worked)
        *self = (node){.history = done->history, .visits = self->visits - 1};
    spend(lp, done->undo_cost);
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(node));
}

twk_status add_nodes(twk_builder *builder, uint64_t count, void (*start)(twk_lp *, void *),
                     void (*handle)(twk_lp *, void *, const twk_event *))
{
    const twk_lp_type nodes = {.name = "node",
                               .state_size = sizeof(node),
                               .start = start,
                               .handle = handle,
                               .finish = finish,
                               .saving = TWK_SAVING_REVERSE,
                               .undo = undo,
                               .scratch_size = sizeof(trace)};
    return twk_add_lps(builder, &nodes, count);
}
