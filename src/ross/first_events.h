/* What `init` and `pre_run` send. They run before the kernel does, so their events are kept for the
 * sender's `start`.
 *
 * Such an event has no parent. With no delay, ROSS makes it a child of the last event that was made
 * for past the end time, by any LP, and a root if there was none. Here, "last" is in the order of a
 * sequential run, on any number of processes. */
#ifndef TIMEWARP_ROSS_FIRST_EVENTS_H
#define TIMEWARP_ROSS_FIRST_EVENTS_H

#include <ross.h>
#include <timewarp/timewarp.h>

/* For each new event, whether or not it will be sent. */
void twr_note_first_event(tw_event *event);
/* After each call of `init` or `pre_run`. */
void twr_keep_outbox(void);
/* Between the last `init` and the first `pre_run`. */
void twr_end_inits(void);
/* After the last `pre_run`. All processes call it. */
void twr_order_first_events(void);
void twr_send_first_events(twk_lp *call, const tw_lp *sender);

#endif
