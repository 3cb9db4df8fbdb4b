/* How a whole run spent its time: the ranks' timesheets, put together. It is plain bytes, and its
 * size does not depend on the number of ranks. */
#ifndef TIMEWARP_PROFILE_PROFILE_H
#define TIMEWARP_PROFILE_PROFILE_H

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
    double resting; /* the part of ACTIVITY_SAVING that went to archives and checkpoints */
    uint64_t counts[SAMPLED_COUNTS];
    uint64_t remote_events;
    uint64_t given_up; /* events that ranks undid of their own will */
    uint64_t empty_ranks;
    uint32_t savings;   /* a bit for each twk_saving of the LP types */
    bool could_reverse; /* a type has an `undo` that is not used */
    bool crowded;       /* a host has fewer processors than ranks */

    /* By falling load, which is the time in events that were not undone. Of too many ranks, those
     * in the middle are left out. */
    size_t featured_count;
    struct rank_profile featured[FEATURED_RANKS_MAX];
};

/* Collective, once the ranks of this process have taken their last step. */
struct profile profile_gather(const struct rank *ranks, int count);

#endif
