/* Saving an LP's state before an event, and getting it back.
 *
 * One path restores: go back to a record that has a state, then coast forward. Under reverse
 * computation every record leads back by itself. */
#ifndef TIMEWARP_STATE_SAVING_H
#define TIMEWARP_STATE_SAVING_H

#include "engine/history.h"

struct rank;

static inline bool state_fits_record(const struct lp *lp)
{
    return lp->kind->fits_record && !lp->heap;
}

/* For a state that fits a record. */
static ALWAYS_INLINE void state_copy_small(void *to, const void *from, const struct lp_kind *kind)
{
    memcpy(to, from, sizeof(uint64_t));
    if (kind->state_bytes > sizeof(uint64_t))
        memcpy(to, from, kind->state_bytes);
}

static ALWAYS_INLINE void state_save_inline(struct record *record, const struct lp *lp)
{
    state_copy_small(record->saved, lp->state, lp->kind);
    record->flags = RECORD_INLINE;
}

/* Constructs a copy of one of this LP's states in raw memory. */
void state_copy(struct rank *rank, const struct lp *lp, void *to, const void *from);
/* The memory that saving this LP's state takes, beyond the record. */
size_t state_snapshot_cost(const struct lp *lp);
/* The most events that may follow one saved state of that size. */
size_t state_interval_max(size_t bytes);
/* Saves the state in the LP's newest record by the LP's method, which may be not to. */
void state_save(struct rank *rank, struct record *record);
/* Takes the LP's state back to where it was before this record's event. */
void state_restore(struct rank *rank, struct record *record);
/* The memory that state_drop would free. */
size_t state_saved_bytes(const struct record *record);
void state_drop(struct rank *rank, struct record *record);
/* Runs the destructors of states that have them. The memory itself goes with the rank's. */
void state_destroy_all(struct rank *rank);

#endif
