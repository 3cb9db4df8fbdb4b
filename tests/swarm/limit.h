/* A scenario's memory limit, which is drawn as a multiple of the sequential run's peak. */
#ifndef TIMEWARP_SWARM_LIMIT_H
#define TIMEWARP_SWARM_LIMIT_H

#include "swarm/kernel.h"

/* Collective. Runs the scenario on one rank, and sets the limit in its config. */
void limit_impose(struct scenario *scenario, const struct trail *trail);
/* Whether the run ended with the message of one that does not fit, and was allowed to. */
bool limit_excuses(const struct scenario *scenario, const struct outcome *outcome);

#endif
