#include "swarm/policy_set.h"

#include "base/options.h"
#include "swarm/meddler.h"
#include "swarm/reckless.h"

#include <math.h>
#include <string.h>
#include <timewarp/policies.h>

enum { HOSTILE_VALUES = 6, ATTEMPTS = 200 };

/* A policy may have a row for each option that has hostile values. The first gives its evidence. */
static const struct note {
    const char *policy;
    const char *evidence; /* the counter that shows that it acted; NULL: any of its counters */
    const char *option;
    const char *values[HOSTILE_VALUES]; /* as on the command line */
} notes[] = {
    {"window", "window.waited_seconds", "window", {"auto", "1e-300", "0.25", "1", "5", "1e300"}},
    {"elastic", "elastic.waits", "elastic-scale", {"auto", "0", "1e-300", "1e-6", "1e-4", "1e300"}},
    {"elastic", NULL, "elastic-first-scale", {"1e-308", "1e-9", "1e308"}},
    {"elastic", NULL, "elastic-threshold", {"auto", "0", "1e-300", "1", "1e300"}},
    {"elastic", NULL, "elastic-allowance", {"0", "1000"}},
    {"balance", "balance.moved", "balance-tolerance", {"0", "0.01", "1e300"}},
    {"reckless", "reckless.replays", NULL, {NULL}},
    {"lazy", "lazy.kept", NULL, {NULL}},
    {"lookback",
     "lookback.kept",
     "lookback",
     {"weak,impact,dynamic", "weak,impact", "strong", "weak-only", "impact", "dynamic-only"}},
    {"lookback-gvt", "lookback-gvt.released_early", "lookback-gvt-direct", {"true"}},
    {"filter", "filter.discarded", "filter-assumptions", {"0", "1", "2", "4", "5", "64"}},
    {"filter", NULL, "filter-threshold", {"0", "1e-300", "0.1", "0.3", "0.6", "1"}},
    {"skip-saving",
     "skip-saving.unsaved",
     "skip-saving-lookahead",
     {"0.1", "0.25", "1", "3", "1e300"}},
    {"skip-saving", NULL, "skip-saving-archive-interval", {"auto", "0", "1e-5", "1e-3"}},
    {"ofc", "ofc.catastrophes", "ofc-risk", {"0.999999", "0.99", "0.9", "0.5", "0.1", "1e-300"}},
    {"ofc", NULL, "ofc-caution", {"1", "1.01", "1e300"}},
    {"ofc", NULL, "ofc-samples", {"2", "3"}},
    {"ofc", NULL, "ofc-window", {"0", "1", "5"}},
    {"ofc", NULL, "ofc-archive-interval", {"auto", "0", "1e-5", "1e-3"}},
    {"ofc", NULL, "ofc-audit", {"false"}},
};

twk_policy policy_candidate(size_t index)
{
    if (index >= 2)
        return twk_bundled_policy(index - 2);
    return (twk_policy){.type = index == 0 ? &meddler : &reckless};
}

/* A NULL option finds the policy's first row. */
static const struct note *find_note(const twk_policy_type *type, const char *option)
{
    for (size_t i = 0; i < sizeof notes / sizeof *notes; i++) {
        const struct note *note = &notes[i];
        if (strcmp(note->policy, type->name) == 0 &&
            (!option || (note->option && strcmp(note->option, option) == 0)))
            return note;
    }
    return NULL;
}

static size_t count_strings(const char *const *strings, size_t most)
{
    size_t count = 0;
    while (count < most && strings[count])
        count++;
    return count;
}

/* Over many orders of magnitude, from either end of the range. */
static double draw_number(const twk_option *option, twk_rng *rng, double widest)
{
    const bool bounded = option->max > option->min && option->max - option->min <= widest;
    const double span = bounded ? option->max - option->min : widest;
    const double step = ldexp(span * twk_uniform(rng), -(int)twk_below(rng, 12));
    return bounded && twk_chance(rng, 0.5) ? option->max - step : option->min + step;
}

