/* Finding the few heavy keys in a stream, in constant time and space.
 *
 * Keys that share a slot vote each other down, as in Boyer and Moore's majority vote, so a key
 * that outweighs the rest of its slot ends up holding it. A weight is never too high, and is exact
 * for a key that has its slot to itself, as up to SKETCH_SLOTS evenly spaced keys do. */
#ifndef TIMEWARP_PROFILE_SKETCH_H
#define TIMEWARP_PROFILE_SKETCH_H

#include <stdint.h>

enum { SKETCH_SLOTS = 509 /* a prime */, RANKING_PLACES = 32 };

/* Both structs start as zeros. */
struct sketch {
    struct sketch_slot {
        uint32_t key;
        uint64_t votes;
        uint64_t weight; /* since the key took the slot */
    } slots[SKETCH_SLOTS];
};

/* The heaviest keys, in falling order. Free places have no weight. */
struct ranking {
    struct place {
        uint64_t key, weight;
    } places[RANKING_PLACES];
};

static inline void sketch_add(struct sketch *sketch, uint32_t key, uint64_t weight)
{
    struct sketch_slot *slot = &sketch->slots[key % SKETCH_SLOTS];
    if (slot->key == key) {
        slot->votes += weight;
        slot->weight += weight;
    } else if (slot->votes >= weight) {
        slot->votes -= weight;
    } else {
        *slot = (struct sketch_slot){key, weight - slot->votes, weight};
    }
}

/* These add to the weights of the keys that have a place already. */
void ranking_add(struct ranking *ranking, uint64_t key, uint64_t weight);
void ranking_add_sketch(struct ranking *ranking, const struct sketch *sketch);
void ranking_merge(struct ranking *into, const struct ranking *from);

#endif
