#include "pending/sort.h"

#include "pending/slots.h"

enum {
    INSERTION_MAX = 8,
    TIE_PREFETCH_DISTANCE = 32,
    SLOTS_PER_ENTRY = 4,
    CROWDED_SLOT = 16,
    COUNTING_MAX = UINT16_MAX / SLOTS_PER_ENTRY,
};

static void sort_nearly_sorted(struct entry *entries, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const struct entry moving = entries[i];
        if (likely(entries[i - 1].time < moving.time))
            continue;
        /* A tie is broken in the events, and where there is one there are more. */
        if (entries[i - 1].time == moving.time && i + TIE_PREFETCH_DISTANCE < count) {
            __builtin_prefetch(entries[i + TIE_PREFETCH_DISTANCE - 1].event);
            __builtin_prefetch(entries[i + TIE_PREFETCH_DISTANCE].event);
        }
        size_t at = i;
        for (; at > 0 && entry_before(moving, entries[at - 1]); at--)
            entries[at] = entries[at - 1];
        entries[at] = moving;
    }
}

static void merge(struct entry *entries, size_t half, size_t count, struct entry *scratch)
{
    memcpy(scratch, entries, half * sizeof *entries);
    size_t right = half;
    for (size_t left = 0, to = 0; left < half; to++) {
        if (right < count && entry_before(entries[right], scratch[left]))
            entries[to] = entries[right++];
        else
            entries[to] = scratch[left++];
    }
}

// NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the count
static void merge_sort(struct entry *entries, size_t count, struct entry *scratch)
{
    if (count <= INSERTION_MAX) {
        sort_nearly_sorted(entries, count);
        return;
    }
    const size_t half = count / 2;
    merge_sort(entries, half, scratch);
    merge_sort(entries + half, count - half, scratch);
    if (entry_before(entries[half], entries[half - 1]))
        merge(entries, half, count, scratch);
}

static void sort_by_merging(struct memory *memory, struct entry *entries, size_t count)
{
    const size_t scratch_size = (count / 2 + 1) * sizeof *entries;
    struct entry *scratch = memory_alloc(memory, scratch_size);
    merge_sort(entries, count, scratch);
    memory_free(memory, scratch, scratch_size);
}

static void count_slots(const struct pile *pile, uint16_t *counts, uint16_t *slots)
{
    const double last = (double)(SLOTS_PER_ENTRY * pile->count - 1);
    const struct slicing slicing = {pile->earliest, last / (pile->latest - pile->earliest), last};
    for (const struct entry_chunk *chunk = pile->chunks; chunk; chunk = chunk->next) {
        slots_count(slicing, chunk->entries, chunk->count, slots, counts);
        slots += chunk->count;
    }
}

/* A counting sort by time leaves each entry near its place, with few branches to mispredict. */
static void sort_by_counting(struct sorter *sorter, struct memory *memory, const struct pile *pile,
                             struct entry *sorted)
{
    const size_t slot_count = SLOTS_PER_ENTRY * pile->count;
    uint16_t *counts = sorter->counts = vector_reserve(memory, sorter->counts, &sorter->capacity,
                                                       slot_count + pile->count, sizeof *counts);
    const uint16_t *slots = counts + slot_count;
    memset(counts, 0, slot_count * sizeof *counts);
    count_slots(pile, counts, counts + slot_count);
    const bool crowded = slots_accumulate(counts, slot_count) >= CROWDED_SLOT;
    for (struct entry_chunk *chunk = pile->chunks; chunk; chunk = chunk_free(memory, chunk))
        for (const struct entry *entry = chunk->entries, *end = entry + chunk->count; entry != end;
             entry++)
            sorted[counts[*slots++]++] = *entry;

    for (size_t slot = 0, from = 0; crowded && slot < slot_count; from = counts[slot++])
        if (counts[slot] - from >= CROWDED_SLOT)
            sort_by_merging(memory, sorted + from, counts[slot] - from);
    sort_nearly_sorted(sorted, pile->count);
}

void sort_pile(struct sorter *sorter, struct memory *memory, const struct pile *pile,
               struct entry *sorted)
{
    if (pile->count <= COUNTING_MAX && span_is_divisible(pile->earliest, pile->latest)) {
        sort_by_counting(sorter, memory, pile, sorted);
        return;
    }
    struct entry *next = sorted;
    for (struct entry_chunk *chunk = pile->chunks; chunk; chunk = chunk_free(memory, chunk)) {
        memcpy(next, chunk->entries, chunk->count * sizeof *next);
        next += chunk->count;
    }
    sort_by_merging(memory, sorted, pile->count);
}

void sorter_trim(struct sorter *sorter, struct memory *memory)
{
    sorter->counts = vector_trim(memory, sorter->counts, &sorter->capacity, 0, sizeof(uint16_t));
}
