#include "cli/experiment/candidates.h"

#include "base/figures.h"
#include "run/default_policies.h"

#include <stdlib.h>
#include <string.h>

struct gathering {
    struct candidates *candidates;
    struct request *request;
    struct error *error;
};

void candidate_set_aside(struct candidate *candidate, enum standing standing, const char *reason)
{
    snprintf(candidate->reason, sizeof candidate->reason, "%s", reason);
    candidate->standing = standing;
}

static bool settles_optimism(const twk_policy_type *type)
{
    return type->limit != NULL || type->defer != NULL ||
           (type->capabilities & TWK_LEAVES_OPTIMISM_FREE) != 0;
}

/* Why the policy can change nothing about this run, or NULL. */
static const char *why_useless(twk_policy policy, const twk_config *config, struct traits traits)
{
    const twk_policy_type *type =
        policy.type->specialize != NULL ? policy.type->specialize(policy.options) : policy.type;
    const bool needs_impacts = (type->capabilities & TWK_KEEPS_BY_IMPACT) != 0;
    const bool decides_fates = type->undo_send != NULL && (!needs_impacts || traits.impact_times);
    if (settles_optimism(type) || decides_fates || type->hold != NULL || type->accept != NULL ||
        type->reclaim_before != NULL || type->skip_saving != NULL ||
        (type->run_in_place != NULL && traits.lookback))
        return NULL;
    if (type->relieve != NULL)
        return config->memory_limit > 0 ? NULL : "it acts when memory is short: give --memory";
    if (type->run_in_place != NULL || type->undo_send != NULL)
        return "it needs lookback or impact times, which the model does not state";
    const bool may_call_services = type->control != NULL || type->contribute != NULL ||
                                   type->round_ended != NULL || type->settled != NULL;
    return may_call_services ? NULL : "it only observes, and decides nothing";
}

/* NULL if the list is there already, or on an error. */
static struct candidate *add(const struct gathering *gathering, const char *list)
{
    struct candidates *all = gathering->candidates;
    for (size_t i = 0; i < all->count; i++)
        if (gathering->error->status != TWK_OK || strcmp(all->items[i].list, list) == 0)
            return NULL;
    struct candidate *candidate = &all->items[all->count++];
    candidate->list = strdup(list);
    candidate->variant = calloc(1, sizeof *candidate->variant);
    candidate->seconds = calloc(gathering->request->flags.compare_runs, sizeof(double));
    if (candidate->list == NULL || candidate->variant == NULL || candidate->seconds == NULL) {
        error_set(gathering->error, TWK_OUT_OF_MEMORY, "there is no memory to plan the comparison");
        return NULL;
    }
    struct assignments change = {.items = &(struct assignment){"policy", .value = candidate->list},
                                 .count = 1};
    if (variant_init(candidate->variant, gathering->request, &change, gathering->error) != TWK_OK)
        return NULL;
    /* Only a list that the user wrote says that the model's LPs can move. */
    const struct request *request = gathering->request;
    candidate->variant->request.config.safe_moves_only =
        request->config.safe_moves_only || strcmp(list, request->flags.policy) != 0;
    return candidate;
}

static void add_policy(const struct gathering *gathering, const struct flag_group *group,
                       struct traits traits)
{
    const twk_policy policy = {group->policy, group->values};
    const char *reason = why_useless(policy, &gathering->request->config, traits);
    struct candidate *alone = add(gathering, policy.type->name);
    if (reason != NULL && alone != NULL)
        candidate_set_aside(alone, STANDING_SKIPPED, reason);
    else if (!settles_optimism(policy.type))
        add(gathering, phrase_of("%s,%s", default_throttle().type->name, policy.type->name).text);
}

twk_status candidates_gather(struct candidates *candidates, struct request *request,
                             struct traits traits, struct error *error)
{
    const struct gathering gathering = {candidates, request, error};
    *candidates =
        (struct candidates){calloc(2 * request->group_count, sizeof *candidates->items), 0};
    if (candidates->items == NULL)
        return error_set(error, TWK_OUT_OF_MEMORY, "there is no memory to plan the comparison");
    add(&gathering, request->default_list);
    candidates->items[0].is_default = true;
    for (size_t i = GROUP_FIRST_POLICY; i < request->group_count; i++)
        add_policy(&gathering, &request->groups[i], traits);
    add(&gathering, request->flags.policy);
    return error->status;
}

void candidates_destroy(struct candidates *candidates)
{
    for (size_t i = 0; i < candidates->count; i++) {
        struct candidate *candidate = &candidates->items[i];
        if (candidate->variant != NULL)
            request_destroy(&candidate->variant->request);
        free(candidate->variant);
        free(candidate->seconds);
        free(candidate->list);
    }
    free(candidates->items);
}
