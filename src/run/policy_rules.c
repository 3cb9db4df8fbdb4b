#include "run/policy_rules.h"

#include "base/options.h"
#include "hooks/hooks.h"

#include <stdio.h>
#include <string.h>
#include <timewarp/policy.h>

/* A name stands in flags, in lists with commas, and before the dot in a counter's name. */
static bool is_plain_name(const char *name)
{
    return name != NULL && name[0] != '\0' && name[0] != '-' && strpbrk(name, ",.= ") == NULL;
}

static twk_status check_type(const twk_policy_type *type, size_t index, struct error *error)
{
    if (type == NULL)
        return error_set(error, TWK_INVALID,
                         "policies[%zu] has no type: check the config's policy_count", index);
    if (!is_plain_name(type->name))
        return error_set(error, TWK_INVALID,
                         "policies[%zu] needs a name with no leading dash, and no comma, dot, "
                         "space or equals sign",
                         index);
    for (const twk_option *option = type->options; option != NULL && option->name != NULL; option++)
        if (strncmp(option->name, type->name, strlen(type->name)) != 0)
            return error_set(error, TWK_INVALID,
                             "policy %s: the option \"%s\" must start with the policy's name, as "
                             "in \"%s-%s\"",
                             type->name, option->name, type->name, option->name);
    char owner[ERROR_CAPACITY];
    (void)snprintf(owner, sizeof owner, "policy %s", type->name);
    return options_check_table(type->options, type->options_size, owner, error);
}

static bool has(const twk_policy_type *type, twk_capability capability)
{
    return (type->capabilities & (unsigned)capability) != 0;
}

static bool reclaims(const twk_policy_type *type)
{
    return type->reclaim_before != NULL || type->sample_step != NULL;
}

/* Why `first` rules out `second`, or NULL. */
static const char *conflict(const twk_policy_type *first, const twk_policy_type *second)
{
    if (has(first, TWK_KEEPS_MESSAGES) && has(second, TWK_NEEDS_PROMPT_CANCELING))
        return "the first keeps the messages of undone events, and the second counts on their "
               "being canceled at once";
    if (has(first, TWK_NEEDS_PROMPT_CANCELING) && has(second, TWK_KEEPS_MESSAGES))
        return NULL; /* the other order gives that reason, which is better than those below */
    if (has(first, TWK_LEAVES_OPTIMISM_FREE) &&
        (second->limit != NULL || second->defer != NULL || second->skip_saving != NULL))
        return "the first stands for unbounded optimism, and the second bounds it";
    if (first->undo_send != NULL && second->undo_send != NULL)
        return "only one policy can decide what becomes of the messages of undone events";
    if (first->run_in_place != NULL && second->run_in_place != NULL)
        return "only one policy can decide whether a straggler runs in place";
    if (first->trailer != NULL && second->trailer != NULL)
        return "only one policy can add a trailer to messages";
    if (first->tag_rollback != NULL && second->tag_rollback != NULL)
        return "only one policy can tag rollbacks";
    if (first->place != NULL && second->place != NULL)
        return "only one policy can move LPs";
    if (reclaims(first) && reclaims(second))
        return "only one policy can reclaim history ahead of GVT";
    return NULL;
}

static twk_status check_pair(const twk_policy_type *first, const twk_policy_type *second,
                             struct error *error)
{
    if (strcmp(first->name, second->name) == 0)
        return error_set(error, TWK_INVALID, "the policy %s is listed twice: list it once",
                         first->name);
    const char *reason = conflict(first, second);
    if (reason != NULL)
        return error_set(error, TWK_INVALID,
                         "the policies %s and %s do not go together: %s; leave one out",
                         first->name, second->name, reason);
    return TWK_OK;
}

twk_status policies_check(const twk_policy *policies, size_t count, struct error *error)
{
    if (count > 0 && policies == NULL)
        return error_set(error, TWK_INVALID,
                         "the config's policy_count is %zu, but its policies are NULL", count);
    for (size_t i = 0; i < count; i++) {
        if (check_type(policies[i].type, i, error) != TWK_OK)
            return error->status;
        for (size_t j = 0; j < i; j++)
            if (check_pair(policies[j].type, policies[i].type, error) != TWK_OK ||
                check_pair(policies[i].type, policies[j].type, error) != TWK_OK)
                return error->status;
    }
    return TWK_OK;
}

/* Whether it may act on an event after that has run, or delay a message beyond its lookahead. */
static bool needs_history(const twk_policy_type *type)
{
    return reclaims(type) || type->hold != NULL || type->accept != NULL ||
           has(type, TWK_FORGETS_MESSAGES);
}

static twk_status check_specialized(const twk_policy *policy, struct error *error)
{
    const twk_policy_type *type = policy_specialized(policy);
    if (type == NULL || policy_counter_count(type) != policy_counter_count(policy->type))
        return error_set(error, TWK_INVALID,
                         "policy %s: `specialize` must return a table with the same counters",
                         policy->type->name);
    if (type->sample_step != NULL && type->wants_archive != NULL && type->reclaim_before == NULL)
        return error_set(error, TWK_INVALID,
                         "policy %s: `wants_archive` is for a policy that reclaims history. Add "
                         "`reclaim_before`, or leave `wants_archive` out",
                         policy->type->name);
    return TWK_OK;
}

twk_status policies_check_specialized(const twk_policy *policies, size_t count, struct error *error)
{
    size_t skipper = count;
    for (size_t i = 0; i < count; i++) {
        if (check_specialized(&policies[i], error) != TWK_OK)
            return error->status;
        skipper = policy_specialized(&policies[i])->skip_saving != NULL ? i : skipper;
    }
    for (size_t i = 0; skipper < count && i < count; i++) {
        const twk_policy_type *type = policy_specialized(&policies[i]);
        if (needs_history(type) || (type->skip_saving != NULL && i != skipper))
            error_set(error, TWK_INVALID,
                      "the policies %s and %s do not go together: the first runs events without "
                      "history, and the second needs that history; leave one out",
                      policies[skipper].type->name, policies[i].type->name);
    }
    return error->status;
}

/* Archives and checkpoints rebuild a key from its send time, which such a model's keys lack. */
twk_status policies_check_own_order(const twk_config *config, struct error *error)
{
    if (config->checkpoint || config->restart || config->fork)
        return error_set(error, TWK_INVALID,
                         "the model calls twk_set_own_order, so it cannot have checkpoints: leave "
                         "out --checkpoint, --restart and --fork");
    for (size_t i = 0; i < config->policy_count; i++)
        if (reclaims(policy_specialized(&config->policies[i])))
            return error_set(error, TWK_INVALID,
                             "the model calls twk_set_own_order, so the policy %s cannot archive "
                             "its events: leave that policy out",
                             config->policies[i].type->name);
    return TWK_OK;
}
