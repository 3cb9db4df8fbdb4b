/* CHASE, from section 7.6.1 of "Elastic Time".
 *
 * A few events circle a ring of fast LPs. LP 0, a slow source, now and then sends a straggler to
 * LP 1, whose anti-messages then chase the wrong events around the ring. */
#include "node.h"
#include "workloads.h"

typedef struct {
    common_parameters common;
    uint64_t population;
    double source_cost;
    twk_time source_interval;
} parameters;

enum { SOURCE, ENTRY };
enum { CIRCLING, TICK, DISTURBANCE };

static twk_lp_id next_in_ring(twk_lp_id lp, twk_lp_id lps)
{
    return lp + 1 < lps ? lp + 1 : ENTRY;
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    const parameters *given = twk_context(lp);
    if (twk_self(lp) != SOURCE)
        return;
    const uint64_t ring = twk_lp_count(lp) - 1;
    node_send(lp, SOURCE, 0, TICK);
    for (uint64_t i = 0; i < given->population; i++)
        node_send(lp, ENTRY + i * ring / given->population, twk_exponential(twk_random(lp), 1),
                  CIRCLING);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const parameters *given = twk_context(lp);
    twk_rng *rng = twk_random(lp);
    const double cost = event->kind == TICK ? given->source_cost : given->common.event_cost;
    node_work(lp, state, event, twk_exponential(rng, 1) * cost);
    if (event->kind == TICK) {
        node_send(lp, ENTRY, 0, DISTURBANCE);
        node_send(lp, SOURCE, twk_exponential(rng, given->source_interval), TICK);
    } else if (event->kind == CIRCLING) {
        node_send(lp, next_in_ring(twk_self(lp), twk_lp_count(lp)), twk_exponential(rng, 1),
                  CIRCLING);
    }
}

static twk_status setup(twk_builder *builder, const void *values)
{
    const uint64_t lps = ((const common_parameters *)values)->lps;
    const twk_status status = add_nodes(builder, lps, start, handle);
    for (twk_lp_id from = 0; status == TWK_OK && from < lps; from++)
        twk_add_link(builder, from, next_in_ring(from, lps));
    return status;
}

static const parameters defaults = {.common = COMMON_DEFAULTS(4, 100e-6),
                                    .population = 5,
                                    .source_cost = 10e-3,
                                    .source_interval = 5};

static const twk_option options[] = {
    COMMON_OPTIONS(3),
    {"population", "events that circle the ring", TWK_OPTION_INTEGER,
     offsetof(parameters, population), .max = 1e6},
    {"source-cost", "the mean wall seconds of an event of the source", TWK_OPTION_REAL,
     offsetof(parameters, source_cost), .max = 60},
    {"source-interval", "the mean time between the source's messages; a hop takes 1",
     TWK_OPTION_REAL, offsetof(parameters, source_interval), .exclusive = true},
    {0}};

const twk_model chase_workload = {.name = "chase",
                                  .summary = "a ring in which anti-messages chase wrong events",
                                  .setup = setup,
                                  .end_time = 400,
                                  .parameters = &defaults,
                                  .parameters_size = sizeof defaults,
                                  .options = options};
