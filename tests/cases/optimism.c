/* What a run costs: the policies and the virtual cluster change that, and nothing else. */
#include "cases/cases.h"
#include "cases/traffic.h"

#include <timewarp/policies.h>

static struct run run_traffic(twk_config config, twk_policy policy)
{
    const struct script script = traffic_script(&(struct traffic){.lookahead = 0.5});
    config.end_time = 100;
    config.policies = &policy;
    config.policy_count = 1;
    struct run run = run_script(&script, config);
    assert_sequential(&run, &script, config);
    return run;
}

static twk_summary summary_of_traffic(twk_config config, twk_policy policy)
{
    struct run run = run_traffic(config, policy);
    run_free(&run);
    run.summary.error = "";
    return run.summary;
}

START_TEST(a_window_as_wide_as_the_lookahead_never_rolls_back)
{
    twk_window_options window = twk_window_defaults();
    window.width = 0.5;
    ck_assert_uint_eq(summary_of_traffic(stage_config(_i), twk_window(&window)).rollbacks, 0);
    window.width = 5;
    if (stage_is_virtual(_i))
        ck_assert_uint_gt(summary_of_traffic(stage_config(_i), twk_window(&window)).rollbacks, 0);
}
END_TEST

START_TEST(a_virtual_seed_repeats_a_run_rollback_for_rollback)
{
    twk_config config = stage_config(_i);
    const twk_summary first = summary_of_traffic(config, twk_window(NULL));
    const twk_summary again = summary_of_traffic(config, twk_window(NULL));
    ck_assert_uint_gt(first.rollbacks, 0);
    ck_assert_uint_eq(again.rollbacks, first.rollbacks);
    ck_assert_uint_eq(again.rolled_back, first.rolled_back);
    ck_assert_uint_eq(again.anti_messages, first.anti_messages);
    ck_assert_uint_eq(again.gvt_rounds, first.gvt_rounds);
    ck_assert_uint_eq(again.peak_bytes, first.peak_bytes);
    ck_assert_double_eq(again.virtual_seconds, first.virtual_seconds);

    config.virtual_seed++;
    ck_assert_double_ne(summary_of_traffic(config, twk_window(NULL)).virtual_seconds,
                        first.virtual_seconds);
}
END_TEST

/* No hop depends on the state, so an event that runs again sends the same. */
START_TEST(lazy_cancellation_sends_fewer_anti_messages)
{
    const twk_summary eager = summary_of_traffic(stage_config(_i), twk_none());
    struct run lazy = run_traffic(stage_config(_i), twk_lazy());
    ck_assert_double_gt(twk_result_policy_counter(lazy.result, "lazy.kept"), 0);
    ck_assert_uint_lt(lazy.summary.anti_messages, eager.anti_messages / 2);
    run_free(&lazy);
}
END_TEST

TCase *optimism_cases(void)
{
    TCase *cases = tcase_create("optimism");
    add_on_each_stage(cases, a_window_as_wide_as_the_lookahead_never_rolls_back);
    add_on_stages(cases, a_virtual_seed_repeats_a_run_rollback_for_rollback, stage_is_virtual);
    add_on_stages(cases, lazy_cancellation_sends_fewer_anti_messages, stage_is_virtual);
    return cases;
}
