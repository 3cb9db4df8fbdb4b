/* Growth for arrays that live in a rank's memory. */
#ifndef TIMEWARP_BASE_VECTOR_H
#define TIMEWARP_BASE_VECTOR_H

#include "base/memory.h"
#include "base/sizes.h"

/* Returns the array, with room for `wanted` items. */
static ALWAYS_INLINE void *vector_reserve(struct memory *memory, void *items, size_t *capacity,
                                          size_t wanted, size_t item_size)
{
    if (likely(wanted <= *capacity))
        return items;
    const size_t spare = wanted / 2 + 3;
    const size_t affordable = memory_room(memory) / 4 / item_size;
    const size_t grown = wanted + (spare < affordable ? spare : affordable);
    items = memory_resize(memory, items, *capacity * item_size, grown * item_size);
    *capacity = grown;
    return items;
}

/* Returns the array, without the room that a burst has left behind. */
static inline void *vector_trim(struct memory *memory, void *items, size_t *capacity, size_t count,
                                size_t item_size)
{
    const size_t trimmed = count + count / 2 + 4;
    if (*capacity <= 2 * trimmed)
        return items;
    items = memory_resize(memory, items, *capacity * item_size, trimmed * item_size);
    *capacity = trimmed;
    return items;
}

#endif
