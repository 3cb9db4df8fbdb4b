/* Why and when a run ends, and what its result says then. */
#include "cases/ambush.h"
#include "cases/cases.h"

#include <inttypes.h>
#include <math.h>

/* The last LP has the earliest event, at time 7 - lps + 1, and the first has the one at time 7. */
static void count_down_to_seven(twk_lp *lp, void *state)
{
    (void)state;
    send_at(lp, twk_self(lp), 7 - (twk_time)twk_self(lp), 0);
}

static void sign_and_stop(twk_lp *lp, void *state, const twk_event *event)
{
    (void)state, (void)event;
    twk_printf(lp, "%" PRIu64, twk_self(lp));
    twk_count(lp, TOTAL, 1);
    twk_stop(lp);
}

START_TEST(of_two_stops_in_one_round_the_earlier_wins)
{
    const struct script script = {.lps = 2,
                                  .type = {.start = count_down_to_seven, .handle = sign_and_stop}};
    struct run run = run_script(&script, stage_config(_i));
    assert_succeeded(&run);
    ck_assert_int_eq(run.summary.ending, TWK_END_STOPPED);
    ck_assert_double_eq(run.summary.final_time, 6);
    ck_assert_str_eq(run.text, "1");
    ck_assert_double_eq(twk_result_value(run.result, "total"), 1);
    if (stage_speculates(_i) && stage_is_virtual(_i))
        ck_assert_uint_eq(run.summary.executed, 2);
    run_free(&run);
}
END_TEST

static void stop_unless_warned(twk_lp *lp, struct ambush_state *state)
{
    if (!state->warned)
        twk_stop(lp);
    send_at(lp, WITNESS_LP, 4, 'k');
}

START_TEST(a_stop_that_is_rolled_back_does_not_end_the_run)
{
    assert_ambush_prints(&(struct ambush){.act = stop_unless_warned}, _i, "k");
}
END_TEST

/* With one LP, all ranks but one have none. */
START_TEST(no_events_at_all_give_a_clean_empty_result)
{
    const struct script script = {.lps = 1, .type = {.handle = sign_and_stop}};
    struct run run = run_script(&script, stage_config(_i));
    assert_sequential(&run, &script, stage_config(_i));
    ck_assert_int_eq(run.summary.ranks, stage_ranks(_i));
    ck_assert_int_eq(run.summary.ending, TWK_END_NO_EVENTS);
    ck_assert_uint_eq(run.summary.executed, 0);
    ck_assert_double_eq(run.summary.final_time, 0);
    ck_assert_double_eq(twk_result_value(run.result, "total"), 0);
    ck_assert(isnan(twk_result_value(run.result, "mean")));
    run_free(&run);
}
END_TEST

/* Odd, and so large that a double cannot hold the total. */
static const int64_t huge = (INT64_C(1) << 59) + 1;

static void record_large_numbers(twk_lp *lp, void *state, const twk_event *event)
{
    (void)state;
    twk_count(lp, TOTAL, huge);
    twk_record(lp, MEAN, 0x1p40 + event->time);
}

static struct run run_to_seven(int stage, twk_time end_time)
{
    const struct script script = {
        .lps = 3, .type = {.start = count_down_to_seven, .handle = record_large_numbers}};
    twk_config config = stage_config(stage);
    config.end_time = end_time;
    struct run run = run_script(&script, config);
    assert_succeeded(&run);
    return run;
}

static void assert_ends(struct run run, twk_time final_time, twk_ending ending)
{
    ck_assert_double_eq(run.summary.final_time, final_time);
    ck_assert_int_eq(run.summary.ending, ending);
    run_free(&run);
}

START_TEST(a_last_event_long_before_the_end_time_is_the_final_time)
{
    assert_ends(run_to_seven(_i, 1e6), 7, TWK_END_NO_EVENTS);
}
END_TEST

START_TEST(an_event_at_the_end_time_stays_pending)
{
    assert_ends(run_to_seven(_i, 7), 6, TWK_END_TIME_REACHED);
}
END_TEST

START_TEST(samples_above_2_to_the_32_have_an_exact_total)
{
    struct run run = run_to_seven(_i, 10);
    ck_assert_int_eq(twk_result_statistic(run.result, "total")->count, 3 * huge);
    const twk_statistic *mean = twk_result_statistic(run.result, "mean");
    ck_assert_double_eq(mean->sum, 3 * 0x1p40 + 5 + 6 + 7);
    ck_assert_double_eq(mean->variance, 1);
    run_free(&run);
}
END_TEST

static void add_observed_time(twk_result *result, const void *context)
{
    (void)context;
    twk_result_add(result, "observed", twk_result_summary(result)->observed_time);
}

START_TEST(conclude_learns_the_time_from_the_warm_up_to_the_end)
{
    static const struct {
        bool stops;
        twk_time warmup, end_time, observed;
    } cases[] = {{false, 2, 6.5, 4.5}, {false, 2, INFINITY, 5}, {true, 2, 10, 3}, {false, 9, 8, 0}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const struct script script = {
            .lps = 3,
            .type = {.start = count_down_to_seven,
                     .handle = cases[i].stops ? sign_and_stop : record_large_numbers}};
        twk_model model = script_model(&script);
        model.conclude = add_observed_time;
        twk_config config = stage_config(_i);
        config.output = "/dev/null";
        config.warmup = cases[i].warmup;
        config.end_time = cases[i].end_time;
        twk_result *result;
        ck_assert_int_eq(twk_run(&model, &config, &result), TWK_OK);
        ck_assert_double_eq(twk_result_value(result, "observed"), cases[i].observed);
        twk_result_free(result);
    }
}
END_TEST

TCase *ending_cases(void)
{
    TCase *cases = tcase_create("endings");
    add_on_each_stage(cases, of_two_stops_in_one_round_the_earlier_wins);
    add_on_each_stage(cases, a_stop_that_is_rolled_back_does_not_end_the_run);
    add_on_each_stage(cases, no_events_at_all_give_a_clean_empty_result);
    add_on_each_stage(cases, a_last_event_long_before_the_end_time_is_the_final_time);
    add_on_each_stage(cases, an_event_at_the_end_time_stays_pending);
    add_on_each_stage(cases, samples_above_2_to_the_32_have_an_exact_total);
    add_on_each_stage(cases, conclude_learns_the_time_from_the_warm_up_to_the_end);
    return cases;
}
