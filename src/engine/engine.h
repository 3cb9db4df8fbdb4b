/* The engine: one rank's events, and the Time Warp mechanisms that run, send, undo and commit them.
 * It holds the parts from the folders below, each of which sees only its own struct. It reads GVT,
 * and leaves it to rank/ to decide when to do what.
 *
 * A fatal error, such as a lack of memory, jumps to `escape`. The engine can then only be
 * destroyed. A handler that is left early, as by twk_fail, jumps there too. */
#ifndef TIMEWARP_ENGINE_ENGINE_H
#define TIMEWARP_ENGINE_ENGINE_H

#include "engine/call.h"
#include "gvt/gvt.h"
#include "history/history.h"
#include "hooks/hooks.h"
#include "lookback/lookback.h"
#include "network/network.h"
#include "output/output.h"
#include "pending/pending.h"
#include "profile/load_sampler.h"
#include "profile/meter.h"
#include "threads/team.h"

#include <setjmp.h>

/* What the ranks of a process have in common. They only read it. */
struct job {
    const twk_config *config; /* with nothing left automatic */
    const struct blueprint *blueprint;
    struct transport *transport;
    struct sink *sinks;       /* by enum stream; only rank 0 writes to them */
    struct sink *table_files; /* by table; likewise */
    /* Both are NULL without threads. */
    struct team *team;
    struct spin_lock *context_lock; /* held around the callbacks that may write the context */
    bool may_move;                  /* see rank/move.h */
    atomic_bool wants_rest; /* asks the next round for an interruption, as config->interrupt does */
};

/* All that survives a return to an archive, or a move. The rest of the rank is built anew. */
struct lasting {
    struct timesheet sheet; /* with the counts */
    struct pace pace;
    struct gvt_totals rounds;
    struct output_progress output;
    size_t peak_bytes;
    struct lp_storage lp_storage; /* a state may hold its own address, which a replay must keep */
    struct meter meter;
};

/* Messages to other ranks that a policy holds back: see engine/held.h. */
struct held {
    struct held_list {
        struct held_message *messages;
        size_t count, capacity;
    } polled, scheduled; /* due after every round; a heap, by when they are due */
    size_t count;        /* of both */
    size_t canceled;     /* since the heap was last swept */
};

/* The events that the current batch has passed over: see engine/defer.h. */
struct deferred {
    struct event **events;
    size_t count, capacity;
    bool *has_lp; /* by local index; NULL in a run that defers nothing */
};

/* The tags of anti-messages, in a run with the hook `tag_rollback`. */
struct tags {
    uint16_t *queued; /* one for each event in the cancel queue, whose first is the last here */
    size_t count, capacity;
    uint16_t cause;   /* of the cancellation that is being followed */
    uint16_t current; /* of the rollback in progress, or 0 */
};

/* The keys of the executed events that stopped or failed, latest first. Nothing runs past one. */
struct halts {
    twk_key *keys;
    size_t count, capacity;
    twk_key deferred; /* where a committed twk_stop_after_lookahead takes effect, or never */
};

/* A rollback has needed history that was reclaimed ahead of GVT. */
struct history_loss {
    uint64_t causes; /* a bit for each twk_cause; 0 on a rank that has only heard of it */
    twk_time time;   /* of the latest reclaimed event that was needed */
};

/* What has been reclaimed or run unsaved, and so can no longer be undone. See recovery/. */
struct reclaimed {
    twk_key *latest_of_lp; /* by local index; NULL in a run that reclaims nothing */
    twk_key latest;
    bool has_archive; /* without one, all those events are certain */
    bool is_lost;     /* the rank runs no further event, and returns to an archive */
    struct history_loss loss;
};

/* The timers that are set, in a hash table by LP and number: see engine/timers.h. */
struct timers {
    struct event **chains;
    size_t count, capacity; /* the capacity is 0 or a power of two */
};

/* See engine/background.h. */
struct background {
    twk_time runs_until; /* the run is known to reach this time */
    size_t pending;      /* counted only by a rank that is alone */
    bool is_used;        /* this rank has had a background event */
    bool is_asked;       /* the next round looks for foreground events */
};

/* Check mode steps in at these places. `state` is NULL in other runs. */
struct checker {
    void *state;
    /* Takes the place of the handler, in a call that has begun. */
    void (*run_event)(void *state);
    /* Sees a valid send, and returns whether it should really be sent. */
    bool (*see_send)(void *state, const struct event *head, const twk_send_options *send);
    /* The same for canceling a timer, which is also the first half of setting one. */
    bool (*see_cancel)(void *state, uint64_t timer);
};

struct engine {
    twk_lp call; /* first, so that a twk_lp leads to its engine */
    uint64_t batch_left;
    uint64_t mixed_seed;
    struct event_shape shape;
    bool skips_saving;    /* in this batch; always if it is alone */
    bool alone;           /* the only rank, so every event is certain */
    uint16_t watched;     /* an event with one of these flags needs more than the common case */
    unsigned event_flags; /* the flags that an event's call starts with */
    int rank;
    const twk_key *gvt;
    twk_time lookahead;      /* the least delay that the model may give a send to another group */
    twk_time least_delay;    /* of events' messages to other ranks, since the last round */
    twk_key frontier;        /* no event from this key on has run */
    uint64_t unsaved_from;   /* the count of executed events when the unsaved batch began */
    twk_time final_time;     /* see engine_final_time */
    size_t canceled_pending; /* canceled events that are still in the pending set */
    link_t cancel_queue;     /* canceled events whose consequences are yet to be undone */

