#include "policies/ofc_trial.h"
#include "support/testing.h"

#include <math.h>
#include <string.h>
#include <timewarp/policy.h>

enum { SEEDS = 30 };

static double counter_of(const struct ofc_trial *trial, const char *name)
{
    twk_result *result = ofc_trial_run(trial);
    const double value = twk_result_policy_counter(result, name);
    twk_result_free(result);
    return value;
}

START_TEST(hundreds_of_catastrophes_leave_the_sequential_result)
{
    static const char *const companions[] = {NULL, "lazy", "elastic", "window"};
    ofc_force_catastrophes(companions[_i], _i == 0 ? 300 : 50);
}
END_TEST

START_TEST(a_catastrophe_lowers_the_risk_and_loses_work)
{
    struct ofc_trial trial = ofc_reckless_trial((uint64_t)_i + 2);
    trial.options.caution = 2;
    twk_result *result = ofc_trial_run(&trial);
    const double catastrophes = twk_result_policy_counter(result, "ofc.catastrophes");
    const double lengthening = pow(2, catastrophes);
    const double risk = trial.options.model == TWK_OFC_GEOMETRIC ? pow(0.9, lengthening)
                                                                 : 0.9 / lengthening / lengthening;
    ck_assert_double_gt(catastrophes, 0);
    ck_assert_double_eq_tol(twk_result_policy_counter(result, "ofc.risk") / risk, 1, 1e-9);
    ck_assert_double_gt(twk_result_policy_counter(result, "ofc.lost_events"), 0);
    ck_assert_double_le(twk_result_policy_counter(result, "ofc.lost_events"),
                        (double)twk_result_summary(result)->rolled_back);
    twk_result_free(result);
}
END_TEST

START_TEST(by_default_rounds_are_rare_and_history_is_reclaimed)
{
    struct ofc_trial trial = ofc_reckless_trial(2);
    trial.options = twk_ofc_defaults();
    trial.config.gvt_interval = 0;
    trial.config.end_time = 3000;
    twk_result *result = ofc_trial_run(&trial);
    const double rounds = twk_result_policy_counter(result, "ofc.rounds");
    ck_assert_double_gt(rounds, 0);
    ck_assert_double_gt(twk_result_policy_counter(result, "ofc.reclaimed_events"),
                        (double)twk_result_summary(result)->committed / 10);
    twk_result_free(result);

    trial.config.gvt_interval = 1e-9;
    ck_assert_double_gt(counter_of(&trial, "ofc.rounds"), 5 * rounds);
}
END_TEST

START_TEST(an_interruption_ends_at_a_committed_time_and_can_be_resumed)
{
    int interruptions = 0;
    for (uint64_t seed = 0; seed < 4 * (uint64_t)SEEDS; seed++) {
        struct ofc_trial trial = ofc_reckless_trial(seed);
        trial.interrupt_at = 10 + (double)seed / 3;
        trial.options.risk = seed % 4 < 2 ? 0.9 : 0.05;
        trial.resumes = seed % 3 == 0;
        twk_result *result = ofc_trial_run(&trial);
        const bool interrupted = twk_result_summary(result)->ending == TWK_END_INTERRUPTED;
        ck_assert(!(interrupted && trial.resumes));
        interruptions += interrupted;
        twk_result_free(result);
    }
    ck_assert_int_gt(interruptions, SEEDS);
}
END_TEST

START_TEST(a_memory_limit_holds_with_archives_pruning_and_artificial_rollbacks)
{
    double pruned = 0;
    double catastrophes = 0;
    for (uint64_t seed = 0; seed < 2 * (uint64_t)SEEDS; seed++) {
        struct ofc_trial trial = ofc_reckless_trial(seed);
        trial.companions[0] = "pruneback";
        trial.companions[1] = "artificial-rollback";
        trial.config.saving = TWK_SAVING_COPY;
        trial.config.gvt_interval = 1e-3;
        trial.config.end_time = 200;
        trial.config.memory_limit = (48 + seed) << 10;
        twk_result *result = ofc_trial_run(&trial);
        ck_assert_uint_le(twk_result_summary(result)->peak_bytes, trial.config.memory_limit);
        pruned += twk_result_policy_counter(result, "pruneback.pruned_states");
        catastrophes += twk_result_policy_counter(result, "ofc.catastrophes");
        twk_result_free(result);
    }
    ck_assert_double_gt(pruned, 0);
    ck_assert_double_gt(catastrophes, 0);
}
END_TEST

