/* Calling the policies: their private data, asking each of them in turn, and knowing which hook is
 * running. No other folder calls through a twk_policy_type. */
#ifndef TIMEWARP_HOOKS_HOOKS_H
#define TIMEWARP_HOOKS_HOOKS_H

#include "event/event.h"
#include "gvt/round.h"
#include "model/layout.h"

#include <timewarp/policy.h>

/* One policy on one rank. */
struct twk_rank {
    const twk_policy_type *type;       /* whose hooks are called: one of the next two */
    const twk_policy_type *whole_type; /* as `specialize` gave it */
    twk_policy_type *quiet_type;       /* a copy without the hooks for each event, or NULL */
    const void *options;
    void *owner; /* the rank, for the services in rank/ */
    void *data;
    char *lp_data;
    double *counters;
    size_t saved_offset;      /* among an LP's saved bytes */
    size_t message_offset;    /* in an event */
    struct round_shape round; /* the values that it adds to a round */
};

struct hooks {
    twk_rank *policies;
    size_t count; /* 0 where nothing can roll back */
    /* The policies that have the hooks that only one may have, or NULL. */
    twk_rank *fate_decider, *trailer_writer, *repairer, *reclaimer, *skipper, *mover, *tagger;
    twk_rank *archiver; /* the reclaimer or the skipper */
    bool watch_events, watch_sends, may_defer;
    size_t saved_bytes; /* per LP, of all policies */
    char *saved_data;
    uint32_t lp_count;
    struct round_shape round; /* of all policies */
    const char *running;      /* the name of the innermost hook that is running, or NULL */
    uint64_t calls;           /* for single events and messages */
    struct memory *memory;
    struct fatal *fatal;
};

/* The table that a policy runs with, given its options. */
const twk_policy_type *policy_specialized(const twk_policy *policy);
size_t policy_counter_count(const twk_policy_type *type);
/* A combine_fn for the counters of two ranks. A mean stays a sum. */
void policy_combine_counters(void *into_values, const void *from_values, const void *policy_type);

/* `memory` and `fatal` are set already. Returns the shape that these policies give an event. */
struct event_shape hooks_init(struct hooks *hooks, const twk_policy *policies, size_t count,
                              const struct layout *layout);
void hooks_open(struct hooks *hooks, uint32_t lp_count, void *owner);
/* Turns a policy's hooks for each event off or on. False if they were so already. */
bool hooks_watch_events(struct hooks *hooks, twk_rank *policy, bool watch);
/* Fails the run unless the running hook is among `allowed`, a list with each name in backticks.
 * NULL allows any hook. */
void hooks_require(const struct hooks *hooks, const twk_rank *policy, const char *service,
                   const char *allowed);

/* ---- Decisions ---- */

void hooks_limit(struct hooks *hooks, twk_limit *limit);
twk_fate hooks_undo_send(struct hooks *hooks, struct event *message, const twk_rollback *rollback);
bool hooks_run_in_place(struct hooks *hooks, const struct event *straggler, twk_lookback_kind kind);
/* If a policy holds the message, it may raise `due`: the GVT at which to ask it again. */
bool hooks_hold(struct hooks *hooks, const struct event *message, twk_key *due);
uint16_t hooks_trailer(struct hooks *hooks, const twk_key *event, uint32_t lp, const void **bytes);
bool hooks_accept(struct hooks *hooks, const struct event *message);
bool hooks_defer(struct hooks *hooks, const struct event *message);
uint16_t hooks_tag_rollback(struct hooks *hooks, const twk_rollback *rollback, uint16_t cause_tag);
void hooks_relieve(struct hooks *hooks, size_t index, size_t bytes);

/* A policy's question about a message, which it has passed to a service. */
struct message_test {
    twk_rank *policy;
    bool (*doomed)(twk_rank *, const twk_message *);
};

bool hooks_test_message(struct hooks *hooks, struct message_test test, const struct event *message);

/* The same for a function that only looks. */
struct message_visitor {
    twk_rank *policy;
    void (*visit)(twk_rank *, const twk_message *, void *data);
    void *data;
};

void hooks_visit_message(struct hooks *hooks, const struct message_visitor *visitor,
                         const struct event *message);

/* ---- Observations ---- */

void hooks_executing(struct hooks *hooks, const struct event *message);
void hooks_sent(struct hooks *hooks, struct event *message);
void hooks_received(struct hooks *hooks, struct event *message);
void hooks_rolled_back(struct hooks *hooks, const twk_rollback *rollback);
void hooks_control(struct hooks *hooks, size_t index, int from, const void *data, size_t size);
void hooks_contribute(struct hooks *hooks, double *values);
void hooks_round_ended(struct hooks *hooks, double *values);
void hooks_settled(struct hooks *hooks);

twk_time hooks_skip_saving(struct hooks *hooks, twk_limit *limit);

void hooks_place(struct hooks *hooks, const twk_placement *placement);
void hooks_moved(struct hooks *hooks, const twk_move *move);

/* ---- The archiver's hooks. Those that it lacks do nothing. ---- */

twk_time hooks_reclaim_before(struct hooks *hooks, uint32_t lp, twk_time now);
double hooks_reclaim_rate(struct hooks *hooks, uint64_t visited);
double hooks_round_interval(struct hooks *hooks);
uint64_t hooks_sample_step(struct hooks *hooks, uint32_t lp, twk_time step);
void hooks_reclaimed(struct hooks *hooks, uint64_t events);
bool hooks_want_archive(struct hooks *hooks);
void hooks_archived(struct hooks *hooks, size_t bytes, double seconds);
void hooks_recovered(struct hooks *hooks, const twk_recovery *recovery);

/* What the policies keep when their rank is rebuilt: all counters, the mover's own bytes and,
 * unless LPs move, the archiver's. The block is from malloc, and NULL if that fails. */
char *hooks_save_lasting(const struct hooks *hooks, bool lps_move);
void hooks_restore_lasting(const struct hooks *hooks, char *block, bool lps_move);

/* The counted calls since this was last asked. */
static inline uint64_t hooks_take_calls(struct hooks *hooks)
{
    const uint64_t calls = hooks->calls;
    hooks->calls = 0;
    return calls;
}

static inline char *hooks_saved_data(const struct hooks *hooks, uint32_t lp_index)
{
    return hooks->saved_data + lp_index * hooks->saved_bytes;
}

static inline twk_message *as_message(const struct event *event)
{
    return (twk_message *)event;
}

static inline const struct event *as_event(const twk_message *message)
{
    return (const struct event *)message;
}

#endif
