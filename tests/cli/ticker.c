#include "ticker.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <timewarp/policy.h>
#include <unistd.h>

enum act { NOTHING, PRINT, STOP, FAIL, FAULT, OVERFLOW, ABORT, HANG };

struct parameters {
    uint64_t ticks, at;
    enum act act;
    const char *label;
    twk_time offset;
};

struct context {
    struct parameters parameters;
    twk_metric ticks, time, spread;
};

static int recurse(const volatile char *caller, uint64_t depth)
{
    volatile char frame[256] = {*caller};
    return depth == 0 ? 0 : recurse(frame, depth - 1) + frame[1];
}

static void act(twk_lp *lp, const struct parameters *p)
{
    if (p->act == PRINT)
        twk_printf(lp, "%s\n", p->label);
    if (p->act == STOP)
        twk_stop(lp);
    if (p->act == FAIL)
        twk_fail(lp, "%s", p->label);
    if (p->act == FAULT)
        *(volatile char *)mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) = 1;
    if (p->act == OVERFLOW)
        recurse("", UINT64_MAX - p->at);
    if (p->act == ABORT)
        abort();
    if (p->act == HANG)
        fputs("hanging\n", stderr);
    while (p->act == HANG)
        pause();
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    const struct context *context = twk_context(lp);
    twk_send(lp, twk_self(lp), context->parameters.offset, NULL, 0);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const struct context *context = twk_context(lp);
    uint64_t tick = ++*(uint64_t *)state;
    twk_count(lp, context->ticks, 1);
    twk_record(lp, context->time, event->time);
    twk_record(lp, context->spread, event->time);
    if (tick < context->parameters.ticks)
        twk_send(lp, twk_self(lp), 1, NULL, 0);
    if (tick == context->parameters.at && twk_self(lp) == 1)
        act(lp, &context->parameters);
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    struct context *context = malloc(sizeof *context);
    if (context == NULL)
        return twk_refuse(builder, "no memory");
    twk_set_context(builder, context);
    context->parameters = *(const struct parameters *)parameters;
    context->ticks = twk_add_counter(builder, "ticks");
    context->time = twk_add_mean(builder, "time");
    context->spread = twk_add_histogram(builder, "spread", 0, 10, 10);
    twk_add_mean(builder, "unused");
    const twk_lp_type clock = {
        .name = "clock", .state_size = sizeof(uint64_t), .start = start, .handle = handle};
    return twk_add_lps(builder, &clock, 2);
}

static void conclude(twk_result *result, const void *context)
{
    (void)context;
    twk_result_add(result, "ticks_per_lp", twk_result_value(result, "ticks") / 2);
    twk_result_add(result, "unknown", NAN);
}

/* A policy that does nothing but report its option as a counter. */
static void open_mirror(twk_rank *rank)
{
    twk_rank_counters(rank)[0] = *(const double *)twk_rank_options(rank);
}

static const twk_policy_type mirror = {
    .name = "mirror",
    .summary = "Reports its option",
    .options =
        (const twk_option[]){{"mirror-value", "what to report", .kind = TWK_OPTION_REAL}, {0}},
    .defaults = &(const double){7},
    .options_size = sizeof(double),
    .counters = (const twk_counter[]){{"value", TWK_COMBINE_MAX}, {0}},
    .open = open_mirror,
};

#define FIELD(name) .offset = offsetof(struct parameters, name)

static const char *const acts[] = {"nothing",  "print", "stop", "fail", "fault",
                                   "overflow", "abort", "hang", NULL};

static const twk_option options[] = {
    {"ticks", "how often each LP ticks", TWK_OPTION_INTEGER, FIELD(ticks)},
    {"at", "the tick to act at", TWK_OPTION_INTEGER, FIELD(at)},
    {"act", "what to do then", TWK_OPTION_CHOICE, FIELD(act), .choices = acts},
    {"label", "what to print, or to fail with", TWK_OPTION_TEXT, FIELD(label)},
    {"offset", "the time of the first tick", TWK_OPTION_REAL, FIELD(offset)},
    {0},
};

const twk_model ticker = {
    .name = "ticker",
    .summary = "Two clocks",
    .setup = setup,
    .teardown = free,
    .conclude = conclude,
    .parameters = &(const struct parameters){.ticks = 9, .at = 3, .label = "tock", .offset = 1.25},
    .parameters_size = sizeof(struct parameters),
    .options = options,
    .policies = &(const twk_policy){.type = &mirror},
    .policy_count = 1,
};
