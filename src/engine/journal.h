/* The cheap form of history, for the many events that commit without ever being looked at again.
 *
 * The journal lists executed events in the order run, each with the small state before it. Writing
 * and committing it walk memory in a straight line, and leave the LPs alone. Whatever needs to look
 * at history first has the entries turned into chained records, as in engine/history.h.
 *
 * Invariant: an LP that has a chain has no entries. */
#ifndef TIMEWARP_ENGINE_JOURNAL_H
#define TIMEWARP_ENGINE_JOURNAL_H

#include "engine/history.h"

struct rank;

struct journal_entry {
    struct event *event; /* NULL in a hole, whose event has committed or been chained */
    twk_time time;       /* infinite in a hole */
    link_t outputs;
    twk_time time_before; /* the LP's, with its ordinal */
    uint32_t ordinal_before;
    uint32_t lp; /* a local index */
    uint64_t saved[];
};

struct journal {
    char *next, *end; /* the free part of the buffer; empty while the journal is closed */
    size_t stride;
    struct record *stand_in; /* a call's record, while its event has only an entry */
    char *start, *first;     /* the entries at `first` and just before `next` are no holes */
    size_t capacity, holes;
    size_t searched; /* bytes, since the last commit */
    /* Where many events get a record after all, the journal only adds work. So it is always on
     * trial, and is closed for a while if it fails. */
    uint64_t trial_ends_at, reopens_at; /* in executed events */
    uint64_t trial_fails_at;            /* in records */
};

/* After the LPs and the policies. */
void journal_init(struct rank *rank);
/* Makes room for an entry, which may chain all others. False if the rank can keep no journal. */
bool journal_make_room(struct rank *rank);
/* Commits the entries that GVT has passed. */
void journal_commit(struct rank *rank);

void journal_chain_entries_of(struct rank *rank, struct lp *lp);
void journal_chain_all(struct rank *rank);
/* Gives the call that has just ended a record of its own, in place of the stand-in. */
void journal_chain_call(struct rank *rank);
/* Chains all entries, and frees the buffer. */
void journal_release(struct rank *rank);
/* Closes it for a while if it has not paid lately. */
void journal_review(struct rank *rank);

static inline struct journal_entry *journal_entry_at(char *place)
{
    return (void *)place;
}

static inline size_t journal_bytes(const struct journal *journal)
{
    return (size_t)(journal->next - journal->first);
}

/* With the holes. */
static inline size_t journal_length(const struct journal *journal)
{
    return journal_bytes(journal) / journal->stride;
}

static inline size_t journal_uncommitted(const struct journal *journal)
{
    return journal_length(journal) - journal->holes;
}

/* At least what journal_chain_all would take, which is at most a few times the entries. */
static inline size_t journal_cost_of_chaining(const struct journal *journal)
{
    return 3 * journal_bytes(journal);
}

/* NULL if there is none. */
static inline const struct journal_entry *journal_newest(const struct journal *journal)
{
    return journal->next != journal->first ? journal_entry_at(journal->next - journal->stride)
                                           : NULL;
}

/* Adds an entry, with no state or outputs yet, for the event that the LP is about to run. */
static ALWAYS_INLINE struct journal_entry *journal_append(struct journal *journal,
                                                          const struct lp *lp, struct event *event)
{
    struct journal_entry *entry = journal_entry_at(journal->next);
    journal->next += journal->stride;
    entry->event = event;
    entry->time = event->key.time;
    entry->time_before = lp->time;
    entry->ordinal_before = lp->ordinal;
    entry->lp = event->lp;
    return entry;
}

#endif
