#include "swarm/scenario.h"

#include <math.h>

static double pick(twk_rng *rng, const double *values, size_t count)
{
    return values[twk_below(rng, count)];
}

#define PICK(rng, ...)                                                                             \
    pick(rng, (const double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double))

static twk_saving draw_saving(twk_rng *rng)
{
    return (twk_saving)twk_below(rng, TWK_SAVING_INCREMENTAL + 1);
}

static uint64_t group_size(const struct traits *traits)
{
    uint64_t size = traits->types[0].per_group;
    for (size_t i = 1; i < traits->type_count; i++)
        size += traits->types[i].per_group;
    return size;
}

static void draw_lps(struct traits *traits, twk_rng *rng)
{
    traits->type_count = 1 + twk_below(rng, TYPES_MAX);
    for (size_t i = 0; i < traits->type_count; i++) {
        struct type_traits *type = &traits->types[i];
        type->per_group = 1 + twk_below(rng, 3);
        type->ballast_words = (size_t)PICK(rng, 0, 0, 0, 0, 1, 7, 40, 600);
        type->has_pointers = twk_chance(rng, 0.2);
        type->uses_heap = twk_chance(rng, 0.4);
        type->saves_fields = twk_chance(rng, 0.5) && !type->has_pointers;
        type->saving = draw_saving(rng);
    }
    traits->groups = (uint64_t)PICK(rng, 1, 2, 2, 3, 4, 5, 8, 13);
    traits->lps = traits->groups * group_size(traits) + twk_below(rng, 4);
    traits->linked = twk_chance(rng, 0.25);
}

/* Each feature is absent from some scenarios, so that none hides a fault in another. */
static void draw_behavior(struct traits *traits, twk_rng *rng)
{
    const double events = PICK(rng, 50, 500, 1000, 2000);
    traits->tokens = (uint64_t)PICK(rng, 1, 3, 8, 20, 50, 150);
    traits->lifetime = ceil(events / (double)traits->tokens);
    traits->grid = PICK(rng, 0, 0.1, 0.25, 1, 1, 2);
    traits->warmup = PICK(rng, 0, 0, 1, floor(traits->lifetime / 3));
    traits->largest_payload = (size_t)PICK(rng, 8, 8, 40, 40, 300, 300, 2000, PAYLOAD_MAX);

    traits->chance.remote = PICK(rng, 0.1, 0.5, 0.9, 1);
    traits->chance.state_dependent = PICK(rng, 0, 0.1, 0.5, 1);
    traits->chance.no_delay = PICK(rng, 0, 0.1, 0.5);
    traits->chance.tiny_delay = PICK(rng, 0, 0, 0.1);
    traits->chance.absolute = PICK(rng, 0, 0.3);
    traits->chance.priority = PICK(rng, 0, 0.2, 1);
    traits->chance.payload = PICK(rng, 0, 0.3, 1);
    traits->chance.fan_out = PICK(rng, 0, 0.05, 0.2);
    traits->chance.far_future = PICK(rng, 0, 0, 0.02);
    traits->chance.print = PICK(rng, 0, 0.02, 0.3);
    traits->chance.emit = PICK(rng, 0, 0.05, 0.5);
    traits->chance.record = PICK(rng, 0, 0.1, 1);
    traits->chance.spend = PICK(rng, 0, 0, 0.01);
    traits->chance.stop = PICK(rng, 0, 0, 0, 2 / events);
    traits->chance.failure = PICK(rng, 0, 0, 0, 0, 1.5 / events);
    traits->chance.trap = PICK(rng, 0, 0.01, 0.3);
    traits->chance.errand = PICK(rng, 0, 0, 0.3, 0.8, 1);
    traits->impact_times = twk_chance(rng, 0.8);
}

