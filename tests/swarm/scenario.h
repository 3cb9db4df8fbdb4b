/* A scenario: a hostile model and a way to run it, drawn from one seed. Each part has a random
 * stream of its own, so a new draw in one part leaves the others of every seed as they were. */
#ifndef TIMEWARP_SWARM_SCENARIO_H
#define TIMEWARP_SWARM_SCENARIO_H

#include "swarm/policy_set.h"

#include <stdio.h>
#include <timewarp/timewarp.h>

enum { TYPES_MAX = 3, LPS_MAX = 128, HORIZONS_MAX = 5, PAYLOAD_MAX = 50000 };

struct type_traits {
    uint64_t per_group;
    size_t ballast_words; /* what makes a state large */
    bool has_pointers;
    bool uses_heap;
    bool saves_fields;
    twk_saving saving;
};

/* What decides the result. The chances are per event, or per send. */
struct traits {
    uint64_t seed;
    struct type_traits types[TYPES_MAX];
    size_t type_count;
    uint64_t groups, lps; /* the LPs after the last group are of the first type */
    bool linked;          /* an LP sends only to its neighbors, and declares so */
    bool impact_times;
    bool own_order; /* all sends are twk_send_ordered */
    bool allows_moves;
    bool plain; /* most events need no more history than a rank's journal holds */

    uint64_t tokens;   /* at the start */
    uint64_t samplers; /* LPs that send themselves background events */
    twk_time lifetime; /* a token that arrives later is not passed on */
    twk_time grid;     /* times are multiples of it, unless it is 0 */
    twk_time warmup;
    size_t largest_payload;
    twk_time lookahead; /* that sends to other groups keep to, but for a breach */
    bool declares_lookahead, forgoes_stop;

    struct {
        double remote, state_dependent, no_delay, tiny_delay, absolute, priority, payload;
        double fan_out, far_future, print, emit, record, spend, stop, failure;
        double timer, multicast, warn;
        double background; /* that a token or a spark is a background event */
        double trap;       /* that a state which only a wrong order reaches makes its event fail */
        double breach;     /* that a send ignores the lookahead */
        double deferred_stop; /* that a stop is twk_stop_after_lookahead */
        double errand;        /* that an event leaves the hash alone, and so can run in place */
    } chance;
};

enum mapping {
    MAPPING_BLOCK,
    MAPPING_CYCLIC,
    MAPPING_FILE,
    MAPPING_FUNCTION,
    MAPPING_CYCLIC_BLOCKS,
    MAPPING_DEFAULT,
    MAPPING_COUNT
};

enum limit {
    LIMIT_NONE,
    LIMIT_ANY,        /* from ample to impossible */
    LIMIT_GUARANTEED, /* the least with which the run must finish */
};

struct scenario {
    struct traits traits;
    /* The argument of each twk_advance. With only one, the run goes through twk_run. */
    twk_time horizons[HORIZONS_MAX];
    size_t horizon_count;

    struct policy_set policies;
    enum mapping mapping;
    int ranks;
    enum limit limit;
    double peaks;      /* the limit, in peaks of the sequential run */
    twk_config config; /* but for what points into the scenario or names a file */
    bool logs_events;
    bool is_metered; /* as for --report and --write-graph */

    const struct scenario *prologue; /* the run whose checkpoint this one restarts from, or NULL */
    uint64_t interrupt_after;        /* a prologue's: this many handler calls in a process */
    /* If either differs from the prologue's, the run is a fork of it. There the salt is 0. */
    uint64_t fork_seed, fork_salt;
};

/* What the test fixes instead of drawing it. */
struct constraints {
    int processes;        /* 0 for the virtual cluster */
    bool threads;         /* each process gets 1 to 8 */
    const char *policies; /* a list of names, or NULL */
};

/* Collective. False if the library refuses the policies that the constraints name. */
bool scenario_draw(struct scenario *scenario, uint64_t seed, const struct constraints *constraints);
/* Collective. Gives some scenarios a prologue: the same model, run in another way until some time
 * up to the first horizon. */
void scenario_draw_prologue(struct scenario *scenario, struct scenario *prologue,
                            const struct constraints *constraints);
void scenario_print(const struct scenario *scenario, FILE *file);

static inline bool is_fork(const struct scenario *scenario)
{
    return scenario->fork_seed != scenario->traits.seed || scenario->fork_salt != 0;
}

/* The index of the LP's type. */
size_t type_of(const struct traits *traits, twk_lp_id lp);
/* Whether two LPs are in one group, so that no lookahead holds between them. */
bool in_one_group(const struct traits *traits, twk_lp_id lp, twk_lp_id other);
/* Where the file and function mappings put an LP: anywhere, which leaves some ranks empty. */
int scattered_rank(const struct traits *traits, twk_lp_id lp, int ranks);

#endif
