#include "swarm/peek.h"

#include "engine/rank.h"

bool peek_stays_in_journal(const twk_lp *lp)
{
    return lp->record == rank_of(lp)->journal.stand_in && !lp->effects &&
           !(lp->flags & ~(unsigned)CALL_HAS_SCRATCH);
}
