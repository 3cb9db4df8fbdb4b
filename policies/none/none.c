/* Pure Time Warp (Jefferson, "Virtual Time"): every hook gives its neutral answer. */
#include <timewarp/policies.h>
#include <timewarp/policy.h>

static const twk_policy_type none = {
    .name = "none",
    .summary = "pure Time Warp, with no bound on optimism",
    .capabilities = TWK_LEAVES_OPTIMISM_FREE,
};

twk_policy twk_none(void)
{
    return (twk_policy){.type = &none};
}

twk_policy none_default_policy(void)
{
    return twk_none();
}
