/* Short runs of every bundled model, and the ways to run one that must not change its outcome. A
 * new model or policy joins by being bundled. */
#ifndef TIMEWARP_TESTS_MODELS_SWEEP_H
#define TIMEWARP_TESTS_MODELS_SWEEP_H

#include "trial.h"

struct scenario {
    const char *model;
    char flags[256];
};

/* Each bundled model with its defaults, and then variants that reach the models' other paths. */
int sweep_model_count(void);
int sweep_scenario_count(void);
/* It ends after about `events` events. `alone` is a config for one rank, to find that time. */
struct scenario sweep_scenario(int index, uint64_t events, twk_config alone);

/* Compares the run under `alone` with those under `parallel`, for every `stride`th
 * combination of a policy, a state-saving method and a mapping, from the `first` on. */
void sweep_compare(const struct scenario *scenario, twk_config alone, twk_config parallel,
                   size_t first, size_t stride);
/* Compares it with runs that end at a random time and restart: one for every `stride`th policy,
 * which takes over from the one before it. The first leg is on `before`, the second on `after`. */
void sweep_restart(const struct scenario *scenario, twk_config alone, twk_config before,
                   twk_config after, size_t first, size_t stride);

#endif
