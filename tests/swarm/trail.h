/* The hashes of the states that the sequential run goes through. A trail starts as zeros. */
#ifndef TIMEWARP_SWARM_TRAIL_H
#define TIMEWARP_SWARM_TRAIL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TRAIL_BITS = 1 << 18 };

/* A bit for each hash. A few wrong states pass for sequential ones, which only spares them. */
struct trail {
    uint64_t words[TRAIL_BITS / 64];
};

static inline void trail_add(struct trail *trail, uint64_t hash)
{
    trail->words[hash % TRAIL_BITS / 64] |= UINT64_C(1) << hash % 64;
}

static inline bool trail_has(const struct trail *trail, uint64_t hash)
{
    return trail->words[hash % TRAIL_BITS / 64] >> hash % 64 & 1;
}

#endif
