#include "models/sweep.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <timewarp/policies.h>

enum { POTENTIALS = 4, DELAYS = 3, MAPPING_PAIRS = POTENTIALS * DELAYS };

/* The paper's machine: a slow network beside a fast reduction. */
#define FOUR_RANKS "--virtual=4 --virtual-latency=1e-3 --virtual-control-latency=1e-5 "

static struct trial run_with(twk_policy policy, const char *model, const char *flags)
{
    twk_config config = twk_config_defaults();
    config.policies = &policy;
    config.policy_count = 1;
    return trial_try(model, config, flags);
}

struct cost {
    double seconds, rolled_back, rollbacks, peak_bytes, waits, held;
};

static struct cost cost_of(twk_policy policy, const char *model, const char *flags)
{
    struct trial trial = run_with(policy, model, flags);
    ck_assert_msg(trial.status == TWK_OK, "%s %s: %s", model, flags, trial.summary->error);
    const struct cost cost = {trial.summary->virtual_seconds,
                              (double)trial.summary->rolled_back,
                              (double)trial.summary->rollbacks,
                              (double)trial.summary->peak_bytes,
                              twk_result_policy_counter(trial.result, "elastic.waits"),
                              twk_result_policy_counter(trial.result, "elastic.held_messages")};
    trial_free(&trial);
    return cost;
}

static twk_elastic_options at_scale(double scale)
{
    twk_elastic_options options = twk_elastic_defaults();
    options.scale = scale;
    return options;
}

static twk_elastic_options with_mappings(int pair)
{
    twk_elastic_options options = twk_elastic_defaults();
    options.potential = (twk_elastic_potential)(pair % POTENTIALS);
    options.delay = (twk_elastic_delay)(pair / POTENTIALS);
    return options;
}

START_TEST(every_variant_gives_the_sequential_outcome)
{
    const struct scenario scenario = sweep_scenario(_i, 2000, twk_config_defaults());
    struct trial expected = trial_run(scenario.model, "%s", scenario.flags);
    for (int pair = 0; pair < MAPPING_PAIRS; pair++) {
        twk_elastic_options options = with_mappings(pair);
        options.control = 1 + (unsigned)(pair + _i) % 3;
        options.first_scale = 1e-4;
        char flags[400];
        (void)snprintf(flags, sizeof flags, "%s --virtual=%d --mapping=cyclic", scenario.flags,
                       2 + pair % 5);
        struct trial trial = run_with(twk_elastic(&options), scenario.model, flags);
        assert_same_outcome(&trial, &expected, scenario.model);
        trial_free(&trial);
    }
    trial_free(&expected);
}
END_TEST

START_TEST(every_pair_of_mappings_waits_and_prevents_rollbacks)
{
    const char *flags = FOUR_RANKS "--end=40";
    const twk_elastic_options options = with_mappings(_i);
    const struct cost elastic = cost_of(twk_elastic(&options), "msg-bias", flags);
    ck_assert_double_gt(elastic.waits, 0);
    ck_assert_double_eq(elastic.held, 0);
    ck_assert_double_lt(elastic.rolled_back,
                        cost_of(twk_none(), "msg-bias", flags).rolled_back * 0.7);
}
END_TEST

static double remote_anti_messages(twk_policy policy)
{
    struct trial trial = run_with(policy, "msg-bias", FOUR_RANKS "--end=40");
    const double count = (double)trial.summary->remote_anti_messages;
    trial_free(&trial);
    return count;
}

START_TEST(control_of_risk_holds_messages_and_no_events)
{
    twk_elastic_options options = at_scale(1);
    options.control = TWK_ELASTIC_RISK;
    const struct cost risk = cost_of(twk_elastic(&options), "msg-bias", FOUR_RANKS "--end=40");
    ck_assert_double_gt(risk.held, 0);
    ck_assert_double_eq(risk.waits, 0);
    ck_assert_double_lt(remote_anti_messages(twk_elastic(&options)),
                        remote_anti_messages(twk_none()) / 4);
}
END_TEST

