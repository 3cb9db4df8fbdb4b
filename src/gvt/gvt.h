/* Global virtual time, and whatever else all ranks must decide alike.
 *
 * Rounds follow each other without pause, and never block events: a rank joins the next at the end
 * of the step in which it learns the last. Nothing before GVT can be undone, and the event at GVT
 * is certain. GVT never passes the horizon, nor a stop that has yet to become the horizon. */
#ifndef TIMEWARP_GVT_GVT_H
#define TIMEWARP_GVT_GVT_H

#include "gvt/census.h"
#include "transport/transport.h"

struct rank;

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

struct gvt {
    twk_key key;
    twk_key advised_bound; /* running events beyond it is likely to be in vain */
    uint64_t joined;
    bool in_round;
    bool hurried; /* the last round found a rank stuck, or none that had run an event */
    double joined_at;
    struct census census;
    twk_key shipped;
    twk_key shipped_by_boundary; /* on all ranks */
    /* What events before this time have sent has arrived, unless a policy holds it. */
    twk_time delivered;
    twk_time flushed_by_boundary; /* what events before it had sent had left its rank */
    uint64_t executed, rolled_back, rollbacks, committed; /* on all ranks */
    unsigned fruitless_rounds;
    struct round *contribution;
    struct round *result;
    size_t round_size;
};

/* After the policies have opened. */
void gvt_init(struct rank *rank);
struct reduction gvt_reduction(const struct rank *rank);
/* Acts on the round if it has ended, and returns whether it has. */
bool gvt_poll(struct rank *rank);
/* Joins the next round if it is time to, and returns whether it did. */
bool gvt_join(struct rank *rank, bool idle);
/* The clock at which an idle rank must look to the next round, unless something wakes it. */
double gvt_next_due(const struct rank *rank);
/* The whole step of a broken rank. */
void gvt_report_failure(struct rank *rank);
/* Sets GVT back, while all ranks rest at a horizon. */
void gvt_rewind(struct rank *rank, twk_key key);

#endif
