/* What things cost in the virtual cluster, in seconds.
 *
 * Each random draw is a hash of the seed, its purpose, a rank and that rank's count of such draws.
 * So traffic of one kind never changes the draws of another. */
#ifndef TIMEWARP_TRANSPORT_VIRTUAL_TIMING_H
#define TIMEWARP_TRANSPORT_VIRTUAL_TIMING_H

#include "transport/transport.h"

struct timing {
    uint64_t seed;
    double latency[LANE_COUNT]; /* control packets are never faster than events */
    double signal_latency;      /* of a stage of a round, and of the news that a window is open */
    double event, step;         /* both 0 where work is measured */
    bool is_measured;
    double slowdown; /* of rank 0 */
    int round_stages;
};

/* Replaces a latency that is NaN with its default. */
void timing_resolve_latencies(twk_config *config);
/* Checks the config's values. */
twk_status timing_init(struct timing *timing, const twk_config *config, struct error *error);

/* Never 0 where work is priced, so that a busy rank cannot keep the others from their turn. */
double timing_of_step(const struct timing *timing, int rank);
double timing_of_work(const struct timing *timing, int rank, uint64_t serial,
                      const struct work *work);
/* Of work that took that much processor time. */
double timing_of_measured(const struct timing *timing, int rank, double seconds);
/* What a packet takes of its sender's time, beyond the work that is priced or measured. */
double timing_of_transfer(const struct timing *timing, size_t size);
/* The mean of timing_of_work. */
double timing_price(const struct timing *timing, int rank, const struct work *work);
double timing_of_packet(const struct timing *timing, int from, uint64_t serial, enum lane lane,
                        size_t size);
/* From the last join of a round until this rank knows its result. */
double timing_of_round(const struct timing *timing, int rank, uint64_t serial);

#endif
