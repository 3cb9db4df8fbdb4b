/* Rollback and cancellation.
 *
 * A rollback is per LP. Canceling an event only marks it: a pending one is dropped when it
 * surfaces, and an executed one goes on the rank's list of doomed events, so that a cascade needs
 * no recursion. Nothing else may happen on the rank until that list has been followed. */
#ifndef TIMEWARP_ENGINE_ROLLBACK_H
#define TIMEWARP_ENGINE_ROLLBACK_H

#include "engine/history.h"

struct rank;

/* These mark, and leave the rest to rollback_follow_cancellations. `parent` is the sender's key. */
void rollback_cancel(struct rank *rank, struct event *event);
void rollback_cancel_outputs(struct rank *rank, link_t outputs, const twk_key *parent);
void rollback_cancel_kept(struct rank *rank, struct event *parent);
/* Drops a message ahead of its cancellation, and undoes it if it has run. */
void rollback_discard(struct rank *rank, struct event *event);
void rollback_follow_cancellations(struct rank *rank);

/* These finish their work. */
void rollback_for_straggler(struct rank *rank, struct lp *lp, const struct event *straggler);
/* Undoes the event that has just run short of memory, or failed to run in place. */
void rollback_abandon(struct rank *rank, struct record *record);
/* Undoes the rank's events from `key` on, but none up to GVT, and returns how many. */
uint64_t rollback_from(struct rank *rank, const twk_key *key);
/* The same, and leaves no message of theirs kept. */
void rollback_withdraw_from(struct rank *rank, const twk_key *key);

/* Frees the canceled events in the pending set, without waiting for them to surface. */
void rollback_sweep_canceled(struct rank *rank);

#endif
