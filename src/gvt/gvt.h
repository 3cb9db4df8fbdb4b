/* Global virtual time, and whatever else all ranks must decide alike.
 *
 * Rounds follow each other without pause, and never block events: a rank joins the next at the end
 * of the step in which it learns the last. Nothing before GVT can be undone, and the event at GVT
 * is certain. GVT never passes the horizon, nor a stop that has yet to become the horizon. */
#ifndef TIMEWARP_GVT_GVT_H
#define TIMEWARP_GVT_GVT_H

#include "gvt/round.h"

struct rank;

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
/* Acts on the round if it has ended, and returns whether it has. */
bool gvt_poll(struct rank *rank);
/* Joins the next round if it is time to, and returns whether it did. */
bool gvt_join(struct rank *rank, bool idle);
/* Joins it with the contribution as it stands. */
void gvt_enter_round(struct rank *rank);
/* The clock at which an idle rank must look to the next round, unless something wakes it. */
double gvt_next_due(const struct rank *rank);
/* The whole step of a broken rank. */
void gvt_report_failure(struct rank *rank);
/* Sets GVT back, while all ranks rest at a horizon. */
void gvt_rewind(struct rank *rank, twk_key key);

#endif
