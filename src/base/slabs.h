/* Where a rank's pools get their blocks: slabs from malloc, which blocks of all sizes share.
 *
 * A span is a stretch of a slab that no pool has. Blocks have no header, so free ones merge into
 * spans only when asked to, all at once. That is how memory freed from one size serves another,
 * even while a few old blocks are left in every slab. */
#ifndef TIMEWARP_BASE_SLABS_H
#define TIMEWARP_BASE_SLABS_H

#include <stdbool.h>
#include <stddef.h>

enum {
    MEMORY_GRAIN = 16,
    MEMORY_MEDIUM_MAX = 4096 + 512, /* a page of data, with any header */
    MEMORY_POOLS = MEMORY_MEDIUM_MAX / MEMORY_GRAIN + 1,
    MEMORY_HUGE_PAGE = 2 << 20,
    /* Huge pages are used from this size on, where a half-empty one wastes only a small share. */
    MEMORY_HUGE_FROM = 4 * MEMORY_HUGE_PAGE,
};

struct free_block {
    struct free_block *next;
    const void *ahead; /* only to prefetch: a block that is likely some steps down the list */
};

/* It starts as zeros. */
struct slabs {
    struct slab *list;
    size_t count, bytes;
    size_t returned; /* at least so many of the bytes are pages that the host has back */
    struct span *spans[MEMORY_POOLS]; /* by their grains; the last list has the longer ones too */
};

void slabs_destroy(struct slabs *slabs);
/* Adds a span that has room for such a block. False if the host has no memory. */
bool slabs_grow(struct slabs *slabs, size_t block_size);
/* Cuts a few blocks from a span for an empty pool, and returns their bytes: 0 if no span fits. */
size_t slabs_cut(struct slabs *slabs, size_t block_size, struct free_block **pool);
/* Merges the pools' free blocks into spans, and returns unused memory to the operating system. */
void slabs_merge(struct slabs *slabs, struct free_block *pools[MEMORY_POOLS]);

/* Random access to a large table is bound by address translation, unless its pages are huge. */
void ask_for_huge_pages(void *start, size_t size);

#endif
