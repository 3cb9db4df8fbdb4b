/* Choosing a placement of the shards, from samples of the events.
 *
 * A placement is judged by the time that its busiest rank would have needed for the sampled events
 * and for its messages. The candidates keep neighboring shards together, since neighboring LPs are
 * the likeliest to talk to each other:
 *
 *   - one range of shards for each rank, cut where the loads come out equal;
 *   - stripes of shards that go to the ranks in turn, from the widest to the narrowest. */
#ifndef TIMEWARP_BALANCE_PLAN_H
#define TIMEWARP_BALANCE_PLAN_H

#include <timewarp/policy.h>

struct plan_goal {
    int ranks; /* to use, from rank 0 on */
    int all_ranks;
    bool
        travels; /* the load has been seen to move, so the placement should suit it elsewhere too */
    double move_share; /* of the time that a placement must pay off in, what an even move takes */
    double least_gain; /* the share of the time that it must save; -1 takes the best in any case */
};

/* Changes the placement to the best candidate, if that gains enough. */
void plan_placement(const twk_placement *placement, const struct plan_goal *goal);

/* About how far the largest of so many equal loads, each with that variance, is above their mean.
 */
double excess_by_chance(double variance, int ranks);

#endif