static void draw_from_table(const twk_option *option, twk_rng *rng, void *field)
{
    switch (option->kind) {
    case TWK_OPTION_FLAG:
        *(bool *)field = twk_chance(rng, 0.5);
        break;
    case TWK_OPTION_INTEGER:
        *(uint64_t *)field = (uint64_t)draw_number(option, rng, 1000);
        break;
    case TWK_OPTION_BYTES:
        *(uint64_t *)field = (uint64_t)draw_number(option, rng, 1 << 20);
        break;
    case TWK_OPTION_REAL:
        *(double *)field =
            option->automatic && twk_chance(rng, 0.3) ? NAN : draw_number(option, rng, 100);
        break;
    case TWK_OPTION_CHOICE:
        *(int *)field = (int)twk_below(rng, count_strings(option->choices, SIZE_MAX));
        break;
    case TWK_OPTION_SET:
        *(unsigned *)field = (unsigned)twk_below(rng, 1U << count_strings(option->choices, 31));
        break;
    case TWK_OPTION_TEXT:
    case TWK_OPTION_PATH:
        break;
    }
}

/* An option keeps its default, takes a hostile value, or is drawn from its range. */
static bool draw_option(const twk_policy_type *type, const twk_option *option, twk_rng *rng,
                        unsigned char *options)
{
    const struct note *note = find_note(type, option->name);
    if (twk_chance(rng, 0.3))
        return true;
    if (!note || twk_chance(rng, 0.4)) {
        draw_from_table(option, rng, options + option->offset);
        return true;
    }
    struct error error = {0};
    const char *value = note->values[twk_below(rng, count_strings(note->values, HOSTILE_VALUES))];
    if (option_parse(option, value, options, &error) == TWK_OK)
        return true;
    fprintf(stderr, "a hostile value is refused: %s\n", error.message);
    return false;
}

static bool add_policy(struct policy_set *set, size_t candidate, twk_rng *rng)
{
    const twk_policy_type *type = policy_candidate(candidate).type;
    if (set->count == POLICIES_MAX || type->options_size > POLICY_OPTION_BYTES)
        return false;
    struct drawn_policy *policy = &set->items[set->count++];
    policy->candidate = candidate;
    if (type->options_size > 0)
        memcpy(policy->options, type->defaults, type->options_size);
    for (const twk_option *option = type->options; option && option->name; option++)
        if (!draw_option(type, option, rng, policy->options))
            return false;
    return true;
}

static size_t count_candidates(void)
{
    size_t count = 0;
    while (policy_candidate(count).type)
        count++;
    return count;
}

static bool add_named(struct policy_set *set, twk_rng *rng, const char *names)
{
    while (*names) {
        const size_t length = strcspn(names, ",");
        size_t candidate = 0;
        for (; candidate < count_candidates(); candidate++) {
            const char *name = policy_candidate(candidate).type->name;
            if (strlen(name) == length && strncmp(name, names, length) == 0)
                break;
        }
        if (candidate == count_candidates() || !add_policy(set, candidate, rng))
            return false;
        names += length + (names[length] == ',');
    }
    return true;
}

/* Up to four, in any order, since the order decides who is asked first. */
static bool add_any(struct policy_set *set, twk_rng *rng)
{
    static const double weights_by_count[] = {1, 4, 5, 3, 2};
    uint64_t taken = 0;
    for (size_t left = twk_weighted(rng, weights_by_count, 5); left > 0; left--) {
        const size_t candidate = twk_below(rng, count_candidates());
        if (!(taken >> candidate & 1) && !add_policy(set, candidate, rng))
            return false;
        taken |= UINT64_C(1) << candidate;
    }
    return true;
}

static twk_status refuse_to_set_up(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    return twk_refuse(builder, "the config was accepted");
}

/* Asks with an empty model, so that a redraw cannot hide that the real one is wrongly refused. */
static bool is_accepted(const struct policy_set *set, twk_config config)
{
    const twk_model probe = {.name = "probe", .setup = refuse_to_set_up};
    twk_policy list[POLICIES_MAX];
    policy_set_apply(set, list, &config);
    twk_simulation *simulation;
    twk_create(&probe, &config, &simulation);
    const bool accepted = strstr(twk_error(simulation), "the config was accepted") != NULL;
    twk_destroy(simulation);
    return accepted;
}

