#include "base/hash.h"
#include "results/tally.h"
#include "support/testing.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { COUNTER, MEAN, TIME_MEAN, HISTOGRAM, METRICS, BINS = 100 };

static struct metric items[METRICS];
static struct metrics metrics;
static void *tally;

static void set_up(void)
{
    const twk_statistic_kind kinds[] = {TWK_STATISTIC_COUNTER, TWK_STATISTIC_MEAN,
                                        TWK_STATISTIC_TIME_MEAN, TWK_STATISTIC_HISTOGRAM};
    metrics = (struct metrics){.items = items, .count = METRICS};
    for (size_t i = 0; i < METRICS; i++) {
        items[i] = (struct metric){.kind = kinds[i],
                                   .high = BINS,
                                   .bins = i == HISTOGRAM ? BINS : 0,
                                   .offset = metrics.tally_size};
        metrics.tally_size += metric_size(&items[i]);
    }
    tally = calloc(1, metrics.tally_size);
}

static void tear_down(void)
{
    free(tally);
}

static void add(size_t metric, double value, double duration)
{
    tally_add(tally, &items[metric], (struct sample){.value = value, .duration = duration});
}

static void count(int64_t amount)
{
    tally_add(tally, &items[COUNTER], (struct sample){.amount = amount});
}

static twk_statistic statistic(size_t metric)
{
    return tally_read(tally, &items[metric]);
}

static void clear(void)
{
    memset(tally, 0, metrics.tally_size);
}

/* Of either sign, with an exponent drawn evenly from the range. */
static double any_double(twk_rng *rng, int lowest, int highest)
{
    const double mantissa = 2 * twk_uniform(rng) - 1;
    return ldexp(mantissa, (int)twk_between(rng, lowest, highest));
}

START_TEST(what_needs_more_samples_is_nan)
{
    ck_assert_double_eq(statistic(COUNTER).value, 0);
    for (size_t metric = MEAN; metric < METRICS; metric++) {
        const twk_statistic none = statistic(metric);
        ck_assert(none.count == 0 && none.sum == 0);
        ck_assert(isnan(none.value) && isnan(none.variance) && isnan(none.min) && isnan(none.max));
    }
    add(MEAN, -3, 0);
    const twk_statistic one = statistic(MEAN);
    ck_assert(one.value == -3 && one.min == -3 && one.max == -3 && isnan(one.variance));
}
END_TEST

START_TEST(a_counter_is_exact_beyond_64_bits)
{
    for (int i = 0; i < 4; i++)
        count(INT64_MAX);
    ck_assert(statistic(COUNTER).count == INT64_MAX && statistic(COUNTER).value == 0x1p65);
    for (int i = 0; i < 3; i++)
        count(INT64_MIN);
    ck_assert_int_eq(statistic(COUNTER).count, INT64_MAX - 3);
    count(INT64_MIN);
    ck_assert(statistic(COUNTER).count == -4 && statistic(COUNTER).value == -4);
}
END_TEST

START_TEST(a_small_sample_survives_among_huge_ones)
{
    const double values[] = {DBL_MAX, DBL_MAX, DBL_TRUE_MIN, 0x1p32 + 1, -DBL_MAX, -DBL_MAX};
    for (size_t i = 0; i < sizeof values / sizeof *values; i++)
        add(MEAN, values[i], 0);
    ck_assert_double_eq(statistic(MEAN).sum, 0x1p32 + 1);
    add(MEAN, -0x1p32 - 1, 0);
    ck_assert_double_eq(statistic(MEAN).sum, DBL_TRUE_MIN);
    ck_assert(statistic(MEAN).variance == INFINITY);
}
END_TEST

