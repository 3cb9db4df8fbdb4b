/* The models that state their lookback, under each variant of the two policies that use it. */
#ifndef TIMEWARP_TESTS_MODELS_LOOKBACK_SWEEP_H
#define TIMEWARP_TESTS_MODELS_LOOKBACK_SWEEP_H

#include "trial.h"

enum { LOOKBACK_SCENARIOS = 8 * 2 * 2 + 2 };

/* Compares the run under `alone` with those under `parallel`, for every variant, with each of the
 * state-saving methods or else with one in turn. */
void lookback_sweep(int scenario, twk_config alone, twk_config parallel, bool every_saving);

#endif
