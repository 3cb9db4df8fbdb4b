#include "random/fit.h"

#include <math.h>

enum { FEWEST_EXPECTED = 20 };

double misfit(const double counts[FIT_CELLS], const double *shares)
{
    double draws = 0;
    for (size_t i = 0; i < FIT_CELLS; i++)
        draws += counts[i];

    double chi_square = 0, freedom = -1, seen = 0, expected = 0, still_expected = draws;
    for (size_t i = 0; i < FIT_CELLS; i++) {
        const double in_cell = draws * (shares ? shares[i] : 1.0 / FIT_CELLS);
        seen += counts[i];
        expected += in_cell;
        still_expected -= in_cell;
        if (i + 1 < FIT_CELLS && fmin(expected, still_expected) < FEWEST_EXPECTED)
            continue;
        chi_square += (seen - expected) * (seen - expected) / expected;
        freedom++;
        seen = expected = 0;
    }
    /* Wilson and Hilferty's cube root makes the statistic nearly normal. */
    const double variance = 2 / (9 * freedom);
    return fabs(cbrt(chi_square / freedom) - 1 + variance) / sqrt(variance);
}
