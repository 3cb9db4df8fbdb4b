/* A plain sequential simulator, which says what a scenario must give. It shares no code with the
 * kernel but the hash formulas and the distributions, so that a fault cannot hide in both. */
#ifndef TIMEWARP_SWARM_REFERENCE_H
#define TIMEWARP_SWARM_REFERENCE_H

#include "swarm/outcome.h"
#include "swarm/trail.h"

/* The outcome and the trail start as zeros. */
void reference_run(const struct scenario *scenario, struct outcome *outcome, struct trail *trail);

#endif
