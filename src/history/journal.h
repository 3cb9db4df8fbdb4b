/* The journal's operations, for this folder only. history/storage.h describes the journal. */
#ifndef TIMEWARP_HISTORY_JOURNAL_H
#define TIMEWARP_HISTORY_JOURNAL_H

#include "history/storage.h"

void journal_init(struct history *history, size_t policy_bytes, bool stays_closed);
/* Makes room for an entry, which may convert all others. False if the journal is closed. */
bool journal_make_room(struct history *history);
/* Commits and frees the events before that key. */
void journal_commit(struct history *history, const twk_key *below, struct committer *committer);

void journal_convert_lp(struct history *history, struct lp *lp);
void journal_convert_all(struct history *history);
/* Converts all entries, and frees the buffer. */
void journal_release(struct history *history);
/* Closes the journal for a while if too many events have needed a record lately. */
void journal_review(struct history *history);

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

/* NULL if there is none. */
static inline const struct journal_entry *journal_newest(const struct journal *journal)
{
    return journal->next != journal->first ? journal_entry_at(journal->next - journal->stride)
                                           : NULL;
}

static ALWAYS_INLINE bool journal_has_room(struct history *history, uint64_t executed)
{
    const struct journal *journal = &history->journal;
    return likely(journal->next != journal->end) ||
           (executed >= journal->reopens_at && journal_make_room(history));
}

/* Whether an entry may come after an LP's newest record, which is then marked. It may if the record
 * needs nothing of its successor. Otherwise a busy LP would never return to the journal. */
static ALWAYS_INLINE bool journal_may_follow(struct record *newest)
{
    if (likely(!newest))
        return true;
    if ((newest->flags & ~(RECORD_CLOSES_WINDOW | RECORD_FOLLOWED)) != RECORD_INLINE)
        return false;
    newest->flags |= RECORD_FOLLOWED;
    return true;
}

/* Adds an entry, with no outputs yet, for the event that the LP is about to run. */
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
    copy_small_state(entry->saved, lp->state, lp->kind);
    return entry;
}

#endif
