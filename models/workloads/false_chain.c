/* The counter-example of "Elastic Time", section 5.2, in which waiting makes a run slower than Time
 * Warp by any amount.
 *
 * The sender's message for time 140 reaches the racer just before the racer is free to run its
 * event at 150. If the sender waits longer than the racer, that event runs too early, and starts a
 * chain of false events. The chain circles a ring, with its anti-messages behind it, and at last
 * rolls back the victim's event at 165. The victim is slow to leave time 0, which gives a throttle
 * its reason to hold the other two back. */
#include "node.h"
#include "workloads.h"

typedef struct {
    common_parameters common;
    uint64_t laps;
} parameters;

enum { SENDER, RACER, RING_FIRST, RING_LAST = RING_FIRST + 2, VICTIM, LPS };
enum { WORK, LONG_WORK, SEND, DECIDE, FALSE_EVENT };

/* The sender's events up to its message. The racer's first event takes half an event longer. */
enum { SENDER_EVENTS = 4 };

static void start(twk_lp *lp, void *state)
{
    (void)state;
    if (twk_self(lp) == SENDER) {
        for (int left = SENDER_EVENTS - 1; left >= 0; left--)
            node_send(lp, SENDER, 130 - 10 * left, left > 0 ? WORK : SEND);
    } else if (twk_self(lp) == RACER) {
        node_send(lp, RACER, 135, LONG_WORK);
        node_send(lp, RACER, 150, DECIDE);
    } else if (twk_self(lp) == VICTIM) {
        for (int time = 0; time < 2 * SENDER_EVENTS; time++)
            node_send(lp, VICTIM, time, WORK);
        node_send(lp, VICTIM, 165, WORK);
    }
}

/* Time advances only from one lap to the next, and all laps together lead from 150 to 160. */
static void extend_chain(twk_lp *lp, twk_time now, uint64_t laps)
{
    const twk_time lap = 10 / (twk_time)laps;
    if (twk_self(lp) < RING_LAST)
        node_send(lp, twk_self(lp) + 1, 0, FALSE_EVENT);
    else
        node_send(lp, now + 1.5 * lap < 160 ? RING_FIRST : VICTIM, lap, FALSE_EVENT);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const parameters *given = twk_context(lp);
    node *self = state;
    /* The racer has run only its own first event, and not the sender's. */
    const bool is_early = event->kind == DECIDE && self->visits == 1;
    const double length = event->kind == LONG_WORK ? SENDER_EVENTS + 0.5 : 1;
    node_work(lp, self, event, length * given->common.event_cost);
    if (event->kind == SEND)
        node_send(lp, RACER, 10, WORK);
    else if (is_early || (event->kind == FALSE_EVENT && twk_self(lp) != VICTIM))
        extend_chain(lp, event->time, given->laps);
}

static twk_status setup(twk_builder *builder, const void *values)
{
    (void)values;
    return add_nodes(builder, LPS, start, handle);
}

/* As in the paper's analysis, saving is free, and an anti-message takes as long as an event. */
static const parameters defaults = {
    .common = {.event_cost = 100e-6, .cancel_cost = 100e-6, .cost_factor = 1}, .laps = 4};

static const twk_option options[] = {{"laps", "how often the false chain circles the ring",
                                      TWK_OPTION_INTEGER, offsetof(parameters, laps), .min = 1,
                                      .max = 1e6},
                                     COST_OPTIONS,
                                     {0}};

const twk_model false_chain_workload = {.name = "false-chain",
                                        .summary = "a race in which a wrong wait starts a cascade",
                                        .setup = setup,
                                        .end_time = 200,
                                        .parameters = &defaults,
                                        .parameters_size = sizeof defaults,
                                        .options = options};
