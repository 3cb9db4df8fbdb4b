/* The part of the API that a model uses. Each team's runner passes a baton on to the next team's,
 * and tells its own judge. */
#include "compatibility.h"

#include <math.h>
#include <string.h>

enum { BATON, NEWS };

struct context {
    struct relay relay;
    twk_type_id runners, judges;
    twk_metric passes, pace, load, spread;
    twk_metric handovers, laps_run, diary;
};

struct runner {
    uint64_t hash;
    twk_block diary;
    twk_time since;
};

uint64_t records_committed;

static double draw_from_all(twk_rng *rng)
{
    static const double weights[] = {1, 2, 3};
    double sum = twk_uniform(rng);
    sum += (double)(twk_bits(rng) % 2);
    sum += (double)twk_below(rng, 3);
    sum += (double)twk_between(rng, -1, 1);
    sum += twk_chance(rng, 0.5);
    sum += twk_normal(rng, 0, 1);
    sum += twk_lognormal(rng, 0, 1);
    sum += twk_gamma(rng, 2, 1);
    sum += twk_weibull(rng, 2, 1);
    sum += twk_pareto(rng, 3, 1);
    sum += twk_triangular(rng, 0, 1, 3);
    sum += (double)twk_geometric(rng, 0.5);
    sum += (double)twk_poisson(rng, 2);
    sum += (double)twk_binomial(rng, 5, 0.5);
    return sum + (double)twk_weighted(rng, weights, COUNT(weights));
}

/* ---- Runners have a heap ---- */

static void start_runner(twk_lp *lp, void *state)
{
    struct runner *runner = state;
    twk_rng own = twk_stream(twk_seed(lp), "start", twk_self(lp));
    twk_reseed(lp, &own);
    runner->diary = twk_alloc(lp, 8);
    twk_send(lp, twk_self(lp), twk_uniform(&own), NULL, 0);
    twk_assert(lp, own.position > 0 && own.stream != 0);
}

static void run(twk_lp *lp, void *state, const twk_event *event)
{
    const struct context *context = twk_context(lp);
    struct runner *runner = state;
    if (context->relay.fails)
        twk_fail(lp, "the baton fell at %g", twk_now(lp));
    if (event->time >= context->relay.stop)
        (twk_self(lp) == 0 ? twk_stop
                           : twk_stop_after_lookahead)(lp); /* alike, with no lookahead */
    const twk_key key = twk_event_key(lp);
    twk_assert(lp, key.time == event->time && key.send_time <= key.time && event->kind == BATON);
    runner->hash = 31 * runner->hash + key.depth + (uint64_t)key.priority + key.shuffle +
                   key.sender + key.ordinal + event->sender;
    runner->diary = twk_resize(lp, runner->diary, 8 + runner->hash % 64);
    memcpy(twk_at(lp, runner->diary), &runner->hash, sizeof runner->hash);
    twk_assert(lp, *(const uint64_t *)twk_read_at(lp, runner->diary) == runner->hash);
    twk_free(lp, twk_alloc(lp, 1));

    const twk_time delay = twk_exponential(twk_random(lp), 1);
    const twk_key unconditional = {0};
    twk_send_with(lp, &(twk_send_options){.to = (twk_self(lp) + 2) % twk_lp_count(lp),
                                          .delay = delay,
                                          .impact = &unconditional,
                                          .dynamic_impact = &unconditional});
    twk_send_with(lp, &(twk_send_options){.to = twk_lp_at(lp, context->judges, twk_index(lp)),
                                          .absolute = true,
                                          .time = floor(event->time) + 1,
                                          .kind = NEWS,
                                          .priority = -1,
                                          .data = &runner->hash,
                                          .size = sizeof runner->hash});
    twk_multicast(lp, &(twk_send_options){0}, NULL, NULL, 0);
    twk_set_timer(lp, 1, &(twk_send_options){.delay = 1, .kind = NEWS, .background = true});
    twk_cancel_timer(lp, 1);
    if (delay < 0)
        twk_warn(lp, "the baton went back in time");
    twk_close_lookback_if(lp, true);
    twk_count(lp, context->passes, 1);
    twk_count(lp, context->handovers, 1);
    twk_count(lp, context->laps_run, 1);
    twk_add_row(lp, context->diary, "%g,%s", event->time, context->relay.title);
    twk_record(lp, context->pace, delay);
    twk_record(lp, context->spread, draw_from_all(twk_random(lp)));
    twk_record_since(lp, context->load, 2, runner->since);
    runner->since = event->time;
    twk_emit(lp, &runner->hash, sizeof runner->hash);
    twk_spend(lp, 0);
}

