/* The counter-based generator behind every distribution: a word depends only on the stream and its
 * position. Results depend on each draw, so the way that words become draws never changes. */
#ifndef TIMEWARP_RANDOM_GENERATOR_H
#define TIMEWARP_RANDOM_GENERATOR_H

#include "base/hash.h"

#include <timewarp/timewarp.h>

static inline uint64_t next_word(twk_rng *rng)
{
    return hash_mix(rng->stream + HASH_GOLDEN * ++rng->position);
}

/* In [0, 1), from the word's top 53 bits. */
static inline double fraction_of(uint64_t word)
{
    return (double)(int64_t)(word >> 11) * 0x1p-53;
}

/* In (0, 1), and symmetric about a half. */
static inline double open_fraction_of(uint64_t word)
{
    return (double)(int64_t)(word >> 11 | 1) * 0x1p-53;
}

#endif
