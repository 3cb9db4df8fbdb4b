#include "trial.h"

/* On one virtual rank whose own work is free, the time is what the model spends. */
#define ONLY_THE_MODEL "--virtual=1 --virtual-event-cost=0 --virtual-latency=0"

START_TEST(an_event_costs_what_the_paper_says)
{
    static const struct {
        const char *model;
        double end, seconds;
    } workloads[] = {
        {"msg-bias", 500, 100e-6},
        {"lgrain", 500, 1e-3},
        {"asym", 500, (100e-6 + 400e-6) / 2},
        {"phases-msg", 500, (10 * 1e-3 + 100 * 100e-6) / 110},
        /* For each event of the source, there is its message, and 25 hops. */
        {"chase", 50000, (10e-3 + 26 * 100e-6) / 27},
    };
    struct trial trial =
        trial_run(workloads[_i].model, ONLY_THE_MODEL " --end=%g", workloads[_i].end);
    const double expected = workloads[_i].seconds + 25e-6;
    ck_assert_double_eq_tol(trial.summary->virtual_seconds / (double)trial.summary->committed,
                            expected, 0.03 * expected);
    trial_free(&trial);
}
END_TEST

START_TEST(the_echo_commits_only_the_work_of_its_token)
{
    struct trial trial = trial_run("echo", ONLY_THE_MODEL " --lps=%d --end=1000", _i);
    ck_assert_double_eq_tol(trial.summary->virtual_seconds, 1000 * 125e-6, 1e-3);
    trial_free(&trial);
}
END_TEST

/* The LPs of odd columns take twice as long, so the mean cost tells their share of the events. */
START_TEST(the_bias_is_the_share_of_the_odd_columns)
{
    struct trial trial = trial_run("msg-bias", ONLY_THE_MODEL " --end=500 --asymmetry=2 "
                                                              "--event-cost=1 --state-cost=0");
    ck_assert_double_eq_tol(trial.summary->virtual_seconds / (double)trial.summary->committed, 1.8,
                            0.04);
    trial_free(&trial);
}
END_TEST

START_TEST(a_torus_of_any_size_keeps_its_population)
{
    struct trial trial = trial_run("msg-bias", "--cost-factor=0 --end=100 --lps=%d", _i);
    ck_assert_double_eq_tol((double)trial.summary->committed, 2500.0 * _i, 150.0 * _i);
    trial_free(&trial);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("workloads");
    tcase_add_loop_test(cases, an_event_costs_what_the_paper_says, 0, 5);
    tcase_add_loop_test(cases, the_echo_commits_only_the_work_of_its_token, 3, 7);
    tcase_add_test(cases, the_bias_is_the_share_of_the_odd_columns);
    tcase_add_loop_test(cases, a_torus_of_any_size_keeps_its_population, 1, 13);
    return trial_suite("workloads", cases);
}
