/* A plain sequential simulator, which says what a scenario must give. It shares no code with the
 * kernel but the hash formulas and the distributions, so that a fault cannot hide in both. */
#ifndef TIMEWARP_SWARM_REFERENCE_H
#define TIMEWARP_SWARM_REFERENCE_H

#include "swarm/outcome.h"
#include "swarm/trail.h"

#define NEVER_FORKS UINT64_MAX

/* The outcome starts as zeros. The fork's seed and salt apply after `fork_after` events. */
void reference_run(const struct scenario *scenario, uint64_t fork_after, struct outcome *outcome,
                   struct trail *trail);

#endif
