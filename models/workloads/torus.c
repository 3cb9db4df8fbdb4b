/* The workload generator of "Elastic Time", section 7.3, and six of its settings.
 *
 * The LPs form a torus that is as square as their count allows. In a message-initiating workload, a
 * fixed population of events wanders over it. In a self-initiating one, each LP schedules its own
 * events, and its neighbors consume the messages that these send. The LPs in odd columns can be
 * made to get more of the messages, or to take longer over each event. */
#include "node.h"
#include "workloads.h"

#include <stdlib.h>

typedef struct {
    common_parameters common;
    uint64_t population;
    double remote, bias, asymmetry;
    uint64_t slow_events, fast_events;
    double slow_cost;
    bool self_initiating;
} parameters;

enum { DIRECTIONS = 4 };
enum { LASTING, CONSUMED }; /* whether an event has a successor */

static uint64_t column_count(uint64_t lps)
{
    uint64_t rows = 1;
    for (uint64_t divisor = 2; divisor * divisor <= lps; divisor++)
        if (lps % divisor == 0)
            rows = divisor;
    return lps / rows;
}

/* The context. It starts with the parameters, as the nodes expect. */
typedef struct {
    parameters given;
    uint64_t columns;
} torus;

static twk_lp_id neighbor(const torus *grid, twk_lp_id lp, size_t direction)
{
    const uint64_t lps = grid->given.common.lps;
    const uint64_t columns = grid->columns;
    const uint64_t column = lp % columns;
    const twk_lp_id neighbors[DIRECTIONS] = {lp - column + (column + 1) % columns,
                                             lp - column + (column + columns - 1) % columns,
                                             (lp + columns) % lps, (lp + lps - columns) % lps};
    return neighbors[direction];
}

static bool is_in_odd_column(const torus *grid, twk_lp_id lp)
{
    return lp % grid->columns % 2 == 1;
}

static twk_lp_id destination(twk_lp *lp)
{
    const torus *grid = twk_context(lp);
    const twk_lp_id here = twk_self(lp);
    if (!twk_chance(twk_random(lp), grid->given.remote))
        return here;
    double weights[DIRECTIONS];
    for (size_t direction = 0; direction < DIRECTIONS; direction++)
        weights[direction] = is_in_odd_column(grid, neighbor(grid, here, direction))
                                 ? grid->given.bias
                                 : 1 - grid->given.bias;
    return neighbor(grid, here, twk_weighted(twk_random(lp), weights, DIRECTIONS));
}

static double mean_cost(const twk_lp *lp, const node *self)
{
    const torus *grid = twk_context(lp);
    const parameters *given = &grid->given;
    const uint64_t cycle = given->slow_events + given->fast_events;
    const uint64_t offset = twk_self(lp) * cycle / twk_lp_count(lp); /* LPs take turns */
    const bool slow = (self->visits + offset) % cycle < given->slow_events;
    return (slow ? given->slow_cost : given->common.event_cost) *
           (is_in_odd_column(grid, twk_self(lp)) ? given->asymmetry : 1);
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    const torus *grid = twk_context(lp);
    for (uint64_t i = 0; i < grid->given.population; i++)
        node_send(lp, twk_self(lp), twk_exponential(twk_random(lp), 1), LASTING);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    node_work(lp, state, event, twk_exponential(twk_random(lp), 1) * mean_cost(lp, state));
    if (event->kind == CONSUMED)
        return;
    const torus *grid = twk_context(lp);
    twk_lp_id to = destination(lp);
    if (grid->given.self_initiating && to != twk_self(lp)) {
        node_send(lp, to, twk_exponential(twk_random(lp), 1), CONSUMED);
        to = twk_self(lp);
    }
    node_send(lp, to, twk_exponential(twk_random(lp), 1), LASTING);
}

/* On a narrow torus, two directions can lead to one LP. */
static void link_neighbors(twk_builder *builder, const torus *grid, twk_lp_id to)
{
    for (size_t direction = 0; direction < DIRECTIONS; direction++) {
        const twk_lp_id from = neighbor(grid, to, direction);
        if (direction == 0 || from != neighbor(grid, to, direction - 1))
            twk_add_link(builder, from, to);
    }
}

