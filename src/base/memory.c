#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

enum { SLACK_SHARE = 16, SLACK_MIN = 256 << 10 };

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
    slabs_destroy(&memory->slabs);
    for (struct large_block *block = memory->large, *next; block; block = next) {
        next = block->next;
        free(block);
    }
    memory_init(memory, memory->limit, memory->exhausted, memory->owner);
}

/* ---- Counting ---- */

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

/* ---- Taking and giving back, without counting ---- */

static bool is_large(size_t size)
{
    return size > MEMORY_POOLED_MAX;
}

/* How much more than its peak a rank may hold before it merges. */
static size_t slack_of(const struct memory *memory)
{
    return memory->peak / SLACK_SHARE + SLACK_MIN;
}

/* Merges the pools' free blocks, so that other sizes can use them, if the rank would hold too much
 * with a large block of `growth` more bytes. The work is in proportion to the blocks freed since
 * the last merge and to the rank's size, so a share of that size must have been taken since. */
static bool merge_if_wasteful(struct memory *memory, size_t growth)
{
    const size_t peak = larger(memory->peak, memory->used + growth);
    if (memory_held(memory) + growth < peak + slack_of(memory) ||
        memory->taken_since_merge < slack_of(memory))
        return false;
    slabs_merge(&memory->slabs, memory->free);
    memory->taken_since_merge = 0;
    return true;
}

static size_t resident_size(const struct memory *memory)
{
    return memory_held(memory) - memory->slabs.returned;
}

/* It is rounded up, so that passing an earlier size by a few bytes causes no merge. */
static void allow_resident_size(struct memory *memory, size_t size)
{
    memory->resident_allowed = larger(memory->resident_allowed, round_up(size, SLACK_MIN));
}

/* Merging keeps the highest resident size near the peak, so growing back to an earlier size needs
 * none. Otherwise large blocks that come and go would cause one merge after another. */
static void make_room_for_large(struct memory *memory, size_t growth)
{
    const size_t unmerged = resident_size(memory) + growth;
    if (unmerged > memory->resident_allowed && merge_if_wasteful(memory, growth)) {
        /* A gain of less than the slack is not worth another merge. */
        const size_t merged = resident_size(memory) + growth;
        allow_resident_size(memory, smaller(unmerged, merged + slack_of(memory)));
    }
}

static void refill(struct memory *memory, size_t block_size, struct free_block **pool)
{
    size_t cut = slabs_cut(&memory->slabs, block_size, pool);
    if (cut == 0)
        merge_if_wasteful(memory, 0);
    while (cut == 0 && (cut = slabs_cut(&memory->slabs, block_size, pool)) == 0)
        if (!slabs_grow(&memory->slabs, block_size))
            give_up(memory, block_size);
    memory->taken_since_merge += cut;
    allow_resident_size(memory, resident_size(memory));
}

static struct large_block *header_of(void *block)
{
    return (struct large_block *)block - 1;
}

/* Resizes a large block, or makes one if it is NULL. */
static void *take_large(struct memory *memory, void *block, size_t old_size, size_t size)
{
    const size_t growth = less_by(size, old_size);
    make_room_for_large(memory, growth);
    struct large_block *header =
        realloc(block ? header_of(block) : NULL, sizeof *header + memory_rounded(size));
    if (!header)
        give_up(memory, growth);
    if (size >= MEMORY_HUGE_FROM)
        ask_for_huge_pages(header, sizeof *header + size);
    if (!block)
        *header = (struct large_block){.next = memory->large, .link = &memory->large};
    *header->link = header;
    if (header->next)
        header->next->link = &header->next;
    memory->large_bytes += memory_rounded(size) - memory_rounded(old_size);
    memory->taken_since_merge += growth;
    allow_resident_size(memory, resident_size(memory));
    return header + 1;
}

static void *take(struct memory *memory, size_t size)
{
    if (is_large(size))
        return take_large(memory, NULL, 0, size);
    struct free_block **pool = &memory->free[memory_rounded(size) / MEMORY_GRAIN];
    if (!*pool)
        refill(memory, memory_rounded(size), pool);
    struct free_block *block = *pool;
    *pool = block->next;
    __builtin_prefetch(*pool, 1);
    return block;
}

static void give_back(struct memory *memory, void *block, size_t size)
{
    if (is_large(size)) {
        struct large_block *header = header_of(block);
        *header->link = header->next;
        if (header->next)
            header->next->link = header->link;
        free(header);
        memory->large_bytes -= memory_rounded(size);
    } else {
        struct free_block **pool = &memory->free[memory_rounded(size) / MEMORY_GRAIN];
        ((struct free_block *)block)->next = *pool;
        *pool = block;
    }
}

/* ---- Blocks ---- */

void *memory_alloc_slowly(struct memory *memory, size_t size)
{
    require_room(memory, size);
    void *block = take(memory, size);
    count(memory, size);
    return block;
}

void memory_free_slowly(struct memory *memory, void *block, size_t size)
{
    give_back(memory, block, size);
    memory->used -= memory_rounded(size);
}

void *memory_alloc_zeroed(struct memory *memory, size_t size)
{
    return size == 0 ? NULL : memset(memory_alloc(memory, size), 0, size);
}

static void *move(struct memory *memory, void *block, size_t old_size, size_t new_size)
{
    if (is_large(old_size) && is_large(new_size))
        return take_large(memory, block, old_size, new_size);
    void *moved = new_size > 0 ? take(memory, new_size) : NULL;
    if (moved)
        memcpy(moved, block, old_size < new_size ? old_size : new_size);
    give_back(memory, block, old_size);
    return moved;
}

/* Only the change in size is charged, so a table can grow near the limit and shrink at the
 * limit. */
void *memory_resize(struct memory *memory, void *block, size_t old_size, size_t new_size)
{
    if (!block)
        return new_size > 0 ? memory_alloc(memory, new_size) : NULL;
    if (new_size > memory_rounded(old_size))
        require_room(memory, new_size - memory_rounded(old_size));
    block = move(memory, block, old_size, new_size);
    memory->used -= memory_rounded(old_size);
    count(memory, new_size);
    return block;
}
