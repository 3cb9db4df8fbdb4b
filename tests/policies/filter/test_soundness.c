/* A digest cannot tell a message from its twin with the same key. Here each execution has a number
 * of its own, so the books show exactly whose messages committed. */
#include "support/testing.h"

#include <stdlib.h>
#include <timewarp/policies.h>

enum { LPS = 12, TOKENS_PER_LP = 2, END = 150, PHASE = 250, PHASES = 8, EXECUTIONS_MAX = 1 << 20 };

struct books {
    uint64_t executions;      /* 0 stands for `start` */
    int owed[EXECUTIONS_MAX]; /* by execution: committed sends, less committed receipts */
};

struct parameters {
    struct books *books;
    bool lies_about_links;
    bool has_phases; /* in every other one, starting with the first, the tokens stay at home */
};

struct entry {
    uint64_t execution, cause;
};

static void start(twk_lp *lp, void *state)
{
    (void)state;
    const uint64_t none = 0;
    for (int i = 0; i < TOKENS_PER_LP; i++)
        twk_send(lp, twk_self(lp), 1, &none, sizeof none);
}

/* Whole delays, 0 among them, make ties. The route depends on the order of the LP's events. */
static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const struct parameters *given = twk_context(lp);
    uint64_t *history = state;
    /* Some messages stay pending while filtering goes off and on again. */
    const bool waits = given->has_phases && *history == 0 && twk_self(lp) % 3 == 0;
    *history = (*history ^ event->sender) * 0x9e3779b97f4a7c15U + 1;
    const twk_time delay = waits ? (PHASES - 1) * PHASE : (twk_time)twk_below(twk_random(lp), 3);
    struct entry entry = {++given->books->executions, *(const uint64_t *)event->data};
    twk_assert(lp, entry.execution < EXECUTIONS_MAX);
    const bool is_calm = given->has_phases && (int)event->time / PHASE % 2 == 0;
    if (event->time + delay < (given->has_phases ? PHASES * PHASE : END))
        twk_send(lp, is_calm ? twk_self(lp) : (*history >> 32) % LPS, delay, &entry.execution,
                 sizeof entry.execution);
    else
        entry.execution = 0;
    twk_emit(lp, &entry, sizeof entry);
}

static void enter(void *context, twk_lp_id lp, twk_time time, const void *data, size_t size)
{
    (void)lp, (void)time, (void)size;
    const struct entry *entry = data;
    struct books *books = ((struct parameters *)context)->books;
    books->owed[entry->execution]++;
    books->owed[entry->cause]--;
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    const twk_lp_type node = {.name = "node",
                              .state_size = sizeof(uint64_t),
                              .start = start,
                              .handle = handle,
                              .commit = enter};
    twk_add_lps(builder, &node, LPS);
    if (((const struct parameters *)parameters)->lies_about_links) {
        twk_add_link(builder, 1, 0);
        twk_add_link(builder, 2, 0);
    }
    return TWK_OK;
}

static const twk_model model = {
    .name = "books", .setup = setup, .parameters_size = sizeof(struct parameters)};

static twk_result *run_and_check_books(struct parameters parameters, twk_filter_options options,
                                       int seed)
{
    parameters.books = calloc(1, sizeof(struct books));
    const twk_policy filter = twk_filter(&options);
    twk_config config = twk_config_defaults();
    config.parameters = &parameters;
    config.policies = &filter;
    config.policy_count = 1;
    config.virtual_ranks = 4;
    config.virtual_seed = (uint64_t)seed;
    twk_result *result;
    ck_assert_int_eq(twk_run(&model, &config, &result), TWK_OK);

    ck_assert_uint_gt(twk_result_summary(result)->committed, END * LPS);
    for (uint64_t execution = 0; execution <= parameters.books->executions; execution++)
        if (parameters.books->owed[execution] != 0)
            ck_abort_msg("execution %d is owed %d", (int)execution,
                         parameters.books->owed[execution]);
    free(parameters.books);
    return result;
}

static const uint64_t caps[] = {1, 3, 64};

START_TEST(a_message_commits_if_and_only_if_its_sending_execution_does)
{
    const twk_filter_options options = {(twk_filter_mode)(_i % 3), caps[_i / 3 % 3], 0};
    twk_result *result =
        run_and_check_books((struct parameters){.lies_about_links = _i / 9 == 1}, options, _i);
    /* Alone, a rank finds a conflict only in a list that has come back to it whole. */
    if (options.mode != TWK_FILTER_LOCAL || options.assumptions > 1)
        ck_assert(twk_result_policy_counter(result, "filter.discarded") > 0);
    const uint64_t most_tuples = options.assumptions + (options.mode == TWK_FILTER_STRONG);
    ck_assert(twk_result_policy_counter(result, "filter.bytes_per_message") <=
              16.0 * (double)most_tuples);
    twk_result_free(result);
}
END_TEST

/* Filtering must go off in the first phase, and come on again in those with cascades. */
START_TEST(filtering_follows_the_cascades_off_and_on_and_stays_sound)
{
    const twk_filter_options options = {(twk_filter_mode)(_i % 2), 4, 0.2};
    twk_result *result = run_and_check_books((struct parameters){.has_phases = true}, options, _i);
    const double events_in_phase = LPS * TOKENS_PER_LP * PHASE;
    const double watched = twk_result_policy_counter(result, "filter.watched_events");
    ck_assert_double_gt(watched, 3 * events_in_phase);
    ck_assert_double_lt(watched, (double)twk_result_summary(result)->executed - events_in_phase);
    ck_assert_double_gt(twk_result_policy_counter(result, "filter.discarded"), 0);
    twk_result_free(result);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("soundness");
    tcase_add_loop_test(cases, a_message_commits_if_and_only_if_its_sending_execution_does, 0, 18);
    tcase_add_loop_test(cases, filtering_follows_the_cascades_off_and_on_and_stays_sound, 0, 2);
    Suite *suite = suite_create("filter's soundness");
    suite_add_tcase(suite, cases);
    return suite;
}
