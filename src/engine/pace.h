/* A rank's sense of time: where its wall time goes, and how many events to run in one step.
 *
 * A long batch spreads the cost of a step over more events, but delays messages and so causes
 * rollbacks. The best length is where the two cost the same. */
#ifndef TIMEWARP_ENGINE_PACE_H
#define TIMEWARP_ENGINE_PACE_H

#include <stdbool.h>
#include <stdint.h>

struct rank;

/* No step should take much longer, or other ranks wait for its messages and its share of GVT. */
#define PACE_STEP_SECONDS 1e-4

struct pace {
    uint64_t batch;
    double event_rate; /* per second of running them */
    double rollbacks_per_event;

    /* Of the current step. */
    double clock;
    uint64_t executed; /* when it began */
    double next_time;  /* of the earliest pending event, when the policies were last asked */
    double last_time;  /* of the last event run and not undone, likewise */
    double retry_at;
    bool throttled; /* a policy kept its next event from running */
    bool progressed;

    double busy, waited; /* seconds so far, in steps that ran events and in throttled ones */

    struct pace_mark {
        double busy;
        uint64_t executed, all_executed, all_rolled_back, rollbacks;
    } mark; /* at the last tuning */
    double waste;
    unsigned busy_steps;
};

void pace_init(struct pace *pace);
void pace_begin_step(struct rank *rank);

#endif
