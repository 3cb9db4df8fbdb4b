/* What the policy balance gains, by the clock of the virtual cluster, which repeats exactly. */
#include "rank/moves/crowd.h"
#include "support/testing.h"

/* How many times faster the default policies are than the same without balance. */
static double gain_of(const struct crowd_run *run, twk_config config)
{
    const twk_policy others[] = {twk_window(NULL), twk_skip_saving(NULL)};
    config.policies = others;
    config.policy_count = 2;
    return crowd_run(&config, "balance").summary.virtual_seconds / run->summary.virtual_seconds;
}

START_TEST(a_hot_spot_is_spread_in_a_few_moves_even_if_it_travels)
{
    const struct crowd crowd = {.heat = 0.8, .drift = 8 * _i};
    const twk_config config = crowd_config(&crowd, 4);
    const struct crowd_run run = crowd_run_checked(&config, "balance");
    ck_assert_double_gt(run.moved, 0);
    ck_assert_double_le(run.moves, 4);
    ck_assert_double_gt(gain_of(&run, config), 2);
    ck_assert_double_eq(crowd_run(&config, "balance").summary.virtual_seconds,
                        run.summary.virtual_seconds);
}
END_TEST

START_TEST(an_even_load_stays_where_it_is_and_loses_no_time)
{
    const twk_config config = crowd_config(NULL, 4);
    const struct crowd_run run = crowd_run_checked(&config, "balance");
    ck_assert_double_eq(run.moved, 0);
    ck_assert_double_gt(gain_of(&run, config), 0.99);
}
END_TEST

START_TEST(an_even_load_on_many_ranks_stays_though_chance_makes_some_busier)
{
    twk_config config = crowd_config(NULL, 64);
    config.end_time = 40;
    ck_assert_double_eq(crowd_run_checked(&config, "balance").moved, 0);
}
END_TEST

START_TEST(a_rank_whose_events_are_slow_loses_lps_only_if_that_lasts)
{
    const twk_config brief = crowd_config(&(struct crowd){.slow_until = 1.5}, 4);
    ck_assert_double_eq(crowd_run_checked(&brief, "balance").moved, 0);
    const twk_config lasting = crowd_config(&(struct crowd){.slow_until = CROWD_END}, 4);
    const struct crowd_run run = crowd_run_checked(&lasting, "balance");
    ck_assert_double_gt(run.moved, 0);
    ck_assert_double_gt(gain_of(&run, lasting), 1.2);
}
END_TEST

START_TEST(one_stall_does_not_make_parallel_ranks_look_useless)
{
    twk_config config = crowd_config(&(struct crowd){.stall_at = 5 * CROWD_END}, 2);
    config.end_time = 6 * CROWD_END;
    ck_assert_double_eq(crowd_run_checked(&config, "balance").moved, 0);
}
END_TEST

START_TEST(lps_gather_on_one_rank_while_ranks_only_take_turns)
{
    const struct crowd crowd = {.lone_until = CROWD_END};
    const twk_config config = crowd_config(&crowd, 4);
    const struct crowd_run run = crowd_run_checked(&config, "balance");
    ck_assert_double_eq(run.ranks, 1);
    ck_assert_double_gt(gain_of(&run, config), 2);
}
END_TEST

START_TEST(gathered_lps_spread_again_once_there_is_work_for_all_ranks)
{
    const struct crowd crowd = {.lone_until = 20};
    twk_config config = crowd_config(&crowd, 4);
    config.end_time = crowd.lone_until;
    ck_assert_double_eq(crowd_run(&config, "balance").ranks, 1);
    config.end_time = 400;
    ck_assert_double_eq(crowd_run_checked(&config, "balance").ranks, 4);
}
END_TEST

START_TEST(the_options_turn_balancing_and_gathering_off)
{
    const struct crowd crowd = {.heat = 0.8, .lone_until = 10};
    const twk_balance_options options = {.tolerance = 100, .gather = false};
    const twk_policy policies[] = {twk_window(NULL), twk_balance(&options)};
    twk_config config = crowd_config(&crowd, 4);
    config.policies = policies;
    config.policy_count = 2;
    ck_assert_double_eq(crowd_run(&config, "balance").moved, 0);
}
END_TEST

START_TEST(a_given_mapping_stays_unless_the_policy_is_named)
{
    const struct crowd crowd = {.heat = 0.8, .maps_itself = true};
    const twk_policy policies[] = {twk_window(NULL), twk_balance(NULL)};
    twk_config config = crowd_config(&crowd, 4);
    ck_assert_double_eq(crowd_run(&config, "balance").moved, 0);
    config.policies = policies;
    config.policy_count = 2;
    ck_assert_double_gt(crowd_run_checked(&config, "balance").moved, 0);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("balance");
    tcase_set_timeout(cases, 60);
    tcase_add_loop_test(cases, a_hot_spot_is_spread_in_a_few_moves_even_if_it_travels, 0, 2);
    tcase_add_test(cases, an_even_load_stays_where_it_is_and_loses_no_time);
    tcase_add_test(cases, an_even_load_on_many_ranks_stays_though_chance_makes_some_busier);
    tcase_add_test(cases, a_rank_whose_events_are_slow_loses_lps_only_if_that_lasts);
    tcase_add_test(cases, one_stall_does_not_make_parallel_ranks_look_useless);
    tcase_add_test(cases, lps_gather_on_one_rank_while_ranks_only_take_turns);
    tcase_add_test(cases, gathered_lps_spread_again_once_there_is_work_for_all_ranks);
    tcase_add_test(cases, the_options_turn_balancing_and_gathering_off);
    tcase_add_test(cases, a_given_mapping_stays_unless_the_policy_is_named);
    Suite *suite = suite_create("balance");
    suite_add_tcase(suite, cases);
    return suite;
}
