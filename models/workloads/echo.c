/* ECHO: the system of Lubachevsky, Weiss and Shwartz, as "Elastic Time" gives it in section 5.3.1.
 *
 * Players pass one token around a ring. A player without it prepares message after message for a
 * sink, but the token always returns before the first is ready. So every such message is an error,
 * and while one player takes its errors back, the others make more. */
#include "node.h"
#include "workloads.h"

enum { TOKEN, PREPARED, MESSAGE };

/* The last LP is the sink, so its id is also the number of players, and the token's period. */
static twk_lp_id sink_of(const twk_lp *lp)
{
    return twk_lp_count(lp) - 1;
}

/* A preparation is void once the player has done anything else. */
static void prepare(twk_lp *lp, const node *self, twk_time delay)
{
    twk_send_with(lp, &(twk_send_options){.to = twk_self(lp),
                                          .delay = delay,
                                          .kind = PREPARED,
                                          .data = &self->visits,
                                          .size = sizeof self->visits});
}

static void start(twk_lp *lp, void *state)
{
    if (twk_self(lp) == 0)
        node_send(lp, 0, 0, TOKEN);
    else if (twk_self(lp) != sink_of(lp))
        prepare(lp, state, (twk_time)twk_self(lp) + 1);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    node *self = state;
    const common_parameters *given = twk_context(lp);
    const twk_lp_id sink = sink_of(lp);
    if (event->kind == TOKEN) {
        node_work(lp, self, event, given->event_cost);
        node_send(lp, (twk_self(lp) + 1) % sink, 1, TOKEN);
        prepare(lp, self, (twk_time)sink + 1);
    } else if (event->kind == PREPARED && *(const uint64_t *)event->data == self->visits) {
        node_work(lp, self, event, given->event_cost);
        node_send(lp, sink, 0, MESSAGE);
        prepare(lp, self, (twk_time)sink);
    }
}

static twk_status setup(twk_builder *builder, const void *values)
{
    const common_parameters *given = values;
    const twk_status status = add_nodes(builder, given->lps, start, handle);
    const twk_lp_id sink = given->lps - 1;
    for (twk_lp_id player = 0; status == TWK_OK && player < sink; player++) {
        twk_add_link(builder, player, (player + 1) % sink);
        twk_add_link(builder, player, sink);
    }
    return status;
}

static const common_parameters defaults = COMMON_DEFAULTS(3, 100e-6);
static const twk_option options[] = {COMMON_OPTIONS(3), {0}};

const twk_model echo_workload = {.name = "echo",
                                 .summary = "a token ring whose rollbacks grow without bound",
                                 .setup = setup,
                                 .end_time = 100,
                                 .parameters = &defaults,
                                 .parameters_size = sizeof defaults,
                                 .options = options};
