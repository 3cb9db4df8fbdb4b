/* PGRID, the power grid of "Elastic Time", section 7.7.
 *
 * A source sends requests for power to eight plants, two in set A and six in set B. A plant passes
 * a request on to another plant, or else to the sink. Table III gives the chances. */
#include "node.h"
#include "workloads.h"

typedef struct {
    common_parameters common;
    int instance;
} parameters;

enum { SOURCE, FIRST_OF_A, FIRST_OF_B = FIRST_OF_A + 2, SINK = FIRST_OF_B + 6, LPS };
enum { A, B, SETS };

typedef struct {
    double low, high;
} range;

/* Table III: the chance that a request goes from one set to another, and each set's delays. */
static const struct instance {
    double chances[SETS][SETS];
    range delays[SETS];
} instances[] = {
    {{{0.2, 0.2}, {0.2, 0.2}}, {{0.1, 100}, {0.1, 100}}},
    {{{0.4, 0.4}, {0.4, 0.4}}, {{0.1, 100}, {0.1, 100}}},
    {{{0.1, 0.6}, {0.6, 0.1}}, {{0.1, 100}, {0.1, 100}}},
    {{{0.6, 0.1}, {0.1, 0.6}}, {{0.1, 100}, {0.1, 100}}},
    {{{0.2, 0.6}, {0.6, 0.2}}, {{100, 200}, {900, 1000}}},
};
static const char *const instance_names[] = {"I-0.2", "I-0.4", "II-left", "II-right", "III", NULL};

static const range source_delays = {0.1, 100};
static const range cost_spread = {0.9, 1.1};

static double draw(twk_lp *lp, range from)
{
    return from.low + (from.high - from.low) * twk_uniform(twk_random(lp));
}

/* One of the LPs from `first` up to `end`, but never the caller. */
static twk_lp_id another_of(twk_lp *lp, twk_lp_id first, twk_lp_id end)
{
    const twk_lp_id self = twk_self(lp);
    const bool is_member = first <= self && self < end;
    const twk_lp_id drawn = first + twk_below(twk_random(lp), end - first - is_member);
    return drawn + (is_member && drawn >= self);
}

static void pass_on(twk_lp *lp, const struct instance *instance)
{
    const int set = twk_self(lp) < FIRST_OF_B ? A : B;
    const double *chances = instance->chances[set];
    const double choice = twk_uniform(twk_random(lp));
    twk_lp_id to = SINK;
    if (choice < chances[A])
        to = another_of(lp, FIRST_OF_A, FIRST_OF_B);
    else if (choice < chances[A] + chances[B])
        to = another_of(lp, FIRST_OF_B, SINK);
    node_send(lp, to, draw(lp, instance->delays[set]), 0);
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    if (twk_self(lp) == SOURCE)
        node_send(lp, SOURCE, 0, 0);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const parameters *given = twk_context(lp);
    node_work(lp, state, event, draw(lp, cost_spread) * given->common.event_cost);
    if (twk_self(lp) == SOURCE) {
        const twk_time delay = draw(lp, source_delays);
        node_send(lp, another_of(lp, FIRST_OF_A, SINK), delay, 0);
        node_send(lp, SOURCE, delay, 0);
    } else if (twk_self(lp) != SINK) {
        pass_on(lp, &instances[given->instance]);
    }
}

static twk_status setup(twk_builder *builder, const void *values)
{
    (void)values;
    const twk_status status = add_nodes(builder, LPS, start, handle);
    for (twk_lp_id plant = FIRST_OF_A; status == TWK_OK && plant < SINK; plant++) {
        twk_add_link(builder, plant, SINK);
        for (twk_lp_id from = SOURCE; from < SINK; from++)
            if (from != plant)
                twk_add_link(builder, from, plant);
    }
    return status;
}

static const parameters defaults = {.common = COMMON_DEFAULTS(LPS, 1.5e-3)};

static const twk_option options[] = {
    {"case", "the paper's instance, which sets where requests go and their delays",
     TWK_OPTION_CHOICE, offsetof(parameters, instance), .choices = instance_names},
    COST_OPTIONS,
    {0}};

const twk_model pgrid_workload = {.name = "pgrid",
                                  .summary = "power plants that pass requests among themselves",
                                  .setup = setup,
                                  .end_time = 8000,
                                  .parameters = &defaults,
                                  .parameters_size = sizeof defaults,
                                  .options = options};