START_TEST(an_lp_with_too_few_samples_collects_only_by_gvt)
{
    struct ofc_trial trial = ofc_reckless_trial((uint64_t)_i);
    ck_assert_double_gt(counter_of(&trial, "ofc.reclaimed_events"), 0);
    trial.options.samples = 1000000;
    ck_assert_double_eq(counter_of(&trial, "ofc.reclaimed_events"), 0);
}
END_TEST

START_TEST(a_shorter_interval_gives_more_archives)
{
    struct ofc_trial trial = ofc_reckless_trial(1);
    trial.options.risk = 1e-9;
    trial.options.archive_interval = 1000;
    ck_assert_double_eq(counter_of(&trial, "ofc.archives"), 1);
    trial.options.archive_interval = 1e-4;
    ck_assert_double_gt(counter_of(&trial, "ofc.archives"), 3);
}
END_TEST

START_TEST(archives_do_not_undo_the_work_that_a_slow_gvt_has_yet_to_pass)
{
    struct ofc_trial trial = ofc_reckless_trial(1);
    trial.options.risk = 1e-9;
    trial.config.end_time = 1000;
    trial.config.virtual_ranks = 4;
    trial.config.gvt_interval = 1e-3;
    trial.options.archive_interval = 1000;
    twk_result *once = ofc_trial_run(&trial);
    trial.options.archive_interval = 2 * trial.config.gvt_interval;
    twk_result *often = ofc_trial_run(&trial);
    ck_assert_double_gt(twk_result_policy_counter(often, "ofc.archives"), 5);
    ck_assert_uint_lt(twk_result_summary(often)->executed,
                      twk_result_summary(once)->executed * 5 / 4);
    twk_result_free(once);
    twk_result_free(often);
}
END_TEST

static void count_by_lp(void *counts, twk_lp_id lp, twk_time time)
{
    (void)time;
    ((double *)counts)[lp]++;
}

START_TEST(an_audit_counts_for_each_lp_and_reclaims_nothing)
{
    double counts[GOSSIP_LPS] = {0};
    struct ofc_trial trial = ofc_reckless_trial((uint64_t)_i);
    trial.options.audit = true;
    trial.options.on_audit = count_by_lp;
    trial.options.audit_data = counts;
    twk_result *result = ofc_trial_run(&trial);
    double total = 0;
    double worst = 0;
    double struck = 0;
    for (int lp = 0; lp < GOSSIP_LPS; lp++) {
        total += counts[lp];
        worst = fmax(worst, counts[lp]);
        struck += counts[lp] > 0;
    }
    ck_assert_double_gt(total, 0);
    ck_assert_double_eq(twk_result_policy_counter(result, "ofc.audit_catastrophes"), total);
    ck_assert_double_eq(twk_result_policy_counter(result, "ofc.audit_worst_lp"), worst);
    ck_assert_double_eq(twk_result_policy_counter(result, "ofc.audit_lps"), struck);
    ck_assert_double_eq(twk_result_policy_counter(result, "ofc.reclaimed_events"), 0);
    ck_assert_double_eq(twk_result_policy_counter(result, "ofc.archives"), 0);
    twk_result_free(result);

    trial.options.risk = 1e-100;
    ck_assert_double_lt(counter_of(&trial, "ofc.audit_catastrophes"), total / 10);
}
END_TEST

/* ---- Two LPs that never meet, of which the second is twice as fast ---- */

enum { TICKS = 4000, CLOCK_BYTES = 200 };

static void wind(twk_lp *lp, void *state)
{
    (void)state;
    twk_send(lp, twk_self(lp), 1, NULL, 0);
}

static void tick(twk_lp *lp, void *state, const twk_event *event)
{
    (void)event;
    twk_spend(lp, twk_self(lp) == 0 ? 2e-5 : 1e-5);
    if (twk_self(lp) == 0 && twk_now(lp) == *(const twk_time *)twk_context(lp))
        twk_stop(lp);
    wind(lp, state);
}

static twk_status set_up_clocks(twk_builder *builder, const void *parameters)
{
    const size_t state_size = (size_t)((const twk_time *)parameters)[1];
    const twk_lp_type type = {
        .name = "clock", .state_size = state_size, .start = wind, .handle = tick};
    return twk_add_lps(builder, &type, 2);
}

static twk_result *run_clocks(twk_policy policy, twk_time stop_at, size_t state_size,
                              uint64_t memory_limit)
{
    const double parameters[] = {stop_at, (double)state_size};
    const twk_model model = {.name = "clocks",
                             .setup = set_up_clocks,
                             .end_time = TICKS,
                             .parameters = parameters,
                             .parameters_size = sizeof parameters};
    twk_config config = twk_config_defaults();
    config.virtual_ranks = 2;
    config.policies = &policy;
    config.policy_count = 1;
    config.memory_limit = memory_limit;
    twk_result *result = NULL;
    twk_run(&model, &config, &result);
    return result;
}

