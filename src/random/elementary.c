#include "random/elementary.h"

#include <math.h>
#include <stddef.h>

/* ln 2 in two parts. The first is short, so that its product with an exponent is exact. */
static const double LN2_HEAD = 0x1.62e42fefa2p-1;
static const double LN2_TAIL = 0x1.9ef35793c7673p-41;

static double polynomial(const double *highest_first, size_t terms, double x)
{
    double sum = highest_first[0];
    for (size_t i = 1; i < terms; i++)
        sum = sum * x + highest_first[i];
    return sum;
}

/* With x = 2^e (1 + f) and s = f / (2 + f), log(1 + f) = 2 atanh(s). The series is arranged as the
 * exact f less small terms, so that their rounding hardly counts. */
double portable_log(double x)
{
    static const double atanh_series[] = {2.0 / 23, 2.0 / 21, 2.0 / 19, 2.0 / 17,
                                          2.0 / 15, 2.0 / 13, 2.0 / 11, 2.0 / 9,
                                          2.0 / 7,  2.0 / 5,  2.0 / 3};
    if (x == 0)
        return -INFINITY;
    if (x < 0 || !isfinite(x))
        return x > 0 ? x : NAN;

    int exponent;
    double mantissa = frexp(x, &exponent);
    if (mantissa < M_SQRT1_2) {
        mantissa *= 2;
        exponent--;
    }
    const double f = mantissa - 1;
    const double s = f / (2 + f);
    const double half_square = f * f / 2;
    const double rest =
        s * s * polynomial(atanh_series, sizeof atanh_series / sizeof(double), s * s);
    const double shortfall = half_square - (s * (half_square + rest) + exponent * LN2_TAIL);
    return exponent * LN2_HEAD + (f - shortfall);
}

double portable_log1p(double x)
{
    const double sum = 1 + x;
    if (sum <= 0 || !isfinite(sum))
        return portable_log(sum);
    const double rounded_away = x - (sum - 1);
    return portable_log(sum) + rounded_away / sum;
}

/* With x = k ln 2 + r, exp(x) = 2^k exp(r), and r is small enough for Taylor's series. */
double portable_exp(double x)
{
    static const double inverse_factorials[] = {
        1.0 / 87178291200, 1.0 / 6227020800, 1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800,
        1.0 / 362880,      1.0 / 40320,      1.0 / 5040,      1.0 / 720,      1.0 / 120,
        1.0 / 24,          1.0 / 6,          1.0 / 2};
    const double out_of_range = 750;
    if (isnan(x))
        return x;
    if (fabs(x) > out_of_range)
        return x > 0 ? INFINITY : 0;

    const double k = floor(x * M_LOG2E + 0.5);
    const double head = x - k * LN2_HEAD;
    const double tail = k * LN2_TAIL;
    const double r = head - tail;
    const double rest =
        r * r * polynomial(inverse_factorials, sizeof inverse_factorials / sizeof(double), r);
    return ldexp(1 + (head + (rest - tail)), (int)k);
}
