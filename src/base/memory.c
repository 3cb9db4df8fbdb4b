#include "base/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    CACHE_LINE = 64,
    SLAB_MIN = 2 << 10,
    SLAB_MAX = 64 << 10,
    HUGE_PAGE = 2 << 20,
    HUGE_FROM = 8 * HUGE_PAGE, /* from here on, a half-empty huge page is a small share */
    TRIM_SLACK = 256 << 10,
};

struct slab {
    struct slab *next;
    size_t bytes;
    size_t free_bytes; /* only while trimming */
};

struct large_block {
    struct large_block *next, **link;
};

void memory_init(struct memory *memory, size_t limit, void (*exhausted)(void *, size_t),
                 void *owner)
{
    *memory = (struct memory){.limit = limit, .exhausted = exhausted, .owner = owner};
}

void memory_destroy(struct memory *memory)
{
    for (size_t pool = 0; pool < MEMORY_POOLS; pool++) {
        for (struct slab *slab = memory->slabs[pool], *next; slab; slab = next) {
            next = slab->next;
            free(slab);
        }
    }
    for (struct large_block *block = memory->large, *next; block; block = next) {
        next = block->next;
        free(block);
    }
    memory_init(memory, memory->limit, memory->exhausted, memory->owner);
}

static _Noreturn void give_up(struct memory *memory, size_t wanted)
{
    memory->exhausted(memory->owner, wanted);
    __builtin_unreachable();
}

static void require_room(struct memory *memory, size_t size)
{
    if (size > memory_room(memory) || memory_rounded(size) > memory_room(memory))
        give_up(memory, size);
}

static void count(struct memory *memory, size_t size)
{
    memory->used += memory_rounded(size);
    if (memory->used > memory->peak)
        memory->peak = memory->used;
}

void memory_charge(struct memory *memory, size_t size)
{
    require_room(memory, size);
    count(memory, size);
}

void memory_refund(struct memory *memory, size_t size)
{
    memory->used -= memory_rounded(size);
}

