#include "run/default_policies.h"

#include <timewarp/policies.h>

size_t default_policies(const twk_config *config, twk_policy policies[DEFAULT_POLICIES_MAX])
{
    size_t count = 0;
    policies[count++] = twk_window(NULL);
    if (config->memory_limit > 0) {
        policies[count++] = twk_pruneback(NULL);
        policies[count++] = twk_artificial_rollback(NULL);
    }
    return count;
}
