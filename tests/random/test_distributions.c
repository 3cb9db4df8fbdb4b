#include "base/hash.h"
#include "random/elementary.h"
#include "random/fit.h"
#include "random/generator.h"
#include "random/ziggurat.h"
#include "support/testing.h"

#include <math.h>
#include <timewarp/timewarp.h>

enum { DRAWS = 200000 };

enum family {
    EXPONENTIAL,
    NORMAL,
    LOGNORMAL,
    GAMMA,
    WEIBULL,
    PARETO,
    TRIANGULAR,
    GEOMETRIC,
    POISSON,
    BINOMIAL
};

/* `a` and `b` are the parameters, in the order of the call; a triangle starts at 0. */
static const struct law {
    enum family family;
    double a, b;
    uint64_t pinned; /* a hash of the first draws */
} laws[] = {
    {EXPONENTIAL, 2.5, 0, 0x2d982003e4a2e835}, {NORMAL, -3, 2, 0x4f7b3fc3b740048c},
    {LOGNORMAL, 1, 0.5, 0x6a59b54ddeaf388b},   {GAMMA, 0.5, 2, 0xcf4f9dfdd2555b6d},
    {GAMMA, 1, 1, 0x7f115c219ced72b3},         {GAMMA, 7, 0.5, 0xe86d447e2ab74200},
    {WEIBULL, 0.7, 3, 0x65fd414958e62eb8},     {PARETO, 6, 2, 0xc7b701e6dfe995b2},
    {TRIANGULAR, 1, 4, 0xf042a925c345a51f},    {GEOMETRIC, 0.2, 0, 0x882620586beb3870},
    {POISSON, 0.3, 0, 0x3e4ea681a958489b},     {POISSON, 9.9, 0, 0x12cdb0762ec497e8},
    {POISSON, 10, 0, 0x98bbc58f6f7cca97},      {POISSON, 123.4, 0, 0x9c5c085af68e9c54},
    {BINOMIAL, 5, 0.5, 0x1c13f9c428d1ff88},    {BINOMIAL, 1e9, 4e-9, 0x25f358668f564b64},
    {BINOMIAL, 20, 0.5, 0x07a6741573a109c0},   {BINOMIAL, 1000, 0.0107, 0x5d29623609de8f8b},
    {BINOMIAL, 240, 0.83, 0x6f4a70ec1a50486f},
};
enum { LAWS = sizeof laws / sizeof *laws };

static double draw(twk_rng *rng, const struct law *law)
{
    switch (law->family) {
    case EXPONENTIAL:
        return twk_exponential(rng, law->a);
    case NORMAL:
        return twk_normal(rng, law->a, law->b);
    case LOGNORMAL:
        return twk_lognormal(rng, law->a, law->b);
    case GAMMA:
        return twk_gamma(rng, law->a, law->b);
    case WEIBULL:
        return twk_weibull(rng, law->a, law->b);
    case PARETO:
        return twk_pareto(rng, law->a, law->b);
    case TRIANGULAR:
        return twk_triangular(rng, 0, law->a, law->b);
    case GEOMETRIC:
        return (double)twk_geometric(rng, law->a);
    case POISSON:
        return (double)twk_poisson(rng, law->a);
    default:
        return (double)twk_binomial(rng, (uint64_t)law->a, law->b);
    }
}

static double normal_share_below(double z)
{
    return erfc(-z * M_SQRT1_2) / 2;
}

static double gamma_share_below(double shape, double x)
{
    double sum = 0;
    double term = pow(x, shape) * exp(-x) / tgamma(shape + 1);
    for (int k = 1; term > sum * 1e-9; k++) {
        sum += term;
        term *= x / (shape + k);
    }
    return sum;
}

static double share_below(const struct law *law, double x)
{
    const double a = law->a, b = law->b;
    switch (law->family) {
    case EXPONENTIAL:
        return -expm1(-x / a);
    case NORMAL:
        return normal_share_below((x - a) / b);
    case LOGNORMAL:
        return normal_share_below((log(x) - a) / b);
    case GAMMA:
        return gamma_share_below(a, x / b);
    case WEIBULL:
        return -expm1(-pow(x / b, a));
    case PARETO:
        return 1 - pow(b / x, a);
    default:
        return x < a ? x * x / (a * b) : 1 - (b - x) * (b - x) / (b * (b - a));
    }
}

