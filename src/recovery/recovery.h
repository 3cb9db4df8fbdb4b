/* Reclaiming history ahead of GVT, for a policy that takes the risk, and the archives that cover
 * it.
 *
 * An event that has run unsaved, without being certain, is in the same position as a reclaimed one.
 * A reclaimed event counts as committed, and its effects wait in the output queue until GVT passes
 * it. If something would undo it, history is lost: all ranks drain the network, come to rest, and
 * return to their archives (rank/replay.h), which takes the counts back too.
 *
 * A run has one of two kinds of policy. One that reclaims walks the history after each batch, takes
 * a new archive as soon as a replay has passed the loss, and may be far ahead of GVT when a run is
 * interrupted. One that skips saving has no history to walk, and is never far ahead. It is in the
 * default list, so it takes no archive that could harm a model which was never rolled back: none
 * of states that `undo` restores, and none that undoes events of ranks that exchange no messages.
 *
 * Invariants: all ranks hold an archive of the same horizon, or none does, and then only certain
 * events are without history. Once a rank has lost history, no round that it joins moves GVT. */
#ifndef TIMEWARP_RECOVERY_RECOVERY_H
#define TIMEWARP_RECOVERY_RECOVERY_H

#include "recovery/reclaim.h"

/* It is outside the rank's memory, which it outlives, but is counted in it. */
struct kept_archive {
    char *bytes; /* the copies of states, then the items; NULL if there is no archive */
    size_t size, copies_size;
    twk_key horizon;
    twk_key deferred_stop;
};

struct recovery {
    struct engine *engine; /* NULL unless a policy reclaims, or skips saving */
    const struct gvt *gvt;

    struct reclaim reclaim;

    struct kept_archive archive;
    twk_key next_archive;       /* a horizon that all ranks are heading for, or never */
    twk_key archives_from;      /* after a return, none is taken until GVT is there */
    twk_key replays_below;      /* effects before it may be out already, so no run ends there */
    unsigned rounds_to_archive; /* until all ranks choose that horizon */
    double archive_wanted_at;
    double round_interval;          /* what the policy last asked for */
    uint64_t undone_before_archive; /* on all ranks, when they chose it; or UINT64_MAX */
    bool archive_is_unreported;     /* to the policy */
    bool frozen; /* no rank reclaims, so that the next round finds the latest reclaimed event */
    bool all_know_of_loss;
    bool has_sent; /* an event of this rank has sent to another */
};

/* Once the engine is built. The other functions are only for a rank that has `engine` set. */
void recovery_init(struct recovery *recovery, struct engine *engine, const struct gvt *gvt);

/* ---- Archives, while all ranks rest at the horizon ---- */

/* Takes one, unless it would not fit. */
void recovery_take_archive(struct recovery *recovery, const twk_key *horizon);
void recovery_drop_archive(struct recovery *recovery);
void kept_archive_free(struct kept_archive *archive);
/* Drops it, and any plan for the next. */
void recovery_reset(struct recovery *recovery);

/* ---- What all ranks decide alike, from the rounds ---- */

/* Whether the next round should come at once, even if GVT is meant to be slow. */
bool recovery_is_urgent(const struct recovery *recovery, bool idle);
void recovery_contribute(struct recovery *recovery, struct round *round);
/* Moves a horizon that the round has asked for to where it can be reached. False if that takes
 * another round, which must ask again. */
bool recovery_place_interruption(const struct recovery *recovery, twk_key *horizon);
/* Returns true if all ranks now head for `next_archive`. */
bool recovery_learn_round(struct recovery *recovery, const struct round *round);
/* For a round in which a rank has lost history. Returns whether all have come to rest. */
bool recovery_learn_of_loss(struct recovery *recovery, const struct round *round);

/* After each batch: samples it, and reclaims what the policy lets go, but nothing from `ceiling`
 * on. */
void recovery_after_batch(struct recovery *recovery, twk_key ceiling);

#endif
