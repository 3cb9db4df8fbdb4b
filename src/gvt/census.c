#include "gvt/census.h"

void census_init(struct census *census)
{
    *census = (struct census){.floor_since_boundary = key_never(), .floor_since_join = key_never()};
}

/* Leaves out the packets sent after their senders joined this round. */
static int64_t received_from_before(const struct census *census, uint64_t round)
{
    return census->received - census->received_of[round % CENSUS_COLORS] -
           census->received_of[(round + 1) % CENSUS_COLORS];
}

struct in_flight census_join(struct census *census, uint64_t round)
{
    census->newest_settled = round - 1;
    census->received_of[(round - 1) % CENSUS_COLORS] = 0;
    census->sent_by_join = census->sent;
    census->floor_since_join = key_never();
    return (struct in_flight){.old = census->sent_old - census->received_old,
                              .all = census->sent - received_from_before(census, round),
                              .floor = census->floor_since_boundary};
}

void census_move_boundary(struct census *census, uint64_t round)
{
    census->boundary = round;
    census->sent_old = census->sent_by_join;
    census->received_old = received_from_before(census, round);
    census->floor_since_boundary = census->floor_since_join;
}
