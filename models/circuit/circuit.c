/* Circuit: gate-level simulation of a clocked circuit, with a delay of 1 on every net.
 *
 * Each input, gate and flip-flop is an LP, and the last LP is a probe that prints the outputs. An
 * element is woken only when its value may have to change: a gate after all the changes that reach
 * it at one time, and an input or a flip-flop at a clock edge. Were a gate to answer each change at
 * once, pulses of no width would multiply along every path. */
#include "multiplier.h"
#include "netlist.h"
#include "vectors.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const char *netlist, *vectors;
    uint64_t bits, random_vectors;
} parameters;

typedef struct {
    struct netlist netlist;
    struct vectors vectors;
    twk_time period; /* long enough for the deepest path to settle */
    twk_time warmup;
    twk_metric vectors_applied, transitions;
} circuit;

typedef struct {
    uint64_t history;    /* depends on the order of the changes that arrived */
    int64_t transitions; /* since the warm-up */
    uint32_t high;       /* which or how many operands are 1: see netlist.h */
    bool value;
    bool waking;
} element_state;

typedef struct {
    uint64_t history;
    char outputs[]; /* the line to print */
} probe;

enum { FALL, RISE, WAKE };
enum { AFTER_CHANGES = 1 }; /* a priority */

static void remember(uint64_t *history, const twk_event *event)
{
    *history = (*history ^ (2 * event->sender + event->kind)) * 0x9e3779b97f4a7c15U + 1;
}

/* A change names its pin in its payload, which it goes without for an element's pin 0. */
static uint32_t changed_pin(const twk_event *event)
{
    return event->size > 0 ? *(const uint32_t *)event->data : 0;
}

static size_t current_cycle(twk_lp *lp, const circuit *board)
{
    return (size_t)(twk_now(lp) / board->period);
}

static void wake_at(twk_lp *lp, twk_time time)
{
    twk_send_with(lp, &(twk_send_options){.to = twk_self(lp),
                                          .absolute = true,
                                          .time = time,
                                          .kind = WAKE,
                                          .priority = AFTER_CHANGES});
}

/* The clock stops with the vectors, or a free-running counter would never end. */
static void wake_at_start_of(twk_lp *lp, const circuit *board, size_t cycle)
{
    if (cycle < board->vectors.count)
        wake_at(lp, (twk_time)cycle * board->period);
}

/* ---- Inputs, gates and flip-flops ---- */

static void drive(twk_lp *lp, const circuit *board, const struct element *element,
                  element_state *self, bool value)
{
    if (value == self->value)
        return;
    self->value = value;
    self->transitions += twk_now(lp) >= board->warmup;
    const struct sink *sinks = &board->netlist.sinks[element->first_sink];
    for (const struct sink *sink = sinks; sink < sinks + element->fan_out; sink++) {
        const bool names_pin = sink->pin > 0 || sink->element == board->netlist.element_count;
        twk_send_with(lp, &(twk_send_options){.to = sink->element,
                                              .delay = 1,
                                              .kind = value ? RISE : FALL,
                                              .data = &sink->pin,
                                              .size = names_pin ? sizeof sink->pin : 0});
    }
}

static void await_input_change(twk_lp *lp, const circuit *board, const struct element *input,
                               bool value, size_t cycle)
{
    const struct vectors *vectors = &board->vectors;
    while (cycle < vectors->count && vectors_value(vectors, cycle, input->column) == value)
        cycle++;
    wake_at_start_of(lp, board, cycle);
}

static void wake_if_stale(twk_lp *lp, const circuit *board, const struct element *element,
                          element_state *self)
{
    if (self->waking || evaluate(&board->netlist, element, self->high) == self->value)
        return;
    self->waking = true;
    if (element->function == DFF)
        wake_at_start_of(lp, board, current_cycle(lp, board) + 1);
    else
        wake_at(lp, twk_now(lp));
}

static void start_element(twk_lp *lp, void *state)
{
    const circuit *board = twk_context(lp);
    const struct element *element = &board->netlist.elements[twk_self(lp)];
    element_state *self = state;
    self->high = element->high_at_rest;
    self->value = element->value_at_rest;
    if (element->function == INPUT)
        await_input_change(lp, board, element, self->value, 0);
    else
        wake_if_stale(lp, board, element, self);
}

static void handle_element(twk_lp *lp, void *state, const twk_event *event)
{
    const circuit *board = twk_context(lp);
    const struct element *element = &board->netlist.elements[twk_self(lp)];
    element_state *self = state;
    if (event->kind != WAKE) {
        remember(&self->history, event);
        const uint32_t weight = weight_of(changed_pin(event));
        self->high = event->kind == RISE ? self->high + weight : self->high - weight;
        wake_if_stale(lp, board, element, self);
    } else if (element->function == INPUT) {
        drive(lp, board, element, self, !self->value);
        await_input_change(lp, board, element, self->value, current_cycle(lp, board) + 1);
    } else {
        self->waking = false;
        drive(lp, board, element, self, evaluate(&board->netlist, element, self->high));
    }
}

static void finish_element(twk_lp *lp, const void *state)
{
    const element_state *self = state;
    twk_digest(lp, &self->history, sizeof self->history);
    twk_count(lp, ((const circuit *)twk_context(lp))->transitions, self->transitions);
}

/* ---- The probe ---- */

static void sample_at_end_of(twk_lp *lp, const circuit *board, size_t cycle)
{
    if (cycle < board->vectors.count)
        wake_at(lp, (twk_time)(cycle + 1) * board->period - 1);
}

