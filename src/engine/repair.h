/* Running a straggler in place, on the LP's present state, without undoing the events after it.
 *
 * The straggler takes its place in the LP's history, and the state that was saved there. The later
 * records lose their states, which lack the straggler, so a rollback to one of them coasts through
 * it. A repair that goes wrong in any way becomes a rollback, and the event then runs in order. */
#ifndef TIMEWARP_ENGINE_REPAIR_H
#define TIMEWARP_ENGINE_REPAIR_H

#include "engine/history.h"

struct rank;

/* What the LP gets back once the straggler has run. */
struct repair {
    twk_time time;
    uint32_t ordinal;
};

/* Runs the straggler in place if the engine can, and if the model and the policy agree. */
bool repair_try(struct rank *rank, struct lp *lp, struct event *straggler);
/* Ends the call of a repair, however it was left. False if it has to be undone. */
bool repair_conclude(struct rank *rank);

#endif