static void count_record(void *context, twk_lp_id lp, twk_time time, const void *data, size_t size)
{
    expect(context && lp % 2 == 0 && time >= 0 && data && size == sizeof(uint64_t));
    records_committed++;
}

/* ---- Judges keep a sum, which can be undone, and added to in any order ---- */

static void judge(twk_lp *lp, void *state, const twk_event *event)
{
    twk_assert(lp, event->kind == NEWS && event->size == sizeof(uint64_t));
    uint64_t *added = twk_scratch(lp);
    *added = *(const uint64_t *)event->data;
    twk_save(lp, state, sizeof(uint64_t));
    *(uint64_t *)state += *added;
}

static void unjudge(twk_lp *lp, void *state, const twk_event *event)
{
    (void)event;
    *(uint64_t *)state -= *(const uint64_t *)twk_scratch(lp);
}

static twk_lookback_kind any_order(const void *state, const twk_event *straggler)
{
    (void)state, (void)straggler;
    return TWK_LOOKBACK_STRONG;
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(uint64_t));
    twk_printf(lp, "%d has finished\n", (int)twk_self(lp));
}

/* ---- A runner's state, as if it held pointers ---- */

static bool read_runner(void *state, const void *bytes, size_t size)
{
    return size == sizeof(struct runner) && memcpy(state, bytes, size);
}

static size_t write_runner(const void *state, void *bytes, size_t capacity)
{
    if (capacity >= sizeof(struct runner))
        memcpy(bytes, state, sizeof(struct runner));
    return sizeof(struct runner);
}

static bool copy_runner(void *to, const void *from)
{
    return read_runner(to, from, sizeof(struct runner));
}

static void destroy_runner(void *state)
{
    memset(state, 0, sizeof(struct runner));
}

/* ---- The model ---- */

static const twk_state_functions runner_functions = {
    .copy = copy_runner, .destroy = destroy_runner, .write = write_runner, .read = read_runner};

static const twk_lp_type runner_type = {.name = "runner",
                                        .state_size = sizeof(struct runner),
                                        .start = start_runner,
                                        .handle = run,
                                        .finish = finish,
                                        .commit = count_record,
                                        .state_functions = &runner_functions,
                                        .impact_times = true};

static const twk_lp_type judge_type = {.name = "judge",
                                       .state_size = sizeof(uint64_t),
                                       .handle = judge,
                                       .finish = finish,
                                       .saving = TWK_SAVING_REVERSE,
                                       .undo = unjudge,
                                       .scratch_size = sizeof(uint64_t),
                                       .lookback = any_order,
                                       .handle_in_place = judge};

