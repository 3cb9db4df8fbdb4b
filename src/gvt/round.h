/* What the ranks reduce in a round. */
#ifndef TIMEWARP_GVT_ROUND_H
#define TIMEWARP_GVT_ROUND_H

#include "gvt/census.h"
#include "transport/transport.h"

struct hooks;

enum round_flag {
    ROUND_BROKEN = 1 << 0,
    ROUND_INTERRUPTED = 1 << 1,
    ROUND_UNSENT = 1 << 2,  /* a rank has packets that it could not send */
    ROUND_FLOODED = 1 << 3, /* a rank's memory is nearly gone */
    ROUND_STUCK = 1 << 4,   /* a rank has events that it may not run before GVT moves */
    ROUND_ARCHIVE_WANTED = 1 << 5,
    ROUND_RUINED = 1 << 6, /* a rank needed history that it had reclaimed */
};

/* A rank's contribution, and the round's result. Keys are minima, and counts are sums. */
struct round {
    twk_key unfinished; /* pending, held or unsent */
    struct in_flight in_flight;
    twk_key halt;
    twk_key shipped;    /* all text before it has left for rank 0 */
    twk_key retreat;    /* where a rank that is short of memory wants all to roll back to */
    twk_time reclaimed; /* the latest event reclaimed ahead of GVT */
    uint32_t flags;
    uint16_t room_order, shipment_order; /* the least and the greatest: see pressure.c */
    uint64_t executed, rolled_back, rollbacks, committed;
    double policy_values[]; /* minima, then sums */
};

/* After the policies have opened. */
struct reduction round_reduction(const struct hooks *hooks);

#endif
