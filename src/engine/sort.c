#include "engine/sort.h"

enum { INSERTION_MAX = 8 };

void sort_nearly_sorted(struct entry *entries, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const struct entry moving = entries[i];
        if (likely(entries[i - 1].time < moving.time))
            continue;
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
void sort_entries(struct entry *entries, size_t count, struct entry *scratch)
{
    if (count <= INSERTION_MAX) {
        sort_nearly_sorted(entries, count);
        return;
    }
    const size_t half = count / 2;
    sort_entries(entries, half, scratch);
    sort_entries(entries + half, count - half, scratch);
    if (entry_before(entries[half], entries[half - 1]))
        merge(entries, half, count, scratch);
}