static void draw_scheduling(struct traits *traits, twk_rng *rng)
{
    traits->chance.timer = PICK(rng, 0, 0, 0, 0.1, 0.6);
    traits->chance.multicast = PICK(rng, 0, 0, 0.02, 0.2);
    traits->chance.warn = PICK(rng, 0, 0, 0.01);
    traits->chance.background = PICK(rng, 0, 0, 0, 0, 0.05, 0.7);
    traits->samplers = (uint64_t)PICK(rng, 0, 0, 0, 0, 1, 5);
}

/* Leaves a little of all that gives an event a record: ties, effects, heaps, large states. */
static void make_plain(struct traits *traits, twk_rng *rng)
{
    traits->plain = true;
    for (size_t i = 0; i < traits->type_count; i++) {
        struct type_traits *type = &traits->types[i];
        if (i > 0 && twk_chance(rng, 0.2))
            continue;
        type->ballast_words = (size_t)PICK(rng, 0, 0, 1, 7);
        type->has_pointers = false;
        type->uses_heap = twk_chance(rng, 0.15);
        type->saving = twk_chance(rng, 0.5) ? TWK_SAVING_AUTO : TWK_SAVING_COPY;
    }
    /* An LP that is seldom idle never gets rid of its records. */
    traits->groups = (uint64_t)PICK(rng, 24, 60, LPS_MAX) / group_size(traits);
    traits->lps = traits->groups * group_size(traits);
    traits->grid = PICK(rng, 0, 0, 0.1, traits->grid);
    traits->impact_times = twk_chance(rng, 0.2);
    traits->lifetime *= 4;
    traits->chance.stop /= 4;
    traits->chance.failure /= 4;
    const double share = PICK(rng, 0, 0.05, 0.2);
    traits->chance.no_delay *= share;
    traits->chance.fan_out *= share;
    traits->chance.timer *= share;
    traits->chance.print *= share;
    traits->chance.emit *= share;
    traits->chance.record *= share;
}

/* Timers and multicasts cannot be given an order. */
static void take_own_order(struct traits *traits)
{
    traits->own_order = true;
    traits->chance.timer = traits->chance.multicast = 0;
}

static void draw_lookahead(struct traits *traits, twk_rng *rng)
{
    traits->lookahead = PICK(rng, 0.1, 0.25, 1, 3);
    traits->lifetime *= ceil(traits->lookahead);
    /* An own order rules out archives, so only a promise lets its events run unsaved. */
    traits->declares_lookahead = twk_chance(rng, traits->own_order ? 0.9 : 0.6);
    traits->forgoes_stop =
        traits->declares_lookahead && twk_chance(rng, traits->own_order ? 0.9 : 0.6);
    traits->chance.breach = PICK(rng, 0, 0, traits->declares_lookahead ? 2e-4 : 3e-3);
    traits->chance.deferred_stop = traits->forgoes_stop ? PICK(rng, 1, 1, 0.7) : PICK(rng, 0, 0.5);
    traits->chance.stop *= PICK(rng, 1, 1, 10);
}

/* Whole numbers, so that horizons fall on events' times, and now and then on each other. */
static void draw_horizons(struct scenario *scenario, twk_rng *rng)
{
    const twk_time lifetime = scenario->traits.lifetime;
    const twk_time end = PICK(rng, lifetime, lifetime, 2 * lifetime + 10, INFINITY);
    const size_t pauses = twk_chance(rng, 0.6) ? 0 : twk_below(rng, HORIZONS_MAX);
    twk_time horizon = 0;
    for (size_t i = 0; i < pauses; i++) {
        horizon += floor(twk_uniform(rng) * (lifetime - horizon));
        scenario->horizons[i] = horizon;
    }
    scenario->horizons[pauses] = end;
    scenario->horizon_count = pauses + 1;
    scenario->config.end_time = end;
}

