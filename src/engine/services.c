/* What a policy can ask of the engine. */
#include "engine/rank.h"
#include "engine/rollback.h"

#include <inttypes.h>

const void *twk_rank_options(const twk_rank *rank)
{
    return rank->options;
}

void *twk_rank_data(const twk_rank *rank)
{
    return rank->data;
}

static uint32_t local_index(const twk_rank *rank, twk_lp_id lp, const char *service)
{
    struct rank *engine = rank->rank;
    const struct lps *lps = &engine->lps;
    if (lp - lps->first >= lps->contiguous &&
        (lp >= lps->total || layout_rank_of(lps->layout, (uint32_t)lp) != engine->index))
        rank_break(engine, TWK_FAILED,
                   "the policy %s called %s for LP %" PRIu64 ", which is not on its rank %d",
                   rank->type->name, service, lp, engine->index);
    return lp_index_of(lps, (uint32_t)lp);
}

void *twk_rank_lp_data(const twk_rank *rank, twk_lp_id lp)
{
    return rank->lp_data + local_index(rank, lp, __func__) * round_to_words(rank->type->lp_bytes);
}

void *twk_rank_lp_saved_data(const twk_rank *rank, twk_lp_id lp)
{
    return hooks_saved_data(&rank->rank->hooks, local_index(rank, lp, __func__)) +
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
    return memory_resize(&rank->rank->memory, block, old_size, new_size);
}

void twk_rank_reserve_round(twk_rank *rank, size_t minima, size_t sums)
{
    if (rank->rank->gvt.contribution)
        rank_break(rank->rank, TWK_FAILED, "the policy %s called %s outside `open`",
                   rank->type->name, __func__);
    rank->minima = minima;
    rank->sums = sums;
}

const twk_rank_status *twk_rank_inspect(twk_rank *rank)
{
    struct rank *engine = rank->rank;
    engine->hooks.status = (twk_rank_status){
        .index = engine->index,
        .ranks = engine->transport->ranks,
        .lps = engine->lps.count,
        .gvt = engine->gvt.key,
        .next_time = engine->pace.next_time,
        .last_time = engine->pace.last_time,
        .in_flight_time = engine->gvt.census.floor_since_boundary.time,
        .delivered_time = engine->gvt.delivered,
        .clock = engine->pace.clock,
        .busy = engine->pace.busy,
        .waited = engine->pace.waited,
        .executed = engine->counts.executed,
        .rolled_back = engine->counts.rolled_back,
        .pending = engine->pending.count - engine->canceled_pending,
        .uncommitted = rank_uncommitted(engine),
        .batch = engine->pace.batch,
        .memory_used = engine->memory.used,
        .memory_limit = engine->memory.limit,
    };
    return &engine->hooks.status;
}

bool twk_rank_reaches(const twk_rank *rank, int from, int to)
{
    return links_reach(rank->rank->job->blueprint->links, from, to);
}

bool twk_rank_is_merge_point(const twk_rank *rank, twk_lp_id lp)
{
    return links_merge_at(rank->rank->job->blueprint->links, (uint32_t)lp);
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
    const struct event *event = as_event(message);
    return event->flags & EVENT_OUTBOUND ? event->lp : lp_at(&rank->rank->lps, event->lp)->id;
}

int twk_message_rank(const twk_rank *rank, const twk_message *message)
{
    const struct event *event = as_event(message);
    return event->flags & EVENT_OUTBOUND ? layout_rank_of(rank->rank->lps.layout, event->lp)
                                         : rank->rank->index;
}

size_t twk_message_trailer(const twk_rank *rank, const twk_message *message, const void **bytes)
{
    const struct event *event = as_event(message);
    *bytes = event_payload(rank->rank->shape, event) + round_to_words(event->size);
    return event->trailer_size;
}

void twk_rank_send_control(twk_rank *rank, int to, const void *data, size_t size,
                           const twk_key *pins)
{
    struct rank *engine = rank->rank;
    if (to < 0 || to >= engine->transport->ranks || to == engine->index || size > PAYLOAD_MAX)
        rank_break(engine, TWK_FAILED, "the policy %s on rank %d cannot send %zu bytes to rank %d",
                   rank->type->name, engine->index, size, to);
    void *note =
        network_add_note(engine, to, (uint32_t)(rank - engine->hooks.policies), size, pins);
    if (size > 0)
        memcpy(note, data, size);
}

struct purge {
    twk_rank *policy;
    bool (*doomed)(twk_rank *, const twk_message *);
    uint64_t discarded;
};

static bool purge_event(struct event *event, void *context)
{
    struct purge *purge = context;
    purge->policy->rank->work.copies++; /* a look costs about as much */
    if (!(event->flags & EVENT_CANCELED) && purge->doomed(purge->policy, as_message(event))) {
        rollback_discard(purge->policy->rank, event);
        purge->discarded++;
    }
    return false;
}

uint64_t twk_rank_discard_if(twk_rank *rank, unsigned scopes,
                             bool (*doomed)(twk_rank *rank, const twk_message *message))
{
    struct rank *engine = rank->rank;
    struct purge purge = {.policy = rank, .doomed = doomed};
    if (scopes & TWK_DISCARD_EXECUTED)
        journal_chain_all(engine);
    for (size_t i = 0; scopes & TWK_DISCARD_EXECUTED && i < engine->history.count; i++)
        if (!(engine->history.log[i]->flags & RECORD_UNDONE))
            purge_event(engine->history.log[i]->event, &purge);
    rollback_follow_cancellations(engine);
    /* Only now, since the rollbacks above may have doomed more. */
    if (engine->reclaim && scopes & TWK_DISCARD_EXECUTED)
        reclaim_check_discards(engine, rank, doomed);
    if (scopes & TWK_DISCARD_PENDING)
        pending_sweep(&engine->pending, purge_event, &purge);
    rollback_follow_cancellations(engine);
    return purge.discarded;
}
