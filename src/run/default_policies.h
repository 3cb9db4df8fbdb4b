/* The policies of a run that names none. */
#ifndef TIMEWARP_RUN_DEFAULT_POLICIES_H
#define TIMEWARP_RUN_DEFAULT_POLICIES_H

#include <timewarp/timewarp.h>

enum { DEFAULT_POLICIES_MAX = 4 };

/* The one that bounds optimism, which every default list has. */
twk_policy default_throttle(void);
/* The one that moves LPs. */
twk_policy default_mover(void);
/* Returns how many. The config is as the user gave it, so a memory limit of 0 means none.
 * `throttle_options` are those of default_throttle(), or NULL for its defaults. A policy whose name
 * the model has taken is left out. */
size_t default_policies(const twk_model *model, const twk_config *config,
                        const void *throttle_options, twk_policy policies[DEFAULT_POLICIES_MAX]);

#endif
