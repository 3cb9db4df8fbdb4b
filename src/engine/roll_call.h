/* Calling `start` or `finish` on each LP in turn.
 *
 * Each call has a key that sorts by LP and before all events, and counts in GVT. So output comes in
 * LP order and the lowest LP's failure wins, by the same means as for events. */
#ifndef TIMEWARP_ENGINE_ROLL_CALL_H
#define TIMEWARP_ENGINE_ROLL_CALL_H

#include "engine/rank.h"

static inline bool roll_call_is_open(const struct rank *rank)
{
    return rank->horizon.called < rank->lps.count;
}

/* Of the next call, while the roll call is open. */
static inline twk_key roll_call_key(const struct rank *rank)
{
    return key_of_start(lp_at(&rank->lps, rank->horizon.called)->id);
}

/* Calls a batch of LPs. */
void roll_call_continue(struct rank *rank);
/* Ends the call in progress, however its handler ended. */
void roll_call_conclude(struct rank *rank);
/* Opens the roll call of `finish`, at a horizon. The LPs see `now` as their time. */
void roll_call_open_finish(struct rank *rank, twk_time now);

#endif
