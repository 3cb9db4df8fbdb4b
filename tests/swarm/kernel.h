/* Runs a scenario on the library, through its public API and peek.h. */
#ifndef TIMEWARP_SWARM_KERNEL_H
#define TIMEWARP_SWARM_KERNEL_H

#include "swarm/outcome.h"
#include "swarm/peek.h"
#include "swarm/trail.h"

/* What the handlers saw of work that did not commit, in all processes. */
struct speculation {
    _Atomic uint64_t traps;     /* events that failed in a state that only a wrong order reaches */
    _Atomic uint64_t undos;     /* calls of `undo` */
    _Atomic uint64_t journaled; /* events that ended with no record but an entry in the journal */
    bool restarted;             /* from a prologue's checkpoint */
    bool interrupted;           /* the prologue was */
    bool forked;
    uint64_t prologue_events;

    _Atomic uint64_t changes_undone[LOGGED_KINDS];
    /* In this process only. */
    _Atomic uint64_t logged_repairs;
    _Atomic uint64_t changed_addresses;        /* of states that had to keep theirs */
    twk_time logged_at[LOGGED_KINDS][LPS_MAX]; /* the LP's latest event, if it logged; else 0 */
};

/* Collective. The outcome starts as zeros, and the caller frees the result. */
twk_result *kernel_run(const struct scenario *scenario, const struct trail *trail,
                       struct outcome *outcome, struct speculation *speculation);
/* The peak_bytes of the scenario on one rank, which each process runs for itself. */
uint64_t kernel_sequential_peak(const struct scenario *scenario, const struct trail *trail);

#endif
