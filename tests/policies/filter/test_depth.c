/* One job runs down a line of LPs. Long after it has reached the end, a straggler undoes it at the
 * head of the line. That makes one cascade, whose depth is known. */
#include "support/testing.h"

#include <timewarp/policies.h>

enum { SOURCE, HEAD, LAST = 6, LPS };

static const double latency = 1e-3;

static void start(twk_lp *lp, void *state)
{
    (void)state;
    if (twk_self(lp) == SOURCE)
        twk_send(lp, SOURCE, 1, NULL, 0);
    else if (twk_self(lp) == HEAD)
        twk_send(lp, HEAD, 10, NULL, 0);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    (void)state;
    if (twk_self(lp) == SOURCE) {
        twk_spend(lp, 100 * latency);
        twk_send(lp, HEAD, 1, NULL, 0);
    } else if (event->sender != SOURCE && twk_self(lp) != LAST) {
        twk_send(lp, twk_self(lp) + 1, 1, NULL, 0);
    }
}

/* The source has a rank to itself, and the line is cut into equal parts for the others. */
static int rank_of(const void *context, twk_lp_id lp, int ranks)
{
    (void)context;
    return lp == SOURCE ? 0 : 1 + (int)(lp - HEAD) * (ranks - 1) / LAST;
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type stage = {.name = "stage", .start = start, .handle = handle};
    twk_set_mapping(builder, rank_of);
    return twk_add_lps(builder, &stage, LPS);
}

static void assert_depths(twk_filter_options options, uint64_t ranks, double greatest, double mean)
{
    const twk_policy filter = twk_filter(&options);
    twk_config config = twk_config_defaults();
    config.policies = &filter;
    config.policy_count = 1;
    config.virtual_ranks = ranks;
    config.virtual_latency = latency;
    twk_result *result;
    ck_assert_int_eq(twk_run(&(twk_model){.name = "line", .setup = setup}, &config, &result),
                     TWK_OK);
    ck_assert_uint_eq(twk_result_summary(result)->rollbacks, LAST);
    ck_assert_double_eq(twk_result_policy_counter(result, "filter.greatest_depth"), greatest);
    ck_assert_double_eq_tol(twk_result_policy_counter(result, "filter.mean_depth"), mean, 1e-9);
    twk_result_free(result);
}

/* The line on one rank, on three, and on six. */
static const uint64_t rank_counts[] = {2, 4, 7};

START_TEST(anti_messages_make_a_cascade_as_deep_as_the_line_is_long)
{
    assert_depths((twk_filter_options){.mode = TWK_FILTER_LOCAL}, rank_counts[_i], LAST,
                  (1 + LAST) / 2.0);
}
END_TEST

START_TEST(a_chain_of_announcements_is_as_deep_as_one_of_anti_messages)
{
    assert_depths((twk_filter_options){.mode = TWK_FILTER_STRONG}, rank_counts[_i], LAST,
                  (1 + LAST) / 2.0);
}
END_TEST

START_TEST(a_broadcast_undoes_the_whole_line_at_depth_2)
{
    assert_depths((twk_filter_options){.mode = TWK_FILTER_BROADCAST, .assumptions = LAST}, LPS, 2,
                  (1 + 2.0 * (LAST - 1)) / LAST);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("depth");
    tcase_add_loop_test(cases, anti_messages_make_a_cascade_as_deep_as_the_line_is_long, 0, 3);
    tcase_add_loop_test(cases, a_chain_of_announcements_is_as_deep_as_one_of_anti_messages, 0, 3);
    tcase_add_test(cases, a_broadcast_undoes_the_whole_line_at_depth_2);
    Suite *suite = suite_create("the depth of a cascade");
    suite_add_tcase(suite, cases);
    return suite;
}
