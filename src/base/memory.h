/* A rank's memory: pooled, counted in one place, and bounded.
 *
 * Blocks of up to a page or so come from free lists, one per size, and larger ones from malloc. The
 * caller tells a block's size when freeing it, so pooled blocks have no header.
 * Allocation never returns NULL: at the limit it calls `exhausted`, which does not return. */
#ifndef TIMEWARP_BASE_MEMORY_H
#define TIMEWARP_BASE_MEMORY_H

#include "base/hints.h"
#include "base/sizes.h"
#include "base/slabs.h"

#include <stdbool.h>
#include <stddef.h>

/* Under AddressSanitizer every block comes from malloc, so that misuse is seen. */
#if defined(__SANITIZE_ADDRESS__)
#define MEMORY_POOLED_MAX 0
#else
#define MEMORY_POOLED_MAX MEMORY_MEDIUM_MAX
#endif

enum { MEMORY_FETCHED_AHEAD = 8 };

struct memory {
    size_t used, peak, limit;
    struct free_block *free[MEMORY_POOLS];
    const void *last_freed[MEMORY_FETCHED_AHEAD]; /* a ring, over all sizes */
    size_t frees;

    struct slabs slabs;
    struct large_block *large;
    size_t large_bytes;
    size_t taken_since_merge; /* so that merging in vain is not repeated */
    size_t resident_allowed;  /* large blocks may raise the size to this without a merge */

    void (*exhausted)(void *owner, size_t wanted);
    void *owner;
};

void memory_init(struct memory *memory, size_t limit, void (*exhausted)(void *, size_t),
                 void *owner);
/* Frees every block. */
void memory_destroy(struct memory *memory);
/* Counts bytes that live elsewhere, until they are refunded. */
void memory_charge(struct memory *memory, size_t size);
void memory_refund(struct memory *memory, size_t size);
/* As realloc. A new size of 0 frees the block, and gives NULL. */
void *memory_resize(struct memory *memory, void *block, size_t old_size, size_t new_size);
void *memory_alloc_zeroed(struct memory *memory, size_t size);

void *memory_alloc_slowly(struct memory *memory, size_t size);
void memory_free_slowly(struct memory *memory, void *block, size_t size);

static inline size_t memory_rounded(size_t size)
{
    return round_up(size, MEMORY_GRAIN);
}

static inline size_t memory_room(const struct memory *memory)
{
    return memory->limit - memory->used;
}

/* What the rank has taken from malloc. */
static inline size_t memory_held(const struct memory *memory)
{
    return memory->slabs.bytes + memory->large_bytes;
}

/* Whether the free list has a block of that size, and taking it would not raise the peak use. */
static ALWAYS_INLINE bool memory_is_at_hand(const struct memory *memory, size_t size)
{
    return size <= MEMORY_POOLED_MAX && memory->used + memory_rounded(size) <= memory->peak &&
           memory->free[memory_rounded(size) / MEMORY_GRAIN];
}

/* Aligned to 16 bytes, and not zeroed. The size is not 0. */
static ALWAYS_INLINE void *memory_alloc(struct memory *memory, size_t size)
{
    if (unlikely(!memory_is_at_hand(memory, size)))
        return memory_alloc_slowly(memory, size);
    const size_t rounded = memory_rounded(size);
    struct free_block **list = &memory->free[rounded / MEMORY_GRAIN];
    struct free_block *block = *list;
    *list = block->next;
    /* A list that has been free for long is cold, and a burst would wait for each of its links. */
    __builtin_prefetch(block->next, 1);
    __builtin_prefetch(block->ahead, 1);
    memory->used += rounded;
    return block;
}

static ALWAYS_INLINE void memory_free(struct memory *memory, void *block, size_t size)
{
    if (unlikely(size > MEMORY_POOLED_MAX)) {
        memory_free_slowly(memory, block, size);
        return;
    }
    const size_t rounded = memory_rounded(size);
    struct free_block *freed = block;
    freed->next = memory->free[rounded / MEMORY_GRAIN];
    memory->free[rounded / MEMORY_GRAIN] = freed;
    const void **oldest = &memory->last_freed[memory->frees++ % MEMORY_FETCHED_AHEAD];
    freed->ahead = *oldest;
    *oldest = freed;
    memory->used -= rounded;
}

#endif
