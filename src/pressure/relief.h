/* Making room on a rank that is short of memory: first fossils, then what its policies give up.
 *
 * Relief comes when a round has ended, since only then may a rank roll back of its own will. It
 * walks the history and the pending set, which may be vast, so it runs up a debt that rounds and
 * events must pay off before it runs again. */
#ifndef TIMEWARP_PRESSURE_RELIEF_H
#define TIMEWARP_PRESSURE_RELIEF_H

#include "base/order.h"

struct rank;
struct round;

struct relief {
    size_t debt;       /* in events visited */
    size_t room_left;  /* by the last relief */
    uint64_t executed; /* at the last payment */
    twk_key retreat;   /* asked for by a policy, for the next round */
    twk_key retreated; /* where the last round had all ranks wait */
};

void relief_init(struct relief *relief);
void relief_heed_round(struct rank *rank, const struct round *round);
/* Frees what is committed, undone or canceled. */
void relief_collect_fossils(struct rank *rank);

/* Has relief come with the next round, whatever it costs. */
static inline void relief_urge(struct relief *relief)
{
    relief->debt = 0;
}

static inline twk_key relief_take_retreat(struct relief *relief)
{
    const twk_key retreat = relief->retreat;
    relief->retreat = key_never();
    return retreat;
}

#endif
