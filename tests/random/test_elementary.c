#include "random/elementary.h"
#include "random/ziggurat.h"
#include "support/testing.h"

#include <float.h>
#include <math.h>
#include <timewarp/timewarp.h>

/* The worst error in ulps, at arguments `center` plus or minus 2^e for e from `low` to `high`. */
static double worst_error(double (*ours)(double), long double (*exact)(long double), double center,
                          double low, double high)
{
    twk_rng rng = twk_stream(1, "arguments", 0);
    double worst = 0;
    for (int i = 0; i < 100000; i++) {
        const double offset = exp2(low + (high - low) * twk_uniform(&rng));
        const double x = i % 2 ? center + offset : center - offset;
        const long double expected = exact(x);
        const double size = fabs((double)expected);
        if (!isfinite(size))
            continue;
        const double error =
            (double)(fabsl(ours(x) - expected) / (nextafter(size, INFINITY) - size));
        if (isnan(error))
            return error;
        worst = fmax(worst, error);
    }
    return worst;
}

START_TEST(log_is_good_to_one_ulp)
{
    ck_assert_double_lt(worst_error(portable_log, logl, 0, -1074, 1024), 1);
    ck_assert_double_lt(worst_error(portable_log, logl, 1, -53, 0), 1);
    ck_assert_double_lt(worst_error(portable_log, logl, 0, -2, 2), 1);
}
END_TEST

START_TEST(log1p_is_good_to_two_ulps)
{
    ck_assert_double_lt(worst_error(portable_log1p, log1pl, 0, -70, 70), 2);
    ck_assert_double_lt(worst_error(portable_log1p, log1pl, -1, -53, 1), 2);
}
END_TEST

START_TEST(exp_is_good_to_one_ulp)
{
    ck_assert_double_lt(worst_error(portable_exp, expl, 0, -60, 10), 1);
    ck_assert_double_lt(worst_error(portable_exp, expl, 0, -2, 10), 1);
}
END_TEST

static bool same(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

START_TEST(special_values_are_as_in_libm)
{
    const double values[] = {0, -DBL_MAX, -800, -INFINITY, INFINITY, NAN};
    for (size_t i = 0; i < sizeof values / sizeof *values; i++) {
        ck_assert(same(portable_log(values[i]), log(values[i])));
        ck_assert(same(portable_log1p(values[i]), log1p(values[i])));
        ck_assert(same(portable_exp(values[i]), exp(values[i])));
    }
    ck_assert(portable_log(1) == 0 && portable_log1p(-1) == -INFINITY);
    ck_assert(portable_exp(710) == INFINITY && portable_exp(DBL_MAX) == INFINITY);
}
END_TEST

START_TEST(the_ziggurat_has_layers_of_equal_area_with_corners_on_the_curve)
{
    const double tail_start = ziggurat_width[1];
    const double area = (tail_start + 1) * exp(-tail_start);
    for (int i = 0; i < ZIGGURAT_LAYERS; i++) {
        const double thickness = ziggurat_height[i + 1] - ziggurat_height[i];
        ck_assert_double_eq_tol(ziggurat_width[i] * thickness / area, 1, 1e-13);
        ck_assert_double_eq_tol(ziggurat_height[i + 1] * exp(ziggurat_width[i + 1]), 1, 1e-15);
    }
    ck_assert(ziggurat_height[0] == 0 && ziggurat_height[ZIGGURAT_LAYERS] == 1);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("elementary");
    tcase_add_test(tests, log_is_good_to_one_ulp);
    tcase_add_test(tests, log1p_is_good_to_two_ulps);
    tcase_add_test(tests, exp_is_good_to_one_ulp);
    tcase_add_test(tests, special_values_are_as_in_libm);
    tcase_add_test(tests, the_ziggurat_has_layers_of_equal_area_with_corners_on_the_curve);
    Suite *suite = suite_create("elementary");
    suite_add_tcase(suite, tests);
    return suite;
}
