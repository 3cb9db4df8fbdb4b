/* How a whole run spent its time: the ranks' timesheets, put together. It is plain bytes, and its
 * size does not depend on the number of ranks. */
#ifndef TIMEWARP_PROFILE_PROFILE_H
#define TIMEWARP_PROFILE_PROFILE_H

#include "hooks/hooks.h"
#include "profile/timesheet.h"

enum { FEATURED_RANKS_MAX = 16 };

struct rank_profile {
    int64_t rank;
    uint64_t lps, peak_bytes;
    uint64_t counts[SAMPLED_COUNTS];
    double seconds[ACTIVITY_COUNT];
};

struct profile {
    double elapsed;                 /* on the virtual clock, if there is one */
    double seconds[ACTIVITY_COUNT]; /* summed over the ranks */
    double resting; /* the part of ACTIVITY_SAVING that went to archives, checkpoints and moves */
    uint64_t counts[SAMPLED_COUNTS];
    uint64_t remote_events;
    uint64_t given_up; /* events that ranks undid voluntarily */
    uint64_t empty_ranks;
    struct phases busiest; /* in each phase, the working time of the rank that worked longest */
    double worked;         /* in all phases, summed over the ranks */
    struct distances distances;
    uint32_t lps, groups;
    enum mapping_kind mapping;
    uint32_t turn;      /* of a cyclic mapping */
    uint32_t savings;   /* a bit for each twk_saving of the LP types */
    bool could_reverse; /* a type has an `undo` that is not used */
    bool could_move; /* no policy was allowed to move LPs, but one that the user names would be */
    bool moves_are_safe; /* as far as the kernel can tell */
    bool uses_heaps;
    bool saves_much; /* some LP has a heap, or a state that is not simply copied with its event */
    bool crowded;    /* a host has fewer processors than ranks */

    /* By falling load, which is the time in events that were not undone. Of too many ranks, those
     * in the middle are left out. */
    size_t featured_count;
    struct rank_profile featured[FEATURED_RANKS_MAX];
};

/* What the profile and the recorder get to see of a rank. */
struct rank_view {
    const struct timesheet *sheet;
    const struct hooks *hooks;
    const struct memory *memory;
    uint32_t lps;
    bool uses_heaps, saves_much;
    twk_time gvt;
    twk_time lead; /* of the rank's latest event over GVT */
};

/* A profile starts as zeros. Add this process's ranks, once they have taken their last step. */
void profile_add_rank(struct profile *whole, const struct rank_view *rank);
/* Collective: adds the ranks of the other processes. */
void profile_gather(struct profile *profile, struct transport *transport,
                    const struct layout *layout);

#endif
