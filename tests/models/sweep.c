#include "sweep.h"

#include "base/options.h"
#include "bundled.h"

#include <timewarp/policies.h>
#include <timewarp/policy.h>

#include <stdio.h>

static const struct scenario variants[] = {
    {"phold", "--lps=16 --state-bytes=200 --payload-bytes=20 --imbalance=0.3 --locality=0.5"},
    {"pcs", "--cells=12 --channels=4 --residence-time=50 --moves=any --hot-cells=1 --warmup=20"},
    {"cqn", "--dimension=3 --customers=2 --service-bias=1 --state-bytes=1K --warmup=20"},
    {"raid", "--arrays=5 --think-time=0 --latency=0 --hot=0.3 --warmup=200"},
    {"cascade", "--network=feed-forward --lines=3 --servers=4 --burst=5 --warmup=50"},
    {"circuit", "--bits=4 --warmup=50"},
    {"dragonfly", "--terminals=1 --routers=3 --global-links=1 --traffic=adversarial --load=0.6 "
                  "--buffer=2 --global-latency=0 --warmup=50"},
    {"spiking", "--neurons=20 --connectivity=0.3 --spread=0 --weight=4 --poisson=true --warmup=20"},
};

int sweep_model_count(void)
{
    size_t count = 0;
    while (bundled_model(count))
        count++;
    return (int)count;
}

int sweep_scenario_count(void)
{
    return sweep_model_count() + COUNT(variants);
}

static bool is_long_enough(const struct scenario *scenario, uint64_t events, twk_config alone)
{
    struct trial pilot = trial_try(scenario->model, alone, scenario->flags);
    ck_assert_msg(pilot.status == TWK_OK, "%s: %s", scenario->model, pilot.summary->error);
    /* Some models are unstable by design, and a longer run than their own would never end. */
    const twk_time own_end = bundled_model_named(scenario->model)->end_time;
    const bool enough = pilot.summary->committed >= events ||
                        (own_end > 0 && pilot.summary->final_time >= own_end) ||
                        pilot.summary->ending != TWK_END_TIME_REACHED;
    trial_free(&pilot);
    return enough;
}

/* Outside the virtual cluster, the costs that a workload spends are real time. */
static struct scenario defaults_at_no_cost(const twk_model *model)
{
    return options_find(model->options, "cost-factor")
               ? (struct scenario){model->name, "--cost-factor=0"}
               : (struct scenario){.model = model->name};
}

struct scenario sweep_scenario(int index, uint64_t events, twk_config alone)
{
    const int variant = index - sweep_model_count();
    const struct scenario full =
        variant < 0 ? defaults_at_no_cost(bundled_model((size_t)index)) : variants[variant];
    struct scenario cut = full;
    twk_time end = variant < 0 ? 1.0 / 16 : 128; /* past the variants' warm-up */
    do {
        end *= 2;
        (void)snprintf(cut.flags, sizeof cut.flags, "%.200s --end=%.17g", full.flags, end);
    } while (!is_long_enough(&cut, events, alone));
    return cut;
}

static bool offers_reverse(const struct scenario *scenario, twk_config alone)
{
    alone.saving = TWK_SAVING_REVERSE;
    struct trial trial = trial_try(scenario->model, alone, scenario->flags);
    trial_free(&trial);
    return trial.status != TWK_INVALID;
}

/* The bundled policies, after the modes that are as good as policies of their own. */
static twk_policy policy_at(size_t index)
{
    static const twk_filter_options modes[] = {{TWK_FILTER_LOCAL, 8, 0}, {TWK_FILTER_STRONG, 2, 0}};
    return index < COUNT(modes) ? twk_filter(&modes[index])
                                : twk_bundled_policy(index - COUNT(modes));
}

void sweep_compare(const struct scenario *scenario, twk_config alone, twk_config parallel,
                   size_t first, size_t stride)
{
    static const char *const savings[] = {"copy", "periodic", "incremental", "reverse"};
    static const char *const mappings[] = {"block", "cyclic"};
    const size_t pairs = (offers_reverse(scenario, alone) ? 4U : 3U) * COUNT(mappings);
    struct trial expected = trial_try(scenario->model, alone, scenario->flags);
    ck_assert_uint_gt(expected.summary->committed, 0);

    twk_policy policy;
    parallel.policies = &policy;
    parallel.policy_count = 1;
    for (size_t i = 0; (policy = policy_at(i)).type; i++) {
        for (size_t pair = 0; pair < pairs; pair++) {
            const size_t combination = i * pairs + pair;
            if (combination % stride != first)
                continue;
            char flags[400];
            char command[512];
            (void)snprintf(flags, sizeof flags, "%s --state=%s --mapping=%s --virtual-seed=%zu",
                           scenario->flags, savings[pair / COUNT(mappings)],
                           mappings[pair % COUNT(mappings)], combination);
            (void)snprintf(command, sizeof command, "%s %s --virtual=%d --policy=%s",
                           scenario->model, flags, (int)parallel.virtual_ranks, policy.type->name);
            struct trial trial = trial_try(scenario->model, parallel, flags);
            assert_same_outcome(&trial, &expected, command);
            trial_free(&trial);
        }
    }
    trial_free(&expected);
}

void sweep_restart(const struct scenario *scenario, twk_config alone, twk_config before,
                   twk_config after, size_t first, size_t stride)
{
    struct trial expected = trial_try(scenario->model, alone, scenario->flags);
    twk_policy policies[2] = {twk_none()};
    before.policies = &policies[0];
    after.policies = &policies[1];
    before.policy_count = after.policy_count = 1;
    before.checkpoint = after.restart = "checkpoint";
    after.mapping = "cyclic";
    for (size_t i = 0; (policies[1] = policy_at(i)).type; i++) {
        if (i % stride == first) {
            twk_rng rng = twk_stream(i, scenario->flags, 0);
            char flags[400];
            (void)snprintf(flags, sizeof flags, "%s --end=%.17g", scenario->flags,
                           twk_uniform(&rng) * expected.summary->final_time);
            struct trial trial = trial_try(scenario->model, before, flags);
            ck_assert_uint_lt(trial.summary->committed, expected.summary->committed);
            trial_free(&trial);
            trial = trial_try(scenario->model, after, scenario->flags);
            char description[512];
            (void)snprintf(description, sizeof description, "%s %s, restarted under %s",
                           scenario->model, flags, policies[1].type->name);
            assert_same_outcome(&trial, &expected, description);
            trial_free(&trial);
        }
        policies[0] = policies[1];
    }
    trial_free(&expected);
}
