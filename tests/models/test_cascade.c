/* The model against queueing theory, and Filter on the model. */
#include "trial.h"

#include <string.h>
#include <timewarp/policies.h>

static const double service_time = 5;

/* The first server is an M/D/1 queue. It spaces the jobs out, so none waits at the second. */
START_TEST(two_servers_take_the_time_that_pollaczek_and_khinchine_give)
{
    static const char *const networks[] = {"--laps=1", "--network=feed-forward"};
    struct trial trial =
        trial_run("cascade", "--servers=2 --load=0.6 --lines=4 --end=200000 %s", networks[_i]);
    assert_near(&trial, "time_in_system", service_time * (2 + 0.6 / (2 * 0.4)), 0.02);
    trial_free(&trial);
}
END_TEST

START_TEST(a_job_in_an_empty_line_takes_the_length_of_its_path)
{
    struct trial ring = trial_run("cascade", "--load=0.0001 --end=1e8");
    struct trial paths = trial_run("cascade", "--load=0.0001 --end=1e8 --network=feed-forward");
    assert_near(&ring, "time_in_system", service_time * 4 * 7, 0.001);
    assert_near(&paths, "time_in_system", service_time * (0.25 * 2 + 0.75 * 7), 0.03);
    trial_free(&ring);
    trial_free(&paths);
}
END_TEST

/* On 8 virtual ranks, with the sequential outcome. */
static struct trial run_with(const twk_policy *policies, size_t count, const char *flags)
{
    twk_config config = twk_config_defaults();
    config.virtual_ranks = 8;
    config.policies = policies;
    config.policy_count = count;
    struct trial expected = trial_run("cascade", "%s", flags);
    const struct trial trial = trial_try("cascade", config, flags);
    assert_same_outcome(&trial, &expected, flags);
    trial_free(&expected);
    return trial;
}

static struct trial run_filter(twk_filter_mode mode, uint64_t assumptions, const char *flags)
{
    const twk_filter_options options = {mode, assumptions, 0};
    const twk_policy filter = twk_filter(&options);
    return run_with(&filter, 1, flags);
}

static double counter(const struct trial *trial, const char *name)
{
    return twk_result_policy_counter(trial->result, name);
}

START_TEST(filter_halves_the_events_rolled_back_and_finishes_sooner)
{
    const twk_policy none = twk_none();
    const twk_policy filter = twk_filter(NULL);
    struct trial plain = run_with(&none, 1, "--end=5000");
    struct trial filtered = run_with(&filter, 1, "--end=5000");
    ck_assert_uint_le(2 * filtered.summary->rolled_back, plain.summary->rolled_back);
    ck_assert(filtered.summary->virtual_seconds < plain.summary->virtual_seconds);
    ck_assert(counter(&filtered, "filter.discarded") > 0);
    ck_assert(counter(&filtered, "filter.early_rollbacks") > 0);
    trial_free(&plain);
    trial_free(&filtered);
}
END_TEST

START_TEST(strong_filter_sends_no_anti_messages)
{
    struct trial trial = run_filter(TWK_FILTER_STRONG, (uint64_t)_i, "--end=2000 --servers=20");
    ck_assert_uint_gt(trial.summary->rolled_back, 0);
    ck_assert_uint_eq(trial.summary->anti_messages, 0);
    trial_free(&trial);
}
END_TEST

/* A ring has one merge point. Strong_Filter adds the sender's own tuple. */
START_TEST(only_merge_points_add_tuples)
{
    const double own = _i == TWK_FILTER_STRONG ? 16 : 0;
    struct trial trial = run_filter((twk_filter_mode)_i, 64, "--end=2000");
    ck_assert(counter(&trial, "filter.bytes_per_message") > own);
    ck_assert(counter(&trial, "filter.bytes_per_message") <= own + 16);
    trial_free(&trial);
}
END_TEST

START_TEST(the_rollback_list_stays_short_in_a_long_run)
{
    struct trial trial = run_filter((twk_filter_mode)_i, 4, "--end=30000 --burst=8");
    ck_assert(counter(&trial, "filter.announcements") > 400);
    ck_assert(counter(&trial, "filter.longest_rollback_list") < 150);
    trial_free(&trial);
}
END_TEST

START_TEST(filter_works_with_the_other_methods_in_little_memory)
{
    const twk_filter_options options = {(twk_filter_mode)_i, 4, 0};
    const twk_policy policies[] = {twk_elastic(NULL), twk_ofc(NULL), twk_pruneback(NULL),
                                   twk_filter(&options)};
    struct trial trial = run_with(policies, 4, "--end=3000 --lines=2 --memory=96K");
    ck_assert(counter(&trial, "filter.discarded") > 0);
    ck_assert_uint_le(trial.summary->peak_bytes, 96 << 10);
    trial_free(&trial);
}
END_TEST

START_TEST(filter_is_refused_beside_a_policy_that_keeps_messages)
{
    const twk_policy keepers[] = {twk_lazy(), twk_lookback(NULL), twk_lookback_gvt(NULL)};
    const twk_policy policies[] = {twk_filter(NULL), keepers[_i]};
    twk_config config = twk_config_defaults();
    config.policies = policies;
    config.policy_count = 2;
    struct trial trial = trial_try("cascade", config, "--virtual=2");
    ck_assert_int_eq(trial.status, TWK_INVALID);
    ck_assert_ptr_nonnull(
        strstr(trial.summary->error, "do not go together: the first keeps the messages"));
    trial_free(&trial);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("cascade");
    tcase_add_loop_test(cases, two_servers_take_the_time_that_pollaczek_and_khinchine_give, 0, 2);
    tcase_add_test(cases, a_job_in_an_empty_line_takes_the_length_of_its_path);
    tcase_add_test(cases, filter_halves_the_events_rolled_back_and_finishes_sooner);
    tcase_add_loop_test(cases, strong_filter_sends_no_anti_messages, 0, 3);
    tcase_add_loop_test(cases, only_merge_points_add_tuples, 0, 3);
    tcase_add_loop_test(cases, the_rollback_list_stays_short_in_a_long_run, 0, 3);
    tcase_add_loop_test(cases, filter_works_with_the_other_methods_in_little_memory, 0, 3);
    tcase_add_loop_test(cases, filter_is_refused_beside_a_policy_that_keeps_messages, 0, 3);
    return trial_suite("cascade", cases);
}
