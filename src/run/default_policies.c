#include "run/default_policies.h"

#include "run/model_names.h"

#include <math.h>
#include <timewarp/policies.h>
#include <timewarp/policy.h>

twk_policy default_throttle(void)
{
    return twk_window(NULL);
}

twk_policy default_mover(void)
{
    return twk_balance(NULL);
}

size_t default_policies(const twk_model *model, const twk_config *config,
                        const void *throttle_options, twk_policy policies[DEFAULT_POLICIES_MAX])
{
    /* A window of fixed width promises a run in which nothing is undone, so it goes without the
     * policy that runs past it and replays. */
    const twk_window_options *window = throttle_options;
    const bool window_is_fixed = window != NULL && !isnan(window->width);
    size_t count = 0;
    policies[count++] = twk_window(window);
    if (!window_is_fixed)
        policies[count++] = twk_skip_saving(NULL);
    if (config->memory_limit > 0) {
        policies[count++] = twk_pruneback(NULL);
        policies[count++] = twk_artificial_rollback(NULL);
    } else if (!window_is_fixed) {
        /* A limit that is just enough for one placement may not be so for another. And a move
         * undoes events, which a fixed window may be meant to rule out. */
        policies[count++] = default_mover();
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (!model_takes_policy(model, policies[i].type->name))
            policies[kept++] = policies[i];
    return kept;
}