START_TEST(a_scale_of_zero_is_pure_time_warp)
{
    static const struct scenario scenarios[] = {
        {"msg-bias", FOUR_RANKS "--end=20"},
        {"chase", FOUR_RANKS "--end=200"},
        {"phold", "--virtual=7 --lps=64 --remote=1 --lookahead=0 --end=50"}};
    const twk_elastic_options options = at_scale(0);
    const struct cost elastic =
        cost_of(twk_elastic(&options), scenarios[_i].model, scenarios[_i].flags);
    const struct cost none = cost_of(twk_none(), scenarios[_i].model, scenarios[_i].flags);
    ck_assert_double_gt(none.rollbacks, 0);
    ck_assert_double_eq(elastic.rollbacks, none.rollbacks);
    ck_assert_double_eq(elastic.rolled_back, none.rolled_back);
    ck_assert_double_eq(elastic.seconds, none.seconds);
}
END_TEST

/* The exponent of the time's growth, where nothing but the model's own work takes time. */
static double growth_of_echo(twk_policy policy)
{
    double seconds[2];
    for (int i = 0; i < 2; i++) {
        char flags[100];
        (void)snprintf(flags, sizeof flags,
                       "--virtual=3 --virtual-event-cost=0 --virtual-latency=1e-6 --end=%d",
                       50 << 2 * i);
        seconds[i] = cost_of(policy, "echo", flags).seconds;
    }
    return log(seconds[1] / seconds[0]) / log(4);
}

START_TEST(the_echo_is_quadratic_under_time_warp_and_linear_under_elastic_time)
{
    const twk_elastic_options eta = at_scale(1e-4);
    twk_elastic_options zeta = at_scale(125e-6);
    zeta.potential = TWK_ELASTIC_CLOCK;
    zeta.delay = TWK_ELASTIC_RELATIVE;
    zeta.allowance = 0;
    ck_assert_double_eq_tol(growth_of_echo(twk_none()), 2, 0.2);
    ck_assert_double_eq_tol(growth_of_echo(twk_elastic(&eta)), 1, 0.1);
    ck_assert_double_eq_tol(growth_of_echo(twk_elastic(&zeta)), 1, 0.1);
    ck_assert_double_lt(growth_of_echo(twk_elastic(NULL)), 1.1);
}
END_TEST

START_TEST(the_search_finds_a_good_scale_from_any_magnitude)
{
    static const double first_scales[] = {1e-300, 1e-12, 1e-6, 1, 1e6, 1e300};
    const char *flags = FOUR_RANKS "--end=100";
    const twk_elastic_options by_hand = at_scale(0.01);
    twk_elastic_options automatic = twk_elastic_defaults();
    automatic.first_scale = first_scales[_i];
    /* Without an allowance, too high a scale costs as dearly as too low a one. */
    automatic.allowance = _i % 2 ? 0 : automatic.allowance;
    const double none = cost_of(twk_none(), "msg-bias", flags).seconds;
    const double best = cost_of(twk_elastic(&by_hand), "msg-bias", flags).seconds;
    const double found = cost_of(twk_elastic(&automatic), "msg-bias", flags).seconds;
    ck_assert_double_lt(best, 0.7 * none);
    ck_assert_double_gt((none - found) / (none - best), 0.8);
}
END_TEST

START_TEST(the_search_costs_little_where_no_scale_helps)
{
    const char *flags = "--lps=96 --virtual=12 --end=150";
    const struct cost elastic = cost_of(twk_elastic(NULL), "phold", flags);
    ck_assert_double_gt(elastic.waits, 0);
    ck_assert_double_lt(elastic.seconds, 1.05 * cost_of(twk_none(), "phold", flags).seconds);
}
END_TEST

