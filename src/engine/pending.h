/* The pending set: a ladder queue (Tang, Goh and Thng), with O(1) cost per event.
 *
 * A rung splits a span of time into unsorted buckets, the last of which has no upper end. A bucket
 * that is reached becomes a finer rung if it is large, and otherwise the sorted `bottom`. Events
 * that arrive for a time already reached go into the `late` heap, which is what bounds the cost at
 * O(log n) when all times are equal.
 *
 * Invariant: `bottom` and `late` come before every bucket, and an inner rung before the outer ones.
 * Equal times always share a bucket. */
#ifndef TIMEWARP_ENGINE_PENDING_H
#define TIMEWARP_ENGINE_PENDING_H

#include "engine/sort.h"

enum { PENDING_RUNGS_MAX = 8 };

/* Both point into the bucket's newest chunk, or are NULL. */
struct bucket {
    struct entry *cursor, *end;
};

/* A time's bucket is (time - start) * scale. The indices are doubles to spare a conversion. */
struct rung {
    double start, scale;
    double next, last; /* the buckets before `next` have been reached */
    struct bucket *buckets;
};

struct pending {
    struct entry *next, *end; /* what is left of the bottom */
    size_t count;
    size_t late_count;
    size_t depth;
    struct rung rungs[PENDING_RUNGS_MAX];

    struct entry *late, *bottom;
    uint32_t *slots; /* for sorting into the bottom */
    size_t late_capacity, bottom_capacity, slots_capacity;
    size_t late_limit; /* beyond it, the late events become a rung */
    size_t sized_for;  /* the count when the outermost rung was made */
    struct memory *memory;
};

void pending_init(struct pending *pending, struct memory *memory);
/* Visits every event, in no order, and removes those for which `visit` returns true. `visit` must
 * not touch the set. */
void pending_sweep(struct pending *pending, bool (*visit)(struct event *, void *), void *context);
/* Gives back memory that a burst has left behind. */
void pending_trim(struct pending *pending);

void pending_add_chunk(struct pending *pending, struct bucket *bucket);
void pending_push_late(struct pending *pending, struct entry entry);
void pending_take_late(struct pending *pending);
struct event *pending_first_slowly(struct pending *pending);

static inline void rung_add(struct pending *pending, struct rung *rung, double index,
                            struct entry entry)
{
    struct bucket *bucket = &rung->buckets[(int64_t)(index < rung->last ? index : rung->last)];
    if (unlikely(bucket->cursor == bucket->end))
        pending_add_chunk(pending, bucket);
    *bucket->cursor++ = entry;
}

static inline void pending_push(struct pending *pending, struct event *event)
{
    const struct entry entry = {event->key.time, event};
    pending->count++;
    for (struct rung *rung = pending->rungs; rung < pending->rungs + pending->depth; rung++) {
        const double index = (entry.time - rung->start) * rung->scale;
        if (likely(index >= rung->next)) {
            rung_add(pending, rung, index, entry);
            return;
        }
    }
    pending_push_late(pending, entry);
}

/* The earliest event, or NULL. */
static inline struct event *pending_first(struct pending *pending)
{
    if (unlikely(pending->next == pending->end || pending->late_count > 0))
        return pending_first_slowly(pending);
    return pending->next->event;
}

/* Removes what pending_first has just returned. */
static inline void pending_take(struct pending *pending, const struct event *first)
{
    pending->count--;
    if (likely(pending->next != pending->end && pending->next->event == first))
        pending->next++;
    else
        pending_take_late(pending);
}

/* An event that is about that many places from the front, or NULL: for prefetching. */
static inline struct event *pending_upcoming(const struct pending *pending, ptrdiff_t places)
{
    return pending->end - pending->next > places ? pending->next[places].event : NULL;
}

#endif
