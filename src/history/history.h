/* What a rank remembers in order to roll back: its executed events, what each sent, and the states
 * before them. This is the whole interface. Callers see records (history/record.h), and need not
 * know that most events are stored in a cheaper form until someone asks for them. */
#ifndef TIMEWARP_HISTORY_HISTORY_H
#define TIMEWARP_HISTORY_HISTORY_H

#include "history/journal.h"
#include "history/saving.h"

/* `policy_bytes` is what the policies save with each event. `annotated` says that something keeps
 * notes in the record of every event. */
void history_init(struct history *history, size_t policy_bytes, bool annotated);
/* Runs the destructors of the saved states. The memory itself goes with the rank's. */
void history_destroy(struct history *history);

/* ---- Recording an event ---- */

/* Saves the state of an LP that is about to run its next event, by the LP's method. If the record
 * is logged, the handler's changes must then go through `logger`: see history/changes.h. */
struct record *history_save(struct history *history, struct lp *lp, struct event *event);

/* The same for a small state. Only the flags of `*record` may be used until history_complete has
 * been called. An event that has set no flags needs no such call: it only stores its outputs
 * in the place that this returns. */
static ALWAYS_INLINE link_t *history_save_small(struct history *history, struct lp *lp,
                                                struct event *event, uint64_t executed,
                                                struct record **record)
{
    if (journal_has_room(history, executed) && journal_may_follow(lp->last)) {
        *record = history->journal.placeholder;
        return &journal_append(&history->journal, lp, event)->outputs;
    }
    *record = record_append(history, lp, event);
    state_save_small(*record);
    return &(*record)->outputs;
}

/* Returns the whole record of an event whose handler has ended. */
struct record *history_complete(struct history *history, struct record *record, struct lp *lp);
/* Adds a record, with no state, at the end of an LP's chain. */
struct record *history_append(struct history *history, struct lp *lp, struct event *event);

/* ---- Looking at it ---- */

/* The record of the LP's latest event, or NULL if none is left. */
static inline struct record *history_newest(struct history *history, struct lp *lp)
{
    if ((!lp->last || lp->last->flags & RECORD_FOLLOWED) &&
        lp->time >= history->committed_below.time && journal_newest(&history->journal))
        journal_convert_lp(history, lp);
    return lp->last;
}

/* Calls `visit` for each event that is neither committed nor undone: each LP's in the order run,
 * and all of them in that order if they are `annotated`. `visit` may roll back. */
void history_visit(struct history *history, void (*visit)(struct record *, void *), void *context);
/* The record of the event that ran so many before the last one, or NULL if that was undone. For an
 * annotated history. */
const struct record *history_recent(const struct history *history, size_t age);
/* The time of the last event that ran and was not undone, or minus infinity. `last` is the record
 * that the last handler had. */
twk_time history_last_time(const struct history *history, const struct record *last);

static inline size_t history_uncommitted(const struct history *history)
{
    return history->count - history->undone + journal_length(&history->journal) -
           history->journal.holes;
}

/* Whether the history can take its LP back to before an event that has not run. It cannot if a
 * later event has committed, nor tell if one at the same time has. */
bool history_reaches_before(struct history *history, struct lp *lp, const twk_key *key);

/* How many records a walk through the history visits, undone ones included. */
static inline size_t history_record_count(const struct history *history)
{
    return history->count;
}

/* How many records have been made since this was last asked. */
static inline uint64_t history_take_new_records(struct history *history)
{
    const uint64_t records = history->appended - history->reported;
    history->reported = history->appended;
    return records;
}

/* The most memory that asking for records may take at once. */
static inline size_t history_burst_bytes(const struct history *history)
{
    return history->journal.growth * journal_bytes(&history->journal);
}

/* The memory that it holds, with the events. It is safe in the middle of any change. */
size_t history_bytes(const struct history *history);

/* ---- Rolling back: call state_restore, mark each undone record, and cut the chain. ---- */

void history_mark_undone(struct history *history, struct record *record);
void history_cut_chain(const struct record *first_undone);

/* ---- Fossil collection: history/collect.c ---- */

/* Commits the events before that key, and frees all that no rollback can need. */
void history_collect(struct history *history, const twk_key *below, struct committer *committer);
/* Commits all events, for a rank that goes on without history. */
void history_collect_all(struct history *history, struct committer *committer);
/* False if the walk through a long log would cost more than the events since the last one did. */
bool history_is_worth_collecting(struct history *history, const twk_key *gvt);
/* Whether collecting would free anything. */
bool history_has_fossils(const struct history *history, const twk_key *gvt);
/* Commits ahead of GVT. It visits `count` records from `*place` on, asks `reclaim` about the oldest
 * uncommitted one of an LP, and moves `*place` past those that stay. */
void history_reclaim(struct history *history, size_t *place, size_t count,
                     bool (*reclaim)(struct record *, void *), void *context,
                     struct committer *committer);
/* Frees what an LP with nothing uncommitted has retained for coasting. */
void history_forget(struct history *history, struct lp *lp);
/* Frees the buffers that only make recording faster. */
void history_free_buffers(struct history *history);
/* Frees all else that can go without losing an uncommitted event. Returns how many LPs it has had
 * to visit. */
size_t history_trim(struct history *history);

#endif