static int rank_of(const void *context, twk_lp_id lp, int ranks)
{
    (void)context;
    return (int)lp % ranks;
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    const struct relay *relay = parameters;
    if (twk_builder_seed(builder) == 13 || twk_builder_warmup(builder) > 100)
        return twk_refuse(builder, "the %s will not start", relay->title);
    struct context *context = calloc(1, sizeof *context);
    if (!context)
        return TWK_OUT_OF_MEMORY;
    twk_set_context(builder, context);
    twk_set_state_version(builder, 0);
    twk_set_changeable(builder, "laps");
    expect(twk_builder_process(builder) >= 0 && twk_builder_config(builder)->end_time >= 0);
    twk_note_input(builder, relay->title, strlen(relay->title));

    const twk_group_member team[] = {{.type = &runner_type, .count = 1}, {&judge_type, 1}};
    twk_add_groups(builder, team, COUNT(team), TEAMS - 1);
    twk_add_lps(builder, &runner_type, 1);
    twk_add_lps(builder, &judge_type, 1);
    twk_set_saves_fields(builder, twk_type_named(builder, "judge"));
    twk_allow_undo_with_heap(builder, twk_type_named(builder, "judge"));
    context->relay = *relay;
    context->runners = twk_type_named(builder, "runner");
    context->judges = twk_type_named(builder, "judge");
    context->passes = twk_add_counter(builder, "passes");
    context->pace = twk_add_mean(builder, "pace");
    context->load = twk_add_time_mean(builder, "load");
    context->spread = twk_add_histogram(builder, "spread", 0, 100, 10);
    context->handovers = twk_add_series(builder, "handovers", 2, 1);
    context->laps_run = twk_add_level(builder, "laps_run", 2, 1.0 / TEAMS);
    context->diary = twk_add_table(builder, "diary", "time,title");

    twk_set_lookahead(builder, 0);
    if (relay->fails)
        twk_forbid_stop(builder);
    twk_allow_moves(builder);
    twk_set_mapping(builder, rank_of);
    const twk_lp_id lps = 2 * (twk_lp_id)TEAMS;
    for (twk_lp_id lp = 0; (lp = twk_next_local(builder, lp)) != TWK_NO_LP; lp++)
        twk_add_link(builder, lp % 2 == 1 ? lp - 1 : (lp + lps - 2) % lps, lp);
    twk_note_lp_input(builder, 0, &relay->size, sizeof relay->size);
    return TWK_OK;
}

static void conclude(twk_result *result, const void *context)
{
    (void)context;
    const twk_series *laps = twk_result_series(result, "laps_run");
    expect(laps->is_level && laps->interval == 2 && strcmp(laps->name, "laps_run") == 0);
    expect(laps->count < 2 || (laps->times[1] == 2 && laps->values[1] >= laps->values[0]));
    twk_result_add(result, "passes_each", twk_result_value(result, "passes") / TEAMS);
}

static const char *const sides[] = {"left", "right", NULL};

#define FIELD(name) .offset = offsetof(struct relay, name)

static const twk_option options[] = {
    {.name = "fails", .help = "drop the baton", .kind = TWK_OPTION_FLAG, FIELD(fails)},
    {"laps", "a number", TWK_OPTION_INTEGER, FIELD(laps), .min = 1, .max = 9},
    {"size", "a size", TWK_OPTION_BYTES, FIELD(size)},
    {"stop", "when to stop", TWK_OPTION_REAL, FIELD(stop), .exclusive = true, .automatic = "never"},
    {"title", "a text", TWK_OPTION_TEXT, FIELD(title)},
    {"file", "a path", TWK_OPTION_PATH, FIELD(file)},
    {"side", "a choice", TWK_OPTION_CHOICE, FIELD(side), .choices = sides},
    {"sides", "a set", TWK_OPTION_SET, FIELD(sides), .choices = sides},
    {0},
};

static const struct relay defaults = {.laps = 1, .stop = NAN, .title = "relay", .sides = 1};
static const twk_policy own_policies[] = {{.type = &observer_policy, .options = NULL}};

const twk_model relay_model = {.name = "relay",
                               .summary = "batons that go round",
                               .setup = setup,
                               .teardown = free,
                               .conclude = conclude,
                               .end_time = 50,
                               .parameters = &defaults,
                               .parameters_size = sizeof defaults,
                               .options = options,
                               .policies = own_policies,
                               .policy_count = COUNT(own_policies)};