static double mass_at(const struct law *law, double k)
{
    const double a = law->a, b = law->b;
    if (law->family == GEOMETRIC)
        return k < 1 ? 0 : a * pow(1 - a, k - 1);
    if (law->family == POISSON)
        return exp(k * log(a) - a - lgamma(k + 1));
    return k > a ? 0
                 : exp(lgamma(a + 1) - lgamma(k + 1) - lgamma(a - k + 1) + k * log(b) +
                       (a - k) * log1p(-b));
}

static size_t cell_at(double position)
{
    return (size_t)fmax(0, fmin(position, FIT_CELLS - 1));
}

START_TEST(draws_fit_their_distribution)
{
    const struct law *law = &laws[_i];
    const bool discrete = law->family >= GEOMETRIC;
    twk_rng rng = twk_stream(1, "fit", (uint64_t)_i);
    double counts[FIT_CELLS] = {0}, masses[FIT_CELLS];
    for (int i = 0; i < DRAWS; i++) {
        const double x = draw(&rng, law);
        counts[cell_at(discrete ? x : share_below(law, x) * FIT_CELLS)]++;
    }
    for (int k = 0; discrete && k < FIT_CELLS; k++)
        masses[k] = mass_at(law, k);
    ck_assert_double_lt(misfit(counts, discrete ? masses : NULL), FIT_LIMIT);
}
END_TEST

/* Any other value changes the results of existing models. */
START_TEST(draws_are_the_same_to_the_last_bit_everywhere)
{
    for (size_t law = 0; law < LAWS; law++) {
        twk_rng rng = twk_stream(42, "pinned", 7);
        uint64_t hash = 0;
        for (int i = 0; i < 10000; i++)
            hash = hash_word(hash, bits_of(draw(&rng, &laws[law])));
        ck_assert_uint_eq(hash, laws[law].pinned);
    }
}
END_TEST

/* Long enough to see a mistake in the ziggurat's slivers or its tail, which few draws reach. */
START_TEST(the_exponential_fits_far_into_its_tail)
{
    const double step = 1.0 / 20;
    twk_rng rng = twk_stream(1, "tail", 0);
    double counts[FIT_CELLS] = {0}, shares[FIT_CELLS];
    for (int i = 0; i < 100 * DRAWS; i++)
        counts[cell_at(twk_exponential(&rng, 1) / step)]++;
    for (int i = 0; i < FIT_CELLS; i++)
        shares[i] = exp(-i * step) * (i + 1 < FIT_CELLS ? -expm1(-step) : 1);
    ck_assert_double_lt(misfit(counts, shares), FIT_LIMIT);
}
END_TEST

/* The ziggurat with no shortcut: each point at a layer's edge is held against the curve. */
static double plain_exponential(twk_rng *rng)
{
    for (double start = 0;;) {
        const uint64_t word = twk_bits(rng);
        const size_t layer = word % ZIGGURAT_LAYERS;
        const double x = open_fraction_of(word) * ziggurat_width[layer];
        const double bottom = ziggurat_height[layer], top = ziggurat_height[layer + 1];
        if (x < ziggurat_width[layer + 1])
            return start + x;
        if (layer == 0)
            start += ziggurat_width[1];
        else if (bottom + twk_uniform(rng) * (top - bottom) < portable_exp(-x))
            return start + x;
    }
}

START_TEST(the_exponentials_squeeze_changes_no_draw)
{
    twk_rng rng = twk_stream(1, "squeeze", 0);
    twk_rng plain = rng;
    int alike = 0;
    while (alike < 100 * DRAWS && twk_exponential(&rng, 1) == plain_exponential(&plain))
        alike++;
    ck_assert_int_eq(alike, 100 * DRAWS);
}
END_TEST

START_TEST(huge_parameters_give_the_right_moments_in_a_few_words)
{
    const struct {
        struct law law;
        double mean, variance;
    } cases[] = {
        {{POISSON, 1e6, 0, 0}, 1e6, 1e6},       {{POISSON, 1e19, 0, 0}, 1e19, 1e19},
        {{BINOMIAL, 1e7, 0.5, 0}, 5e6, 2.5e6},  {{BINOMIAL, 1.6e19, 0.75, 0}, 1.2e19, 3e18},
        {{BINOMIAL, 1e19, 1e-17, 0}, 100, 100}, {{GAMMA, 1e18, 1, 0}, 1e18, 1e18},
        {{GEOMETRIC, 1e-17, 0, 0}, 1e17, 1e34},
    };
    for (size_t at = 0; at < sizeof cases / sizeof *cases; at++) {
        twk_rng rng = twk_stream(1, "huge", at);
        double sum = 0, squares = 0;
        for (int i = 0; i < DRAWS; i++) {
            const double z =
                (draw(&rng, &cases[at].law) - cases[at].mean) / sqrt(cases[at].variance);
            sum += z;
            squares += z * z;
        }
        ck_assert_double_eq_tol(sum / DRAWS, 0, 0.01);
        ck_assert_double_eq_tol(squares / DRAWS, 1, 0.025);
        ck_assert_uint_lt(rng.position, 4 * DRAWS);
    }
}
END_TEST

