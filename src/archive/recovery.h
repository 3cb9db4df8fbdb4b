/* Archives in memory, for ranks that reclaim history ahead of GVT (engine/reclaim.h): taking them,
 * and returning to them. Both happen between two runs to a horizon.
 *
 * After a return, the ranks run without an archive, and so reclaim only what GVT allows, until they
 * are past the catastrophe. There they take the next archive, so a run always gets on. */
#ifndef TIMEWARP_ARCHIVE_RECOVERY_H
#define TIMEWARP_ARCHIVE_RECOVERY_H

#include "base/order.h"

struct rank;

/* The horizon to aim for on the way to `target`. */
twk_key recovery_next_horizon(const struct rank *rank, twk_key target);

/* Collective, for the ranks of a process once they rest: returns to the archives or takes new ones,
 * if that is what they rest for, and then returns true. A rank that fails in this has an error,
 * and can only be destroyed. */
bool recovery_attend(struct rank *ranks, int count, const twk_key *target);

#endif
