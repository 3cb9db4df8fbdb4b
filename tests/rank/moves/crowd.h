/* A model for the tests of moving LPs: tokens hop between LPs, and may crowd into a hot spot. */
#ifndef TIMEWARP_TESTS_CROWD_H
#define TIMEWARP_TESTS_CROWD_H

#include <timewarp/policies.h>

enum { CROWD_LPS = 512, CROWD_END = 100 };

struct crowd {
    double heat;         /* the chance that a token hops into the hot spot, an eighth of the LPs */
    double drift;        /* LPs by which the hot spot moves on in a unit of time */
    twk_time lone_until; /* before it there is one token, so that ranks only take turns */
    twk_time slow_until; /* before it, the events of the first quarter of the LPs take longer */
    twk_time stall_at;   /* unless 0, one event at that time takes 30 ms */
    bool holds_address, undoes, maps_itself, allows_moves;
    bool lends_address; /* LP 0 sends the address of its state to the last LP, for after the end */
    void **states;      /* if set, `start` lists each LP's state here, and events check it */
    bool links_ring;    /* each LP declares a link to the next */
    bool stays_home;    /* no token leaves its LP */
    bool has_functions; /* for its state, of which only `copy` works */
    bool in_pairs;      /* groups of two, which send to each other within the lookahead */
};

struct crowd_run {
    twk_summary summary;
    double moved, moves, refused, ranks, taken_back; /* the counters of the policy that is named */
    char error[256];
};

twk_config crowd_config(const struct crowd *crowd, uint64_t virtual_ranks);
struct crowd_run crowd_run(const twk_config *config, const char *policy);
/* The same, and asserts that the result is that of one rank. */
struct crowd_run crowd_run_checked(const twk_config *config, const char *policy);

#endif
