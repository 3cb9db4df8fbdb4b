#include "cli/request/flags.h"

#include "base/options.h"
#include "base/text.h"
#include "cli/request/spelling.h"
#include "run/default_policies.h"
#include "run/model_names.h"

#include <math.h>
#include <string.h>

/* ---- Policies ---- */

static twk_status refuse_policy(const struct request *request, const char *name,
                                struct error *error)
{
    struct spelling spelling = {.typed = name};
    char names[ERROR_CAPACITY];
    struct text list = text_in(names, sizeof names);
    for (size_t i = GROUP_FIRST_POLICY; i < request->group_count; i++) {
        const char *offered = request->groups[i].policy->name;
        text_add(&list, "%s%s", list.length > 0 ? ", " : "", offered);
        spelling_offer(&spelling, offered);
    }
    if (spelling.best != NULL)
        return error_set(error, TWK_INVALID, "--policy: there is no policy '%s'. Did you mean %s?",
                         name, spelling.best);
    return error_set(error, TWK_INVALID, "--policy: there is no policy '%s'. Choose from %s", name,
                     names);
}

static twk_status select_policy(struct request *request, const char *name, struct error *error)
{
    for (size_t i = GROUP_FIRST_POLICY; i < request->group_count; i++) {
        struct flag_group *group = &request->groups[i];
        if (strcmp(group->policy->name, name) != 0)
            continue;
        if (group->selected)
            return error_set(error, TWK_INVALID, "--policy names %s twice: name it once", name);
        group->selected = true;
        request->policies[request->config.policy_count++] =
            (twk_policy){group->policy, group->values};
        request->config.policies = request->policies;
        return TWK_OK;
    }
    return refuse_policy(request, name, error);
}

/* A bad value is passed over here, and refused later with those of the other policies. */
static void preset_flags(const struct flag_group *group, const struct assignments *given)
{
    for (size_t i = 0; i < given->count; i++) {
        const twk_option *option = options_find(group->options, given->items[i].name);
        if (option != NULL)
            option_parse(option, given->items[i].value, group->values, &(struct error){0});
    }
}

/* The default list depends on the options of its throttle, so those are read first. */
static void name_default_policies(struct request *request, const struct assignments *given,
                                  const struct assignments *changes)
{
    const struct flag_group *throttle = &request->groups[GROUP_FIRST_POLICY];
    while (throttle->policy != default_throttle().type)
        throttle++;
    preset_flags(throttle, given);
    preset_flags(throttle, changes);

    twk_policy defaults[DEFAULT_POLICIES_MAX];
    size_t count = default_policies(request->model, &request->config, throttle->values, defaults);
    struct text list = text_in(request->default_list, sizeof request->default_list);
    for (size_t i = 0; i < count; i++)
        text_add_item(&list, defaults[i].type->name);
}

/* A result records the default list too. Repeating its run is no word that moves are safe. */
static bool names_policies(const struct request *request, const struct assignments *given)
{
    const char *list = request->flags.policy;
    return list != NULL &&
           (list != given->recorded_policy || strcmp(list, request->default_list) != 0);
}

static twk_status select_policies(struct request *request, struct error *error)
{
    if (request->flags.policy == NULL)
        request->flags.policy = request->default_list;
    for (const char *list = request->flags.policy;; list++) {
        char name[FLAG_NAME_CAPACITY];
        size_t length = strcspn(list, ",");
        snprintf(name, sizeof name, "%.*s", (int)length, list);
        list += length;
        if (select_policy(request, name, error) != TWK_OK || *list == '\0')
            return error->status;
    }
}

/* ---- Setting values ---- */

static bool is_of_policy(const struct request *request, const char *name)
{
    return request_group_with(request, name)->policy != NULL;
}

/* Sets the flag in each selected group that has it, and returns whether there was one. */
static bool assign(struct request *request, const struct assignment *flag, struct error *error)
{
    const struct flag_group *owner = request_group_with(request, flag->name);
    for (size_t i = 0; i < request->group_count; i++) {
        struct flag_group *group = &request->groups[i];
        const twk_option *option = options_find(group->options, flag->name);
        if (option != NULL && (group->selected || group == owner))
            option_parse(option, flag->value, group->values, error);
    }
    return owner->selected;
}

