/* Counts in how many runs of a batch each hard thing happened, since a swarm in which nothing ever
 * rolls back would pass and prove nothing. A coverage starts as zeros. */
#ifndef TIMEWARP_SWARM_COVERAGE_H
#define TIMEWARP_SWARM_COVERAGE_H

#include "swarm/kernel.h"

enum { FEATURES_MAX = 160 };

/* A batch on real ranks is short and depends on timing, so it need not show what is rare. */
enum setting { ONE_RANK, REAL_RANKS, VIRTUAL_RANKS };

struct coverage {
    uint64_t runs;
    size_t count;
    struct feature {
        char name[64];
        enum setting setting; /* the first in which it must happen */
        uint64_t runs;
    } features[FEATURES_MAX];
};

void coverage_add(struct coverage *coverage, const struct scenario *scenario,
                  const twk_result *result, const struct speculation *speculation,
                  const struct sightings *seen);
void coverage_print(const struct coverage *coverage, FILE *file);
/* The name of something that happened too seldom, or NULL. */
const char *coverage_gap(const struct coverage *coverage, enum setting setting);

#endif
