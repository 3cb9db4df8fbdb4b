/* Running to a horizon: bringing all ranks to one key, with everything before it committed, nothing
 * after it executed, nothing held or under way, and no message whose parent is not committed.
 * Ending, pausing, stops, failures and interruptions all come down to this. */
#ifndef TIMEWARP_ENGINE_HORIZON_H
#define TIMEWARP_ENGINE_HORIZON_H

#include "base/event.h"

struct rank;

struct horizon {
    twk_key key;
    twk_ending ending; /* why the horizon is where it is */
    bool resting;      /* all ranks are there, or one is broken */

    /* The executed events that stopped or failed, latest first. Nothing runs past one. */
    twk_key *halts;
    size_t halt_count, halt_capacity;

    /* The roll call. */
    uint32_t called;
    const struct lp *starting; /* one whose `start` has not returned, and perhaps never will */
    bool finishing;
    twk_time finish_time;
    uint64_t finish_digest; /* counts only if no `finish` fails: others may have run beyond it */
    struct event stand_in;
};

void horizon_init(struct horizon *horizon);
/* Sets off for a new horizon, which is not before the last one. Every rank does the same. */
void horizon_aim(struct rank *rank, twk_key key);
/* Brings the horizon nearer, but not before GVT. Every rank does so after the same round. */
void horizon_pull_in(struct rank *rank, twk_key key, twk_ending ending);

void horizon_add_halt(struct rank *rank, const twk_key *key);
void horizon_remove_halt(struct horizon *horizon, const twk_key *key);

static inline twk_key horizon_first_halt(const struct horizon *horizon)
{
    return horizon->halt_count > 0 ? horizon->halts[horizon->halt_count - 1] : key_never();
}

/* No event from this key on may run. */
static inline twk_key horizon_ceiling(const struct horizon *horizon)
{
    twk_key ceiling = horizon_first_halt(horizon);
    key_lower_to(&ceiling, &horizon->key);
    return ceiling;
}

#endif
