#include "pressure/relief.h"

#include "engine/commit.h"
#include "engine/rank.h"
#include "engine/rollback.h"

enum {
    VISITS_PER_ROUND = 256,
    VISITS_PER_EVENT = 8,
    CANCELED_SWEEP_MIN = 1024,
    CANCELED_SHARE_OF_ROOM = 8,
};

void relief_init(struct relief *relief)
{
    *relief = (struct relief){.retreat = key_never(), .retreated = key_never()};
}

/* Canceled events go by themselves when they surface, so a few are not worth a sweep. */
static bool canceled_events_matter(const struct rank *rank)
{
    if (rank->canceled_pending == 0)
        return false;
    const size_t bytes_each = rank->memory.used / rank->pending.count;
    return pressure_is_waiting(&rank->pressure) ||
           rank->canceled_pending * bytes_each >=
               memory_room(&rank->memory) / CANCELED_SHARE_OF_ROOM;
}

void relief_collect_fossils(struct rank *rank)
{
    struct history *history = &rank->history;
    if (history->undone > 0 || key_before(&history->committed_below, &rank->gvt.key)) {
        rank->relief.debt += history->count;
        commit_now(rank);
    } else {
        network_drop_receipts(rank);
    }
    if (canceled_events_matter(rank)) {
        rank->relief.debt += rank->pending.count;
        rollback_sweep_canceled(rank);
    }
}

static void trim_tables(struct rank *rank)
{
    struct history *history = &rank->history;
    rank->relief.debt += (size_t)(rank->pending.end - rank->pending.next);
    pending_trim(&rank->pending);
    history->log = vector_trim(&rank->memory, history->log, &history->capacity, history->count,
                               sizeof(struct record *));
    if (history->retained > 0) {
        rank->relief.debt += rank->lps.count;
        commit_release_retained(rank);
    }
}

static void relieve(struct rank *rank)
{
    relief_collect_fossils(rank);
    journal_release(rank);
    for (size_t policy = 0; policy < rank->hooks.count && pressure_excess(rank) > 0; policy++) {
        hooks_relieve(rank, policy, pressure_excess(rank));
        relief_collect_fossils(rank);
    }
    if (pressure_excess(rank) > 0)
        trim_tables(rank);
    rank->relief.room_left = memory_room(&rank->memory);
}

static bool is_affordable(struct rank *rank)
{
    struct relief *relief = &rank->relief;
    const size_t payment =
        VISITS_PER_ROUND + VISITS_PER_EVENT * (rank->counts.executed - relief->executed);
    relief->executed = rank->counts.executed;
    relief->debt = relief->debt > payment ? relief->debt - payment : 0;
    /* A rank that is filling up fast cannot put it off. */
    return relief->debt == 0 || memory_room(&rank->memory) < relief->room_left / 4 ||
           (pressure_is_waiting(&rank->pressure) && rank->canceled_pending > 0);
}

void relief_heed_round(struct rank *rank, const struct round *round)
{
    /* While a retreat is repeated, nothing has run beyond it. */
    if (unlikely(key_before(&round->retreat, &rank->relief.retreated)))
        rollback_withdraw_from(rank, &round->retreat);
    rank->relief.retreated = round->retreat;

    if (unlikely(pressure_excess(rank) > 0) && is_affordable(rank))
        relieve(rank);
    else if (rank->canceled_pending > rank->pending.count / 2 + CANCELED_SWEEP_MIN)
        rollback_sweep_canceled(rank);
}
