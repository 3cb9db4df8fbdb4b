#include "cli/request/request.h"

#include "base/options.h"
#include "model/arrays.h"
#include "run/config.h"
#include "run/model_names.h"
#include "run/policy_rules.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <timewarp/policies.h>

static const char *const progress_modes[] = {"auto", "on", "off", NULL};

#define FIELD(name) .offset = offsetof(struct command_flags, name)

static const twk_option command_options[] = {
    {"policy", "the policies to use, separated by commas; they are listed below", TWK_OPTION_TEXT,
     FIELD(policy)},
    {"json", "write the result as JSON; - puts it alone on standard output", TWK_OPTION_PATH,
     FIELD(json)},
    {"report", "write an HTML page that shows how the run went, or plots a sweep", TWK_OPTION_PATH,
     FIELD(report)},
    {"series", "write the report's curves over wall time as CSV", TWK_OPTION_PATH, FIELD(series)},
    {"write-graph", "write the LPs' measured load and traffic, for METIS to partition",
     TWK_OPTION_PATH, FIELD(graph)},
    {"progress", "show progress on standard error; on redraws one line, even under mpiexec",
     TWK_OPTION_CHOICE, FIELD(progress), .choices = progress_modes},
    {"config", "read flags from name = value lines, or from a JSON result to repeat its run",
     TWK_OPTION_PATH, FIELD(config)},
    {"compare", "run under each policy that applies, and rank them by speed", TWK_OPTION_FLAG,
     FIELD(compare)},
    {"compare-runs", "how often --compare runs each policy", TWK_OPTION_INTEGER,
     FIELD(compare_runs), .min = 1, .max = 10000},
    {"compare-patience",
     "give up on a compared run that takes this many times as long as the quickest",
     TWK_OPTION_REAL, FIELD(compare_patience), .min = 1, .max = INFINITY},
    {"replications", "run with this many seeds, and give each result with its 95% interval",
     TWK_OPTION_INTEGER, FIELD(replications), .min = 1, .max = 1e9},
    {"sweep",
     "run with each value of a flag, as in A,B,C or FROM:TO:STEP, and write CSV; repeat it for "
     "every combination",
     TWK_OPTION_TEXT, FIELD(sweep)},
    {"csv", "write the results of --sweep or --replications to this file", TWK_OPTION_PATH,
     FIELD(csv)},
    {0},
};

static struct flag_group *add_group(struct request *request, const twk_option *options,
                                    void *values)
{
    static const twk_option no_options[] = {{0}};
    struct flag_group *group = &request->groups[request->group_count++];
    *group = (struct flag_group){options != NULL ? options : no_options, values, .selected = true};
    return group;
}

static void offer_policy(struct request *request, twk_policy policy)
{
    const twk_policy_type *type = policy.type;
    const void *defaults = policy.options != NULL ? policy.options : type->defaults;
    struct flag_group *group =
        add_group(request, type->options, copy_of(defaults, type->options_size));
    group->policy = type;
    group->selected = false;
}

/* Replaces the table of one of the library's groups by a copy without the flags that the model
 * takes. Those keep their defaults. Returns false if memory runs out. */
static bool yield_flags(struct flag_group *group, const twk_model *model)
{
    size_t count = 0;
    size_t taken = 0;
    for (; group->options[count].name != NULL; count++)
        taken += model_takes_flag(model, group->options[count].name);
    if (taken == 0)
        return true;
    group->remaining = calloc(count - taken + 1, sizeof *group->remaining);
    if (group->remaining == NULL)
        return false;
    for (size_t i = 0, kept = 0; i < count; i++)
        if (!model_takes_flag(model, group->options[i].name))
            group->remaining[kept++] = group->options[i];
    group->options = group->remaining;
    return true;
}

