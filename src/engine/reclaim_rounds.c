/* A horizon must lie above everything reclaimed. So one round freezes reclaiming on all ranks, and
 * the next one tells how far it has got. */
#include "engine/rank.h"
#include "engine/reclaim.h"

/* GVT lags by two rounds, and a horizon at a slow GVT would undo all their work. A round that ends
 * before the old messages have arrived cannot move GVT, so it does not count. */
enum { ROUNDS_TO_CATCH_UP = 2 };

enum { TOMBSTONES_PER_ROUND = 64 };

static bool is_heading_for_archive(const struct reclaim *reclaim)
{
    return reclaim->next_archive.time < INFINITY;
}

bool reclaim_is_urgent(const struct reclaim *reclaim, bool idle)
{
    return reclaim->ruined || reclaim->frozen || (idle && is_heading_for_archive(reclaim));
}

void reclaim_contribute(struct rank *rank, struct round *round)
{
    const struct reclaim *reclaim = rank->reclaim;
    twk_rank *policy = reclaim->policy;
    round->reclaimed = reclaim->last.time;
    if (reclaim->ruined)
        round->flags |= ROUND_RUINED;
    else if (!is_heading_for_archive(reclaim) && policy->type->wants_archive &&
             policy->type->wants_archive(policy))
        round->flags |= ROUND_ARCHIVE_WANTED;
}

/* The nearest horizon that needs no reclaimed event undone, once the ranks are frozen. */
static twk_key past_all_reclaimed(const struct rank *rank)
{
    twk_key horizon = key_after(rank->gvt.key);
    const twk_key past = key_after_time(rank->gvt.result->reclaimed);
    key_raise_to(&horizon, &past);
    return horizon;
}

bool reclaim_place_interruption(struct rank *rank, twk_key *horizon)
{
    const struct reclaim *reclaim = rank->reclaim;
    key_raise_to(horizon, &reclaim->replays_below);
    if (!reclaim->archive.bytes)
        return true;
    /* Catching up with an LP that is far ahead may take longer than a replay from the archive. */
    const twk_key ahead = past_all_reclaimed(rank);
    if (ahead.time - horizon->time <= horizon->time - reclaim->archive.horizon.time)
        key_raise_to(horizon, &ahead);
    return reclaim->frozen;
}

static void head_for_archive(struct rank *rank)
{
    struct reclaim *reclaim = rank->reclaim;
    reclaim->next_archive = past_all_reclaimed(rank);
    reclaim->undone_before_archive = rank->gvt.rolled_back;
    horizon_pull_in(rank, reclaim->next_archive, TWK_END_TIME_REACHED);
}

/* A run that fits its memory without an archive should not fail for one. */
static void give_up_archive(struct rank *rank, const struct round *round)
{
    if (round->reclaimed < rank->gvt.key.time)
        reclaim_drop_archive(rank);
    else
        reclaim_ruin(rank, TWK_CAUSE_VOLUNTARY, round->reclaimed);
}

void reclaim_heed_round(struct rank *rank, const struct round *round)
{
    struct reclaim *reclaim = rank->reclaim;
    const bool flooded = round->flags & ROUND_FLOODED && reclaim->archive.bytes;
    reclaim_tend_tombstones(rank, TOMBSTONES_PER_ROUND);
    if (flooded && reclaim->frozen)
        give_up_archive(rank, round);

    if (reclaim->rounds_to_archive > 0) {
        if (round->in_flight.old == 0 && --reclaim->rounds_to_archive == 0)
            head_for_archive(rank);
    } else if (round->flags & ROUND_ARCHIVE_WANTED) {
        reclaim->rounds_to_archive = ROUNDS_TO_CATCH_UP;
        reclaim->archive_wanted_at = rank->pace.clock;
    }
    /* What ran now would pile up, only to be undone at the horizon. */
    if (reclaim->rounds_to_archive > 0)
        rank->gvt.advised_bound = key_at(-INFINITY);
    reclaim->frozen = reclaim->rounds_to_archive > 0 || flooded || round->flags & ROUND_INTERRUPTED;
}

void reclaim_heed_ruin(struct rank *rank, const struct round *round)
{
    struct reclaim *reclaim = rank->reclaim;
    /* No rank sends once it has joined a round in that knowledge. */
    rank->horizon.resting = reclaim->all_ruined && round->in_flight.all == 0;
    reclaim->ruined = reclaim->all_ruined = true;
    /* An event's failure will come again in the replay, after all the output before it. */
    if (!rank->broken)
        rank->error = (struct error){0};
}

void reclaim_drain(struct rank *rank)
{
    struct transport *transport = rank->transport;
    const bool progressed = network_drain(rank);
    if (!gvt_join(rank, true) && !progressed)
        transport->ops->idle(transport, rank->index, INFINITY);
}