START_TEST(a_wrong_wait_starts_a_false_chain_that_time_warp_avoids)
{
    const twk_elastic_options options = at_scale(1e-6);
    struct cost waiting[2];
    for (int i = 0; i < 2; i++) {
        char flags[100];
        (void)snprintf(flags, sizeof flags,
                       "--virtual=6 --virtual-event-cost=0 --virtual-latency=1e-6 --laps=%d",
                       2 + 5 * i);
        ck_assert_double_eq(cost_of(twk_none(), "false-chain", flags).rolled_back, 0);
        waiting[i] = cost_of(twk_elastic(&options), "false-chain", flags);
    }
    /* Five more laps have three events each. */
    ck_assert_double_eq(waiting[1].rolled_back - waiting[0].rolled_back, 15);
    ck_assert_double_eq_tol(waiting[1].seconds - waiting[0].seconds, 15 * 100e-6, 100e-6);
}
END_TEST

/* The source runs a hundred times faster than the LP that it feeds. */
#define RUNAWAY_SOURCE                                                                             \
    "--virtual=3 --lps=3 --population=0 --state-cost=0 --source-cost=0 --source-interval=1 "       \
    "--virtual-latency=1e-3 --memory=2M --end=15000"

START_TEST(only_memory_holds_back_a_source)
{
    twk_elastic_options careless = at_scale(1);
    careless.memory = false;
    const struct cost runaway = cost_of(twk_elastic(&careless), "chase", RUNAWAY_SOURCE);
    ck_assert_double_gt(runaway.peak_bytes,
                        0.9 * cost_of(twk_none(), "chase", RUNAWAY_SOURCE).peak_bytes);
    ck_assert_double_lt(cost_of(twk_elastic(NULL), "chase", RUNAWAY_SOURCE).peak_bytes,
                        0.85 * runaway.peak_bytes);
}
END_TEST

START_TEST(a_stalled_rank_deadlocks_nobody)
{
    twk_elastic_options options = with_mappings(_i);
    options.scale = 1e300;
    options.control = TWK_ELASTIC_AGGRESSIVENESS | TWK_ELASTIC_RISK;
    struct trial expected = trial_run("phold", "--lps=16 --end=10");
    struct trial trial = run_with(twk_elastic(&options), "phold",
                                  "--lps=16 --end=10 --virtual=4 --virtual-slowdown=1e6");
    assert_same_outcome(&trial, &expected, "a stalled rank");
    ck_assert_double_gt(twk_result_policy_counter(trial.result, "elastic.waits"), 0);
    trial_free(&trial);
    trial_free(&expected);
}
END_TEST

START_TEST(a_negative_or_infinite_scale_is_refused)
{
    static const double scales[] = {-1e-9, INFINITY, -INFINITY};
    const twk_elastic_options options = at_scale(scales[_i]);
    struct trial trial = run_with(twk_elastic(&options), "phold", "--virtual=2 --end=1");
    ck_assert_int_eq(trial.status, TWK_INVALID);
    ck_assert_ptr_nonnull(strstr(trial.summary->error, "elastic-scale"));
    trial_free(&trial);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("elastic");
    tcase_add_loop_test(cases, every_variant_gives_the_sequential_outcome, 0, sweep_model_count());
    tcase_add_loop_test(cases, every_pair_of_mappings_waits_and_prevents_rollbacks, 0,
                        MAPPING_PAIRS);
    tcase_add_test(cases, control_of_risk_holds_messages_and_no_events);
    tcase_add_loop_test(cases, a_scale_of_zero_is_pure_time_warp, 0, 3);
    tcase_add_test(cases, the_echo_is_quadratic_under_time_warp_and_linear_under_elastic_time);
    tcase_add_loop_test(cases, the_search_finds_a_good_scale_from_any_magnitude, 0, 6);
    tcase_add_test(cases, the_search_costs_little_where_no_scale_helps);
    tcase_add_test(cases, a_wrong_wait_starts_a_false_chain_that_time_warp_avoids);
    tcase_add_test(cases, only_memory_holds_back_a_source);
    tcase_add_loop_test(cases, a_stalled_rank_deadlocks_nobody, 0, MAPPING_PAIRS);
    tcase_add_loop_test(cases, a_negative_or_infinite_scale_is_refused, 0, 3);
    return trial_suite("elastic", cases);
}
