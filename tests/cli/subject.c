#include "subject.h"

#include <math.h>
#include <timewarp/policy.h>
#include <unistd.h>

enum { LPS = 8 };

struct parameters {
    uint64_t level;
    const char *result_name;
    bool impure, vices;
};

/* The levels at which something goes wrong. */
enum { LEVEL_REFUSED = 11, LEVEL_FAILING, LEVEL_INTERRUPTING, LEVEL_KILLING };

static struct {
    twk_metric named;
    uint64_t seed;
    uint64_t calls; /* which no rollback takes back */
    bool vices;
} process;

static void pass_on(twk_lp *lp, void *state)
{
    (void)state;
    const twk_lp_id next = twk_below(twk_random(lp), LPS);
    twk_send(lp, next, twk_exponential(twk_random(lp), 1), NULL, 0);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    (void)event;
    const struct parameters *parameters = twk_context(lp);
    *(uint64_t *)state += parameters->impure ? ++process.calls : 1;
    twk_assert(lp, parameters->level != LEVEL_FAILING);
    if (parameters->level == LEVEL_INTERRUPTING && process.calls++ == 0)
        raise(SIGINT);
    if (parameters->level == LEVEL_KILLING)
        raise(SIGKILL);
    twk_record(lp, process.named, (double)parameters->level);
    twk_printf(lp, "chatter\n");
    pass_on(lp, state);
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(uint64_t));
}

static twk_status setup(twk_builder *builder, const void *values)
{
    const struct parameters *parameters = values;
    if (parameters->level == LEVEL_REFUSED)
        return twk_refuse(builder, "not at that level");
    process.seed = twk_builder_seed(builder);
    process.vices = parameters->vices;
    process.named = twk_add_mean(builder, parameters->result_name);
    const twk_lp_type node = {.name = "node",
                              .state_size = sizeof(uint64_t),
                              .start = pass_on,
                              .handle = handle,
                              .finish = finish};
    return twk_add_lps(builder, &node, LPS);
}

static void conclude(twk_result *result, const void *context)
{
    (void)context;
    twk_result_add(result, "digits", (double)(process.seed % 1000));
    twk_result_add(result, "odd", process.seed % 2 == 1 ? 1 : NAN);
    twk_result_add(result, "never", NAN);
}

static void step_by_step(twk_rank *rank, twk_limit *limit)
{
    (void)rank;
    limit->events = 1;
}

static void gorge(twk_rank *rank, twk_limit *limit)
{
    (void)limit;
    if (process.vices)
        twk_rank_resize(rank, NULL, 0, (size_t)1 << 46);
}

static void dawdle(twk_rank *rank, twk_limit *limit)
{
    step_by_step(rank, limit);
    if (process.vices)
        usleep(20000);
}

static void look_on(twk_rank *rank, const twk_message *message)
{
    (void)rank;
    (void)message;
}

static const twk_policy policies[] = {
    {.type = &(const twk_policy_type){.name = "stepper", .limit = step_by_step}},
    {.type = &(const twk_policy_type){.name = "hog", .limit = gorge}},
    {.type = &(const twk_policy_type){.name = "sloth", .limit = dawdle}},
    {.type = &(const twk_policy_type){.name = "onlooker", .executing = look_on}},
};

#define FIELD(name) .offset = offsetof(struct parameters, name)

static const twk_option options[] = {
    {"level", "the value to record", TWK_OPTION_INTEGER, FIELD(level), .max = 99},
    {"result-name", "the name to record it under", TWK_OPTION_TEXT, FIELD(result_name)},
    {"impure", "keep state that does not roll back", TWK_OPTION_FLAG, FIELD(impure)},
    {"vices", "let the hog and the sloth be themselves", TWK_OPTION_FLAG, FIELD(vices)},
    {0},
};

const twk_model subject = {
    .name = "subject",
    .setup = setup,
    .conclude = conclude,
    .end_time = 40,
    .parameters = &(const struct parameters){.level = 1, .result_name = "x"},
    .parameters_size = sizeof(struct parameters),
    .options = options,
    .policies = policies,
    .policy_count = sizeof policies / sizeof *policies,
};
