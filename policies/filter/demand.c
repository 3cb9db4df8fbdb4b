#include "demand.h"

#include <math.h>

/* A period is so long that cascades at the threshold would undo this many events in it. */
static const double cascaded_per_period = 256;
/* Filtering shrinks the cascades by which it is judged, so it stays on down to this part of the
 * threshold. */
static const double part_to_stay_on = 0.25;

bool demand_update(struct demand *demand, double executed, double cascaded, double lps)
{
    if (demand->threshold == 0)
        return false;
    demand->executed += executed;
    demand->cascaded += cascaded;

    /* Turning it on visits every LP, so a period also has at least as many events. */
    const double at_threshold = demand->threshold * demand->executed;
    const double needed = fmax(cascaded_per_period, demand->threshold * lps);
    if (at_threshold < needed && demand->cascaded < needed)
        return false;
    const bool was_on = demand->is_on;
    demand->is_on = demand->cascaded >= at_threshold * (was_on ? part_to_stay_on : 1);
    demand->executed = demand->cascaded = 0;
    return demand->is_on != was_on;
}
