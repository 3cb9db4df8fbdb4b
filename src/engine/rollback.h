/* Rollback and cancellation.
 *
 * A rollback is per LP. Canceling an event only marks it. A pending one is dropped when it reaches
 * the front of the pending set. An executed one goes into the cancel queue, so that a cascade needs
 * no recursion. No event may run until that queue has been emptied. */
#ifndef TIMEWARP_ENGINE_ROLLBACK_H
#define TIMEWARP_ENGINE_ROLLBACK_H

#include "engine/engine.h"

/* These mark, and leave the rest to rollback_follow_cancellations. `parent` is the sender's key. */
void rollback_cancel(struct engine *engine, struct event *event, uint16_t tag);
void rollback_cancel_outputs(struct engine *engine, link_t outputs, const twk_key *parent);
void rollback_cancel_kept(struct engine *engine, struct event *parent);
/* Drops a message ahead of its cancellation, and undoes it if it has run. */
void rollback_discard(struct engine *engine, struct event *event);
void rollback_follow_cancellations(struct engine *engine);

/* These empty the cancel queue themselves. `newest` is the record of the LP's latest event. */
void rollback_for_straggler(struct engine *engine, struct record *newest,
                            const struct event *straggler);
/* Undoes an event and its LP's later ones, and cancels all that it sent. This is for one that has
 * run short of memory, has failed to run in place, or has had a message returned. */
void rollback_abandon(struct engine *engine, struct record *record);
/* Undoes the rank's events from `key` on, but none up to GVT, and returns how many. */
uint64_t rollback_from(struct engine *engine, const twk_key *key);
/* The same for one LP. */
uint64_t rollback_lp_from(struct engine *engine, uint32_t lp_index, const twk_key *key);
/* Abandons the event of this rank that sent the message, if rollback_from could undo it. */
void rollback_sender(struct engine *engine, const twk_key *message);
/* As rollback_from, and also cancels the messages of those events that a policy has kept. */
void rollback_withdraw_from(struct engine *engine, const twk_key *key);

/* Frees the canceled events in the pending set, without waiting until they reach its front. */
void rollback_sweep_canceled(struct engine *engine);

#endif