static void start_probe(twk_lp *lp, void *state)
{
    const circuit *board = twk_context(lp);
    const struct netlist *netlist = &board->netlist;
    probe *self = state;
    for (uint32_t i = 0; i < netlist->output_count; i++)
        self->outputs[i] = netlist->elements[netlist->outputs[i]].value_at_rest ? '1' : '0';
    sample_at_end_of(lp, board, 0);
}

static void handle_probe(twk_lp *lp, void *state, const twk_event *event)
{
    const circuit *board = twk_context(lp);
    probe *self = state;
    if (event->kind == WAKE) {
        twk_printf(lp, "%s\n", self->outputs);
        twk_count(lp, board->vectors_applied, 1);
        sample_at_end_of(lp, board, current_cycle(lp, board) + 1);
    } else {
        remember(&self->history, event);
        self->outputs[changed_pin(event)] = event->kind == RISE ? '1' : '0';
    }
}

static size_t probe_size(const circuit *board)
{
    return sizeof(probe) + board->netlist.output_count + 1;
}

static void finish_probe(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, probe_size(twk_context(lp)));
}

/* ---- Set-up ---- */

static twk_status load(circuit *board, twk_builder *builder, const parameters *given)
{
    struct text text;
    twk_status status = given->netlist ? text_load(&text, builder, given->netlist)
                                       : multiplier_write(&text, builder, (unsigned)given->bits);
    if (status == TWK_OK)
        status = netlist_read(&board->netlist, &text, builder);
    free(text.bytes);
    if (status != TWK_OK)
        return status;
    board->vectors.width = board->netlist.input_count;
    return given->vectors ? vectors_read(&board->vectors, builder, given->vectors)
                          : vectors_draw(&board->vectors, builder, given->random_vectors);
}

/* A net may reach an element on several pins, which are next to each other among its sinks. */
static void link_nets(twk_builder *builder, const struct netlist *netlist)
{
    for (uint32_t net = 0; net < netlist->element_count; net++) {
        const struct sink *sinks = &netlist->sinks[netlist->elements[net].first_sink];
        for (uint32_t i = 0; i < netlist->elements[net].fan_out; i++) {
            const twk_lp_id to = sinks[i].element;
            if ((i == 0 || to != sinks[i - 1].element) && twk_next_local(builder, to) == to)
                twk_add_link(builder, net, to);
        }
    }
}

static twk_status setup(twk_builder *builder, const void *values)
{
    circuit *board = calloc(1, sizeof *board);
    if (!board)
        return twk_refuse(builder, "no memory is left for the model");
    twk_set_context(builder, board);
    twk_status status = load(board, builder, values);
    if (status != TWK_OK)
        return status;
    /* A path has one net more than it has gates, and the next edge comes after the sample. */
    board->period = board->netlist.depth + 2.0;
    board->warmup = twk_builder_warmup(builder);
    twk_set_lookahead(builder, 1);
    twk_forbid_stop(builder);
    twk_allow_moves(builder);
    board->vectors_applied = twk_add_counter(builder, "vectors");
    board->transitions = twk_add_counter(builder, "transitions");

    const twk_lp_type elements = {.name = "element",
                                  .state_size = sizeof(element_state),
                                  .start = start_element,
                                  .handle = handle_element,
                                  .finish = finish_element};
    const twk_lp_type probes = {.name = "probe",
                                .state_size = probe_size(board),
                                .start = start_probe,
                                .handle = handle_probe,
                                .finish = finish_probe};
    twk_add_lps(builder, &elements, board->netlist.element_count);
    status = twk_add_lps(builder, &probes, 1);
    if (status == TWK_OK)
        link_nets(builder, &board->netlist);
    return status;
}

static void teardown(void *context)
{
    circuit *board = context;
    netlist_destroy(&board->netlist);
    free(board->vectors.values);
    free(board);
}

static void conclude(twk_result *result, const void *context)
{
    const circuit *board = context;
    const double net_cycles = twk_result_value(result, "vectors") * board->netlist.element_count;
    twk_result_add(result, "activity",
                   net_cycles > 0 ? twk_result_value(result, "transitions") / net_cycles : NAN);
    twk_result_add(result, "clock_period", board->period);
}

static const parameters defaults = {.bits = 16, .random_vectors = 100};

static const twk_option options[] = {
    {"netlist", "an ISCAS .bench file; without it, a multiplier", TWK_OPTION_PATH,
     .offset = offsetof(parameters, netlist)},
    {"vectors", "a file with a line of 0s and 1s for each clock cycle", TWK_OPTION_PATH,
     .offset = offsetof(parameters, vectors)},
    {"bits", "the width of the multiplier's factors", TWK_OPTION_INTEGER,
     offsetof(parameters, bits), .min = 1, .max = 1024},
    {"random-vectors", "how many vectors to draw without --vectors", TWK_OPTION_INTEGER,
     offsetof(parameters, random_vectors), .max = 1e8},
    {0}};

const twk_model *circuit_model(size_t index)
{
    static const twk_model model = {.name = "circuit",
                                    .summary = "a logic circuit, gate by gate",
                                    .setup = setup,
                                    .teardown = teardown,
                                    .conclude = conclude,
                                    .parameters = &defaults,
                                    .parameters_size = sizeof defaults,
                                    .options = options};
    return index == 0 ? &model : NULL;
}