static twk_status setup(twk_builder *builder, const void *values)
{
    const parameters *given = values;
    torus *grid = malloc(sizeof *grid);
    if (!grid)
        return twk_refuse(builder, "no memory is left for the model");
    *grid = (torus){*given, column_count(given->common.lps)};
    twk_set_context(builder, grid);
    const twk_status status = add_nodes(builder, given->common.lps, start, handle);
    if (status != TWK_OK)
        return status;
    for (twk_lp_id to = twk_next_local(builder, 0); to != TWK_NO_LP;
         to = twk_next_local(builder, to + 1))
        link_neighbors(builder, grid, to);
    return TWK_OK;
}

static const twk_option options[] = {
    COMMON_OPTIONS(1),
    {"population", "events that each LP starts with", TWK_OPTION_INTEGER,
     offsetof(parameters, population), .max = 1e6},
    {"remote", "the chance that an event sends to a neighbor", TWK_OPTION_REAL,
     offsetof(parameters, remote), .max = 1},
    {"bias", "the weight of a neighbor in an odd column; the others have the rest of 1",
     TWK_OPTION_REAL, offsetof(parameters, bias), .max = 1, .exclusive = true},
    {"asymmetry", "how many times longer an event takes in an odd column", TWK_OPTION_REAL,
     offsetof(parameters, asymmetry), .max = 1000},
    {"slow-events", "events in an LP's slow phase", TWK_OPTION_INTEGER,
     offsetof(parameters, slow_events), .max = 1e9},
    {"fast-events", "events between its slow phases", TWK_OPTION_INTEGER,
     offsetof(parameters, fast_events), .min = 1, .max = 1e9},
    {"slow-cost", "the mean wall seconds of an event in a slow phase", TWK_OPTION_REAL,
     offsetof(parameters, slow_cost), .max = 60},
    {0}};

#define TORUS_DEFAULTS(seconds, remote_chance, odd_bias, odd_factor, slow_phase)                   \
    {                                                                                              \
        .common = COMMON_DEFAULTS(4, seconds), .population = 25, .remote = (remote_chance),        \
        .bias = (odd_bias), .asymmetry = (odd_factor), .slow_events = (slow_phase),                \
        .fast_events = 100, .slow_cost = 1e-3                                                      \
    }

static const parameters msg_bias = TORUS_DEFAULTS(100e-6, 1, 0.8, 1, 0);
static const parameters lgrain = TORUS_DEFAULTS(1e-3, 1.0 / 6, 0.5, 1, 0);
static const parameters asym = TORUS_DEFAULTS(100e-6, 1, 0.5, 4, 0);
static const parameters phases_msg = TORUS_DEFAULTS(100e-6, 1, 0.5, 1, 10);

#define SELF_DEFAULTS(odd_bias)                                                                    \
    {                                                                                              \
        .common = COMMON_DEFAULTS(4, 100e-6), .population = 1, .remote = 1, .bias = (odd_bias),    \
        .asymmetry = 1, .fast_events = 100, .slow_cost = 1e-3, .self_initiating = true             \
    }

static const parameters self_sym = SELF_DEFAULTS(0.5);
static const parameters self_bias = SELF_DEFAULTS(0.8);

#define TORUS_MODEL(model_name, line, settings, end)                                               \
    {                                                                                              \
        .name = (model_name), .summary = (line), .setup = setup, .teardown = free,                 \
        .end_time = (end), .parameters = &(settings), .parameters_size = sizeof(settings),         \
        .options = options                                                                         \
    }

const twk_model msg_bias_workload =
    TORUS_MODEL("msg-bias", "a torus on which half the LPs get most messages", msg_bias, 80);
const twk_model lgrain_workload =
    TORUS_MODEL("lgrain", "a torus with long events and few messages", lgrain, 10);
const twk_model asym_workload =
    TORUS_MODEL("asym", "a torus on which half the LPs are slow", asym, 40);
const twk_model phases_msg_workload =
    TORUS_MODEL("phases-msg", "a torus whose LPs have slow and fast phases", phases_msg, 50);
const twk_model self_sym_workload =
    TORUS_MODEL("self-sym", "a torus whose LPs schedule their own events", self_sym, 60);
const twk_model self_bias_workload =
    TORUS_MODEL("self-bias", "as self-sym, but half the LPs get most messages", self_bias, 60);