static void draw_cluster(twk_config *config, twk_rng *rng)
{
    config->virtual_ranks = (uint64_t)PICK(rng, 2, 2, 2, 3, 3, 4, 4, 5, 7, 8, 16, 0);
    if (config->virtual_ranks == 0)
        config->virtual_ranks = (uint64_t)twk_between(rng, 17, 64);
    config->virtual_seed = twk_bits(rng);
    config->virtual_event_cost = PICK(rng, 1e-7, 1e-6, 1e-6, 1e-5);
    config->virtual_latency = config->virtual_event_cost * PICK(rng, 0, 0.5, 3, 20, 200);
    config->virtual_control_latency = config->virtual_latency * PICK(rng, NAN, NAN, 0.02, 1, 5);
    config->virtual_slowdown = PICK(rng, 1, 1, 3, 30);
}

/* Returns the policies that go with the limit, or NULL for any. */
static const char *draw_limit(struct scenario *scenario, twk_rng *rng)
{
    static const char *const remedies[] = {
        "pruneback,artificial-rollback", "pruneback,artificial-rollback,lazy",
        "window,pruneback,artificial-rollback", "artificial-rollback,pruneback",
        "cancelback,artificial-rollback"};
    scenario->limit = (enum limit)PICK(rng, LIMIT_NONE, LIMIT_NONE, LIMIT_NONE, LIMIT_ANY,
                                       LIMIT_ANY, LIMIT_GUARANTEED);
    scenario->peaks = scenario->limit == LIMIT_ANY ? exp2(4 * twk_uniform(rng) - 2) : 1.5;
    if (scenario->limit == LIMIT_NONE || (scenario->limit == LIMIT_ANY && twk_chance(rng, 0.5)))
        return NULL;
    return remedies[twk_below(rng, sizeof remedies / sizeof *remedies)];
}

/* Mostly those that leave the journal open, or else NULL for any. */
static const char *draw_plain_policies(twk_rng *rng)
{
    static const char *const sets[] = {"none", "window", "window", "elastic", "window,lazy", NULL};
    return sets[twk_below(rng, sizeof sets / sizeof *sets)];
}

static const char *draw_skipping_policies(twk_rng *rng, bool with_remedies)
{
    static const char *const sets[] = {"skip-saving",
                                       "window,skip-saving",
                                       "window,skip-saving",
                                       "skip-saving,elastic",
                                       "skip-saving,meddler",
                                       "skip-saving,lazy",
                                       "skip-saving,lookback",
                                       "reckless",
                                       "reckless",
                                       "window,reckless"};
    if (with_remedies)
        return twk_chance(rng, 0.7) ? "window,skip-saving,pruneback,artificial-rollback"
                                    : "reckless,pruneback,artificial-rollback";
    return sets[twk_below(rng, sizeof sets / sizeof *sets)];
}

/* Those that seldom get to act when they are drawn among all. */
static const char *draw_rare_policies(twk_rng *rng)
{
    static const char *const sets[] = {"ofc",
                                       "ofc",
                                       "ofc",
                                       "ofc,lazy",
                                       "elastic,ofc",
                                       "filter",
                                       "lookback",
                                       "lookback",
                                       "lookback-gvt",
                                       "lookback-gvt",
                                       "window,skip-saving,balance"};
    return sets[twk_below(rng, sizeof sets / sizeof *sets)];
}

/* Flags that few runs give. A run with measured costs does not repeat, but its result does. */
static void draw_rare_flags(struct scenario *scenario, twk_rng *rng)
{
    twk_config *config = &scenario->config;
    if (scenario->mapping == MAPPING_BLOCK && twk_chance(rng, 0.7))
        scenario->mapping = MAPPING_DEFAULT;
    if (scenario->mapping == MAPPING_CYCLIC && twk_chance(rng, 0.3))
        scenario->mapping = MAPPING_CYCLIC_BLOCKS;
    config->safe_moves_only = twk_chance(rng, scenario->mapping == MAPPING_DEFAULT ? 0.3 : 0.02);
    scenario->is_metered = twk_chance(rng, 0.1);
    if (config->virtual_ranks > 0 && twk_chance(rng, 0.05))
        config->virtual_latency = config->virtual_control_latency = NAN;
    if (config->virtual_ranks > 0 && twk_chance(rng, 0.02))
        config->virtual_event_cost = NAN;
}

