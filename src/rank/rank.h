/* A rank: a state machine with one non-blocking step. Ranks share nothing mutable but the
 * transport.
 *
 * After a fatal error the rank is broken. It then only tells the others, and all that it held goes
 * with its memory. */
#ifndef TIMEWARP_RANK_RANK_H
#define TIMEWARP_RANK_RANK_H

#include "engine/engine.h"
#include "profile/profile.h"
#include "recovery/recovery.h"

/* See rank/horizon.h. */
struct horizon {
    twk_key key;
    twk_ending ending;     /* why the horizon is where it is */
    bool resting;          /* all ranks are there, or one is broken */
    bool is_for_move;      /* see rank/move.h */
    twk_key advised_bound; /* running events beyond it is likely to be in vain */
};

/* See rank/start_finish.h. */
struct start_finish {
    uint32_t called; /* LPs */
    bool finishing;
    twk_time finish_time;
    uint64_t digest; /* counts only if no `finish` fails: others may have run beyond it */
    struct event stand_in;
};

/* See rank/relief.h. */
struct relief {
    size_t debt;            /* in events visited */
    size_t room_left;       /* by the last relief */
    uint64_t executed;      /* at the last payment */
    twk_key rollback_to;    /* what a policy asks of all ranks, for the next round */
    twk_key rolled_back_to; /* what the last round asked */
};

/* Every event writes to its rank, so a rank must share no cache line with other threads' data. */
struct rank {
    _Alignas(CACHE_PAIR) struct engine engine; /* first, so that an engine leads to its rank */
    struct gvt gvt;
    struct horizon horizon;
    struct start_finish start_finish;
    struct relief relief;
    struct recovery recovery;
    bool wants_move;
    twk_rank_status status; /* what a policy was last shown */
};

/* `lasting` is NULL, unless this is a return to an archive. Whatever the status, which is also in
 * rank_error, destroy the rank. */
twk_status rank_init(struct rank *rank, const struct job *job, int index,
                     const struct lasting *lasting);
void rank_destroy(struct rank *rank);
/* Counts the transport's buffers toward the memory limit, once the transport is connected. */
twk_status rank_charge_for_transport(struct rank *rank);
/* Just before the first step. */
void rank_start_clock(struct rank *rank);
/* For a rank whose LPs and events have been loaded from an archive of that horizon. */
void rank_resume_at(struct rank *rank, twk_key horizon);
struct rank_view rank_view(const struct rank *rank);

/* Runs `work` for each of a process's `count` ranks. With threads they run side by side, each on
 * its rank's own thread, so `work` may write only to its rank, and makes no collective call. */
void ranks_for_each(const struct job *job, struct rank *ranks, int count,
                    void (*work)(struct rank *rank, void *context), void *context);

static inline struct rank *rank_of(const struct engine *engine)
{
    return (struct rank *)engine;
}

static inline struct error *rank_error(struct rank *rank)
{
    return &rank->engine.fatal.error;
}

/* Breaks the rank from outside its step. Its next round tells the others. */
static inline void rank_break(struct rank *rank)
{
    rank->engine.fatal.raised = true;
    rank->engine.call.mode = MODE_OUTSIDE;
}

#endif
