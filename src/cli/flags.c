#include "cli/flags.h"

#include "base/options.h"
#include "base/text.h"
#include "cli/spelling.h"
#include "run/default_policies.h"

#include <string.h>

enum { NAME_CAPACITY = 128 };

/* ---- Policies -------------------------------------------------------------------------------- */

static twk_status refuse_policy(const struct request *request, const char *name,
                                struct error *error)
{
    struct spelling spelling = {.typed = name};
    char names[ERROR_CAPACITY];
    struct text list = text_in(names, sizeof names);
    for (size_t i = GROUP_FIRST_POLICY; i < request->group_count; i++) {
        const char *offered = request->groups[i].policy->name;
        text_add(&list, list.length > 0 ? ", " : "");
        text_add(&list, offered);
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

static void name_default_policies(struct request *request)
{
    twk_policy defaults[DEFAULT_POLICIES_MAX];
    size_t count = default_policies(&request->config, defaults);
    struct text list = text_in(request->default_list, sizeof request->default_list);
    for (size_t i = 0; i < count; i++)
        text_add_item(&list, defaults[i].type->name);
    request->flags.policy = request->default_list;
}

static twk_status select_policies(struct request *request, struct error *error)
{
    if (request->flags.policy == NULL)
        name_default_policies(request);
    for (const char *list = request->flags.policy;; list++) {
        char name[NAME_CAPACITY];
        size_t length = strcspn(list, ",");
        snprintf(name, sizeof name, "%.*s", (int)length, list);
        list += length;
        if (select_policy(request, name, error) != TWK_OK || *list == '\0')
            return error->status;
    }
}

/* ---- Flags ----------------------------------------------------------------------------------- */

struct arguments {
    char **next, **end;
};

struct flag {
    char name[NAME_CAPACITY];
    const char *value;
    const struct flag_group *group;
};

static twk_status refuse_flag(const struct request *request, const char *argument, const char *name,
                              struct error *error)
{
    struct spelling spelling = {.typed = name};
    for (size_t i = 0; i < request->group_count; i++)
        for (const twk_option *option = request->groups[i].options; option->name != NULL; option++)
            spelling_offer(&spelling, option->name);
    spelling_offer(&spelling, "help");
    spelling_offer(&spelling, "version");

    const char *kind = argument[0] == '-' ? "unknown flag" : "unexpected argument";
    int length = (int)strcspn(argument, "=");
    if (spelling.best != NULL)
        return error_set(error, TWK_INVALID, "%s '%.*s'. Did you mean --%s?", kind, length,
                         argument, spelling.best);
    return error_set(error, TWK_INVALID, "%s '%.*s'. --help lists the flags", kind, length,
                     argument);
}

static bool is_flag(const char *argument)
{
    return strncmp(argument, "--", 2) == 0;
}

/* Reads --name=value, --name value, or the --name of a switch. */
static bool read_flag(const struct request *request, struct arguments *arguments, struct flag *flag,
                      struct error *error)
{
    const char *argument = *arguments->next++;
    const char *name = argument + (is_flag(argument) ? 2 : strspn(argument, "-"));
    size_t length = strcspn(name, "=");
    snprintf(flag->name, sizeof flag->name, "%.*s", (int)length, name);
    flag->group = is_flag(argument) ? request_group_with(request, flag->name) : NULL;
    if (flag->group == NULL) {
        refuse_flag(request, argument, flag->name, error);
        return false;
    }

    flag->value = NULL;
    if (name[length] == '=')
        flag->value = name + length + 1;
    else if (options_find(flag->group->options, flag->name)->kind == TWK_OPTION_FLAG)
        flag->value = "true";
    else if (arguments->next < arguments->end && !is_flag(*arguments->next))
        flag->value = *arguments->next++;
    else
        error_set(error, TWK_INVALID, "--%s needs a value, as in --%s=VALUE", name, name);
    return flag->value != NULL;
}

/* Sets the flag in each selected group that has it. */
static void apply_flag(struct request *request, const struct flag *flag, struct error *error)
{
    for (size_t i = 0; i < request->group_count; i++) {
        struct flag_group *group = &request->groups[i];
        const twk_option *option = options_find(group->options, flag->name);
        if (option != NULL && group->selected)
            option_parse(option, flag->value, group->values, error);
    }
}

/* Two passes, since --policy may come after the flags of a policy. */
static twk_status read_flags(struct request *request, struct arguments all, struct error *error)
{
    struct flag flag;
    for (struct arguments rest = all; rest.next < rest.end && error->status == TWK_OK;)
        if (read_flag(request, &rest, &flag, error) && flag.group->policy == NULL)
            apply_flag(request, &flag, error);
    if (error->status == TWK_OK)
        select_policies(request, error);

    for (struct arguments rest = all; rest.next < rest.end && error->status == TWK_OK;) {
        if (!read_flag(request, &rest, &flag, error) || flag.group->policy == NULL)
            continue;
        const char *owner = flag.group->policy->name;
        if (!flag.group->selected)
            return error_set(error, TWK_INVALID,
                             "--%s belongs to the policy %s, which this run does not use. Add %s "
                             "to --policy, or drop the flag",
                             flag.name, owner, owner);
        apply_flag(request, &flag, error);
    }
    return error->status;
}

static enum action action_of(struct arguments arguments)
{
    for (char **at = arguments.next; at < arguments.end; at++) {
        if (strcmp(*at, "--help") == 0 || strcmp(*at, "-h") == 0)
            return ACTION_HELP;
        if (strcmp(*at, "--version") == 0)
            return ACTION_VERSION;
    }
    return ACTION_RUN;
}

twk_status flags_read(struct request *request, int argc, char **argv, struct error *error)
{
    struct arguments arguments = {NULL, NULL};
    if (argc > 1)
        arguments = (struct arguments){argv + 1, argv + argc};
    request->action = action_of(arguments);
    if (request->action == ACTION_RUN)
        return read_flags(request, arguments, error);
    name_default_policies(request);
    return TWK_OK;
}
