#include "swarm/peek.h"

#include "engine/rank.h"

bool peek_stays_in_journal(const twk_lp *lp)
{
    return lp->record == rank_of(lp)->journal.stand_in && !lp->effects && !lp->flags;
}

bool peek_is_reversed(const twk_lp *lp)
{
    return lp->lp->kind->saving == TWK_SAVING_REVERSE;
}
