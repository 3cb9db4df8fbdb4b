#include "sweep.h"

#include <string.h>
#include <timewarp/policies.h>

/* Returns whether the run fitted. */
static bool try_limit(const struct scenario *scenario, twk_config config,
                      const struct trial *expected)
{
    struct trial trial = trial_try(scenario->model, config, scenario->flags);
    const bool fitted = trial.status != TWK_OUT_OF_MEMORY;
    if (fitted)
        assert_same_outcome(&trial, expected, scenario->model);
    else
        ck_assert_msg(strstr(trial.summary->error, "Raise --memory"), "%s", trial.summary->error);
    ck_assert_uint_le(trial.summary->peak_bytes, config.memory_limit);
    trial_free(&trial);
    return fitted;
}

START_TEST(a_falling_limit_gives_the_sequential_outcome_until_it_gives_the_message)
{
    enum { RANKS = 4, RESERVE = RANKS * (20 << 10) };
    twk_config config = twk_config_defaults();
    const struct scenario scenario = sweep_scenario(_i / 2, 2000, config);
    struct trial expected = trial_try(scenario.model, config, scenario.flags);
    const twk_policy policies[] = {twk_pruneback(NULL), twk_artificial_rollback(NULL), twk_lazy()};
    config.policies = policies;
    config.policy_count = _i % 2 ? 3 : 2;
    config.virtual_ranks = RANKS;
    config.saving = TWK_SAVING_COPY;

    config.memory_limit = expected.summary->peak_bytes * 3 / 2 + RESERVE;
    ck_assert_msg(try_limit(&scenario, config, &expected), "%s does not fit", scenario.model);
    do
        config.memory_limit = config.memory_limit * 2 / 3;
    while (try_limit(&scenario, config, &expected));
    trial_free(&expected);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("memory limits");
    tcase_add_loop_test(cases,
                        a_falling_limit_gives_the_sequential_outcome_until_it_gives_the_message, 0,
                        2 * sweep_scenario_count());
    return trial_suite("memory limits", cases);
}
