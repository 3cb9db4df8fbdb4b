/* When a rank joins a round, and what it brings. */
#include "engine/rank.h"
#include "engine/roll_call.h"
#include "gvt/gvt.h"

static twk_key earliest_unfinished(struct rank *rank)
{
    twk_key earliest = roll_call_is_open(rank) ? roll_call_key(rank) : key_never();
    if (rank->horizon.finishing)
        return earliest;
    const struct event *next = rank_next_event(rank);
    if (next)
        key_lower_to(&earliest, &next->key);
    if (rank->held.count > 0) {
        const twk_key held = held_floor(&rank->held);
        key_lower_to(&earliest, &held);
    }
    if (rank->network.sending) {
        const twk_key unsent = network_unsent_floor(&rank->network);
        key_lower_to(&earliest, &unsent);
    }
    return earliest;
}

static bool is_stuck(const struct rank *rank)
{
    return rank->pace.throttled || rank->pressure.rationed;
}

static uint32_t flags_to_raise(const struct rank *rank)
{
    const volatile sig_atomic_t *interrupt = rank->job->config->interrupt;
    return ((interrupt && *interrupt) || rank->job->wants_rest ? ROUND_INTERRUPTED : 0U) |
           (is_stuck(rank) ? ROUND_STUCK : 0U) | (rank->network.sending ? ROUND_UNSENT : 0U) |
           (pressure_is_flooded(rank) ? ROUND_FLOODED : 0U);
}

void gvt_enter_round(struct rank *rank)
{
    rank->gvt.in_round = true;
    rank->transport->ops->join_round(rank->transport, rank->index, rank->gvt.contribution);
}

double gvt_next_due(const struct rank *rank)
{
    return rank->gvt.in_round ? INFINITY : rank->gvt.joined_at + rank->job->config->gvt_interval;
}

/* A rank that is merely idle waits too: soon every rank has been, and no round would be slow. */
static bool is_time_to_join(const struct rank *rank, bool idle)
{
    return rank->alone || rank->pace.clock >= gvt_next_due(rank) || rank->job->wants_rest ||
           (idle && (rank->gvt.hurried || is_stuck(rank))) ||
           (rank->reclaim && reclaim_is_urgent(rank->reclaim, idle));
}

bool gvt_join(struct rank *rank, bool idle)
{
    struct gvt *gvt = &rank->gvt;
    struct round *round = gvt->contribution;
    if (gvt->in_round || !is_time_to_join(rank, idle))
        return false;

    hooks_contribute(rank, round->policy_values);
    if (rank->network.unsent_notes == 0)
        gvt->shipped = ledger_delivered_below(rank);
    round->unfinished = earliest_unfinished(rank);
    round->in_flight = census_join(&gvt->census, ++gvt->joined);
    round->halt = horizon_first_halt(&rank->horizon);
    round->shipped = gvt->shipped;
    round->retreat = relief_take_retreat(&rank->relief);
    pressure_contribute(rank, round);
    round->flags = flags_to_raise(rank);
    round->executed = rank->counts.executed;
    round->rolled_back = rank->counts.rolled_back;
    round->rollbacks = rank->counts.rollbacks;
    round->committed = rank->counts.committed;
    if (unlikely(rank->reclaim))
        reclaim_contribute(rank, round);
    gvt->joined_at = rank->pace.clock;
    gvt_enter_round(rank);
    return true;
}