/* One operation of the processor is also exact and then rounded, ties and subnormals included. */
START_TEST(sums_products_and_quotients_round_as_the_processor_does)
{
    twk_rng rng = twk_stream(1, "rounding", 0);
    const int ranges[][2] = {{-1074, 1024}, {-2, 2}, {-1074, -1015}, {1020, 1024}, {-545, -505}};
    for (int i = 0; i < 1500; i++) {
        const double a = any_double(&rng, ranges[i % 5][0], ranges[i % 5][1]);
        const double b = any_double(&rng, ranges[i % 5][0], ranges[i % 5][1]);
        const int samples = 1 + i % 7;
        clear();
        add(MEAN, a, 0);
        add(MEAN, b, 0);
        add(TIME_MEAN, a, fabs(b));
        for (int sample = 0; sample < samples; sample++)
            add(HISTOGRAM, sample == 0 ? a : 0, 0);
        const twk_statistic timed = statistic(TIME_MEAN);
        ck_assert_msg(statistic(MEAN).sum == a + b && timed.sum == a * fabs(b) &&
                          statistic(HISTOGRAM).value == a / samples &&
                          (b == 0 || (timed.value == a && timed.variance == 0)),
                      "wrong for %a and %a", a, b);
    }
}
END_TEST

START_TEST(the_variance_of_small_noise_on_a_large_value_is_exact)
{
    for (int i = 0; i <= 1000; i++)
        add(MEAN, 1e9 + (i - 500) * 0x1p-20, 0);
    ck_assert_double_eq(statistic(MEAN).value, 1e9);
    ck_assert_double_eq(statistic(MEAN).variance, 1001.0 * 1002 / 12 * 0x1p-40);
}
END_TEST

START_TEST(a_time_mean_weighs_values_by_how_long_they_held)
{
    add(TIME_MEAN, -2, 0.75);
    add(TIME_MEAN, 10, 0.25);
    add(TIME_MEAN, 99, 0);
    const twk_statistic mean = statistic(TIME_MEAN);
    ck_assert(mean.count == 3 && mean.value == 1 && mean.sum == 1 && mean.variance == 27);
    ck_assert(mean.min == -2 && mean.max == 10);
}
END_TEST

START_TEST(the_sign_of_a_zero_extreme_does_not_depend_on_the_order)
{
    for (int negative_first = 0; negative_first <= 1; negative_first++) {
        clear();
        add(MEAN, negative_first ? -0.0 : 0.0, 0);
        add(MEAN, negative_first ? 0.0 : -0.0, 0);
        ck_assert(signbit(statistic(MEAN).min) && !signbit(statistic(MEAN).max));
    }
}
END_TEST

START_TEST(there_is_room_for_2_to_the_62_of_the_largest_samples)
{
    add(MEAN, -DBL_MAX, 0);
    add(TIME_MEAN, DBL_MAX, DBL_MAX);
    for (int i = 0; i < 62; i++)
        tally_merge(tally, tally, &metrics);
    ck_assert_int_eq(statistic(MEAN).count, INT64_C(1) << 62);
    ck_assert(statistic(MEAN).value == -DBL_MAX && statistic(MEAN).variance == 0);
    ck_assert(statistic(TIME_MEAN).value == DBL_MAX && statistic(TIME_MEAN).variance == 0);
}
END_TEST

static void add_numbered_sample(void *to, uint64_t number)
{
    twk_rng rng = twk_stream(1, "sample", number);
    struct sample sample = {.value = number % 2 ? any_double(&rng, -1074, 1024)
                                                : any_double(&rng, 0, 8)};
    sample.duration = fabs(any_double(&rng, -1074, 1024));
    tally_add(to, &items[number % 5 % METRICS], sample);
}

START_TEST(order_and_grouping_leave_no_trace)
{
    enum { SAMPLES = 20000, GROUPS = 7, COPRIME = 7919 };
    char *groups = calloc(GROUPS, metrics.tally_size);
    for (uint64_t i = 0; i < SAMPLES; i++) {
        add_numbered_sample(tally, i);
        add_numbered_sample(groups + i % GROUPS * metrics.tally_size, i * COPRIME % SAMPLES);
    }
    for (size_t group = 1; group < GROUPS; group++)
        tally_merge(groups, groups + group * metrics.tally_size, &metrics);
    ck_assert_mem_eq(groups, tally, metrics.tally_size);
    free(groups);
}
END_TEST

START_TEST(any_bytes_can_be_merged_added_to_and_read)
{
    twk_rng rng = twk_stream(1, "garbage", 0);
    uint64_t *garbage = malloc(metrics.tally_size);
    for (uint64_t round = 0; round < 100; round++) {
        for (size_t i = 0; i < metrics.tally_size / sizeof *garbage; i++)
            garbage[i] = round == 0                              ? UINT64_MAX
                         : twk_chance(&rng, 1.0 / (double)round) ? twk_bits(&rng)
                                                                 : 0;
        clear();
        tally_merge(tally, garbage, &metrics);
        for (size_t metric = 0; metric < METRICS; metric++) {
            add(metric, DBL_MAX, DBL_MAX);
            const twk_statistic read = statistic(metric);
            ck_assert_uint_eq(read.bin_count, items[metric].bins);
            ck_assert(!(twk_quantile(&read, 0.5) > read.max));
        }
    }
    free(garbage);
}
END_TEST

