/* What the distributions share. Results depend on each draw, so the way that words become draws
 * never changes. */
#ifndef TIMEWARP_RANDOM_GENERATOR_H
#define TIMEWARP_RANDOM_GENERATOR_H

#include <timewarp/timewarp.h>

/* In (0, 1), and symmetric about a half. */
static inline double open_fraction_of(uint64_t word)
{
    return (double)(int64_t)(word >> 11 | 1) * 0x1p-53;
}

#endif
