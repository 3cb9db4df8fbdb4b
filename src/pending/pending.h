/* The pending set: a ladder queue (Tang, Goh and Thng), with O(1) cost per event.
 *
 * A rung splits a span of time into unsorted buckets, the last of which has no upper end. A bucket
 * that is reached becomes a finer rung if it is large, and otherwise the sorted `bottom`.
 *
 * An event for a later bucket first waits in the `intake`. Its time is the end of a long chain of
 * arithmetic, and the processor would stall on finding its bucket. For many events at once, that
 * work overlaps. The intake is emptied when it is full, and before the next bucket is reached.
 *
 * An event may arrive for a bucket that has been reached. If its place is near the bottom's front,
 * it is inserted. If its place is after the bottom, as it is for most sends with no delay, it waits
 * unsorted in the `tail`, which is the next bucket to be reached. Otherwise it goes into the `late`
 * heap, which bounds the cost at O(log n).
 *
 * Invariants: the bottom comes before the tail. Both, and the late events, come before the rungs,
 * and an inner rung comes before the outer ones. In the rungs, equal times share a bucket. */
#ifndef TIMEWARP_PENDING_PENDING_H
#define TIMEWARP_PENDING_PENDING_H

#include "pending/sort.h"

enum {
    PENDING_RUNGS_MAX = 8,
    /* This many entries from `next` on always point to valid events, so they can be prefetched. */
    PENDING_LOOKAHEAD = 24,
    PENDING_CACHED_EVENTS = 512, /* so few need no prefetching */
    PENDING_INTAKE = 32,
};

/* A time's bucket is (time - start) * scale. The indices are doubles to spare a conversion. */
struct rung {
    double start, scale;
    double reach;      /* from `start` to the middle of the last bucket */
    double next, last; /* the buckets before `next` have been reached */
    struct bucket *buckets;
};

struct pending {
    struct entry *next, *end; /* what is left of the bottom */
    struct entry *clear_end;  /* `end`, or the array's start while there are late events */
    size_t count;
    twk_time intake_from; /* this time and all later ones belong in the outermost rung */
    size_t intake_count;
    size_t late_count;
    size_t depth;
    struct rung rungs[PENDING_RUNGS_MAX];

    struct entry intake[PENDING_INTAKE];
    struct entry *late, *bottom;
    struct bucket tail;
    struct sorter sorter;
    size_t late_capacity, bottom_capacity;
    size_t late_limit; /* beyond it, the late events become a rung */
    size_t sized_for;  /* the count when the outermost rung was made */
    struct memory *memory;
    struct event padding; /* the entries after the end of the bottom point here */
};

void pending_init(struct pending *pending, struct memory *memory);
/* Visits every event, in no order, and removes those for which `visit` returns true. `visit` must
 * not touch the set. */
void pending_sweep(struct pending *pending, bool (*visit)(struct event *, void *), void *context);
/* Visits every event, in no order. It changes nothing, so it needs no memory. */
void pending_visit(const struct pending *pending, void (*visit)(struct event *, void *),
                   void *context);
/* Gives back memory that a burst has left behind. */
void pending_trim(struct pending *pending);

void pending_push_early(struct pending *pending, struct entry entry);
void pending_empty_intake(struct pending *pending);
void pending_take_late(struct pending *pending);
struct event *pending_first_slowly(struct pending *pending);

static ALWAYS_INLINE void pending_push(struct pending *pending, struct event *event)
{
    assert(isfinite(event->key.time));
    const struct entry entry = {event->key.time, event};
    pending->count++;
    if (unlikely(entry.time < pending->intake_from)) {
        pending_push_early(pending, entry);
        return;
    }
    pending->intake[pending->intake_count] = entry;
    if (unlikely(++pending->intake_count == PENDING_INTAKE))
        pending_empty_intake(pending);
}

/* Whether the earliest event is simply the one at `next`. */
static inline bool pending_is_clear(const struct pending *pending)
{
    return pending->next < pending->clear_end;
}

/* Whether the entries from `next` on are worth prefetching, though late events come between them.
 */
static inline bool pending_is_cold(const struct pending *pending)
{
    return pending->count > PENDING_CACHED_EVENTS && pending->next != pending->end;
}

/* The earliest event, or NULL. */
static inline struct event *pending_first(struct pending *pending)
{
    return likely(pending_is_clear(pending)) ? pending->next->event : pending_first_slowly(pending);
}

static inline void pending_take_next(struct pending *pending)
{
    pending->count--;
    pending->next++;
}

/* Removes what pending_first has just returned. */
static inline void pending_take(struct pending *pending, const struct event *first)
{
    if (likely(pending->next != pending->end && pending->next->event == first))
        pending_take_next(pending);
    else
        pending_take_late(pending);
}

#endif
