#include "gvt/gvt.h"

#include "engine/commit.h"
#include "engine/rank.h"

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
    gvt->round_size = round_reduction(&rank->hooks).size;
    gvt->contribution = memory_alloc_zeroed(&rank->memory, gvt->round_size);
    gvt->result = memory_alloc_zeroed(&rank->memory, gvt->round_size);
    census_init(&gvt->census);
    gvt_rewind(rank, key_at(-INFINITY));
}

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
    gvt_enter_round(rank);
}