static void run_alone(struct scenario *scenario)
{
    scenario->config.virtual_ranks = 0;
    scenario->ranks = 1;
}

static void draw_kernel(struct scenario *scenario, uint64_t leg,
                        const struct constraints *constraints)
{
    twk_config *config = &scenario->config;
    twk_rng rng = twk_stream(scenario->traits.seed, "kernel", leg);
    scenario->mapping = (enum mapping)twk_below(&rng, MAPPING_FUNCTION + 1);
    config->saving = twk_chance(&rng, 0.5) ? TWK_SAVING_AUTO : draw_saving(&rng);
    if (scenario->traits.plain)
        config->saving = TWK_SAVING_AUTO;
    config->gvt_interval = PICK(&rng, 0, 0, 1e-5, 1e-3);

    rng = twk_stream(scenario->traits.seed, "cluster", leg);
    if (constraints->processes == 0)
        draw_cluster(config, &rng);
    if (scenario->traits.plain && config->virtual_ranks > 4 && twk_chance(&rng, 0.7))
        config->virtual_ranks = 2;
    rng = twk_stream(scenario->traits.seed, "threads", leg);
    config->threads =
        constraints->threads ? (uint64_t)PICK(&rng, 1, 2, 2, 2, 2, 3, 3, 4, 5, 6, 7, 8) : 1;
    scenario->ranks = constraints->processes * (int)config->threads + (int)config->virtual_ranks;
    rng = twk_stream(scenario->traits.seed, "flags", leg);
    draw_rare_flags(scenario, &rng);
}

static void draw_traits(struct traits *traits)
{
    twk_rng rng = twk_stream(traits->seed, "model", 0);
    draw_lps(traits, &rng);
    draw_behavior(traits, &rng);
    rng = twk_stream(traits->seed, "scheduling", 0);
    draw_scheduling(traits, &rng);
    rng = twk_stream(traits->seed, "plain", 0);
    if (twk_chance(&rng, 0.25))
        make_plain(traits, &rng);
    rng = twk_stream(traits->seed, "promises", 0);
    traits->allows_moves = twk_chance(&rng, 0.5);
    if (twk_chance(&rng, 0.1))
        take_own_order(traits);
    rng = twk_stream(traits->seed, "lookahead", 0);
    if (twk_chance(&rng, 0.35))
        draw_lookahead(traits, &rng);
}

static bool draw_policies(struct scenario *scenario, const struct constraints *constraints)
{
    const uint64_t seed = scenario->traits.seed;
    twk_rng rng = twk_stream(seed, "memory", 0);
    const char *policies = draw_limit(scenario, &rng);
    if (scenario->traits.lookahead > 0 && twk_chance(&rng, 0.85))
        policies = draw_skipping_policies(&rng, policies != NULL);
    if (!policies && scenario->traits.plain)
        policies = draw_plain_policies(&rng);
    const bool is_rare = scenario->limit != LIMIT_GUARANTEED && twk_chance(&rng, 0.14);
    if (is_rare)
        policies = draw_rare_policies(&rng);
    if (constraints->policies) {
        policies = constraints->policies;
        scenario->limit = scenario->limit == LIMIT_NONE ? LIMIT_NONE : LIMIT_ANY;
    }

    rng = twk_stream(seed, "policies", 0);
    if (!policy_set_draw(&scenario->policies, &rng, policies, &scenario->config))
        return false;
    if (scenario->traits.own_order)
        policy_set_remove(&scenario->policies, "ofc");
    if (twk_chance(&rng, 0.6))
        policy_set_reclaim_boldly(&scenario->policies);
    if (scenario->traits.lookahead > 0 && twk_chance(&rng, 0.5))
        policy_set_assume_lookahead(&scenario->policies, scenario->traits.lookahead);
    if (scenario->limit == LIMIT_GUARANTEED)
        policy_set_use_defaults(&scenario->policies, "artificial-rollback");
    rng = twk_stream(seed, "moves", 0);
    policy_set_draw_moves(&scenario->policies, &rng, is_rare ? 0.65 : 0.4);
    return true;
}

