/* The search for the scale that commits events fastest (section 8 of the paper).
 *
 * The search runs in epochs, which try a scale above its center and one below in turn. The paper's
 * measure, the rate of commitment, is too flat and too noisy to steer a short run, but the undone
 * work falls steadily as the scale rises. So the center moves to where that waste is at a tolerated
 * level, and the rates slowly correct the level. A scale that is far off, such as the 0 that a run
 * starts with, is replaced in one leap, from the measured waste and cost of an event. The search
 * uses only sums over all ranks, so all ranks choose the same scale. */
#ifndef TIMEWARP_POLICIES_ELASTIC_TUNER_H
#define TIMEWARP_POLICIES_ELASTIC_TUNER_H

#include <timewarp/policy.h>

/* What a rank reports in each round. All but the last count from the start of the run. */
enum tuner_sum {
    SUM_CLOCK,
    SUM_GVT,
    SUM_BUSY,
    SUM_EXECUTED,
    SUM_ROLLED_BACK,
    SUM_SAMPLES,       /* of the potential, where it was positive and finite */
    SUM_LOG_POTENTIAL, /* of those samples */
    SUM_UNCOMMITTED,
    TUNER_SUMS
};

struct epoch {
    double rate;  /* of commitment */
    double waste; /* undone events for each one that stays */
    double unit;  /* the scale at which a typical delay equals an event's cost; may be NaN */
    double relative_delay; /* a typical delay, in units of one event's cost */
};

struct tuner {
    double scale;     /* to use now */
    double center;    /* the best guess */
    double tolerance; /* the waste that is not worth any waiting */
    int ranks;
    double samples, log_potential; /* this rank's */

    bool is_starting;         /* the scale follows GVT's pace, until the first epoch ends */
    unsigned length;          /* of an epoch, as a multiple of the shortest; it grows over time */
    unsigned rounds;          /* so far in this one */
    double start[TUNER_SUMS]; /* at its start */
    bool below;               /* it is the second of a pair */
    struct epoch above;       /* the first */
};

void tuner_open(struct tuner *tuner, double scale, int ranks);
/* `potential` is the unscaled delay of the rank's next event. */
void tuner_report(struct tuner *tuner, const twk_rank_status *status, double potential,
                  double *sums);
void tuner_observe(struct tuner *tuner, const double *sums);

#endif