START_TEST(an_lp_that_never_rolls_back_holds_less_than_by_gvt)
{
    twk_ofc_options options = twk_ofc_defaults();
    options.rollbacks_only = _i;
    options.archive_interval = 1000;
    twk_result *by_gvt = run_clocks(twk_none(), 0, CLOCK_BYTES, 0);
    twk_result *optimistic = run_clocks(twk_ofc(&options), 0, CLOCK_BYTES, 0);
    const twk_summary *summary = twk_result_summary(optimistic);
    ck_assert_uint_eq(summary->digest, twk_result_summary(by_gvt)->digest);
    ck_assert_double_eq(twk_result_policy_counter(optimistic, "ofc.catastrophes"), 0);
    const double peak_by_gvt = (double)twk_result_summary(by_gvt)->peak_bytes;
    ck_assert_double_gt(peak_by_gvt, 0.5 * TICKS * CLOCK_BYTES);
    /* Only steps forward tell such an LP anything. */
    if (options.rollbacks_only) {
        ck_assert_double_eq(twk_result_policy_counter(optimistic, "ofc.reclaimed_events"), 0);
    } else {
        ck_assert_double_lt((double)summary->peak_bytes, 0.25 * TICKS * CLOCK_BYTES);
        ck_assert_double_gt(peak_by_gvt - (double)summary->peak_bytes, 0.4 * TICKS * CLOCK_BYTES);
    }
    twk_result_free(by_gvt);
    twk_result_free(optimistic);
}
END_TEST

START_TEST(a_run_that_reclaims_nothing_takes_only_the_first_archive)
{
    twk_ofc_options options = twk_ofc_defaults();
    options.rollbacks_only = _i;
    twk_result *result = run_clocks(twk_ofc(&options), 0, CLOCK_BYTES, 0);
    const bool has_reclaimed = twk_result_policy_counter(result, "ofc.reclaimed_events") > 0;
    ck_assert(has_reclaimed != options.rollbacks_only);
    ck_assert(has_reclaimed == (twk_result_policy_counter(result, "ofc.archives") > 1));
    twk_result_free(result);
}
END_TEST

enum { QUICK_TICKS = 400000 };

/* The first event takes so long that rounds would be 20 ms apart from then on, while all the
 * others together take less than that. */
static void tick_quickly(twk_lp *lp, void *state, const twk_event *event)
{
    twk_spend(lp, twk_self(lp) == 0 && event->time == 1 ? 1 : 0);
    wind(lp, state);
}

static twk_status set_up_quick_clocks(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    return twk_add_lps(builder,
                       &(twk_lp_type){.name = "clock", .start = wind, .handle = tick_quickly}, 2);
}

START_TEST(cheap_events_make_a_round_due_by_their_number)
{
    const twk_model model = {.name = "clocks", .setup = set_up_quick_clocks};
    const twk_policy ofc = twk_ofc(NULL);
    twk_config config = twk_config_defaults();
    config.virtual_ranks = 2;
    config.virtual_event_cost = 1e-8;
    config.policies = &ofc;
    config.policy_count = 1;
    double rounds[2];
    for (int doubled = 0; doubled < 2; doubled++) {
        twk_result *result = NULL;
        config.end_time = (1 + doubled) * QUICK_TICKS;
        ck_assert_int_eq(twk_run(&model, &config, &result), TWK_OK);
        rounds[doubled] = twk_result_policy_counter(result, "ofc.rounds");
        twk_result_free(result);
    }
    ck_assert_double_eq_tol(rounds[1] - rounds[0], QUICK_TICKS / 16384.0, 12);
}
END_TEST

START_TEST(a_stop_below_reclaimed_history_is_reached_by_a_replay)
{
    twk_result *result = run_clocks(twk_ofc(NULL), 1000, CLOCK_BYTES, 0);
    twk_result *by_gvt = run_clocks(twk_none(), 1000, CLOCK_BYTES, 0);
    ck_assert_int_eq(twk_result_summary(result)->ending, TWK_END_STOPPED);
    ck_assert_uint_eq(twk_result_summary(result)->digest, twk_result_summary(by_gvt)->digest);
    ck_assert_double_eq(twk_result_summary(result)->final_time, 1000);
    ck_assert_double_eq(twk_result_policy_counter(result, "ofc.replays"), 1);
    ck_assert_double_eq(twk_result_policy_counter(result, "ofc.risk"), twk_ofc_defaults().risk);
    twk_result_free(result);
    twk_result_free(by_gvt);
}
END_TEST

