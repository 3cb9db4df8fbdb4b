#include "run/default_policies.h"

#include <timewarp/policies.h>

size_t default_policies(const twk_config *config, twk_policy policies[DEFAULT_POLICIES_MAX])
{
    (void)config;
    policies[0] = twk_window(NULL);
    return 1;
}
