/* A round among ranks that share a segment. Each writes its contribution to a slot of its own, and
 * folds all slots in rank order, so all get the same bytes after one exchange of cache lines.
 *
 * Odd and even rounds have separate slots. Nobody can join round n + 2 before all have joined
 * n + 1, and by then they have read the slots of n. */
#ifndef TIMEWARP_TRANSPORT_SHARED_ROUND_H
#define TIMEWARP_TRANSPORT_SHARED_ROUND_H

#include "transport/segment.h"
#include "transport/transport.h"

/* The owner fills in the first four, and the rest start as zeros. */
struct shared_round {
    const struct segment *segment;
    struct reduction reduction;
    void *result;
    int member;

    int folded;
    uint64_t number;
};

/* What the slots take at the start of each member's part. */
size_t shared_round_bytes(size_t contribution_size);
void shared_round_join(struct shared_round *round, const void *contribution);
/* Whether `result` is complete. */
bool shared_round_poll(struct shared_round *round);

#endif
