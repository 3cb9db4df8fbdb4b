/* What a policy can look at, in any hook. */
#include "rank/policy_queries.h"

#include <inttypes.h>

static struct engine *engine_for(const twk_rank *policy)
{
    return &((struct rank *)policy->owner)->engine;
}

const void *twk_rank_options(const twk_rank *rank)
{
    return rank->options;
}

void *twk_rank_data(const twk_rank *rank)
{
    return rank->data;
}

int policy_rank_of(const twk_rank *rank, twk_lp_id lp, const char *service)
{
    struct engine *engine = engine_for(rank);
    if (lp >= engine->lps.total)
        fatal_raise(&engine->fatal, TWK_FAILED,
                    "the policy %s called %s for LP %" PRIu64 ", but the LPs are 0 to %" PRIu32,
                    rank->type->name, service, lp, engine->lps.total - 1);
    return layout_rank_of(engine->lps.layout, (uint32_t)lp);
}

int twk_rank_of_lp(const twk_rank *rank, twk_lp_id lp)
{
    return policy_rank_of(rank, lp, __func__);
}

uint32_t policy_local_index(const twk_rank *rank, twk_lp_id lp, const char *service)
{
    struct engine *engine = engine_for(rank);
    const struct lps *lps = &engine->lps;
    if (lp - lps->first >= lps->contiguous &&
        (lp >= lps->total || layout_rank_of(lps->layout, (uint32_t)lp) != engine->rank))
        fatal_raise(&engine->fatal, TWK_FAILED,
                    "the policy %s called %s for LP %" PRIu64 ", which is not on its rank %d",
                    rank->type->name, service, lp, engine->rank);
    return lp_index_of(lps, (uint32_t)lp);
}

void *twk_rank_lp_data(const twk_rank *rank, twk_lp_id lp)
{
    return rank->lp_data +
           policy_local_index(rank, lp, __func__) * round_to_words(rank->type->lp_bytes);
}

void *twk_rank_lp_saved_data(const twk_rank *rank, twk_lp_id lp)
{
    return hooks_saved_data(&engine_for(rank)->hooks, policy_local_index(rank, lp, __func__)) +
           rank->saved_offset;
}

void *twk_message_data(const twk_rank *rank, const twk_message *message)
{
    return (char *)message + rank->message_offset;
}

double *twk_rank_counters(const twk_rank *rank)
{
    return rank->counters;
}

void *twk_rank_resize(twk_rank *rank, void *block, size_t old_size, size_t new_size)
{
    return memory_resize(&engine_for(rank)->memory, block, old_size, new_size);
}

static twk_shortage shortage_of(const struct budget *budget)
{
    if (budget_is_waiting(budget))
        return TWK_SHORTAGE_STUCK;
    if (budget_is_critical(budget))
        return TWK_SHORTAGE_CRITICAL;
    return budget_is_short(budget) ? TWK_SHORTAGE_HIGH : TWK_SHORTAGE_NONE;
}

const twk_rank_status *twk_rank_inspect(twk_rank *rank)
{
    struct rank *owner = rank->owner;
    const struct engine *engine = &owner->engine;
    const struct pace *pace = &engine->lasting.pace;
    const struct lookahead *lookahead = &engine->job->blueprint->lookahead;
    owner->status = (twk_rank_status){
        .index = engine->rank,
        .ranks = engine->job->transport->ranks,
        .lps = engine->lps.count,
        .gvt = owner->gvt.key,
        .next_time = pace->next_time,
        .last_time = pace->last_time,
        .in_flight_time = owner->gvt.packets.floor_since_boundary.time,
        .delivered_time = owner->gvt.delivered,
        .clock = pace->clock,
        .busy = pace->busy,
        .waited = pace->waited,
        .executed = engine->lasting.sheet.counts.executed,
        .rolled_back = engine->lasting.sheet.counts.rolled_back,
        .pending = engine_pending_count(engine),
        .uncommitted = history_uncommitted(&engine->history),
        .batch = pace->batch,
        .memory_used = engine->memory.used,
        .memory_limit = engine->memory.limit,
        .shortage = shortage_of(&engine->budget),
        .unsaved = engine->lasting.sheet.counts.unsaved,
        .lookahead = lookahead->is_gathered ? INFINITY : lookahead->between_ranks,
        .least_delay = engine->least_delay,
        .may_stop = !lookahead->forbids_stop && !lookahead->is_gathered,
        .has_archive = engine->reclaimed.has_archive,
        .may_move = engine->job->may_move,
    };
    return &owner->status;
}

bool twk_rank_reaches(const twk_rank *rank, int from, int to)
{
    const struct engine *engine = engine_for(rank);
    /* A policy may size its part of a round by the answers, so a move must not change them. */
    return (engine->hooks.mover && engine->job->may_move) ||
           links_reach(engine->job->blueprint->links, from, to);
}

bool twk_rank_is_merge_point(const twk_rank *rank, twk_lp_id lp)
{
    return links_merge_at(engine_for(rank)->job->blueprint->links, (uint32_t)lp);
}

int twk_key_compare(const twk_key *a, const twk_key *b)
{
    return a->time != b->time ? COMPARE(a->time, b->time) : key_compare_tied(a, b);
}

const twk_key *twk_message_key(const twk_message *message)
{
    return &as_event(message)->key;
}

twk_lp_id twk_message_destination(const twk_rank *rank, const twk_message *message)
{
    return engine_destination(engine_for(rank), as_event(message));
}

int twk_message_rank(const twk_rank *rank, const twk_message *message)
{
    const struct event *event = as_event(message);
    return event->flags & EVENT_OUTBOUND ? layout_rank_of(engine_for(rank)->lps.layout, event->lp)
                                         : engine_for(rank)->rank;
}

size_t twk_message_trailer(const twk_rank *rank, const twk_message *message, const void **bytes)
{
    const struct event *event = as_event(message);
    *bytes = event_payload(engine_for(rank)->shape, event) + round_to_words(event->size);
    return event->flags & EVENT_TIMER ? 0 : event->trailer_size;
}

twk_key twk_message_impact(const twk_rank *rank, const twk_message *message, bool dynamic)
{
    const struct event *event = as_event(message);
    if (!engine_for(rank)->shape.impacts || event->flags & EVENT_RECEIVED)
        return key_never();
    const struct impact *impact = event_impact(event);
    return dynamic && impact->dynamic < impact->absolute.time ? key_after_time(impact->dynamic)
                                                              : impact->absolute;
}
