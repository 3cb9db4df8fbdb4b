#include "elastic/tuner.h"
#include "support/testing.h"

#include <math.h>

enum { RANKS = 4, EVENTS_PER_ROUND = 16 };

/* A made-up run, which is fastest at the scale `best`. Below it more is undone, and above it more
 * time goes to waiting. Its times have some noise. */
static void run_rounds(struct tuner *tuner, double *sums, double best, twk_rng *rng, int rounds)
{
    const double busy = EVENTS_PER_ROUND * 1e-4;
    const double potential = 0.5e-4 / best;
    for (int round = 0; round < rounds; round++) {
        const double excess = tuner->scale / best;
        const double waited = busy * fmin(excess / 2, 1000) * twk_exponential(rng, 1);
        sums[SUM_CLOCK] += busy + waited;
        sums[SUM_BUSY] += busy;
        sums[SUM_EXECUTED] += EVENTS_PER_ROUND;
        sums[SUM_ROLLED_BACK] += EVENTS_PER_ROUND * 0.9 / (1 + 2 * excess);
        sums[SUM_SAMPLES] += 1;
        sums[SUM_LOG_POTENTIAL] += log(potential);
        tuner_observe(tuner, sums);
    }
}

START_TEST(the_search_follows_each_change_of_phase)
{
    static const double bests[] = {1e-3, 1e4, 1e3, 1e-9, 2e-8, 1e-11, 1e-3};
    struct tuner tuner;
    double sums[TUNER_SUMS] = {0};
    twk_rng rng = twk_stream((uint64_t)_i, "noise", 0);
    tuner_open(&tuner, 1, RANKS);
    for (size_t phase = 0; phase < sizeof bests / sizeof *bests; phase++) {
        run_rounds(&tuner, sums, bests[phase], &rng, 6000);
        ck_assert_double_eq_tol(log(tuner.center), log(bests[phase]), log(2));
    }
}
END_TEST

START_TEST(a_scale_that_delays_nothing_stays)
{
    struct tuner tuner;
    double sums[TUNER_SUMS] = {0};
    twk_rng rng = twk_stream(1, "noise", 0);
    tuner_open(&tuner, 1e-6, RANKS);
    for (int round = 0; round < 10000; round++) {
        sums[SUM_BUSY] = sums[SUM_CLOCK] += twk_exponential(&rng, 1);
        sums[SUM_EXECUTED] += EVENTS_PER_ROUND;
        tuner_observe(&tuner, sums);
    }
    ck_assert_double_eq(tuner.center, 1e-6);
}
END_TEST

START_TEST(the_scale_rises_past_rigid_while_nearly_all_work_is_undone)
{
    struct tuner tuner;
    double sums[TUNER_SUMS] = {0};
    tuner_open(&tuner, 1e-6, RANKS);
    /* An event takes 1e-6 and the potential is 1, so a scale of 0.01 is a relative delay of 10,000.
     */
    for (int round = 0; round < 100; round++) {
        sums[SUM_BUSY] = sums[SUM_CLOCK] += EVENTS_PER_ROUND * 1e-6;
        sums[SUM_EXECUTED] += EVENTS_PER_ROUND;
        sums[SUM_ROLLED_BACK] += EVENTS_PER_ROUND * 0.99;
        sums[SUM_SAMPLES] += 1;
        tuner_observe(&tuner, sums);
    }
    ck_assert_double_gt(tuner.center, 0.01);
}
END_TEST

/* Rounds of events that take `cost` each. GVT moves by 1 in a round, and the potential is 2. */
static void run_steadily(struct tuner *tuner, double *sums, double cost, double undone, int rounds)
{
    for (int round = 0; round < rounds; round++) {
        sums[SUM_BUSY] = sums[SUM_CLOCK] += EVENTS_PER_ROUND * cost;
        sums[SUM_GVT] += RANKS;
        sums[SUM_EXECUTED] += EVENTS_PER_ROUND;
        sums[SUM_ROLLED_BACK] += EVENTS_PER_ROUND * undone;
        sums[SUM_SAMPLES] += 1;
        sums[SUM_LOG_POTENTIAL] += log(2);
        tuner_observe(tuner, sums);
    }
}

START_TEST(the_first_scales_follow_from_the_measured_costs)
{
    const double cost = pow(1000, -_i);
    struct tuner tuner;
    double sums[TUNER_SUMS] = {0};
    tuner_open(&tuner, 0, RANKS);
    run_steadily(&tuner, sums, cost, 0, 2);
    /* GVT covers a unit of time while each rank runs four events. */
    ck_assert_double_eq_tol(tuner.scale / cost, 0.1 * 4, 1e-6);
    run_steadily(&tuner, sums, cost, 0, 7);
    ck_assert_double_eq(tuner.scale, 0);
    /* Three events are undone for each that stays, of which 0.5 are tolerated on four ranks. */
    run_steadily(&tuner, sums, cost, 0.75, 8);
    ck_assert_double_eq_tol(tuner.center * 2 / cost, 3 - 0.5, 1e-6);
}
END_TEST

/* Waste is free here, so the best scale is the lowest, whatever the search tolerates at first. */
START_TEST(the_rate_of_commitment_corrects_the_tolerated_waste)
{
    struct tuner tuner;
    double sums[TUNER_SUMS] = {0};
    tuner_open(&tuner, 1, RANKS);
    const double first = tuner.tolerance;
    for (int round = 0; round < 20000; round++) {
        const double waste = 2 / (1 + tuner.scale);
        sums[SUM_CLOCK] += EVENTS_PER_ROUND * (1 + tuner.scale);
        sums[SUM_BUSY] = sums[SUM_EXECUTED] += EVENTS_PER_ROUND * (1 + waste);
        sums[SUM_ROLLED_BACK] += EVENTS_PER_ROUND * waste;
        sums[SUM_SAMPLES] += 1;
        tuner_observe(&tuner, sums);
    }
    ck_assert_double_gt(tuner.tolerance, 3 * first);
    ck_assert_double_lt(tuner.center, 0.2);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("tuner");
    tcase_add_loop_test(cases, the_search_follows_each_change_of_phase, 0, 5);
    tcase_add_test(cases, a_scale_that_delays_nothing_stays);
    tcase_add_test(cases, the_scale_rises_past_rigid_while_nearly_all_work_is_undone);
    tcase_add_loop_test(cases, the_first_scales_follow_from_the_measured_costs, 0, 4);
    tcase_add_test(cases, the_rate_of_commitment_corrects_the_tolerated_waste);
    Suite *suite = suite_create("elastic's tuner");
    suite_add_tcase(suite, cases);
    return suite;
}
