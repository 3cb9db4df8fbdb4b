/* Writing a policy.
 *
 * A policy is a constant table of optional hooks. The engine owns the mechanisms and their
 * invariants; a policy only decides. It changes what a run costs, never its result. Each rank has
 * its own instance, and a run on one rank, where nothing can roll back, calls no hook.
 *
 * The functions that a hook calls to act on its rank are services. One that runs out of memory does
 * not return: it fails the run. docs/writing-a-policy.md is the guide, and docs/glossary.md defines
 * the terms. */
#ifndef TIMEWARP_POLICY_H
#define TIMEWARP_POLICY_H

#include <timewarp/timewarp.h>

#ifdef __cplusplus
extern "C" {
#endif

/* One policy's view of one rank. */
typedef struct twk_rank twk_rank;
/* An event, seen by a hook. It lasts until the hook returns. */
typedef struct twk_message twk_message;

/* How far the next batch of events may go. A hook can only tighten the limit. The event at GVT
 * always runs, so no limit can cause a deadlock. */
typedef struct twk_limit {
    twk_time time;   /* only events before it */
    uint64_t events; /* at most so many */
    double retry_at; /* the rank's clock at which to ask again, even if nothing has happened */
} twk_limit;

/* Why an LP rolls back. */
typedef enum twk_cause {
    TWK_CAUSE_STRAGGLER,
    TWK_CAUSE_CANCELLATION, /* an anti-message */
    TWK_CAUSE_DISCARD,      /* twk_rank_discard_if */
    TWK_CAUSE_VOLUNTARY     /* the run pauses or ends, or memory is short */
} twk_cause;

typedef struct twk_rollback {
    twk_lp_id lp;
    twk_cause cause;
    twk_key trigger;      /* the straggler, the canceled event, or the key asked for */
    twk_key first_undone; /* the earliest event taken back */
    twk_time from;        /* the LP's time before the rollback */
    uint64_t events;
} twk_rollback;

/* A recovery: all ranks have gone back to their last archive, which is a checkpoint in memory. */
typedef struct twk_recovery {
    unsigned causes;      /* a bit for each twk_cause that needed history that was gone */
    uint64_t lost_events; /* on this rank */
} twk_recovery;

/* One timed event: see twk_rank_sample_load. */
typedef struct twk_load_sample {
    uint32_t shard, sender_shard;
    double seconds; /* that it took, with saving and sending */
    double weight;  /* how many events it stands for, not counting those that were undone */
} twk_load_sample;

/* Where the LPs are. They move in shards: each rank's LPs under the run's mapping are cut into the
 * same number of shards, in the order of their ids and never inside a group. The shards are
 * numbered rank by rank, and some may be empty. */
typedef struct twk_placement {
    size_t shard_count;
    int *ranks;                     /* by shard: change an entry to move that shard */
    const int *previous_ranks;      /* as they were before the last move */
    const twk_load_sample *samples; /* of all ranks */
    size_t sample_count;
} twk_placement;

/* The outcome of a request to move LPs. */
typedef struct twk_move {
    uint64_t lps; /* that have changed ranks */
    /* Nothing has moved, since memory was short or the model holds the address of a state. */
    bool refused;
} twk_move;

/* What becomes of a message whose sending event is undone. */
typedef enum twk_fate {
    TWK_FATE_CANCEL,
    /* Keep the message for now. If the event runs again and sends an identical one, it adopts the
     * kept message instead. If not, the kept message is canceled then. */
    TWK_FATE_KEEP,
    /* Send no anti-message. The policy itself must discard the message, on whichever rank it is,
     * before GVT passes the undone event. */
    TWK_FATE_FORGET
} twk_fate;

/* What a policy does and what it relies on. The engine refuses a list of policies whose
 * capabilities conflict, or in which two have a hook that is for one policy only. */
typedef enum twk_capability {
    TWK_KEEPS_MESSAGES = 1 << 0,         /* it may answer TWK_FATE_KEEP */
    TWK_NEEDS_PROMPT_CANCELING = 1 << 1, /* it needs undone sends to be canceled at once */
    TWK_LEAVES_OPTIMISM_FREE = 1 << 2,   /* it stands for "no throttle": no `limit` or `defer` */
    /* It reads impact times, and keeps only messages that have one. If the model gives no impact
     * times, `undo_send` is never called. */
    TWK_KEEPS_BY_IMPACT = 1 << 3,
    TWK_FORGETS_MESSAGES = 1 << 4 /* it may answer TWK_FATE_FORGET */
} twk_capability;

/* How the ranks' values of a counter become the run's. */
typedef enum twk_combine { TWK_COMBINE_SUM, TWK_COMBINE_MAX, TWK_COMBINE_MEAN } twk_combine;

/* A table of counters ends with an entry whose name is NULL. */
typedef struct twk_counter {
    const char *name;
    twk_combine across_ranks;
} twk_counter;

/* The policy's own values in a GVT round, which are combined over all ranks. The minima start as
 * infinity, and the sums as 0. */
typedef struct twk_round {
    double *minima;
    double *sums;
} twk_round;

/* What a run has lost much of its time to: see the hook `advise`. */
typedef enum twk_symptom {
    TWK_SYMPTOM_ROLLBACKS,
    TWK_SYMPTOM_THROTTLING, /* waiting because of a policy's `limit` */
    TWK_SYMPTOM_ARCHIVES    /* archives, checkpoints and moves */
} twk_symptom;

struct twk_policy_type {
    const char *name;
    const char *summary;       /* one line, for --help */
    const twk_option *options; /* each is named for the policy, or starts with its name */
    const void *defaults;
    size_t options_size;
    const twk_counter *counters;
    unsigned capabilities;

    /* Private bytes, which start as zeros. */
    size_t rank_bytes;
    size_t lp_bytes;
    size_t lp_saved_bytes; /* these roll back with the LP */
    size_t message_bytes;  /* for each message; they are not sent to other ranks */

    /* Returns the table to run with, given the options: this one, or a copy with fewer hooks and
     * private bytes. Use it to drop hooks that the options leave with nothing to do, since a hook
     * about messages slows every event. */
    const twk_policy_type *(*specialize)(const void *options);
    /* Called before any LP starts, and again whenever the rank is rebuilt. */
    void (*open)(twk_rank *rank);

    /* -- Decisions -- */

    /* Called before each batch of events. Of several policies' limits, the tightest applies. */
    void (*limit)(twk_rank *rank, twk_limit *limit);
    /* Called for each message that an undone event had sent. One policy only. */
    twk_fate (*undo_send)(twk_rank *rank, twk_message *message, const twk_rollback *rollback);
    /* Whether to hold back a message for another rank. It is asked again after each GVT round, just
     * before `round_ended`. The message leaves when no policy holds it, or at the latest when GVT
     * has passed its sending event. */
    bool (*hold)(twk_rank *rank, const twk_message *message);
    /* Sets `*bytes` to data that travels with the message being sent, and returns its size, a
     * multiple of 8. One policy only. */
    size_t (*trailer)(twk_rank *rank, const twk_key *sending_event, twk_lp_id sender,
                      const void **bytes);
    /* Asked before an event runs; false discards it. Return false only if the execution that sent
     * the event is certain to be undone. */
    bool (*accept)(twk_rank *rank, const twk_message *message);
    /* Memory is short, and fossil collection was not enough: free about `bytes`. Policies are
     * asked in order, until there is room. */
    void (*relieve)(twk_rank *rank, size_t bytes);

    /* -- Observations -- */

    /* Called just before the handler, after the LP's `lp_saved_bytes` have been saved. */
    void (*executing)(twk_rank *rank, const twk_message *message);
    /* Called for each message sent. With TWK_KEEPS_BY_IMPACT, it is also called when an event
     * adopts a kept message, since that gives the message new impact times. */
    void (*sent)(twk_rank *rank, twk_message *message);
    /* Called for each message that arrives from another rank. */
    void (*received)(twk_rank *rank, twk_message *message);
    void (*rolled_back)(twk_rank *rank, const twk_rollback *rollback);
    /* Gets the bytes that this policy on another rank sent with twk_rank_send_control. */
    void (*control)(twk_rank *rank, int from, const void *data, size_t size);
    /* The rank is about to join a GVT round. */
    void (*contribute)(twk_rank *rank, const twk_round *round);
    /* The round has ended, with the same values on every rank. */
    void (*round_ended)(twk_rank *rank, const twk_round *round);
    /* The run has paused or ended on all ranks: no message is in flight, and nothing can roll back.
     * A message that is still pending after this hook can no longer be discarded. */
    void (*settled)(twk_rank *rank);

    /* -- Reclaiming history ahead of GVT: one policy only --
     *
     * A rollback that needs reclaimed history is a catastrophe: all ranks go back to an archive,
     * which is a checkpoint in memory. Each rank is then rebuilt. Every policy is opened again, and
     * keeps only its counters. The reclaiming policy also keeps its `rank_bytes` and `lp_bytes`,
     * but no block from twk_rank_resize. */

    /* Returns the time before which the LP's history may be reclaimed. `now` is the LP's time. */
    twk_time (*reclaim_before)(twk_rank *rank, twk_lp_id lp, twk_time now);
    /* An event has moved its LP's time on by `step`. Returns how many events to pass over before
     * the next call. Unlike `executing`, this costs the other events nothing. */
    uint64_t (*sample_step)(twk_rank *rank, twk_lp_id lp, twk_time step);
    void (*reclaimed)(twk_rank *rank, uint64_t events);
    /* Asked before each GVT round. If any rank says yes, all take an archive. They also take one at
     * time 0, and after replaying past a catastrophe. Without an archive, only history before GVT
     * is reclaimed. */
    bool (*wants_archive)(twk_rank *rank);
    /* Reports an archive. `bytes` is 0 if it did not fit on some rank. `seconds` is its cost,
     * including the time that it took to pause all ranks. */
    void (*archived)(twk_rank *rank, size_t bytes, double seconds);
    void (*recovered)(twk_rank *rank, const twk_recovery *recovery);

    /* -- Lookback: one policy only -- */

    /* Whether to run a straggler in place instead of rolling back. It is asked only when the model
     * allows that, and never if any policy has `lp_saved_bytes`. An anti-message always rolls
     * back. */
    bool (*run_in_place)(twk_rank *rank, const twk_message *straggler, twk_lookback_kind kind);

    /* -- More on holding messages -- */

    /* Asked when `hold` has said yes. Returns the key that GVT must reach before that answer can
     * change. Until then `hold` is not asked about the message again, which keeps rounds cheap. */
    twk_key (*hold_until)(twk_rank *rank, const twk_message *message);

    /* -- More on reclaiming history -- */

    /* The engine scans the history in repeated passes, and asks `reclaim_before` about each
     * executed event. This hook is called after each batch, and returns how many events the scan
     * may visit for each event that has run. `visited` is how many it has visited since the last
     * call. Without this hook the rate is 3. */
    double (*reclaim_rate)(twk_rank *rank, uint64_t visited);
    /* Asked before each GVT round. Returns how many wall seconds the rank lets pass before it joins
     * the next one. A rank that cannot go on without a round joins at once. The answer applies only
     * while there is an archive and `gvt_interval` is 0. */
    double (*round_interval)(twk_rank *rank);

    /* -- After the run -- */

    /* Returns a sentence for the run's advice that says how to change this policy's options against
     * the symptom, or NULL if that would not help. The text must outlive the call. Only the first
     * policy that answers is quoted. */
    const char *(*advise)(const void *options, twk_symptom symptom);

    /* -- Running without saving: one policy only, and none that reclaims, holds or discards -- */

    /* Called before each batch, after `limit`. It may tighten the limit further. Returns the time
     * before which events may run without state saving, even past the limit's time.
     *
     * The engine grants only what is safe. While the ranks hold an archive, that is all of it.
     * Otherwise it is what the model's lookahead makes certain, and only if no event can stop the
     * run.
     *
     * The hooks from `wants_archive` to `recovered` serve this policy too. Archives are taken only
     * when it asks, and never if a type is saved by `undo`. */
    twk_time (*skip_saving)(twk_rank *rank, twk_limit *limit);

    /* -- Throttling single LPs -- */

    /* Asked before an event runs, after `accept`. True skips its LP for the rest of this batch: the
     * LP's events stay pending, and those of other LPs run. A batch skips at most 256 events. The
     * event at GVT always runs, and so do events that run without saving. */
    bool (*defer)(twk_rank *rank, const twk_message *message);

    /* -- Moving LPs: one policy only --
     *
     * After twk_rank_request_move, all ranks pause at one key, with everything before it committed.
     * If any LP then moves, each rank is rebuilt. Every policy is opened again, and keeps only its
     * counters. This policy also keeps its `rank_bytes`, as it does through a return to an archive,
     * but no block from twk_rank_resize. */

    /* Chooses the shards' ranks. It is called on rank 0 alone. */
    void (*place)(twk_rank *rank, const twk_placement *placement);
    /* Called on every rank afterward, with how many LPs have moved. */
    void (*moved)(twk_rank *rank, const twk_move *move);

    /* -- Following a cascade of rollbacks: one policy only -- */

    /* Called before a rollback undoes anything. The number that it returns travels with the
     * rollback's anti-messages, to any rank. `cause_tag` is that of the anti-message that has
     * caused this rollback, or 0 if none has. */
    uint16_t (*tag_rollback)(twk_rank *rank, const twk_rollback *rollback, uint16_t cause_tag);
};

/* ---- The policy's own data ---- */

TWK_API const void *twk_rank_options(const twk_rank *rank);
TWK_API void *twk_rank_data(const twk_rank *rank);
/* For an LP of this rank; any other fails the run. */
TWK_API void *twk_rank_lp_data(const twk_rank *rank, twk_lp_id lp);
TWK_API void *twk_rank_lp_saved_data(const twk_rank *rank, twk_lp_id lp);
TWK_API void *twk_message_data(const twk_rank *rank, const twk_message *message);
/* The values of the policy's counters, in the order of its table. */
TWK_API double *twk_rank_counters(const twk_rank *rank);
/* As realloc, but counted toward the memory limit. A new size of 0 frees the block, and the run's
 * end frees all that are left. */
TWK_API void *twk_rank_resize(twk_rank *rank, void *block, size_t old_size, size_t new_size);
/* Says how many values the policy adds to each round. Call it only in `open`, and with the same
 * counts on all ranks and each time. */
TWK_API void twk_rank_reserve_round(twk_rank *rank, size_t minima, size_t sums);

/* ---- Looking at the rank ---- */

/* How short of memory a rank is. Each level includes those before it. docs/memory.md gives the
 * thresholds. */
typedef enum twk_shortage {
    TWK_SHORTAGE_NONE,
    TWK_SHORTAGE_HIGH,     /* it speculates only a little, and asks the policies for relief */
    TWK_SHORTAGE_CRITICAL, /* half of its reserve is gone, though the other ranks are held back */
    TWK_SHORTAGE_STUCK     /* the event at GVT does not fit */
} twk_shortage;

typedef struct twk_rank_status {
    int index, ranks;
    uint64_t lps; /* on this rank */
    twk_key gvt;
    twk_time next_time;      /* of the earliest pending event, as of `limit` or `contribute` */
    twk_time last_time;      /* likewise, of the last event run and not undone; at least GVT's */
    twk_time in_flight_time; /* a lower bound on this rank's messages in flight */
    /* Every message sent by an event before this time has arrived, unless a policy holds it. */
    twk_time delivered_time;
    double clock;  /* wall seconds at the start of this step; virtual ones if virtual */
    double busy;   /* wall seconds so far in steps that ran events */
    double waited; /* wall seconds in steps where a limit let no event run */
    uint64_t executed, rolled_back;
    uint64_t pending, uncommitted; /* events */
    uint64_t batch;                /* the events that the engine would run in one step */
    size_t memory_used, memory_limit;
    twk_shortage shortage;

    uint64_t unsaved; /* how many of the executed events ran without saving */
    /* The least delay between ranks that the model has promised, or 0 if it has promised none. It
     * is infinite once all LPs have moved to one rank. */
    twk_time lookahead;
    twk_time least_delay; /* of events' messages to other ranks, since the last `contribute` */
    bool may_stop;        /* twk_stop on one rank may have to undo events on another */
    bool has_archive;
    bool may_move; /* the run allows LPs to move: see twk_config's `safe_moves_only` */
} twk_rank_status;

/* The status lasts until the next call. */
TWK_API const twk_rank_status *twk_rank_inspect(twk_rank *rank);
/* Whether the model's links make a path between two ranks. Always true if it declares none, or if a
 * policy may move LPs. */
TWK_API bool twk_rank_reaches(const twk_rank *rank, int from, int to);
/* Whether the model's links lead from several other LPs to this local one. Always true if the model
 * declares no links, and once LPs have moved. */
TWK_API bool twk_rank_is_merge_point(const twk_rank *rank, twk_lp_id lp);
/* The rank that has this LP. An LP that the model lacks fails the run. */
TWK_API int twk_rank_of_lp(const twk_rank *rank, twk_lp_id lp);

/* Negative, zero or positive, as `a` is before, the same as or after `b`. */
TWK_API int twk_key_compare(const twk_key *a, const twk_key *b);
TWK_API const twk_key *twk_message_key(const twk_message *message);
TWK_API twk_lp_id twk_message_destination(const twk_rank *rank, const twk_message *message);
/* The impact time of a message that this rank sent, for a policy with TWK_KEEPS_BY_IMPACT. In
 * `undo_send`, `dynamic` asks for the earlier of the absolute and the dynamic impact time. The
 * key's time is infinite if the model gave none. */
TWK_API twk_key twk_message_impact(const twk_rank *rank, const twk_message *message, bool dynamic);
/* The rank of its destination. */
TWK_API int twk_message_rank(const twk_rank *rank, const twk_message *message);
/* Returns the trailer's size. Its bytes are aligned to 8. */
TWK_API size_t twk_message_trailer(const twk_rank *rank, const twk_message *message,
                                   const void **bytes);

/* ---- Services ----
 *
 * Where a service lists the hooks that may call it, a call from any other hook fails the run. */

/* Sends bytes to this policy on another rank, faster than events travel. If `pins` is not NULL,
 * GVT does not pass that key before they have arrived. */
TWK_API void twk_rank_send_control(twk_rank *rank, int to, const void *data, size_t size,
                                   const twk_key *pins);

/* Makes all ranks join the next GVT round without waiting for `gvt_interval` or `round_interval`.
 * One rank's request is enough. With no interval, rounds follow each other without pause anyway. */
TWK_API void twk_rank_request_round(twk_rank *rank);

/* Calls `visit` for each pending message of this rank, in no particular order. `visit` must change
 * nothing on the rank. The same hooks may call this as twk_rank_discard_if. */
TWK_API void twk_rank_visit_pending(twk_rank *rank,
                                    void (*visit)(twk_rank *rank, const twk_message *message,
                                                  void *data),
                                    void *data);

/* Turns this policy's `accept`, `defer`, `executing` and `trailer` off, or on again. While they are
 * off they cost nothing, and its `lp_saved_bytes` are not saved and must not be read. Turning them
 * on sets those bytes to zeros, in every LP and in all its history. For the same hooks as
 * twk_rank_discard_if. */
TWK_API void twk_rank_watch_events(twk_rank *rank, bool watch);

typedef enum twk_discard_scope {
    TWK_DISCARD_EXECUTED = 1,
    TWK_DISCARD_PENDING = 2
} twk_discard_scope;

/* Discards the uncommitted messages in `scopes` for which `doomed` returns true, and returns how
 * many. Those that have run are rolled back. As with `accept`, discard a message only if the
 * execution that sent it is certain to be undone.
 *
 * `doomed` sees each LP's executed messages in the order in which they ran. If the policy has
 * `accept` or `executing`, and never turns them off, that order holds across the whole rank.
 *
 * For `limit`, `relieve`, `control`, `contribute`, `round_ended` and `settled`. */
TWK_API uint64_t twk_rank_discard_if(twk_rank *rank, unsigned scopes,
                                     bool (*doomed)(twk_rank *rank, const twk_message *message));

/* The next two are for a policy that has `place`, and do nothing unless LPs may move. A return to
 * an archive cancels both, so repeat them until `moved` is called. Repeating does no harm. */

/* Times a sample of this rank's events, from now until `place`. */
TWK_API void twk_rank_sample_load(twk_rank *rank);
/* Makes all ranks pause soon, so that `place` is called. One rank's request is enough. */
TWK_API void twk_rank_request_move(twk_rank *rank);

/* The services below are for `relieve` and `round_ended`. */

/* Drops one in every `stride` saved states, and returns how many. It counts only those that take
 * memory of their own and that coasting forward can rebuild. */
TWK_API uint64_t twk_rank_drop_states(twk_rank *rank, uint64_t stride);
/* Calls `count` for each piece of memory that a rollback would free, with the time that the
 * rollback would have to go back to. That memory is the rank's own history. With `anywhere`, it
 * includes the events here that a rollback on any rank would cancel. `count` must call no
 * service. */
TWK_API void twk_rank_survey_memory(twk_rank *rank, bool anywhere,
                                    void (*count)(void *data, twk_time time, size_t bytes),
                                    void *data);
/* Finds a key after GVT such that rolling back to it would free about `bytes` on this rank. That
 * counts the rank's own history and, if `anywhere`, the events that other ranks would cancel.
 * Returns false if a rollback would free too little, or if the shortage is mild enough to wait
 * out. */
TWK_API bool twk_rank_salvage_key(twk_rank *rank, size_t bytes, bool anywhere, twk_key *key);
/* Undoes this rank's events from `key` on, and returns how many. It never undoes an event at or
 * before GVT, or at or before the latest event that the rank has reclaimed. */
TWK_API uint64_t twk_rank_roll_back(twk_rank *rank, const twk_key *key);
/* The same for one LP of this rank. The count includes the events that its cancellations undo on
 * this rank. */
TWK_API uint64_t twk_rank_roll_back_lp(twk_rank *rank, twk_lp_id lp, const twk_key *key);
/* Gives the message with this key back to its sender, on any rank. The sender rolls back to before
 * the event that sent it, and cancels all that this event sent, whatever `undo_send` would keep.
 * The message stays until that cancellation arrives. Nothing happens if the event has been undone
 * already, or is one that twk_rank_roll_back would spare.
 *
 * The result is false if the message was sent at time 0, or at or before GVT's time, since it may
 * then be certain. It is also false for a message from twk_send_ordered, whose key has no send
 * time. */
TWK_API bool twk_rank_return_message(twk_rank *rank, const twk_key *key);
/* Asks all ranks to undo their events from `key` on, when the next GVT round ends. They then
 * speculate no further than `key`, for as long as the request is repeated in each round. */
TWK_API void twk_rank_roll_back_all(twk_rank *rank, const twk_key *key);

#ifdef __cplusplus
}
#endif

#endif
