/* How history is stored. Only this folder looks inside: others use history/history.h.
 *
 * An executed event has either a record or an entry in the journal. The log lists the uncommitted
 * records, each LP's in the order run, so committing never visits all LPs.
 *
 * The journal is the cheap form, for the many events that commit without being looked at again. It
 * lists them in the order run, each with the small state before it. Writing and committing it walk
 * memory in a straight line, and leave the LPs alone. When an LP's history is asked for, its
 * entries are converted to records. An LP's records are all earlier than its entries. */
#ifndef TIMEWARP_HISTORY_STORAGE_H
#define TIMEWARP_HISTORY_STORAGE_H

#include "budget/budget.h"
#include "history/changes.h"
#include "history/record.h"
#include "profile/pace.h"

struct journal_entry {
    struct event *event; /* NULL in a hole, whose event has committed or been converted */
    twk_time time;       /* infinite in a hole */
    link_t outputs;
    twk_time time_before; /* the LP's time and ordinal before the event */
    uint32_t ordinal_before;
    uint32_t lp; /* a local index */
    uint64_t saved[];
};

struct journal {
    char *next, *end; /* the free part of the buffer; empty while the journal is closed */
    size_t stride;
    struct record *placeholder; /* stands for the record of a running event that has an entry */
    char *start, *first;        /* the entries at `first` and just before `next` are not holes */
    size_t capacity, holes;
    size_t growth;   /* converting an entry takes at most so many times its bytes */
    size_t searched; /* bytes, since the last commit */
    /* If many events get a record after all, the journal only adds work. So their share is
     * measured over each period, and the journal is closed for a while if that is too high. */
    uint64_t period_ends_at, reopens_at; /* in executed events */
    uint64_t closes_at;                  /* in records appended */
};

struct history {
    struct journal journal;
    struct change_logger logger;
    struct record **log;
    size_t count, capacity;
    size_t undone;          /* of the records in the log */
    uint64_t appended;      /* ever */
    size_t retained;        /* committed records that are kept for coasting */
    struct record *garbage; /* during a collection: chains to free, linked by `next` */
    twk_key committed_below;
    size_t survivors, credit; /* see history_is_worth_collecting */
    uint64_t reported;        /* see history_take_new_records */

    /* The owner sets these. */
    struct event_shape shape;
    struct lps *lps;
    struct memory *memory;
    const struct budget *budget;
    struct timesheet *sheet;
    const struct pace *pace;
    struct fatal *fatal;
};

/* Where history hands the events that it commits. */
struct committer {
    /* Takes the effects from the front of an event's outputs. */
    void (*take_effects)(void *owner, link_t outputs, const twk_key *key, const struct lp *lp);
    void *owner;
    uint64_t events;
    twk_time latest;
};

static ALWAYS_INLINE void committer_count(struct committer *committer, const struct event *event)
{
    assert(event->flags & EVENT_EXECUTED && !(event->flags & EVENT_CANCELED));
    committer->events++;
    committer->latest = event->key.time > committer->latest ? event->key.time : committer->latest;
}

/* Appends a record, with no state yet, for the LP's next event in key order. */
static ALWAYS_INLINE struct record *record_append(struct history *history, struct lp *lp,
                                                  struct event *event)
{
    history->log = vector_reserve(history->memory, history->log, &history->capacity,
                                  history->count + 1, sizeof(struct record *));
    struct record *record = memory_alloc(history->memory, lp->kind->record_bytes);
    *record = (struct record){.event = event,
                              .lp = lp,
                              .previous = lp->last,
                              .time_before = lp->time,
                              .ordinal_before = lp->ordinal};
    /* A branch on whether there is a predecessor would often be mispredicted. */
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

static ALWAYS_INLINE void copy_small_state(void *to, const void *from, const struct lp_kind *kind)
{
    memcpy(to, from, sizeof(uint64_t));
    if (kind->state_bytes > sizeof(uint64_t))
        memcpy(to, from, kind->state_bytes);
}

#endif
