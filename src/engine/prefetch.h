/* Fetching what the next events will touch, since most of an event's time can go to cache misses.
 *
 * Each pointer on the way from an entry to an LP's heap is followed a few events after it was
 * fetched. A function that only prefetches looks useless to the compiler, so all are inlined. */
#ifndef TIMEWARP_ENGINE_PREFETCH_H
#define TIMEWARP_ENGINE_PREFETCH_H

#include "history/record.h"
#include "lp/heap_layout.h"
#include "pending/pending.h"

enum {
    PREFETCH_EVENT_AT = PENDING_LOOKAHEAD,
    PREFETCH_LP_AT = PENDING_LOOKAHEAD / 2,
    PREFETCH_STATE_AT = PENDING_LOOKAHEAD / 3,
    PREFETCH_HEAP_AT = PENDING_LOOKAHEAD / 6,
    PREFETCH_HEAP_LINES = 8,
    PREFETCH_POINTEE_LINES = 3,
};

static inline const struct lp *upcoming_lp(const struct lps *lps, const struct entry *next,
                                           int place)
{
    return lp_at(lps, next[place].event->lp);
}

static ALWAYS_INLINE void prefetch_heap(const struct heap *heap)
{
    if (!heap || !heap->last_used)
        return;
    __builtin_prefetch(heap->chunks);
    for (size_t line = 0; line < PREFETCH_HEAP_LINES; line++)
        __builtin_prefetch(heap->last_used + line * CACHE_LINE);
}

/* A prefetch never faults, so it does no harm if the state is not a pointer after all. */
static ALWAYS_INLINE void prefetch_pointee(const struct lp *lp)
{
    const char *pointee;
    memcpy(&pointee, lp + 1, sizeof pointee);
    for (size_t line = 0; pointee && line < PREFETCH_POINTEE_LINES; line++)
        __builtin_prefetch(pointee + line * CACHE_LINE);
}

/* For LPs that are more than their first cache line. */
static ALWAYS_INLINE void prefetch_state(const struct lps *lps, const struct entry *next)
{
    __builtin_prefetch((const char *)upcoming_lp(lps, next, PREFETCH_LP_AT) + lps->stride - 1);
    const struct lp *lp = upcoming_lp(lps, next, PREFETCH_STATE_AT);
    __builtin_prefetch(lp->state);
    if (lp->last) /* an unmapped address costs a walk of the page table each time */
        __builtin_prefetch(lp->last);
    if (lp->heap) {
        __builtin_prefetch(lp->heap);
        __builtin_prefetch(&lp->heap->chunk_bytes);
    }
    prefetch_heap(upcoming_lp(lps, next, PREFETCH_HEAP_AT)->heap);
}

static ALWAYS_INLINE void prefetch_upcoming(const struct lps *lps, const struct entry *next)
{
    __builtin_prefetch(next[PREFETCH_EVENT_AT].event);
    __builtin_prefetch(next[PREFETCH_EVENT_AT].event + 1); /* the header's end, and the payload */
    __builtin_prefetch(upcoming_lp(lps, next, PREFETCH_LP_AT));
    if (!lps->prefetch_states)
        return;
    if (lps->states_are_pointers)
        prefetch_pointee(upcoming_lp(lps, next, PREFETCH_HEAP_AT));
    else
        prefetch_state(lps, next);
}

#endif
