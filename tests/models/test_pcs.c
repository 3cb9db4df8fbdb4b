#include "support/engset.h"
#include "trial.h"

#include <string.h>

enum { PORTABLES = 16, CALL_TIME = 36, IDLE_TIME = 18 };

static const double load = (double)CALL_TIME / IDLE_TIME;

static const int channel_counts[] = {2, 6, 10, 12, PORTABLES};

START_TEST(blocking_without_moves_follows_engset)
{
    const int channels = channel_counts[_i];
    struct trial trial = trial_run(
        "pcs", "--cells=64 --channels=%d --residence-time=inf --warmup=200 --end=8000", channels);
    assert_near(&trial, "blocking_probability", engset(PORTABLES, channels, load), 0.02);
    ck_assert(trial_value(&trial, "hand_offs_granted") == 0);
    trial_free(&trial);
}
END_TEST

START_TEST(a_hot_cell_blocks_as_one_with_more_portables)
{
    struct trial trial = trial_run("pcs", "--cells=4 --hot-cells=4 --hot-factor=3 "
                                          "--residence-time=inf --warmup=200 --end=10000");
    assert_near(&trial, "blocking_probability", engset(3 * PORTABLES, 10, load), 0.01);
    trial_free(&trial);
}
END_TEST

static const char *const layouts[] = {"--cells=1", "--cells=2", "--cells=37",
                                      "--cells=37 --moves=any"};
static const int layout_cells[] = {1, 2, 37, 37};

START_TEST(with_ample_channels_calls_and_hand_offs_come_at_their_free_rates)
{
    const double residence_time = 50;
    const double observed = 300000.0 / layout_cells[_i];
    struct trial trial =
        trial_run("pcs", "%s --channels=1000 --residence-time=%g --warmup=1000 --end=%g",
                  layouts[_i], residence_time, 1000 + observed);
    const double calls = layout_cells[_i] * PORTABLES * observed / (CALL_TIME + IDLE_TIME);
    assert_near(&trial, "calls_granted", calls, 0.015);
    assert_near(&trial, "hand_offs_granted", calls * CALL_TIME / residence_time, 0.015);
    ck_assert(trial_value(&trial, "dropping_probability") == 0);
    trial_free(&trial);
}
END_TEST

/* The channel that a moving portable releases is the one that it gets back. */
START_TEST(moves_within_a_single_cell_leak_no_channel)
{
    struct trial trial =
        trial_run("pcs", "--cells=1 --channels=6 --residence-time=50 --warmup=200 --end=200000");
    assert_near(&trial, "blocking_probability", engset(PORTABLES, 6, load), 0.01);
    ck_assert(trial_value(&trial, "hand_offs_dropped") == 0);
    trial_free(&trial);
}
END_TEST

START_TEST(full_cells_drop_hand_offs)
{
    struct trial trial = trial_run("pcs", "--channels=2 --residence-time=50 --end=200");
    ck_assert_double_gt(trial_value(&trial, "dropping_probability"), 0.5);
    trial_free(&trial);
}
END_TEST

START_TEST(the_reverse_handler_takes_events_back)
{
    const char *flags = "--cells=16 --channels=6 --residence-time=20 --end=500";
    struct trial expected = trial_run("pcs", "%s", flags);
    struct trial trial = trial_run("pcs", "%s --virtual=4 --state=reverse", flags);
    assert_same_outcome(&trial, &expected, "reverse");
    ck_assert_uint_gt(trial.summary->rolled_back, 100);
    trial_free(&trial);
    trial_free(&expected);
}
END_TEST

START_TEST(more_hot_cells_than_cells_are_refused)
{
    struct trial trial = trial_try("pcs", twk_config_defaults(), "--cells=4 --hot-cells=5");
    ck_assert_int_eq(trial.status, TWK_INVALID);
    ck_assert_ptr_nonnull(strstr(trial.summary->error, "--hot-cells=5"));
    trial_free(&trial);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("pcs");
    tcase_add_loop_test(cases, blocking_without_moves_follows_engset, 0, COUNT(channel_counts));
    tcase_add_test(cases, a_hot_cell_blocks_as_one_with_more_portables);
    tcase_add_loop_test(cases, with_ample_channels_calls_and_hand_offs_come_at_their_free_rates, 0,
                        COUNT(layouts));
    tcase_add_test(cases, moves_within_a_single_cell_leak_no_channel);
    tcase_add_test(cases, full_cells_drop_hand_offs);
    tcase_add_test(cases, the_reverse_handler_takes_events_back);
    tcase_add_test(cases, more_hot_cells_than_cells_are_refused);
    return trial_suite("pcs", cases);
}
