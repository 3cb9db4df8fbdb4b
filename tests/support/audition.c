#include "audition.h"

#include "gossip.h"
#include "testing.h"

static twk_result *run(const twk_policy_type *first, const twk_policy_type *second)
{
    const twk_policy policies[] = {{.type = first}, {.type = second}};
    twk_config config = twk_config_defaults();
    config.parameters = &(const struct gossip){0};
    config.end_time = 60;
    config.output = "/dev/null";
    config.virtual_ranks = first ? AUDITION_RANKS : 0;
    config.policies = policies;
    config.policy_count = second ? 2 : first ? 1 : 0;
    twk_result *result = NULL;
    twk_run(gossip_model(), &config, &result);
    return result;
}

twk_result *audition(const twk_policy_type *first, const twk_policy_type *second)
{
    twk_result *expected = run(NULL, NULL);
    twk_result *result = run(first, second);
    ck_assert_str_eq(twk_result_summary(result)->error, "");
    ck_assert_uint_eq(twk_result_summary(result)->digest, twk_result_summary(expected)->digest);
    twk_result_free(expected);
    return result;
}

void audition_fails(const twk_policy_type *policy, const char *words)
{
    twk_result *result = run(policy, NULL);
    expect_text(twk_result_summary(result)->error, words);
    twk_result_free(result);
}