bool policy_set_draw(struct policy_set *set, twk_rng *rng, const char *names,
                     const twk_config *config)
{
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        set->count = set->shuffler.rounds = 0;
        if (!(names ? add_named(set, rng, names) : add_any(set, rng)))
            return false;
        if (is_accepted(set, *config))
            return true;
    }
    return false;
}

void policy_set_use_defaults(struct policy_set *set, const char *name)
{
    for (size_t i = 0; i < set->count; i++) {
        const twk_policy_type *type = policy_candidate(set->items[i].candidate).type;
        if (strcmp(type->name, name) == 0)
            memcpy(set->items[i].options, type->defaults, type->options_size);
    }
}

void policy_set_remove(struct policy_set *set, const char *name)
{
    for (size_t i = 0; i < set->count; i++)
        if (strcmp(policy_candidate(set->items[i].candidate).type->name, name) == 0)
            set->items[i] = set->items[--set->count];
}

void policy_set_reclaim_boldly(struct policy_set *set)
{
    for (size_t i = 0; i < set->count; i++) {
        if (policy_candidate(set->items[i].candidate).type != twk_ofc(NULL).type)
            continue;
        twk_ofc_options *options = (void *)set->items[i].options;
        options->risk = 0.99;
        options->samples = 2;
        options->sampling = 1;
        options->audit = false;
    }
}

void policy_set_assume_lookahead(struct policy_set *set, twk_time lookahead)
{
    for (size_t i = 0; i < set->count; i++)
        if (policy_candidate(set->items[i].candidate).type == twk_skip_saving(NULL).type)
            memcpy(set->items[i].options + offsetof(twk_skip_saving_options, lookahead), &lookahead,
                   sizeof lookahead);
}

bool policy_set_moves(const struct policy_set *set)
{
    for (size_t i = 0; i < set->count; i++)
        if (policy_candidate(set->items[i].candidate).type->place)
            return true;
    return set->shuffler.rounds > 0;
}

void policy_set_draw_moves(struct policy_set *set, twk_rng *rng, double chance)
{
    if (set->count == 0 || policy_set_moves(set) || !twk_chance(rng, chance))
        return;
    set->shuffler.seed = twk_bits(rng);
    set->shuffler.rounds = UINT64_C(1) << twk_below(rng, 6);
}

void policy_set_apply(const struct policy_set *set, twk_policy list[POLICIES_MAX],
                      twk_config *config)
{
    for (size_t i = 0; i < set->count; i++) {
        list[i] = policy_candidate(set->items[i].candidate);
        if (list[i].type->options_size > 0)
            list[i].options = set->items[i].options;
    }
    config->policies = list;
    config->policy_count = set->count;
    if (set->shuffler.rounds > 0)
        list[config->policy_count++] = shuffler(&set->shuffler);
}

void policy_set_print(const struct policy_set *set, FILE *file)
{
    fputs(set->count == 0 ? "  policies: the default" : "  policies:", file);
    for (size_t i = 0; i < set->count; i++) {
        const twk_policy_type *type = policy_candidate(set->items[i].candidate).type;
        fprintf(file, " %s", type->name);
        for (const twk_option *option = type->options; option && option->name; option++) {
            char value[64];
            option_format(option, set->items[i].options, value, sizeof value);
            fprintf(file, " --%s=%s", option->name, value);
        }
    }
    if (set->shuffler.rounds > 0)
        fprintf(file, " shuffler, every %d rounds", (int)set->shuffler.rounds);
    fputc('\n', file);
}

bool policy_acted(const twk_policy_type *type, const twk_result *result)
{
    const struct note *note = find_note(type, NULL);
    if (note && note->evidence)
        return twk_result_policy_counter(result, note->evidence) > 0;
    if (type->capabilities & TWK_LEAVES_OPTIMISM_FREE)
        return twk_result_summary(result)->rollbacks > 0;
    for (const twk_counter *counter = type->counters; counter && counter->name; counter++) {
        char name[128];
        snprintf(name, sizeof name, "%s.%s", type->name, counter->name);
        if (twk_result_policy_counter(result, name) > 0)
            return true;
    }
    return false;
}
