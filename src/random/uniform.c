/* Streams, and the draws that need nothing but a uniform word. */
#include "random/generator.h"

#include <math.h>

twk_rng twk_stream(uint64_t seed, const char *name, uint64_t entity)
{
    const uint64_t named = hash_bytes(hash_word(0, seed), name, name ? strlen(name) : 0);
    return (twk_rng){.stream = hash_word(named, entity)};
}

uint64_t twk_bits(twk_rng *rng)
{
    return next_word(rng);
}

double twk_uniform(twk_rng *rng)
{
    return fraction_of(next_word(rng));
}

bool twk_chance(twk_rng *rng, double probability)
{
    return fraction_of(next_word(rng)) < probability;
}

/* Seldom needed, and kept apart so that the usual draw needs no stack frame. */
static __attribute__((noinline)) uint64_t without_bias(twk_rng *rng, uint64_t bound, uint64_t word)
{
    if (bound == 0)
        return word;
    const uint64_t surplus = -bound % bound;
    while (word * bound < surplus)
        word = next_word(rng);
    return (uint64_t)((__uint128_t)word * bound >> 64);
}

/* Lemire, "Fast Random Integer Generation in an Interval". The test fails for a bound of 0. */
uint64_t twk_below(twk_rng *rng, uint64_t bound)
{
    const uint64_t word = next_word(rng);
    const __uint128_t scaled = (__uint128_t)word * bound;
    if (__builtin_expect((uint64_t)scaled > bound, 1))
        return (uint64_t)(scaled >> 64);
    return without_bias(rng, bound, word);
}

int64_t twk_between(twk_rng *rng, int64_t low, int64_t high)
{
    if (low > high)
        return 0;
    return (int64_t)((uint64_t)low + twk_below(rng, (uint64_t)high - (uint64_t)low + 1));
}

size_t twk_weighted(twk_rng *rng, const double *weights, size_t count)
{
    double total = 0;
    size_t last_possible = 0;
    for (size_t i = 0; i < count; i++) {
        if (weights[i] < 0)
            return 0;
        if (weights[i] > 0)
            last_possible = i;
        total += weights[i];
    }
    if (!isfinite(total))
        return 0;

    const double point = twk_uniform(rng) * total;
    double passed = 0;
    for (size_t i = 0; i < last_possible; i++) {
        passed += weights[i];
        if (point < passed)
            return i;
    }
    return last_possible;
}
