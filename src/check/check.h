/* Check mode: finding, on one rank, the mistakes that only rollbacks would bring out.
 *
 * Each event is first rehearsed on copies of its LP's state, heap and payload, while the originals
 * are poisoned. The rehearsal is undone, and leaves no trace. The LP is then restored, the copies
 * are poisoned, and the event runs for real. Copies and originals exist at once, so their addresses
 * differ. The first finding fails the event, as twk_fail would. */
#ifndef TIMEWARP_CHECK_CHECK_H
#define TIMEWARP_CHECK_CHECK_H

#include "base/event.h"

struct check;
struct lp;
struct rank;
struct take;

typedef void handler_function(twk_lp *lp, void *state, const twk_event *event);

struct check *check_create(struct rank *rank);
/* Destroys the copy of a state that a rank which broke in the middle of a check has left. */
void check_destroy(struct check *check);
/* Takes the place of the handler, in a call that has begun. */
void check_event(struct rank *rank);
/* For a call of `start` that has returned. It runs once, so it is only searched for addresses. */
void check_start(struct rank *rank);
/* Notes a valid send, and returns whether it should really be sent. */
bool check_send(struct rank *rank, const struct event *head, const twk_send_options *send);
/* Begins a call, and runs an event in it on a stand-in for its LP. What it does goes only into the
 * take. False if it fails. */
bool check_try(struct rank *rank, struct take *take, struct lp *stand_in, struct event *event,
               handler_function *function);

#endif
