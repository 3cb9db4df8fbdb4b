/* LOGIC-NW, from section 7.6.2 of "Elastic Time": sources, nets and feedback, in a network that is
 * not strongly connected.
 *
 * Each line is a source and four gates, and ends in the sink that all lines share. A gate has a net
 * to the next one. The second gate also has a net to the third of the next line, and the last gate
 * feeds back to the first of its own. So a line never hears from the lines after it. */
#include "node.h"
#include "workloads.h"

typedef struct {
    common_parameters common;
    uint64_t lines;
    double branching;
} parameters;

enum { SOURCE, FIRST_GATE, SECOND_GATE, THIRD_GATE, LAST_GATE, STAGES };

static twk_lp_id sink_of(const parameters *given)
{
    return given->lines * STAGES;
}

static twk_lp_id main_net(const parameters *given, twk_lp_id from)
{
    return from % STAGES == LAST_GATE ? sink_of(given) : from + 1;
}

/* TWK_NO_LP if the LP has only its main net. */
static twk_lp_id branch_net(const parameters *given, twk_lp_id from)
{
    const twk_lp_id line = from - from % STAGES;
    if (from == line + LAST_GATE)
        return line + FIRST_GATE;
    const bool has_next_line = line + STAGES < sink_of(given);
    return from == line + SECOND_GATE && has_next_line ? line + STAGES + THIRD_GATE : TWK_NO_LP;
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    if (twk_self(lp) % STAGES == SOURCE && twk_self(lp) != sink_of(twk_context(lp)))
        node_send(lp, twk_self(lp), twk_exponential(twk_random(lp), 1), 0);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const parameters *given = twk_context(lp);
    const twk_lp_id self = twk_self(lp);
    twk_rng *rng = twk_random(lp);
    node_work(lp, state, event, twk_exponential(rng, 1) * given->common.event_cost);
    if (self == sink_of(given))
        return;
    const twk_lp_id branch = branch_net(given, self);
    const bool branches = branch != TWK_NO_LP && twk_chance(rng, given->branching);
    node_send(lp, branches ? branch : main_net(given, self), twk_exponential(rng, 1), 0);
    if (self % STAGES == SOURCE)
        node_send(lp, self, twk_exponential(rng, 1), 0);
}

static twk_status setup(twk_builder *builder, const void *values)
{
    const parameters *given = values;
    const twk_status status = add_nodes(builder, sink_of(given) + 1, start, handle);
    for (twk_lp_id from = 0; status == TWK_OK && from < sink_of(given); from++) {
        twk_add_link(builder, from, main_net(given, from));
        if (branch_net(given, from) != TWK_NO_LP)
            twk_add_link(builder, from, branch_net(given, from));
    }
    return status;
}

static const parameters defaults = {
    .common = COMMON_DEFAULTS(0, 100e-6), .lines = 4, .branching = 0.25};

static const twk_option options[] = {
    {"lines", "lines of a source and four gates; a sink is one more LP", TWK_OPTION_INTEGER,
     offsetof(parameters, lines), .min = 1, .max = 1e8},
    {"branching", "the chance that a signal feeds back, or crosses to the next line, where it can",
     TWK_OPTION_REAL, offsetof(parameters, branching), .max = 1},
    COST_OPTIONS,
    {0}};

const twk_model logic_nw_workload = {.name = "logic-nw",
                                     .summary = "lines of gates with sources and feedback",
                                     .setup = setup,
                                     .end_time = 30,
                                     .parameters = &defaults,
                                     .parameters_size = sizeof defaults,
                                     .options = options};
