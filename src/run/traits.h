/* What a model offers to policies, which shows only once its `setup` has run. */
#ifndef TIMEWARP_RUN_TRAITS_H
#define TIMEWARP_RUN_TRAITS_H

#include <timewarp/timewarp.h>

/* Whether any LP type has them. */
struct traits {
    bool lookback, impact_times;
};

/* For a simulation that was created without failure. */
struct traits traits_of(const twk_simulation *simulation);

#endif