START_TEST(counts_above_2_to_the_53_keep_their_low_bits)
{
    twk_rng rng = twk_stream(1, "low bits", 0);
    double counts[FIT_CELLS] = {0};
    for (int i = 0; i < DRAWS / 10; i++) {
        counts[twk_poisson(&rng, 1e19) % FIT_CELLS]++;
        counts[twk_binomial(&rng, UINT64_MAX, 0.5) % FIT_CELLS]++;
    }
    ck_assert_double_lt(misfit(counts, NULL), FIT_LIMIT);
}
END_TEST

START_TEST(degenerate_parameters_give_the_only_value)
{
    twk_rng rng = twk_stream(1, "degenerate", 0);
    ck_assert_double_eq(twk_exponential(&rng, 0), 0);
    ck_assert_double_eq(twk_normal(&rng, 3, 0), 3);
    ck_assert_double_eq(twk_triangular(&rng, 2, 2, 2), 2);
    ck_assert_uint_eq(twk_geometric(&rng, 1), 1);
    ck_assert_uint_eq(twk_geometric(&rng, 1e-300), UINT64_MAX);
    ck_assert_uint_eq(twk_poisson(&rng, 0), 0);
    ck_assert_uint_eq(twk_poisson(&rng, 1e300), UINT64_MAX);
    ck_assert_uint_eq(twk_binomial(&rng, 0, 0.5), 0);
    ck_assert_uint_eq(twk_binomial(&rng, UINT64_MAX, 0), 0);
    ck_assert_uint_eq(twk_binomial(&rng, UINT64_MAX, 1), UINT64_MAX);
}
END_TEST

START_TEST(parameters_outside_the_domain_give_nan_or_zero)
{
    twk_rng rng = twk_stream(1, "domain", 0);
    const double bad[] = {-1, -INFINITY, NAN};
    for (size_t i = 0; i < LAWS * 3; i++) {
        struct law law = laws[i / 3];
        const bool has_second = law.b != 0;
        *(has_second ? &law.b : &law.a) = bad[i % 3];
        const double x = draw(&rng, &law);
        ck_assert_msg(law.family >= GEOMETRIC ? x == 0 : isnan(x), "law %zu gave %g", i / 3, x);
    }
    ck_assert_double_nan(twk_gamma(&rng, 0, 1));
    ck_assert_double_nan(twk_gamma(&rng, INFINITY, 1));
    ck_assert_double_nan(twk_weibull(&rng, 0, 1));
    ck_assert_double_nan(twk_pareto(&rng, NAN, 1));
    ck_assert_double_nan(twk_triangular(&rng, 1, 0, 2));
    ck_assert_uint_eq(twk_geometric(&rng, 0), 0);
    ck_assert_uint_eq(twk_poisson(&rng, INFINITY), 0);
    ck_assert_uint_eq(twk_binomial(&rng, 9, 1.5), 0);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("distributions");
    tcase_add_loop_test(tests, draws_fit_their_distribution, 0, LAWS);
    tcase_add_test(tests, draws_are_the_same_to_the_last_bit_everywhere);
    tcase_add_test(tests, the_exponential_fits_far_into_its_tail);
    tcase_add_test(tests, the_exponentials_squeeze_changes_no_draw);
    tcase_add_test(tests, huge_parameters_give_the_right_moments_in_a_few_words);
    tcase_add_test(tests, counts_above_2_to_the_53_keep_their_low_bits);
    tcase_add_test(tests, degenerate_parameters_give_the_only_value);
    tcase_add_test(tests, parameters_outside_the_domain_give_nan_or_zero);
    Suite *suite = suite_create("distributions");
    suite_add_tcase(suite, tests);
    return suite;
}
