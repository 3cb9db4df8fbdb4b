#include "base/slabs.h"

#include "base/sizes.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    SLAB_MIN = 4 << 10,
    SLAB_MAX = 64 << 10,
    CUT_SHARE = 64, /* a pool takes at most about 1/64 of all slabs at once */
    CUT_MAX = 16 << 10,
    RETURNED_PAGES_MIN = 4,
    WORD_BITS = 64,
};

struct slab {
    struct slab *next;
    size_t bytes;
    size_t first_bit; /* only while merging */
};

struct span {
    struct span *next;
    size_t bytes;
};

void ask_for_huge_pages(void *start, size_t size)
{
#ifdef MADV_HUGEPAGE
    if (size < distance_to_multiple(start, MEMORY_HUGE_PAGE) + MEMORY_HUGE_PAGE)
        return;
    /* Advice for a part would split the block's mapping, and realloc would then have to copy. */
    const size_t before = (uintptr_t)start % (size_t)sysconf(_SC_PAGESIZE);
    (void)madvise((char *)start - before, before + size, MADV_HUGEPAGE);
#else
    (void)start, (void)size;
#endif
}

static char *start_of(const struct slab *slab)
{
    return (char *)(slab + 1) + distance_to_multiple(slab + 1, CACHE_LINE);
}

static size_t grains_of(const struct slab *slab)
{
    return (size_t)((const char *)slab + slab->bytes - start_of(slab)) / MEMORY_GRAIN;
}

static void add_span(struct slabs *slabs, void *start, size_t bytes)
{
    if (bytes == 0)
        return;
    struct span **list = &slabs->spans[clamp(bytes / MEMORY_GRAIN, 0, MEMORY_POOLS - 1)];
    struct span *span = start;
    *span = (struct span){.next = *list, .bytes = bytes};
    *list = span;
}

void slabs_destroy(struct slabs *slabs)
{
    for (struct slab *slab = slabs->list, *next; slab; slab = next) {
        next = slab->next;
        free(slab);
    }
}

bool slabs_grow(struct slabs *slabs, size_t block_size)
{
    const bool huge = slabs->bytes >= MEMORY_HUGE_FROM;
    const size_t least = SLAB_MIN + block_size;
    /* Whole pairs of cache lines, since its neighbors may be what other threads read. */
    const size_t bytes =
        huge ? MEMORY_HUGE_PAGE : round_up(clamp(slabs->bytes / 4, least, SLAB_MAX), CACHE_PAIR);
    struct slab *slab = aligned_alloc(huge ? MEMORY_HUGE_PAGE : CACHE_PAIR, bytes);
    if (!slab)
        return false;
    ask_for_huge_pages(slab, bytes);
    *slab = (struct slab){.next = slabs->list, .bytes = bytes};
    slabs->list = slab;
    slabs->count++;
    slabs->bytes += bytes;
    add_span(slabs, start_of(slab), grains_of(slab) * MEMORY_GRAIN);
    return true;
}

size_t slabs_cut(struct slabs *slabs, size_t block_size, struct free_block **pool)
{
    size_t list = block_size / MEMORY_GRAIN;
    while (list < MEMORY_POOLS && !slabs->spans[list])
        list++;
    if (list == MEMORY_POOLS)
        return 0;
    char *start = (char *)slabs->spans[list];
    size_t bytes = slabs->spans[list]->bytes;
    slabs->spans[list] = slabs->spans[list]->next;

    /* A block of whole cache lines should not straddle one more. */
    const size_t skip = distance_to_multiple(start, CACHE_LINE);
    if (block_size % CACHE_LINE == 0 && bytes >= skip + block_size) {
        add_span(slabs, start, skip);
        start += skip;
        bytes -= skip;
    }
    const size_t wanted = clamp(slabs->bytes / CUT_SHARE, block_size, CUT_MAX);
    const size_t cut = (wanted < bytes ? wanted : bytes) / block_size * block_size;
    add_span(slabs, start + cut, bytes - cut);
    for (size_t offset = cut; offset > 0; offset -= block_size) {
        struct free_block *block = (void *)(start + offset - block_size);
        *block = (struct free_block){.next = *pool};
        *pool = block;
    }
    slabs->returned = less_by(slabs->returned, cut);
    return cut;
}

/* ---- Merging ---- */

/* A bit for each grain of each slab, which is set if the grain is free. */
struct map {
    struct slab **sorted;
    size_t count;
    uint64_t *words;
};

