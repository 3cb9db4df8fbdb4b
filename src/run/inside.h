/* The inside of a twk_simulation, for the files that share its life cycle. */
#ifndef TIMEWARP_RUN_INSIDE_H
#define TIMEWARP_RUN_INSIDE_H

#include "engine/rank.h"
#include "run/settings.h"

struct twk_simulation {
    struct error error;
    struct settings settings;
    struct transport *transport;
    struct blueprint blueprint;
    struct sink sinks[STREAM_COUNT];
    bool owns_sink[STREAM_COUNT];
    struct job job;
    struct reduction round;

    struct rank *ranks; /* of this process */
    int rank_count;
    struct rank *volatile stepping;

    twk_time until; /* of the last advance */
    twk_ending ending;
    bool created, finished;
    double wall_seconds, progress_shown_at;
};

/* Over all ranks. */
struct totals {
    struct counts counts;
    uint64_t pending;
    uint64_t peak_bytes;
    twk_time final_time;
    double clock, wall_seconds;
};

/* Both are collective, unless creating the simulation has failed. */
struct totals totals_gather(twk_simulation *simulation);
twk_status totals_report(twk_simulation *simulation, twk_result **reported);

#endif