    struct lps lps;
    struct history history;
    struct pending pending;
    struct budget budget;
    struct lasting lasting;
    struct memory memory;
    struct network network;
    struct output output;
    struct hooks hooks;
    struct lookback lookback;
    struct held held;
    struct halts halts;
    struct reclaimed reclaimed;
    struct checker checker;
    struct timers timers;
    struct background background;
    struct deferred deferred;
    uint64_t requested_round; /* the number of the latest GVT round that a policy has asked for */
    struct load_sampler sampler;
    struct tags tags;

    const struct job *job;
    struct fatal fatal;
    jmp_buf escape;
};

/* Sets up an engine that holds no memory yet. `lasting` is NULL, unless this is a return to an
 * archive. Install the memory's `exhausted` next, and then call engine_build. */
void engine_init(struct engine *engine, const struct job *job, int rank,
                 const struct lasting *lasting);
/* Makes the LPs and the policies' data. It may jump to `escape`. */
void engine_build(struct engine *engine, struct gvt *gvt);
/* Runs the destructors of all states, saved ones too. The engine can then only be destroyed. */
void engine_destroy_states(struct engine *engine);
void engine_destroy(struct engine *engine);
/* See twk_rank_watch_events. */
void engine_watch_events(struct engine *engine, twk_rank *policy, bool watch);

/* Does some work outside a step, and returns the engine's status. */
twk_status engine_perform(struct engine *engine, void (*work)(struct engine *, void *),
                          void *argument);
/* Jumps to `escape`. A C++ handler that is running is unwound first. */
_Noreturn void engine_escape(struct engine *engine, int value);

void engine_add_halt(struct engine *engine, const twk_key *key);
void engine_remove_halt(struct engine *engine, const twk_key *key);
/* Notes that reclaimed history was needed. The rank goes on to the end of its step. */
void engine_lose_history(struct engine *engine, twk_cause cause, twk_time time);

static inline struct engine *engine_of(const twk_lp *call)
{
    return (struct engine *)call;
}

static inline struct timesheet *engine_sheet(struct engine *engine)
{
    return &engine->lasting.sheet;
}

static inline struct counts *engine_counts(struct engine *engine)
{
    return &engine->lasting.sheet.counts;
}

/* The events that the current step has run so far. */
static inline uint64_t engine_step_events(const struct engine *engine)
{
    return engine->lasting.sheet.counts.executed - engine->lasting.pace.executed;
}

/* Ends the work of a step. Two kinds of it are counted by their owners, and real ranks need not
 * ask for those. */
static inline void engine_end_work(struct engine *engine)
{
    struct timesheet *sheet = engine_sheet(engine);
    if (unlikely(sheet->transport->ops->price)) {
        sheet->step.records = history_take_new_records(&engine->history);
        sheet->step.hook_calls = hooks_take_calls(&engine->hooks);
    }
    timesheet_end_work(sheet, engine_step_events(engine));
}

static inline twk_key engine_first_halt(const struct engine *engine)
{
    twk_key first = engine->halts.deferred;
    if (engine->halts.count > 0)
        key_lower_to(&first, &engine->halts.keys[engine->halts.count - 1]);
    return first;
}

/* The time of the latest committed event. */
static inline twk_time engine_final_time(const struct engine *engine)
{
    return fmax(engine->final_time, engine->reclaimed.latest.time);
}

/* Whether an event at or after GVT has lost its history, and may not be certain. */
static inline bool engine_is_at_risk(const struct engine *engine)
{
    return engine->reclaimed.has_archive && !key_before(&engine->reclaimed.latest, engine->gvt);
}

/* The events that wait to run. */
static inline size_t engine_pending_count(const struct engine *engine)
{
    return engine->pending.count + engine->deferred.count - engine->canceled_pending;
}

/* Lets the rank attend to other things once the current event is done. */
static inline void engine_end_batch(struct engine *engine)
{
    engine->batch_left = 0;
}

/* Call it after packing anything for another rank. */
static inline void engine_flush_soon_if_full(struct engine *engine)
{
    if (unlikely(network_wants_flush(&engine->network)))
        engine_end_batch(engine);
}

/* Call it after packing an event for another rank. */
static inline void engine_note_packed(struct engine *engine)
{
    engine_sheet(engine)->step.messages++;
    engine_flush_soon_if_full(engine);
}

/* The id of the LP that an event, or a proxy, is for. */
static inline uint32_t engine_destination(const struct engine *engine, const struct event *event)
{
    return event->flags & EVENT_OUTBOUND ? event->lp : lp_at(&engine->lps, event->lp)->id;
}

static ALWAYS_INLINE void engine_free_event(struct engine *engine, struct event *event)
{
    event_free(&engine->memory, engine->shape, event);
}

/* Takes an event out of one of the places that hold it, and frees it if it is canceled and that was
 * the last of them. */
static inline void engine_release(struct engine *engine, struct event *event, enum event_flag hold)
{
    event->flags &= (uint16_t)~hold;
    if ((event->flags & (EVENT_HOLDERS | EVENT_CANCELED)) == EVENT_CANCELED)
        engine_free_event(engine, event);
}

/* The earliest pending event that is not canceled, or NULL. */
static ALWAYS_INLINE struct event *engine_next_event(struct engine *engine)
{
    struct event *event;
    while ((event = pending_first(&engine->pending)) && unlikely(event->flags & EVENT_CANCELED)) {
        pending_take(&engine->pending, event);
        engine->canceled_pending--;
        engine_release(engine, event, EVENT_QUEUED);
    }
    return event;
}

#endif
