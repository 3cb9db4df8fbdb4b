/* Running one event. The common case is inline, and the rest is in execute.c. */
#ifndef TIMEWARP_ENGINE_EXECUTE_H
#define TIMEWARP_ENGINE_EXECUTE_H

#include "engine/commit.h"
#include "engine/rank.h"
#include "state/saving.h"

/* For any event but one that follows its LP's history and has a small state and no onlookers. */
void execute_carefully(struct rank *rank, struct lp *lp, struct event *event);
/* Ends the call in progress, whatever it did and however its handler ended. */
void execute_conclude(struct rank *rank);

/* The LP's ordinal is already that for the event's time. */
static ALWAYS_INLINE void execute_begin(struct rank *rank, struct lp *lp, struct event *event,
                                        struct record *record)
{
    twk_lp *call = &rank->call;
    assert((event->flags & (EVENT_QUEUED | EVENT_EXECUTED | EVENT_CANCELED)) == EVENT_QUEUED);
    assert(!key_before(&event->key, &rank->gvt.key));
    handler_begin(call, MODE_EVENT, lp, event, record);
    call->head.random = event_stream(rank->mixed_seed, &event->key);
    rank->counts.digest += event_digest(call->head.random, &event->key, lp->id);
    rank->counts.executed++;
    event->flags ^= EVENT_QUEUED | EVENT_EXECUTED;
    lp->time = event->key.time;
}

static ALWAYS_INLINE void execute_handler(struct rank *rank, struct lp *lp,
                                          const struct event *event)
{
    const twk_event view = event_for_model(rank->shape, event);
    lp->kind->handle(&rank->call, lp->state, &view);
}

static ALWAYS_INLINE bool execute_may_use_journal(struct rank *rank, const struct lp *lp)
{
    const struct journal *journal = &rank->journal;
    return (likely(journal->next != journal->end) ||
            (rank->counts.executed >= journal->reopens_at && journal_make_room(rank))) &&
           !lp->last;
}

/* Saves a small state, and returns the place for the event's outputs. */
static ALWAYS_INLINE link_t *execute_remember(struct rank *rank, struct lp *lp, struct event *event,
                                              struct record **record)
{
    struct journal *journal = &rank->journal;
    if (execute_may_use_journal(rank, lp)) {
        struct journal_entry *entry = journal_append(journal, lp, event);
        state_copy_small(entry->saved, lp->state, lp->kind);
        *record = journal->stand_in;
        return &entry->outputs;
    }
    *record = history_append(&rank->history, &rank->memory, lp, event);
    state_save_inline(*record, lp);
    return &(*record)->outputs;
}

/* The event has been taken from the pending set. */
static ALWAYS_INLINE void execute(struct rank *rank, struct event *event, bool alone)
{
    struct lp *lp = lp_at(&rank->lps, event->lp);
    twk_lp *call = &rank->call;
    struct record *record = NULL;
    if (unlikely(event->flags & rank->watched || event->key.time <= lp->time ||
                 (!alone && !state_fits_record(lp)))) {
        execute_carefully(rank, lp, event);
        return;
    }
    link_t *outputs = alone ? NULL : execute_remember(rank, lp, event, &record);
    lp->ordinal = 0;
    execute_begin(rank, lp, event, record);
    execute_handler(rank, lp, event);

    if (unlikely(call->effects | (call->flags & ~(unsigned)CALL_HAS_SCRATCH)))
        execute_conclude(rank);
    else if (!alone)
        *outputs = call->children;
    else
        commit_and_free(rank, event);
    call->mode = MODE_OUTSIDE;
}

#endif
