#include "lookback_sweep.h"

#include <stdio.h>
#include <timewarp/policies.h>
#include <timewarp/policy.h>

enum { PCS_SCENARIOS = LOOKBACK_SCENARIOS - 2, SAVINGS = 3 };

static void describe(int scenario, char *flags, size_t size)
{
    if (scenario < PCS_SCENARIOS)
        (void)snprintf(
            flags, size,
            "--cells=12 --end=200 --channels=%d --moves=%s --residence-time=%d --seed=%d",
            2 + 2 * (scenario / 4), scenario & 1 ? "any" : "neighbor", scenario & 2 ? 50 : 450,
            scenario);
    else
        (void)snprintf(flags, size, "--dimension=3 --end=200 --service-bias=%d", scenario & 1);
}

void lookback_sweep(int scenario, twk_config alone, twk_config parallel, bool every_saving)
{
    static const twk_lookback_options options[] = {
        {TWK_LOOKBACK_USE_WEAK},
        {TWK_LOOKBACK_USE_IMPACT},
        {TWK_LOOKBACK_USE_DYNAMIC},
        {TWK_LOOKBACK_USE_WEAK | TWK_LOOKBACK_USE_IMPACT}};
    static const twk_lookback_gvt_options universal = {.direct = false};
    const twk_policy variants[] = {twk_lookback(&options[0]), twk_lookback(&options[1]),
                                   twk_lookback(&options[2]), twk_lookback(&options[3]),
                                   twk_lookback(NULL),        twk_lookback_gvt(&universal),
                                   twk_lookback_gvt(NULL)};
    const bool pcs = scenario < PCS_SCENARIOS;
    const char *model = pcs ? "pcs" : "cqn";
    char flags[128];
    describe(scenario, flags, sizeof flags);
    struct trial expected = trial_try(model, alone, flags);

    for (int run = 0; run < COUNT(variants) * SAVINGS; run++) {
        const int variant = run / SAVINGS;
        parallel.saving = (twk_saving)(TWK_SAVING_COPY + run % SAVINGS);
        if ((!every_saving && (scenario + variant + run) % SAVINGS != 0) ||
            (!pcs && parallel.saving == TWK_SAVING_REVERSE))
            continue;
        parallel.policies = &variants[variant];
        parallel.policy_count = 1;
        parallel.virtual_seed = (uint64_t)run;
        char description[192];
        (void)snprintf(description, sizeof description, "%s %s, run %d", model, flags, run);
        struct trial trial = trial_try(model, parallel, flags);
        assert_same_outcome(&trial, &expected, description);
        ck_assert_msg(!variants[variant].type->hold || trial.summary->remote_anti_messages == 0,
                      "%s: an anti-message left its rank", description);
        trial_free(&trial);
    }
    trial_free(&expected);
}