bool scenario_draw(struct scenario *scenario, uint64_t seed, const struct constraints *constraints)
{
    *scenario =
        (struct scenario){.traits.seed = seed, .config = twk_config_defaults(), .fork_seed = seed};
    draw_traits(&scenario->traits);
    scenario->config.seed = seed;
    scenario->config.warmup = scenario->traits.warmup;

    twk_rng rng = twk_stream(seed, "horizons", 0);
    draw_horizons(scenario, &rng);
    draw_kernel(scenario, 0, constraints);
    if (!draw_policies(scenario, constraints))
        return false;

    rng = twk_stream(seed, "watching", 0);
    scenario->logs_events = twk_chance(&rng, 0.05);
    if (constraints->processes == 0 && scenario->limit == LIMIT_NONE && twk_chance(&rng, 0.08)) {
        run_alone(scenario);
        scenario->config.check = twk_chance(&rng, 0.3);
    }
    return true;
}

/* A fork takes another course than the sequential run that a guaranteed limit was made for. */
static void draw_fork(struct scenario *scenario)
{
    twk_rng rng = twk_stream(scenario->traits.seed, "fork", 0);
    if (scenario->limit == LIMIT_GUARANTEED || !twk_chance(&rng, 0.5))
        return;
    scenario->fork_seed += (uint64_t)PICK(&rng, 0, 1, 1, 1e9);
    scenario->fork_salt = (uint64_t)PICK(&rng, 0, 1);
}

void scenario_draw_prologue(struct scenario *scenario, struct scenario *prologue,
                            const struct constraints *constraints)
{
    twk_rng rng = twk_stream(scenario->traits.seed, "prologue", 0);
    if (scenario->traits.own_order || !twk_chance(&rng, 0.3))
        return;
    *prologue = (struct scenario){.traits = scenario->traits,
                                  .horizon_count = 1,
                                  .config = scenario->config,
                                  .logs_events = scenario->logs_events};
    prologue->config.check = false;
    const twk_time latest = scenario->horizons[0];
    const twk_time between = twk_uniform(&rng) * fmin(latest, scenario->traits.lifetime);
    prologue->config.end_time = prologue->horizons[0] =
        PICK(&rng, between, floor(between), latest, latest);
    if (twk_chance(&rng, prologue->config.end_time == latest ? 0.8 : 0.2))
        prologue->interrupt_after = 1 + twk_below(&rng, (uint64_t)PICK(&rng, 5, 100, 1000));

    draw_kernel(prologue, 1, constraints);
    if (constraints->processes == 0 && twk_chance(&rng, 0.1))
        run_alone(prologue);
    const char *policies = constraints->policies;
    if (!policies && scenario->traits.lookahead > 0)
        policies = draw_skipping_policies(&rng, false);
    if (!policy_set_draw(&prologue->policies, &rng, policies, &prologue->config))
        return;
    policy_set_draw_moves(&prologue->policies, &rng, 0.4);
    prologue->config.checkpoint_every = twk_chance(&rng, 0.05) ? 1e-3 : 0;
    scenario->prologue = prologue;
    draw_fork(scenario);
}

size_t type_of(const struct traits *traits, twk_lp_id lp)
{
    if (lp >= traits->groups * group_size(traits))
        return 0;
    size_t type = 0;
    for (uint64_t place = lp % group_size(traits); place >= traits->types[type].per_group; type++)
        place -= traits->types[type].per_group;
    return type;
}

bool in_one_group(const struct traits *traits, twk_lp_id lp, twk_lp_id other)
{
    const uint64_t size = group_size(traits);
    return lp == other || (lp < traits->groups * size && lp / size == other / size);
}

int scattered_rank(const struct traits *traits, twk_lp_id lp, int ranks)
{
    twk_rng rng = twk_stream(traits->seed, "mapping", lp);
    return (int)twk_below(&rng, (uint64_t)ranks);
}