/* Random access to a large table is bound by address translation, unless its pages are huge. */
static void ask_for_huge_pages(void *start, size_t size)
{
#ifdef MADV_HUGEPAGE
    const size_t skip = -(uintptr_t)start % HUGE_PAGE;
    if (size >= skip + HUGE_PAGE)
        (void)madvise((char *)start + skip, (size - skip) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#else
    (void)start, (void)size;
#endif
}

static char *first_block(const struct slab *slab)
{
    char *after_header = (char *)(slab + 1);
    return after_header + -(uintptr_t)after_header % CACHE_LINE;
}

static size_t usable_bytes(const struct slab *slab, size_t block_size)
{
    return (size_t)((const char *)slab + slab->bytes - first_block(slab)) / block_size * block_size;
}

static int compare_addresses(const void *a, const void *b)
{
    const uintptr_t left = (uintptr_t) * (struct slab *const *)a;
    const uintptr_t right = (uintptr_t) * (struct slab *const *)b;
    return (left > right) - (left < right);
}

static struct slab *slab_of(struct slab *const *sorted, size_t slabs, const void *block)
{
    while (slabs > 1) {
        const size_t half = slabs / 2;
        if ((uintptr_t)sorted[half] < (uintptr_t)block)
            sorted += half;
        slabs -= half;
    }
    return *sorted;
}

static void free_empty_slabs(struct memory *memory, size_t pool, struct slab *const *sorted,
                             size_t slabs)
{
    const size_t block_size = pool * MEMORY_GRAIN;
    for (struct free_block *block = memory->free[pool]; block; block = block->next)
        slab_of(sorted, slabs, block)->free_bytes += block_size;

    for (struct free_block **link = &memory->free[pool]; *link;) {
        const struct slab *slab = slab_of(sorted, slabs, *link);
        if (slab->free_bytes == usable_bytes(slab, block_size))
            *link = (*link)->next;
        else
            link = &(*link)->next;
    }
    for (struct slab **link = &memory->slabs[pool], *slab; (slab = *link);) {
        if (slab->free_bytes == usable_bytes(slab, block_size)) {
            *link = slab->next;
            memory->pool_bytes[pool] -= slab->bytes;
            memory->held -= slab->bytes;
            free(slab);
        } else {
            link = &slab->next;
        }
    }
}

static void trim_pool(struct memory *memory, size_t pool)
{
    size_t slabs = 0;
    for (const struct slab *slab = memory->slabs[pool]; slab; slab = slab->next)
        slabs++;
    struct slab **sorted = slabs > 0 ? malloc(slabs * sizeof(struct slab *)) : NULL;
    if (!sorted)
        return;
    slabs = 0;
    for (struct slab *slab = memory->slabs[pool]; slab; slab = slab->next) {
        slab->free_bytes = 0;
        sorted[slabs++] = slab;
    }
    qsort(sorted, slabs, sizeof(struct slab *), compare_addresses);
    free_empty_slabs(memory, pool, sorted, slabs);
    free(sorted);
}

/* Before taking more from malloc, lets it have what the pools no longer use. */
static void trim_if_wasteful(struct memory *memory)
{
    const size_t slack = memory->peak / 16 + TRIM_SLACK;
    if (memory->held < memory->peak + slack || memory->held < memory->held_at_trim + slack)
        return;
    for (size_t pool = 1; pool < MEMORY_POOLS; pool++)
        if (memory->free[pool])
            trim_pool(memory, pool);
    memory->held_at_trim = memory->held;
}

static struct slab *new_slab(size_t pool_bytes)
{
    size_t bytes = pool_bytes / 4;
    bytes = bytes < SLAB_MIN ? SLAB_MIN : bytes > SLAB_MAX ? SLAB_MAX : bytes;
    const bool huge = pool_bytes >= HUGE_FROM;
    struct slab *slab = huge ? aligned_alloc(HUGE_PAGE, HUGE_PAGE) : malloc(bytes);
    if (!slab)
        return NULL;
    if (huge)
        ask_for_huge_pages(slab, HUGE_PAGE);
    slab->bytes = huge ? HUGE_PAGE : bytes;
    return slab;
}

static void refill(struct memory *memory, size_t pool)
{
    const size_t block_size = pool * MEMORY_GRAIN;
    trim_if_wasteful(memory);
    struct slab *slab = new_slab(memory->pool_bytes[pool]);
    if (!slab)
        give_up(memory, block_size);
    slab->next = memory->slabs[pool];
    memory->slabs[pool] = slab;
    memory->pool_bytes[pool] += slab->bytes;
    memory->held += slab->bytes;

    char *first = first_block(slab);
    for (size_t offset = usable_bytes(slab, block_size); offset > 0; offset -= block_size) {
        struct free_block *block = (void *)(first + offset - block_size);
        block->next = memory->free[pool];
        memory->free[pool] = block;
    }
}

/* Makes the list lead to a block whose own links are set, and counts it. */
static void *enlist_large(struct memory *memory, struct large_block *block, size_t size)
{
    if (size >= HUGE_FROM)
        ask_for_huge_pages(block, size);
    *block->link = block;
    if (block->next)
        block->next->link = &block->next;
    memory->held += size;
    count(memory, size);
    return block + 1;
}

static void *alloc_large(struct memory *memory, size_t size)
{
    trim_if_wasteful(memory);
    struct large_block *block = malloc(sizeof *block + memory_rounded(size));
    if (!block)
        give_up(memory, size);
    *block = (struct large_block){.next = memory->large, .link = &memory->large};
    return enlist_large(memory, block, size);
}

void memory_free_large(struct memory *memory, void *block, size_t size)
{
    struct large_block *header = (struct large_block *)block - 1;
    *header->link = header->next;
    if (header->next)
        header->next->link = header->link;
    free(header);
    memory->held -= size;
    memory->used -= memory_rounded(size);
}

void *memory_alloc_slowly(struct memory *memory, size_t size)
{
    require_room(memory, size);
    if (size > MEMORY_POOLED_MAX)
        return alloc_large(memory, size);
    const size_t pool = memory_rounded(size) / MEMORY_GRAIN;
    if (!memory->free[pool])
        refill(memory, pool);
    struct free_block *block = memory->free[pool];
    memory->free[pool] = block->next;
    count(memory, size);
    return block;
}

void *memory_alloc_zeroed(struct memory *memory, size_t size)
{
    return size == 0 ? NULL : memset(memory_alloc(memory, size), 0, size);
}

/* Only the difference counts, so a large table can grow in little room and shrink in none. */
static void *resize_large(struct memory *memory, void *block, size_t old_size, size_t new_size)
{
    const size_t growth = new_size > old_size ? new_size - old_size : 0;
    require_room(memory, growth);
    trim_if_wasteful(memory);
    struct large_block *header =
        realloc((struct large_block *)block - 1, sizeof *header + memory_rounded(new_size));
    if (!header)
        give_up(memory, growth);
    memory->held -= old_size;
    memory->used -= memory_rounded(old_size);
    return enlist_large(memory, header, new_size);
}

void *memory_resize(struct memory *memory, void *block, size_t old_size, size_t new_size)
{
    if (block && old_size > MEMORY_POOLED_MAX && new_size > MEMORY_POOLED_MAX)
        return resize_large(memory, block, old_size, new_size);
    void *resized = new_size > 0 ? memory_alloc(memory, new_size) : NULL;
    if (block && resized)
        memcpy(resized, block, old_size < new_size ? old_size : new_size);
    if (block)
        memory_free(memory, block, old_size);
    return resized;
}
