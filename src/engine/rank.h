/* A rank: a state machine with one non-blocking step. Ranks share nothing mutable but the
 * transport.
 *
 * An error that the rank cannot go on from, such as a lack of memory, jumps out of the step. The
 * broken rank then only tells the others, and all that it held goes with its memory. */
#ifndef TIMEWARP_ENGINE_RANK_H
#define TIMEWARP_ENGINE_RANK_H

#include "check/check.h"
#include "engine/effects.h"
#include "engine/handler.h"
#include "engine/hooks.h"
#include "engine/horizon.h"
#include "engine/journal.h"
#include "engine/ledger.h"
#include "engine/pace.h"
#include "engine/reclaim.h"
#include "engine/repair.h"
#include "engine/send.h"
#include "gvt/gvt.h"
#include "model/blueprint.h"
#include "network/network.h"
#include "pending/pending.h"
#include "pressure/pressure.h"
#include "pressure/relief.h"
#include "profile/timesheet.h"

#include <setjmp.h>

/* What the ranks of a process have in common. They only read it. */
struct job {
    const twk_config *config; /* with nothing left automatic */
    const struct blueprint *blueprint;
    struct transport *transport;
    struct sink *sinks; /* by enum stream; only rank 0 writes to them */
    bool wants_rest;    /* asks the next round for an interruption, as config->interrupt does */
};

/* All of these add up across ranks. */
struct counts {
    uint64_t executed, rolled_back, committed, coasted, checked;
    uint64_t rollbacks, anti_messages, remote_anti_messages;
    uint64_t digest; /* of the executed events; at a horizon, those are the committed ones */
};

struct rank {
    twk_lp call; /* first, so that a twk_lp leads to its rank */
    uint64_t batch_left;
    uint64_t mixed_seed;
    struct event_shape shape;
    bool alone; /* every event is certain */
    bool broken;
    uint16_t watched; /* an event with one of these flags needs more than the common case */
    int index;
    struct counts counts;
    twk_time final_time;
    size_t canceled_pending; /* canceled events that have yet to surface */
    link_t doomed;           /* canceled events whose consequences are yet to be undone */

    struct lps lps;
    struct journal journal;
    struct history history;
    struct pending pending;
    struct pressure pressure;
    struct memory memory;
    struct network network;
    struct held held;
    struct gvt gvt;
    struct horizon horizon;
    struct ledger ledger;
    struct hooks hooks;
    struct pace pace;
    struct timesheet timesheet;
    struct relief relief;
    struct repair repair;
    uint32_t *versions;      /* with impact times: how often each LP's history has changed */
    struct reclaim *reclaim; /* NULL in most runs */
    struct work work;        /* of this step */

    struct check *check; /* NULL outside check mode */
    const struct job *job;
    struct transport *transport;
    struct error error;
    jmp_buf escape;
};

/* Whatever the status, which is also in rank->error, destroy the rank. */
twk_status rank_init(struct rank *rank, const struct job *job, int index);
void rank_destroy(struct rank *rank);
/* Does some work on the rank outside its step, and returns its status. */
twk_status rank_perform(struct rank *rank, void (*work)(struct rank *, void *), void *argument);

/* Takes in messages, runs a batch of events, sends, and advances GVT. It parks the rank in the
 * transport once all ranks rest at the horizon, or one is broken. */
void rank_step(struct rank *rank);

_Noreturn void rank_break(struct rank *rank, twk_status status, const char *format, ...)
    TWK_PRINTF(3);

static inline struct rank *rank_of(const twk_lp *call)
{
    return (struct rank *)call;
}

static inline bool rank_is_ruined(const struct rank *rank)
{
    return rank->reclaim && rank->reclaim->ruined;
}

/* Gives the LP's uncommitted events their records, if they are still in the journal. */
static inline void rank_chain_history(struct rank *rank, struct lp *lp)
{
    if (!lp->last && lp->time >= rank->history.committed_below.time &&
        journal_newest(&rank->journal))
        journal_chain_entries_of(rank, lp);
}

static inline size_t rank_uncommitted(const struct rank *rank)
{
    return rank->history.count - rank->history.undone + journal_uncommitted(&rank->journal);
}

/* Lets the rank attend to other things once the current event is done. */
static inline void rank_end_batch(struct rank *rank)
{
    rank->batch_left = 0;
}

static ALWAYS_INLINE void rank_free_event(struct rank *rank, struct event *event)
{
    memory_free(&rank->memory, event, event_bytes(rank->shape, event));
}

/* Gives up a hold on an event, and frees it if that was the last hold on a canceled one. */
static inline void rank_let_go(struct rank *rank, struct event *event, enum event_flag hold)
{
    event->flags &= (uint16_t)~hold;
    if ((event->flags & (EVENT_HOLDERS | EVENT_CANCELED)) == EVENT_CANCELED)
        rank_free_event(rank, event);
}

/* The earliest pending event that is not canceled, or NULL. */
static ALWAYS_INLINE struct event *rank_next_event(struct rank *rank)
{
    struct event *event;
    while ((event = pending_first(&rank->pending)) && unlikely(event->flags & EVENT_CANCELED)) {
        pending_take(&rank->pending, event);
        rank->canceled_pending--;
        rank_let_go(rank, event, EVENT_QUEUED);
    }
    return event;
}

#endif