START_TEST(an_archive_counts_as_memory_and_without_one_nothing_is_reclaimed)
{
    enum { STATE = 1 << 20 };
    twk_result *roomy = run_clocks(twk_ofc(NULL), 1, STATE, 0);
    twk_result *by_gvt = run_clocks(twk_none(), 1, STATE, 0);
    twk_result *tight = run_clocks(twk_ofc(NULL), 0, STATE, 3 * (uint64_t)STATE);
    ck_assert_double_gt(twk_result_policy_counter(roomy, "ofc.archive_bytes"), 2.0 * STATE);
    ck_assert_uint_gt(twk_result_summary(roomy)->peak_bytes,
                      twk_result_summary(by_gvt)->peak_bytes + STATE / 2);
    ck_assert_int_eq(twk_result_summary(tight)->ending, TWK_END_TIME_REACHED);
    ck_assert_double_eq(twk_result_policy_counter(tight, "ofc.archives"), 0);
    ck_assert_double_eq(twk_result_policy_counter(tight, "ofc.reclaimed_events"), 0);
    twk_result_free(roomy);
    twk_result_free(by_gvt);
    twk_result_free(tight);
}
END_TEST

START_TEST(a_risk_outside_0_and_1_is_refused)
{
    static const double risks[] = {0, 1, -0.5, 2, NAN};
    twk_ofc_options options = twk_ofc_defaults();
    options.risk = risks[_i];
    twk_result *result = run_clocks(twk_ofc(&options), 0, CLOCK_BYTES, 0);
    const char *error = twk_result_summary(result)->error;
    ck_assert_msg(strstr(error, "ofc-risk") && strstr(error, "0") && strstr(error, "1"), "%s",
                  error);
    twk_result_free(result);
}
END_TEST

START_TEST(two_policies_that_reclaim_are_refused)
{
    twk_policy_type twin = {.name = "twin", .reclaim_before = twk_ofc(NULL).type->reclaim_before};
    const twk_policy policies[] = {twk_ofc(NULL), {.type = &twin}};
    twk_config config = twk_config_defaults();
    config.policies = policies;
    config.policy_count = 2;
    twk_result *result = NULL;
    ck_assert_int_eq(twk_run(gossip_model(), &config, &result), TWK_INVALID);
    ck_assert_ptr_nonnull(strstr(twk_result_summary(result)->error, "only one policy can reclaim"));
    twk_result_free(result);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("ofc");
    tcase_set_timeout(tests, 60);
    tcase_add_loop_test(tests, hundreds_of_catastrophes_leave_the_sequential_result, 0, 4);
    tcase_add_loop_test(tests, a_catastrophe_lowers_the_risk_and_loses_work, 0, 2);
    tcase_add_test(tests, by_default_rounds_are_rare_and_history_is_reclaimed);
    tcase_add_test(tests, an_interruption_ends_at_a_committed_time_and_can_be_resumed);
    tcase_add_test(tests, a_memory_limit_holds_with_archives_pruning_and_artificial_rollbacks);
    tcase_add_loop_test(tests, an_lp_with_too_few_samples_collects_only_by_gvt, 0, 2);
    tcase_add_test(tests, a_shorter_interval_gives_more_archives);
    tcase_add_test(tests, archives_do_not_undo_the_work_that_a_slow_gvt_has_yet_to_pass);
    tcase_add_loop_test(tests, an_audit_counts_for_each_lp_and_reclaims_nothing, 0, 2);
    tcase_add_loop_test(tests, an_lp_that_never_rolls_back_holds_less_than_by_gvt, 0, 2);
    tcase_add_loop_test(tests, a_run_that_reclaims_nothing_takes_only_the_first_archive, 0, 2);
    tcase_add_test(tests, cheap_events_make_a_round_due_by_their_number);
    tcase_add_test(tests, a_stop_below_reclaimed_history_is_reached_by_a_replay);
    tcase_add_test(tests, an_archive_counts_as_memory_and_without_one_nothing_is_reclaimed);
    tcase_add_loop_test(tests, a_risk_outside_0_and_1_is_refused, 0, 5);
    tcase_add_test(tests, two_policies_that_reclaim_are_refused);
    Suite *suite = suite_create("ofc");
    suite_add_tcase(suite, tests);
    return suite;
}
