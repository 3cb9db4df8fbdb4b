/* The paper's framework: M1 maps what a rank knows to its error potential, and M2 maps that to a
 * delay in wall seconds. The options choose one of each. */
#ifndef TIMEWARP_POLICIES_ELASTIC_MAPPINGS_H
#define TIMEWARP_POLICIES_ELASTIC_MAPPINGS_H

#include "feedback.h"

#include <timewarp/policies.h>

/* The inputs of the two mappings, apart from the rank's status. */
struct mappings {
    twk_elastic_options options;
    struct feedback feedback;
    double scale;             /* in force now */
    double highest_potential; /* so far */
};

/* The mean wall seconds that an event has taken on the rank. */
static inline double event_seconds(const twk_rank_status *status)
{
    return status->executed > 0 ? status->busy / (double)status->executed : 0;
}

/* The delay for an event at that time, before the scale is applied. It is the error potential,
 * which the relative mapping divides by its highest value so far. */
double mappings_unscaled_delay(struct mappings *mappings, const twk_rank_status *status,
                               twk_time time);
/* The delay for an event at that time. It is infinite if only news of other ranks can end it. */
double mappings_delay(struct mappings *mappings, const twk_rank_status *status, twk_time time);

#endif
