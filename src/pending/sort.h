/* Sorting the pending set's entries by key: in linear time if their times are spread out, and in
 * O(n log n) otherwise. */
#ifndef TIMEWARP_PENDING_SORT_H
#define TIMEWARP_PENDING_SORT_H

#include "pending/bucket.h"

/* Space that is used again from one sort to the next. It starts as zeros. */
struct sorter {
    uint16_t *counts;
    size_t capacity;
};

/* Moves the pile's entries to `sorted`, and frees its chunks. */
void sort_pile(struct sorter *sorter, struct memory *memory, const struct pile *pile,
               struct entry *sorted);
void sorter_trim(struct sorter *sorter, struct memory *memory);

#endif