static int compare_addresses(const void *a, const void *b)
{
    const uintptr_t left = (uintptr_t) * (struct slab *const *)a;
    const uintptr_t right = (uintptr_t) * (struct slab *const *)b;
    return (left > right) - (left < right);
}

static void fill_map(struct map *map, const struct slabs *slabs)
{
    size_t bits = 0;
    for (struct slab *slab = slabs->list; slab; slab = slab->next) {
        slab->first_bit = bits;
        bits += grains_of(slab);
        map->sorted[map->count++] = slab;
    }
    qsort(map->sorted, map->count, sizeof(struct slab *), compare_addresses);
}

static void mark_free(const struct map *map, const void *start, size_t bytes)
{
    struct slab *const *slab = map->sorted;
    for (size_t left = map->count; left > 1; left -= left / 2)
        slab += (uintptr_t)slab[left / 2] < (uintptr_t)start ? left / 2 : 0;
    const size_t first =
        (*slab)->first_bit + (size_t)((const char *)start - start_of(*slab)) / MEMORY_GRAIN;
    for (size_t bit = first, end = first + bytes / MEMORY_GRAIN, run; bit < end; bit += run) {
        run = smaller(end - bit, WORD_BITS - bit % WORD_BITS);
        map->words[bit / WORD_BITS] |= UINT64_MAX >> (WORD_BITS - run) << bit % WORD_BITS;
    }
}

/* Where the free, or the used, grains from `from` on end. */
static size_t end_of_run(const struct map *map, const struct slab *slab, size_t from, bool is_free)
{
    const size_t end = slab->first_bit + grains_of(slab);
    for (size_t bit = slab->first_bit + from; bit < end; bit += WORD_BITS - bit % WORD_BITS) {
        const uint64_t word = map->words[bit / WORD_BITS];
        const uint64_t others = (is_free ? ~word : word) >> bit % WORD_BITS;
        if (others != 0)
            return smaller(bit + (size_t)__builtin_ctzll(others), end) - slab->first_bit;
    }
    return grains_of(slab);
}

/* Gives the host the whole pages of a long span, and tells how many bytes they have. */
static size_t return_pages(char *start, size_t bytes)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t skip = distance_to_multiple(start, page);
    if (bytes < skip + RETURNED_PAGES_MIN * page)
        return 0;
    const size_t whole_pages = (bytes - skip) / page * page;
    return madvise(start + skip, whole_pages, MADV_DONTNEED) == 0 ? whole_pages : 0;
}

static void gather_spans(struct slabs *slabs, const struct map *map, const struct slab *slab)
{
    for (size_t from = 0, to; (from = end_of_run(map, slab, from, false)) < grains_of(slab);
         from = to) {
        to = end_of_run(map, slab, from, true);
        char *start = start_of(slab) + from * MEMORY_GRAIN;
        slabs->returned += return_pages(start, (to - from) * MEMORY_GRAIN);
        add_span(slabs, start, (to - from) * MEMORY_GRAIN);
    }
}

static void merge_by_map(struct slabs *slabs, struct free_block **pools, const struct map *map)
{
    for (size_t list = 1; list < MEMORY_POOLS; list++) {
        for (; pools[list]; pools[list] = pools[list]->next)
            mark_free(map, pools[list], list * MEMORY_GRAIN);
        for (; slabs->spans[list]; slabs->spans[list] = slabs->spans[list]->next)
            mark_free(map, slabs->spans[list], slabs->spans[list]->bytes);
    }
    slabs->returned = 0;
    for (struct slab **link = &slabs->list, *slab; (slab = *link);) {
        if (end_of_run(map, slab, 0, true) < grains_of(slab)) {
            gather_spans(slabs, map, slab);
            link = &slab->next;
        } else {
            *link = slab->next;
            slabs->count--;
            slabs->bytes -= slab->bytes;
            free(slab);
        }
    }
}

void slabs_merge(struct slabs *slabs, struct free_block *pools[MEMORY_POOLS])
{
    if (slabs->count == 0)
        return;
    struct map map = {.sorted = malloc(slabs->count * sizeof(struct slab *)),
                      .words =
                          calloc(slabs->bytes / MEMORY_GRAIN / WORD_BITS + 1, sizeof(uint64_t))};
    if (map.sorted && map.words) {
        fill_map(&map, slabs);
        merge_by_map(slabs, pools, &map);
    }
    free(map.sorted);
    free(map.words);
}
