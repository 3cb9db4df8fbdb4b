/* Pearson's test of goodness of fit. */
#ifndef TIMEWARP_TESTS_RANDOM_FIT_H
#define TIMEWARP_TESTS_RANDOM_FIT_H

#include <stddef.h>

enum { FIT_CELLS = 256 };

/* How far chi-square is from its mean, in standard deviations; a good fit stays under FIT_LIMIT.
 * NULL shares are equal ones. Cells that expect few draws are pooled with the next. */
double misfit(const double counts[FIT_CELLS], const double *shares);
#define FIT_LIMIT 4.5

#endif