twk_status flags_refuse_unused(const struct request *request, const struct assignments *source,
                               const struct assignment *flag, struct error *error)
{
    const char *owner = request_group_with(request, flag->name)->policy->name;
    error_set(error, TWK_INVALID,
              "--%s belongs to the policy %s, which this run does not use. Add %s to "
              "--policy, or drop the flag",
              flag->name, owner, owner);
    return assignments_locate_error(source, flag->line, error);
}

static twk_status assign_all(struct request *request, struct assignments *given, bool of_policies,
                             struct error *error)
{
    for (size_t i = 0; i < given->count; i++) {
        struct assignment *flag = &given->items[i];
        if (is_of_policy(request, flag->name) == of_policies)
            flag->used |= assign(request, flag, error);
        if (error->status != TWK_OK)
            return assignments_locate_error(given, flag->line, error);
    }
    return error->status;
}

/* Measured work is for predicting real ranks, and the ones nearest at hand share a host. */
static void choose_default_latency(twk_config *config, const struct assignments *given,
                                   const struct assignments *changes)
{
    static const char name[] = "virtual-latency";
    if (isnan(config->virtual_event_cost) && assignments_find(given, name) == NULL &&
        assignments_find(changes, name) == NULL)
        config->virtual_latency = NAN;
}

/* Two passes, since --policy may come after the flags of a policy. */
twk_status flags_apply(struct request *request, struct assignments *given,
                       struct assignments *changes, struct error *error)
{
    if (assign_all(request, given, false, error) != TWK_OK ||
        assign_all(request, changes, false, error) != TWK_OK)
        return error->status;
    choose_default_latency(&request->config, given, changes);
    if (request->flags.sweep != NULL && request->flags.sweep[0] == '\0')
        request->flags.sweep = NULL;
    name_default_policies(request, given, changes);
    request->config.safe_moves_only = !names_policies(request, given);
    if (select_policies(request, error) != TWK_OK) {
        const struct assignments *source = assignments_find(changes, "policy") ? changes : given;
        const struct assignment *policy = assignments_find(source, "policy");
        return assignments_locate_error(source, policy != NULL ? policy->line : 0, error);
    }
    if (assign_all(request, given, true, error) != TWK_OK)
        return error->status;
    return assign_all(request, changes, true, error);
}

twk_status flags_check_used(const struct request *request, const char *chooser, struct error *error)
{
    const struct assignments *given = &request->given;
    /* A command line that replaces the file's policies also does away with their flags. */
    const struct assignment *policy = assignments_find(given, chooser);
    const bool replaces_policies = policy != NULL && policy->line == 0;
    for (size_t i = 0; i < given->count; i++) {
        const struct assignment *flag = &given->items[i];
        if (flag->used || (flag->line > 0 && replaces_policies))
            continue;
        return flags_refuse_unused(request, given, flag, error);
    }
    return TWK_OK;
}

/* ---- Names ---- */

twk_status flags_refuse_unknown(const struct request *request, const char *kind, const char *typed,
                                const char *name, struct error *error)
{
    struct spelling spelling = {.typed = name};
    for (size_t i = 0; i < request->group_count; i++)
        for (const twk_option *option = request->groups[i].options; option->name != NULL; option++)
            spelling_offer(&spelling, option->name);
    spelling_offer(&spelling, "help");
    spelling_offer(&spelling, "version");

    int length = (int)strcspn(typed, "=");
    if (spelling.best != NULL)
        return error_set(error, TWK_INVALID, "%s '%.*s'. Did you mean --%s?", kind, length, typed,
                         spelling.best);
    return error_set(error, TWK_INVALID, "%s '%.*s'. --help lists the flags", kind, length, typed);
}

bool flag_takes_list(const twk_option *option)
{
    return option->kind == TWK_OPTION_SET || strcmp(option->name, "policy") == 0;
}

bool flag_is_for_single_run(const struct request *request, const char *name)
{
    static const char *const names[] = {"output",  "event-log",  "report",
                                        "series",  "checkpoint", "checkpoint-every",
                                        "restart", "tables",     "write-graph"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strcmp(name, names[i]) == 0)
            return !model_takes_flag(request->model, name);
    return false;
}
