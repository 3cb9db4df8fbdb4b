/* Whether filtering is worth its cost. It can save only the events that a cascade undoes, which are
 * those of rollbacks that another rollback has caused. So their share is measured over each period
 * of the run. All ranks see the same sums, and so decide alike. */
#ifndef TIMEWARP_FILTER_DEMAND_H
#define TIMEWARP_FILTER_DEMAND_H

#include <stdbool.h>

struct demand {
    double threshold; /* the share that turns filtering on; at 0 it is never turned off */
    bool is_on;
    double executed, cascaded; /* in this period, on all ranks */
};

/* Adds the events of a round. Returns whether `is_on` has changed. */
bool demand_update(struct demand *demand, double executed, double cascaded, double lps);

#endif
