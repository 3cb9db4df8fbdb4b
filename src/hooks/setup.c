/* Setting the policies up on a rank: their private data, and what they add to each event. */
#include "hooks/hooks.h"

#include <stdlib.h>

const twk_policy_type *policy_specialized(const twk_policy *policy)
{
    return policy->type->specialize ? policy->type->specialize(policy->options) : policy->type;
}

size_t policy_counter_count(const twk_policy_type *type)
{
    size_t count = 0;
    while (type->counters && type->counters[count].name)
        count++;
    return count;
}

void policy_combine_counters(void *into_values, const void *from_values, const void *policy_type)
{
    const twk_policy_type *type = policy_type;
    double *into = into_values;
    const double *from = from_values;
    for (size_t i = 0; i < policy_counter_count(type); i++)
        into[i] = type->counters[i].across_ranks == TWK_COMBINE_MAX ? fmax(into[i], from[i])
                                                                    : into[i] + from[i];
}

static void note_event_hooks(struct hooks *hooks, twk_rank *policy)
{
    const twk_policy_type *type = policy->type;
    hooks->watch_events |=
        type->accept || type->defer || type->executing || type->lp_saved_bytes > 0;
    if (type->trailer)
        hooks->trailer_writer = policy;
}

static void add_policy(struct hooks *hooks, const twk_policy *choice, const struct layout *layout)
{
    const twk_policy_type *type = policy_specialized(choice);
    twk_rank *policy = &hooks->policies[hooks->count];
    *policy = (twk_rank){.type = type, .whole_type = type, .options = choice->options};
    policy->data = memory_alloc_zeroed(hooks->memory, type->rank_bytes);
    policy->counters =
        memory_alloc_zeroed(hooks->memory, policy_counter_count(type) * sizeof(double));
    policy->saved_offset = hooks->saved_bytes;
    hooks->count++;
    hooks->saved_bytes += round_to_words(type->lp_saved_bytes);
    hooks->may_defer |= type->defer != NULL;
    note_event_hooks(hooks, policy);
    hooks->watch_sends |= type->sent || type->message_bytes > 0;
    if (type->undo_send &&
        (!(type->capabilities & TWK_KEEPS_BY_IMPACT) || layout_traits(layout).impact_times))
        hooks->fate_decider = policy;
    if (type->tag_rollback)
        hooks->tagger = policy;
    if (type->run_in_place && layout_traits(layout).lookback)
        hooks->repairer = policy;
    if (type->reclaim_before || type->sample_step)
        hooks->archiver = hooks->reclaimer = policy;
    if (type->place)
        hooks->mover = policy;
    if (type->skip_saving)
        hooks->archiver = hooks->skipper = policy;
}

/* An event's header is followed by the extension, the impact times and each policy's own bytes. */
static struct event_shape lay_out_events(struct hooks *hooks)
{
    const twk_rank *decider = hooks->fate_decider;
    struct event_shape shape = {.extended = decider || hooks->watch_sends,
                                .impacts =
                                    decider && decider->type->capabilities & TWK_KEEPS_BY_IMPACT};
    for (size_t i = 0; i < hooks->count; i++)
        shape.extended |= hooks->policies[i].type->hold || hooks->policies[i].type->received;
    shape.header = sizeof(struct event) + (shape.extended ? sizeof(struct extension) : 0) +
                   (shape.impacts ? sizeof(struct impact) : 0);
    for (size_t i = 0; i < hooks->count; i++) {
        hooks->policies[i].message_offset = shape.header;
        shape.header += round_to_words(hooks->policies[i].type->message_bytes);
    }
    return shape;
}

struct event_shape hooks_init(struct hooks *hooks, const twk_policy *policies, size_t count,
                              const struct layout *layout)
{
    hooks->policies = memory_alloc(hooks->memory, (count + 1) * sizeof(twk_rank));
    for (size_t i = 0; i < count; i++)
        add_policy(hooks, &policies[i], layout);
    return lay_out_events(hooks);
}

/* ---- Turning the hooks for each event off and on ---- */

static const twk_policy_type *quiet_type_of(struct hooks *hooks, twk_rank *policy)
{
    if (!policy->quiet_type) {
        twk_policy_type *quiet = policy->quiet_type = memory_alloc(hooks->memory, sizeof *quiet);
        *quiet = *policy->whole_type;
        quiet->accept = quiet->defer = NULL;
        quiet->executing = NULL;
        quiet->trailer = NULL;
        quiet->lp_saved_bytes = 0;
    }
    return policy->quiet_type;
}

bool hooks_watch_events(struct hooks *hooks, twk_rank *policy, bool watch)
{
    if (watch == (policy->type == policy->whole_type))
        return false;
    policy->type = watch ? policy->whole_type : quiet_type_of(hooks, policy);
    hooks->watch_events = false;
    hooks->trailer_writer = NULL;
    for (size_t i = 0; i < hooks->count; i++)
        note_event_hooks(hooks, &hooks->policies[i]);
    return true;
}

/* ---- Through a return to an archive, or a move ---- */

enum direction { MEASURE, SAVE, RESTORE };

static size_t copy_part(enum direction direction, char *block, size_t at, void *part, size_t size)
{
    if (size > 0 && direction != MEASURE)
        memcpy(direction == SAVE ? block + at : part, direction == SAVE ? part : block + at, size);
    return at + size;
}

static size_t copy_lasting(const struct hooks *hooks, enum direction direction, char *block,
                           bool lps_move)
{
    const twk_rank *archiver = hooks->archiver;
    size_t at = 0;
    if (hooks->mover)
        at = copy_part(direction, block, at, hooks->mover->data, hooks->mover->type->rank_bytes);
    if (!lps_move) {
        at = copy_part(direction, block, at, archiver->data, archiver->type->rank_bytes);
        at = copy_part(direction, block, at, archiver->lp_data,
                       hooks->lp_count * round_to_words(archiver->type->lp_bytes));
    }
    for (const twk_rank *policy = hooks->policies; policy < hooks->policies + hooks->count;
         policy++)
        at = copy_part(direction, block, at, policy->counters,
                       policy_counter_count(policy->type) * sizeof(double));
    return at;
}

char *hooks_save_lasting(const struct hooks *hooks, bool lps_move)
{
    char *block = malloc(copy_lasting(hooks, MEASURE, NULL, lps_move) + 1);
    if (block)
        copy_lasting(hooks, SAVE, block, lps_move);
    return block;
}

void hooks_restore_lasting(const struct hooks *hooks, char *block, bool lps_move)
{
    copy_lasting(hooks, RESTORE, block, lps_move);
}
