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
        {"self-sym", 3000, 100e-6},
        {"logic-nw", 1000, 100e-6},
        {"pgrid", 100000, 1.5e-3},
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

static double committed(const char *model, const char *flags)
{
    struct trial trial = trial_run(model, "--cost-factor=0 %s", flags);
    const double count = (double)trial.summary->committed;
    trial_free(&trial);
    return count;
}

/* Each of four LPs has an event of its own in a unit of time, and that may send a message. */
START_TEST(a_self_initiating_lp_consumes_its_messages)
{
    ck_assert_double_eq_tol(committed("self-bias", "--end=2000"), 16000, 500);
    ck_assert_double_eq_tol(committed("self-sym", "--end=2000 --remote=0.25"), 10000, 300);
}
END_TEST

/* Besides its events at the source and the sink, a request visits 1 / (1 - p) plants, where p is
 * the sum of a row of Table III. */
START_TEST(pgrid_passes_requests_on_as_often_as_table_iii_says)
{
    static const struct {
        const char *flags;
        double chance;
    } cases[] = {{"--end=5e5 --case=I-0.2", 0.4},
                 {"--end=5e5 --case=I-0.4", 0.8},
                 {"--end=5e5 --case=II-left", 0.7},
                 {"--end=5e5 --case=II-right", 0.7},
                 {"--end=5e5 --case=III", 0.8}};
    const double expected = 5e5 / 50.05 * (2 + 1 / (1 - cases[_i].chance));
    ck_assert_double_eq_tol(committed("pgrid", cases[_i].flags), expected, 0.03 * expected);
}
END_TEST

/* A signal has an event at the source and the sink, and four for each pass through its line. */
START_TEST(logic_nw_feeds_signals_back)
{
    ck_assert_double_eq_tol(committed("logic-nw", "--end=2000 --branching=0"), 4 * 2000 * 6, 1500);
    ck_assert_double_eq_tol(committed("logic-nw", "--end=5000 --lines=1 --branching=0.5"),
                            5000 * (2 + 4 * 2), 2500);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("workloads");
    tcase_add_loop_test(cases, an_event_costs_what_the_paper_says, 0, 8);
    tcase_add_loop_test(cases, the_echo_commits_only_the_work_of_its_token, 3, 7);
    tcase_add_test(cases, the_bias_is_the_share_of_the_odd_columns);
    tcase_add_loop_test(cases, a_torus_of_any_size_keeps_its_population, 1, 13);
    tcase_add_test(cases, a_self_initiating_lp_consumes_its_messages);
    tcase_add_loop_test(cases, pgrid_passes_requests_on_as_often_as_table_iii_says, 0, 5);
    tcase_add_test(cases, logic_nw_feeds_signals_back);
    return trial_suite("workloads", cases);
}
