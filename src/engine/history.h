/* What a rank remembers in order to roll back: a record for each executed event that is not in
 * the journal.
 *
 * An LP's records form a chain in key order. The rank's log lists the uncommitted ones, each LP's
 * in the order run, so committing never visits all LPs. A record that cannot restore the state
 * before its event always has a predecessor, which is retained after it commits, for coasting
 * forward. */
#ifndef TIMEWARP_ENGINE_HISTORY_H
#define TIMEWARP_ENGINE_HISTORY_H

#include "base/event.h"
#include "engine/lps.h"

enum record_flag {
    RECORD_INLINE = 1 << 0,     /* `saved` holds the state before the event */
    RECORD_SNAPSHOT = 1 << 1,   /* `saved` points to it, and to the heap */
    RECORD_REVERSIBLE = 1 << 2, /* the model's `undo` leads back to it */
    RECORD_RESTORES = RECORD_INLINE | RECORD_SNAPSHOT | RECORD_REVERSIBLE,

    RECORD_PERIODIC = 1 << 3,  /* the next record need not save a state */
    RECORD_PINNED = 1 << 4,    /* the next record may have lost its state */
    RECORD_EFFECTS = 1 << 5,   /* the outputs start with effects or proxies */
    RECORD_GAVE_UP = 1 << 6,   /* the handler called twk_fail */
    RECORD_CUT_SHORT = 1 << 7, /* the kernel had to leave the handler */
    RECORD_RETAINED = 1 << 8,  /* committed, and no longer in the log */
    RECORD_UNDONE = 1 << 9,    /* only the log still points to it */

    RECORD_CLOSES_WINDOW = 1 << 10, /* the LP's lookback window starts here, or later */
};

struct record {
    struct event *event;
    struct lp *lp;
    struct record *previous, *next;
    link_t outputs;
    twk_time time_before; /* the LP's, with its ordinal */
    uint32_t ordinal_before;
    uint16_t flags;
    uint16_t unsaved; /* records since the last one with a state */
    union {
        uint64_t word;
        struct snapshot *snapshot;
    } saved[];
    /* Then: the scratch area; the policies' saved bytes. */
};

struct history {
    struct record **log;
    size_t count, capacity;
    size_t undone;          /* of those in the log */
    uint64_t appended;      /* ever */
    size_t retained;        /* records outside it */
    struct record *garbage; /* during a commit: chains to free, linked by `next` */
    twk_key committed_below;
    size_t survivors, credit; /* see commit_when_worthwhile */
};

/* Appends a record, with no state yet, for the LP's next event in key order. */
static ALWAYS_INLINE struct record *history_append(struct history *history, struct memory *memory,
                                                   struct lp *lp, struct event *event)
{
    history->log = vector_reserve(memory, history->log, &history->capacity, history->count + 1,
                                  sizeof(struct record *));
    struct record *record = memory_alloc(memory, lp->kind->record_bytes);
    *record = (struct record){.event = event,
                              .lp = lp,
                              .previous = lp->last,
                              .time_before = lp->time,
                              .ordinal_before = lp->ordinal};
    /* Whether there is a predecessor is a coin toss, so there is no branch on it. */
    (lp->last ? lp->last : record)->next = record;
    record->next = NULL;
    lp->last = record;
    history->log[history->count++] = record;
    history->appended++;
    return record;
}

static inline void record_free(struct memory *memory, struct record *record)
{
    memory_free(memory, record, record->lp->kind->record_bytes);
}

#endif
