/* Sorting the pending set's entries by key. */
#ifndef TIMEWARP_ENGINE_SORT_H
#define TIMEWARP_ENGINE_SORT_H

#include "engine/event.h"

/* The time is here so that comparisons rarely touch the event. */
struct entry {
    twk_time time;
    struct event *event;
};

static inline bool entry_before(struct entry a, struct entry b)
{
    if (likely(a.time != b.time))
        return a.time < b.time;
    return key_compare_tied(&a.event->key, &b.event->key) < 0;
}

/* Linear if every entry is near its place. */
void sort_nearly_sorted(struct entry *entries, size_t count);
/* O(n log n), with `count / 2` entries of scratch space. */
void sort_entries(struct entry *entries, size_t count, struct entry *scratch);

#endif