static bool gather_groups(struct request *request)
{
    const twk_model *model = request->model;
    size_t bundled = 0;
    while (twk_bundled_policy(bundled).type != NULL)
        bundled++;
    size_t capacity = GROUP_FIRST_POLICY + bundled + model->policy_count;
    request->groups = calloc(capacity, sizeof *request->groups);
    request->policies = calloc(capacity, sizeof *request->policies);
    if (request->groups == NULL || request->policies == NULL)
        return false;

    add_group(request, model->options, copy_of(model->parameters, model->parameters_size));
    add_group(request, config_options(), &request->config);
    add_group(request, command_options, &request->flags);
    for (size_t i = 0; i < bundled; i++)
        if (!model_takes_policy(model, twk_bundled_policy(i).type->name))
            offer_policy(request, twk_bundled_policy(i));
    for (size_t i = GROUP_CONFIG; i < request->group_count; i++)
        if (!yield_flags(&request->groups[i], model))
            return false;
    for (size_t i = 0; i < model->policy_count; i++)
        offer_policy(request, model->policies[i]);

    for (size_t i = 0; i < request->group_count; i++)
        if (request->groups[i].values == NULL)
            return false;
    if (model->parameters_size > 0)
        request->config.parameters = request->groups[GROUP_MODEL].values;
    return true;
}

static twk_status check_model(const twk_model *model, struct error *error)
{
    if (model == NULL || model->name == NULL)
        return error_set(error, TWK_INVALID, "twk_main needs a model with a name");
    if (model->policy_count > 0 && model->policies == NULL)
        return error_set(error, TWK_INVALID, "the model has a policy_count, but no policies");
    for (size_t i = 0; i < model->policy_count; i++)
        policies_check(&model->policies[i], 1, error);
    return options_check_table(model->options, model->parameters_size, model->name, error);
}

/* Only policies may share a flag. */
static twk_status check_distinct(const struct flag_group *a, const struct flag_group *b,
                                 struct error *error)
{
    if (a->policy != NULL && b->policy != NULL) {
        if (strcmp(a->policy->name, b->policy->name) != 0)
            return TWK_OK;
        return error_set(error, TWK_INVALID, "two policies are named '%s': rename the model's",
                         a->policy->name);
    }
    for (const twk_option *option = a->options; option->name != NULL; option++)
        if (options_find(b->options, option->name) != NULL)
            return error_set(error, TWK_INVALID,
                             "--%s is declared twice: rename the model's option", option->name);
    return TWK_OK;
}

static twk_status check_names(const struct request *request, struct error *error)
{
    static const twk_option requests[] = {{.name = "help"}, {.name = "version"}, {0}};
    for (size_t i = 0; i < request->group_count; i++) {
        check_distinct(&(struct flag_group){.options = requests}, &request->groups[i], error);
        for (size_t j = 0; j < i; j++)
            check_distinct(&request->groups[i], &request->groups[j], error);
    }
    return error->status;
}

twk_status request_init(struct request *request, const twk_model *model, struct error *error)
{
    *request =
        (struct request){.model = model,
                         .flags = {.compare_runs = 3, .compare_patience = 10, .replications = 1},
                         .config = twk_config_defaults()};
    check_model(model, error);
    if (error->status != TWK_OK)
        return error->status;
    request->config.end_time = model->end_time == 0 ? INFINITY : model->end_time;
    if (!gather_groups(request))
        return error_set(error, TWK_OUT_OF_MEMORY, "there is no memory to read the flags");
    return check_names(request, error);
}

void request_destroy(struct request *request)
{
    for (size_t i = 0; i < request->group_count; i++) {
        if (i != GROUP_CONFIG && i != GROUP_COMMAND)
            free(request->groups[i].values);
        free(request->groups[i].remaining);
    }
    free(request->groups);
    free(request->policies);
    assignments_destroy(&request->given);
}

bool request_is_experiment(const struct request *request)
{
    const struct command_flags *flags = &request->flags;
    return flags->compare || flags->replications > 1 || flags->sweep != NULL || flags->csv != NULL;
}

const struct flag_group *request_group_with(const struct request *request, const char *name)
{
    const struct flag_group *found = NULL;
    for (size_t i = 0; i < request->group_count; i++) {
        const struct flag_group *group = &request->groups[i];
        if (options_find(group->options, name) == NULL)
            continue;
        if (found == NULL || (group->selected && !found->selected))
            found = group;
    }
    return found;
}