START_TEST(a_sample_on_an_edge_falls_in_the_bin_above)
{
    for (int value = -1; value <= BINS; value++)
        add(HISTOGRAM, value, 0);
    add(HISTOGRAM, nextafter(BINS, 0), 0);
    const twk_statistic histogram = statistic(HISTOGRAM);
    ck_assert(histogram.below == 1 && histogram.above == 1 && histogram.count == BINS + 3);
    for (size_t bin = 0; bin < BINS; bin++)
        ck_assert_uint_eq(histogram.bins[bin], bin + 1 < BINS ? 1 : 2);
}
END_TEST

START_TEST(a_histogram_can_span_all_doubles)
{
    items[HISTOGRAM].low = -DBL_MAX;
    items[HISTOGRAM].high = DBL_MAX;
    add(HISTOGRAM, -DBL_MAX, 0);
    add(HISTOGRAM, DBL_MAX * 0.51, 0);
    const twk_statistic histogram = statistic(HISTOGRAM);
    ck_assert(histogram.bins[0] == 1 && histogram.bins[75] == 1);
    ck_assert_double_eq_tol(twk_quantile(&histogram, 0.75) / DBL_MAX, 0.505, 0.005);
}
END_TEST

START_TEST(quantiles_interpolate_inside_and_outside_the_range)
{
    for (int i = 0; i <= 2000; i++)
        add(HISTOGRAM, i / 10.0 - 50, 0);
    const twk_statistic histogram = statistic(HISTOGRAM);
    for (int percent = 0; percent <= 100; percent++)
        ck_assert_double_eq_tol(twk_quantile(&histogram, percent / 100.0), 2 * percent - 50, 0.1);
    ck_assert_double_nan(twk_quantile(&histogram, 1.01));
    ck_assert_double_nan(twk_quantile(&histogram, NAN));
}
END_TEST

START_TEST(a_quantile_lies_among_the_samples_of_a_histogram)
{
    add(MEAN, 1, 0);
    const twk_statistic mean = statistic(MEAN), empty = statistic(HISTOGRAM);
    ck_assert(isnan(twk_quantile(&mean, 0.5)) && isnan(twk_quantile(&empty, 0.5)));
    ck_assert_double_nan(twk_quantile(NULL, 0.5));
    add(HISTOGRAM, 7.25, 0);
    const twk_statistic single = statistic(HISTOGRAM);
    ck_assert(twk_quantile(&single, 0.01) == 7.25 && twk_quantile(&single, 0.99) == 7.25);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("tally");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, what_needs_more_samples_is_nan);
    tcase_add_test(tests, a_counter_is_exact_beyond_64_bits);
    tcase_add_test(tests, a_small_sample_survives_among_huge_ones);
    tcase_add_test(tests, sums_products_and_quotients_round_as_the_processor_does);
    tcase_add_test(tests, the_variance_of_small_noise_on_a_large_value_is_exact);
    tcase_add_test(tests, a_time_mean_weighs_values_by_how_long_they_held);
    tcase_add_test(tests, the_sign_of_a_zero_extreme_does_not_depend_on_the_order);
    tcase_add_test(tests, there_is_room_for_2_to_the_62_of_the_largest_samples);
    tcase_add_test(tests, order_and_grouping_leave_no_trace);
    tcase_add_test(tests, any_bytes_can_be_merged_added_to_and_read);
    tcase_add_test(tests, a_sample_on_an_edge_falls_in_the_bin_above);
    tcase_add_test(tests, a_histogram_can_span_all_doubles);
    tcase_add_test(tests, quantiles_interpolate_inside_and_outside_the_range);
    tcase_add_test(tests, a_quantile_lies_among_the_samples_of_a_histogram);
    Suite *suite = suite_create("tally");
    suite_add_tcase(suite, tests);
    return suite;
}
