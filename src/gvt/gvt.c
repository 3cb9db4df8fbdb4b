#include "gvt/gvt.h"

#include "engine/commit.h"
#include "engine/rank.h"
#include "engine/roll_call.h"

enum { FRUITLESS_ROUNDS_MAX = 32 };

void gvt_rewind(struct rank *rank, twk_key key)
{
    struct gvt *gvt = &rank->gvt;
    gvt->key = gvt->shipped = gvt->shipped_by_boundary = rank->history.committed_below = key;
    gvt->advised_bound = key_never();
    gvt->hurried = true;
    gvt->delivered = gvt->flushed_by_boundary = key.time;
    gvt->census.floor_since_boundary = gvt->census.floor_since_join = key_never();
}

void gvt_init(struct rank *rank)
{
    struct gvt *gvt = &rank->gvt;
    gvt->round_size =
        sizeof(struct round) + (rank->hooks.minima + rank->hooks.sums) * sizeof(double);
    gvt->contribution = memory_alloc_zeroed(&rank->memory, gvt->round_size);
    gvt->result = memory_alloc_zeroed(&rank->memory, gvt->round_size);
    census_init(&gvt->census);
    gvt_rewind(rank, key_at(-INFINITY));
}

static void combine_rounds(void *into_round, const void *from_round, const void *context)
{
    struct round *into = into_round;
    const struct round *from = from_round;
    const struct hooks *hooks = context;
    key_lower_to(&into->unfinished, &from->unfinished);
    key_lower_to(&into->in_flight.floor, &from->in_flight.floor);
    key_lower_to(&into->halt, &from->halt);
    key_lower_to(&into->shipped, &from->shipped);
    key_lower_to(&into->retreat, &from->retreat);
    into->in_flight.old += from->in_flight.old;
    into->in_flight.all += from->in_flight.all;
    into->reclaimed = from->reclaimed > into->reclaimed ? from->reclaimed : into->reclaimed;
    into->flags |= from->flags;
    if (from->room_order < into->room_order)
        into->room_order = from->room_order;
    if (from->shipment_order > into->shipment_order)
        into->shipment_order = from->shipment_order;
    into->executed += from->executed;
    into->rolled_back += from->rolled_back;
    into->rollbacks += from->rollbacks;
    into->committed += from->committed;
    for (size_t i = 0; i < hooks->minima; i++)
        if (from->policy_values[i] < into->policy_values[i])
            into->policy_values[i] = from->policy_values[i];
    for (size_t i = hooks->minima; i < hooks->minima + hooks->sums; i++)
        into->policy_values[i] += from->policy_values[i];
}

struct reduction gvt_reduction(const struct rank *rank)
{
    return (struct reduction){rank->gvt.round_size, combine_rounds, &rank->hooks};
}

/* ---- Joining ---- */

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

static void join(struct rank *rank)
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
    join(rank);
    return true;
}

/* ---- Learning ---- */

/* The packets from before the last boundary have arrived, and this round is the new boundary. */
static void note_deliveries(struct gvt *gvt, const struct round *round)
{
    const twk_time flushed = round->flags & ROUND_UNSENT ? gvt->flushed_by_boundary : gvt->key.time;
    gvt->delivered = round->in_flight.all == 0 ? flushed : gvt->flushed_by_boundary;
    gvt->flushed_by_boundary = flushed;
}

static void advance(struct rank *rank, const struct round *round)
{
    struct gvt *gvt = &rank->gvt;
    twk_key estimate = round->unfinished;
    if (round->in_flight.all != 0)
        key_lower_to(&estimate, &round->in_flight.floor);
    census_move_boundary(&gvt->census, gvt->joined);

    if (key_before(&round->halt, &estimate))
        horizon_pull_in(rank, key_after(round->halt), TWK_END_STOPPED);
    key_lower_to(&estimate, &rank->horizon.key);
    key_raise_to(&gvt->key, &estimate);
    note_deliveries(gvt, round);

    ledger_write(rank, round->in_flight.all == 0 ? &round->shipped : &gvt->shipped_by_boundary);
    gvt->shipped_by_boundary = round->shipped;
}

