#include "ofc/estimate.h"
#include "support/testing.h"

#include <math.h>
#include <timewarp/timewarp.h>

static struct changes changes_of(const double *values, int count, uint64_t size)
{
    struct change_window window = {0};
    for (int i = 0; i < count; i++)
        change_window_add(&window, size, values[i]);
    return change_window_read(&window);
}

START_TEST(exponential_rollbacks_cross_the_geometric_bound_as_often_as_the_risk_says)
{
    const double mean = _i == 0 ? 0.01 : 100;
    twk_rng rng = twk_stream(1, "lengths", 0);
    struct change_window window = {0};
    for (int i = 0; i < 10000; i++)
        change_window_add(&window, 0, -twk_exponential(&rng, mean));
    const struct changes rollbacks = change_window_read(&window);
    int crossings = 0;
    for (int i = 0; i < 100000; i++)
        crossings += twk_exponential(&rng, mean) > geometric_reach(&rollbacks, 0.05);
    ck_assert_double_eq_tol(crossings / 100000.0, 0.05, 0.005);
}
END_TEST

START_TEST(the_chebyshev_bound_takes_the_variance_about_an_end_of_the_confidence_interval)
{
    /* The variance is 20/3, and the mean lies within 2.53 of the sample's. */
    const double margin = 1.96 * sqrt(20.0 / 3 / 4);
    const double deviation = sqrt((20 + 4 * margin * margin) / 3);
    const struct changes steps = changes_of((const double[]){2, 4, 6, 8}, 4, 0);
    const struct changes rollbacks = changes_of((const double[]){-2, -4, -6, -8}, 4, 0);
    ck_assert_double_eq_tol(chebyshev_reach(&steps, 0.01), 10 * deviation, 1e-9);
    ck_assert_double_eq_tol(chebyshev_reach(&rollbacks, 0.01), 10 * deviation + 5 + margin, 1e-9);
}
END_TEST

START_TEST(equal_steps_need_no_history_at_any_risk)
{
    const struct changes steps = changes_of((const double[]){0.1, 0.1, 0.1}, 3, 0);
    ck_assert_double_eq(chebyshev_reach(&steps, 1e-300), 0);
}
END_TEST

START_TEST(a_window_forgets_old_changes)
{
    const struct changes latest = changes_of((const double[]){900, 700, 2, 4, 6, 8}, 6, 4);
    ck_assert_double_eq(latest.count, 4);
    ck_assert_double_eq(latest.mean, 5);
    ck_assert_double_eq(latest.squares, 20);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("estimate");
    tcase_add_loop_test(
        tests, exponential_rollbacks_cross_the_geometric_bound_as_often_as_the_risk_says, 0, 2);
    tcase_add_test(tests,
                   the_chebyshev_bound_takes_the_variance_about_an_end_of_the_confidence_interval);
    tcase_add_test(tests, equal_steps_need_no_history_at_any_risk);
    tcase_add_test(tests, a_window_forgets_old_changes);
    Suite *suite = suite_create("ofc estimates");
    suite_add_tcase(suite, tests);
    return suite;
}
