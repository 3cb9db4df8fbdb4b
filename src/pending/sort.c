#include "pending/sort.h"

enum {
    INSERTION_MAX = 8,
    TIE_PREFETCH_DISTANCE = 32,
    SLOTS_PER_ENTRY = 4, /* and as many counts fill a word */
    CROWDED_SLOT = 16,
    COUNTING_MAX = UINT16_MAX / SLOTS_PER_ENTRY,
};

#define EACH_COUNT UINT64_C(0x0001000100010001)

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

/* Counts the entries in each slice of the span, and notes each entry's slot. */
static void count_slots(const struct pile *pile, uint16_t *counts, uint16_t *slots)
{
    const double last = (double)(SLOTS_PER_ENTRY * pile->count - 1);
    const double start = pile->earliest;
    const double scale = last / (pile->latest - start);
    for (const struct entry_chunk *chunk = pile->chunks; chunk; chunk = chunk->next) {
        for (const struct entry *entry = chunk->entries, *end = entry + chunk->count; entry != end;
             entry++) {
            const double place = (entry->time - start) * scale;
            const double bounded = place < last ? place : last;
            const uint16_t slot = (uint16_t)(int64_t)(bounded > 0 ? bounded : 0);
            counts[ *slots++ = slot]++;
        }
    }
}

/* Turns counts into starting places, four with each multiplication, and returns whether some slot
 * is crowded. */
static bool accumulate(uint16_t *counts, size_t words)
{
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "counts are read as words");
    uint64_t total = 0;
    uint64_t seen = 0;
    for (const uint16_t *end = counts + words * SLOTS_PER_ENTRY; counts != end;
         counts += SLOTS_PER_ENTRY) {
        uint64_t four;
        memcpy(&four, counts, sizeof four);
        seen |= four;
        const uint64_t ends = (four + total) * EACH_COUNT;
        total = ends >> 48;
        four = ends - four;
        memcpy(counts, &four, sizeof four);
    }
    return seen & ~((CROWDED_SLOT - 1) * EACH_COUNT);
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
    const bool crowded = accumulate(counts, pile->count);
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