static void heed_interruption(struct rank *rank)
{
    /* The event at GVT may have run without saving, and no LP is left half started. */
    twk_key horizon = key_after(rank->gvt.key);
    const twk_key all_started = key_at(0);
    key_raise_to(&horizon, &all_started);
    if (!rank->reclaim || reclaim_place_interruption(rank, &horizon))
        horizon_pull_in(rank, horizon, TWK_END_INTERRUPTED);
}

static bool all_at_rest(const struct rank *rank, const struct round *round)
{
    return round->in_flight.all == 0 && !(round->flags & ROUND_UNSENT) &&
           !key_before(&round->shipped, &rank->horizon.key);
}

/* An anti-message can chase a chain of doomed events for ever: GVT follows it, but nothing commits.
 * Running only the event at GVT, until something does commit, lets it catch up. */
static void end_any_chase(struct gvt *gvt, const struct round *round, const twk_key *earlier_gvt)
{
    if (round->committed > gvt->committed)
        gvt->fruitless_rounds = 0;
    else if (gvt->fruitless_rounds == FRUITLESS_ROUNDS_MAX)
        gvt->advised_bound = gvt->key;
    else if (key_before(earlier_gvt, &gvt->key) && earlier_gvt->time >= 0)
        gvt->fruitless_rounds++;
}

static void learn(struct rank *rank, const struct round *round)
{
    struct gvt *gvt = &rank->gvt;
    const twk_key earlier_gvt = gvt->key;
    gvt->advised_bound = key_after(round->halt);
    key_lower_to(&gvt->advised_bound, &round->retreat);

    assert(round->in_flight.old >= 0 && round->in_flight.all >= round->in_flight.old);
    if (round->in_flight.old == 0)
        advance(rank, round);
    end_any_chase(gvt, round, &earlier_gvt);
    gvt->hurried = round->flags & ROUND_STUCK || round->executed == gvt->executed;
    gvt->executed = round->executed;
    gvt->rolled_back = round->rolled_back;
    gvt->rollbacks = round->rollbacks;
    gvt->committed = round->committed;
    if (round->flags & ROUND_INTERRUPTED)
        heed_interruption(rank);
    if (rank->horizon.resting) {
        hooks_settled(rank);
        return;
    }
    if (rank->held.count > 0)
        held_release(rank);
    if (key_before(&gvt->key, &rank->horizon.key))
        commit_when_worthwhile(rank);
    else
        commit_now(rank);
    if (unlikely(rank->reclaim))
        reclaim_heed_round(rank, round);
    pressure_heed_round(rank, round);
    hooks_round_ended(rank, gvt->result->policy_values);
    ledger_deliver(rank);
}

static bool take_result(struct rank *rank)
{
    struct gvt *gvt = &rank->gvt;
    const struct round *round =
        gvt->in_round ? rank->transport->ops->poll_round(rank->transport, rank->index) : NULL;
    if (!round)
        return false;
    gvt->in_round = false;
    memcpy(gvt->result, round, gvt->round_size);
    /* Decided first, since a rank that breaks further on must not wait in a round alone. */
    rank->horizon.resting = round->flags & ROUND_BROKEN || all_at_rest(rank, round);
    if ((round->flags & (ROUND_BROKEN | ROUND_RUINED)) == ROUND_RUINED)
        reclaim_heed_ruin(rank, round);
    return true;
}

bool gvt_poll(struct rank *rank)
{
    if (!take_result(rank))
        return false;
    if (!(rank->gvt.result->flags & (ROUND_BROKEN | ROUND_RUINED)))
        learn(rank, rank->gvt.result);
    return true;
}

void gvt_report_failure(struct rank *rank)
{
    if (take_result(rank) && rank->horizon.resting)
        return;
    if (rank->gvt.in_round) {
        rank->transport->ops->idle(rank->transport, rank->index, INFINITY);
        return;
    }
    rank->gvt.contribution->flags = ROUND_BROKEN;
    join(rank);
}
