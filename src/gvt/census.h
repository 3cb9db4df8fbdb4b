/* Counting packets, so that one reduction tells which may still be under way (after Mattern).
 *
 * A packet's color is the number of rounds that its sender had joined. Packets from before the
 * `boundary` round are old. Once the old ones have all arrived, GVT need only cover the newer ones,
 * whose earliest key each sender knows, and the boundary moves up to that round. */
#ifndef TIMEWARP_GVT_CENSUS_H
#define TIMEWARP_GVT_CENSUS_H

#include "base/order.h"

/* Ranks are at most a round apart, so only the newest few colors need a count of their own. */
enum { CENSUS_COLORS = 4 };

struct census {
    uint64_t boundary;
    int64_t sent, sent_by_join, sent_old;
    int64_t received, received_old;
    int64_t received_of[CENSUS_COLORS];
    uint64_t newest_settled; /* colors up to it have no count of their own */
    twk_key floor_since_boundary, floor_since_join;
};

/* A rank's share of a round. The counts add up to 0 across ranks when none is under way. */
struct in_flight {
    int64_t old, all;
    twk_key floor; /* of the packets that are not old */
};

void census_init(struct census *census);

static inline void census_note_sent(struct census *census, const twk_key *floor)
{
    census->sent++;
    key_lower_to(&census->floor_since_boundary, floor);
    key_lower_to(&census->floor_since_join, floor);
}

static inline void census_note_received(struct census *census, uint64_t color)
{
    census->received++;
    census->received_old += color < census->boundary;
    census->received_of[color % CENSUS_COLORS] += color > census->newest_settled;
}

/* The rank joins this round; the first is 1. */
struct in_flight census_join(struct census *census, uint64_t round);
/* That round has ended, and has shown that no old packet is under way. */
void census_move_boundary(struct census *census, uint64_t round);

#endif
