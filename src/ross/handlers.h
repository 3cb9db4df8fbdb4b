/* The kernel's LP type that calls a ROSS model's handlers. The kernel's state only points to the
 * tw_lp. The model's own state may hold pointers, so nothing but its reverse handler restores it.
 */
#ifndef TIMEWARP_ROSS_HANDLERS_H
#define TIMEWARP_ROSS_HANDLERS_H

#include <timewarp/timewarp.h>

/* This process's events from other processes, less those that were undone. */
extern uint64_t twr_remote_events;

/* For the run's protocol and message size. */
twk_lp_type twr_lp_type(void);

#endif
