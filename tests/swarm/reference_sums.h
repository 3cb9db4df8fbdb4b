/* The reference's statistics, in plain floating point. Sums start as zeros. */
#ifndef TIMEWARP_SWARM_REFERENCE_SUMS_H
#define TIMEWARP_SWARM_REFERENCE_SUMS_H

#include "swarm/outcome.h"

struct sums {
    struct figures so_far; /* the count, the extremes and the bins */
    long double weight, values, squares;
};

void sums_add(struct sums *sums, double value, double weight);
struct figures sums_figures(const struct sums *sums, bool with_bins);

#endif
