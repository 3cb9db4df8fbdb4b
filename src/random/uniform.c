/* Streams, and the draws that need nothing but a uniform word. */
#include "base/hash.h"

#include <math.h>
#include <timewarp/timewarp.h>

twk_rng twk_stream(uint64_t seed, const char *name, uint64_t entity)
{
    const uint64_t named = hash_bytes(hash_word(0, seed), name, name ? strlen(name) : 0);
    return (twk_rng){.stream = hash_word(named, entity)};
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
