#include "engine/pressure.h"

#include "engine/commit.h"
#include "engine/rank.h"
#include "engine/rollback.h"
#include "state/heap.h"
#include "state/saving.h"

enum {
    RESERVE_SHARE = 8,
    RESERVE_MAX = 16 << 20,
    BOOKKEEPING = 2 << 10, /* what running one small event may take besides */
    ROUNDS_TO_BRAKE = 2,
    ROUNDS_OF_PATIENCE = 4,
    CANCELED_SWEEP_MIN = 1024,
};

static size_t less_by(size_t value, size_t amount)
{
    return value > amount ? value - amount : 0;
}

static void set_thresholds(struct rank *rank)
{
    struct pressure *pressure = &rank->pressure;
    const size_t limit = rank->memory.limit;
    const size_t reserve =
        limit / RESERVE_SHARE < RESERVE_MAX ? limit / RESERVE_SHARE : RESERVE_MAX;
    pressure->flood = less_by(limit, reserve + BOOKKEEPING);
    pressure->high = less_by(pressure->flood, reserve / 2 + pressure->appetite);
    pressure->plain_send_below = rank->shape.extended ? 0 : rank->alone ? limit : pressure->flood;
}

void pressure_init(struct rank *rank)
{
    rank->pressure.retreat = rank->pressure.last_resort = key_never();
    set_thresholds(rank);
}

bool pressure_is_flooded(const struct rank *rank)
{
    return rank->memory.used > rank->pressure.flood || rank->pressure.refusing ||
           pressure_is_waiting(&rank->pressure);
}

bool pressure_lets_speculate(const struct rank *rank)
{
    return rank->alone ||
           (!pressure_is_high(&rank->pressure, &rank->memory) && rank->pressure.braked_rounds == 0);
}

bool pressure_lets_receive(struct rank *rank, size_t packet_size)
{
    /* An event takes about twice the room here that it takes in a packet. */
    rank->pressure.refusing = rank->memory.used + 2 * packet_size > rank->pressure.flood &&
                              rank->pressure.braked_rounds < ROUNDS_TO_BRAKE;
    return !rank->pressure.refusing;
}

/* ---- Events that do not fit ---- */

static bool is_at_gvt(const struct rank *rank, const struct event *event)
{
    return !key_before(&rank->gvt.key, &event->key);
}

static bool is_last_resort(const struct rank *rank, const struct event *event)
{
    return is_at_gvt(rank, event) && !key_before(&event->key, &rank->pressure.last_resort) &&
           !key_before(&rank->pressure.last_resort, &event->key);
}

static void note_appetite(struct rank *rank, size_t bytes)
{
    if (bytes > rank->pressure.appetite) {
        rank->pressure.appetite = bytes;
        set_thresholds(rank);
    }
}

enum admission pressure_admit(struct rank *rank, const struct lp *lp, const struct event *event)
{
    const size_t cost = state_snapshot_cost(lp) + lp->kind->record_bytes;
    if (is_last_resort(rank, event))
        return RUN_UNSAVED;
    if (rank->memory.used + cost <= rank->pressure.flood)
        return RUN_SAVED;
    note_appetite(rank, cost);
    if (!is_at_gvt(rank, event))
        return RUN_LATER;
    const bool fits = memory_room(&rank->memory) >= cost + rank->pressure.appetite + BOOKKEEPING;
    return fits ? RUN_SAVED : RUN_UNSAVED;
}

static void starve(struct rank *rank, size_t wanted)
{
    struct pressure *pressure = &rank->pressure;
    if (rank->call.flags & CALL_STARVED)
        return;
    rank->call.flags |= CALL_STARVED;
    note_appetite(rank, wanted + less_by(rank->memory.used, pressure->high));
    if (is_at_gvt(rank, rank->call.event)) {
        pressure->rounds_to_wait = ROUNDS_OF_PATIENCE;
        pressure->last_resort = rank->call.event->key;
    }
    rank_end_batch(rank);
}

static bool can_starve(const struct rank *rank)
{
    return rank->call.record && !is_last_resort(rank, rank->call.event);
}

bool pressure_allows(struct rank *rank, size_t bytes)
{
    /* A send to another rank may take a proxy and a packet. */
    const size_t wanted = 2 * bytes;
    if (likely(rank->memory.used + wanted <= rank->pressure.flood) || !can_starve(rank))
        return true;
    if (is_at_gvt(rank, rank->call.event) && memory_room(&rank->memory) >= wanted + BOOKKEEPING)
        return true;
    starve(rank, wanted);
    return false;
}

/* ---- Relief ---- */

twk_key pressure_take_retreat(struct pressure *pressure)
{
    const twk_key retreat = pressure->retreat;
    pressure->retreat = key_never();
    return retreat;
}

static void collect_garbage(struct rank *rank)
{
    struct history *history = &rank->history;
    if (history->undone > 0 || key_before(&history->committed_below, &rank->gvt.key))
        commit_now(rank);
    if (rank->canceled_pending > 0)
        rollback_sweep_canceled(rank);
}

static bool needs_relief(const struct rank *rank)
{
    return pressure_is_high(&rank->pressure, &rank->memory) || pressure_is_waiting(&rank->pressure);
}

static void seek_relief(struct rank *rank)
{
    struct history *history = &rank->history;
    collect_garbage(rank);
    for (size_t policy = 0; policy < rank->hooks.count && needs_relief(rank); policy++) {
        const size_t excess = less_by(rank->memory.used, rank->pressure.high);
        hooks_relieve(rank, policy,
                      pressure_is_waiting(&rank->pressure) ? rank->memory.used : excess);
        collect_garbage(rank);
    }
    if (!needs_relief(rank))
        return;
    commit_release_retained(rank);
    pending_trim(&rank->pending);
    history->log = vector_trim(&rank->memory, history->log, &history->capacity, history->count,
                               sizeof(struct record *));
}

void pressure_heed_round(struct rank *rank, const struct round *round)
{
    struct pressure *pressure = &rank->pressure;
    pressure->braked_rounds = round->flags & ROUND_FLOODED ? pressure->braked_rounds + 1 : 0;
    if (round->retreat.time < INFINITY)
        rollback_withdraw_from(rank, &round->retreat);
    if (unlikely(needs_relief(rank)) && !rank->alone)
        seek_relief(rank);
    else if (rank->canceled_pending > rank->pending.count / 2 + CANCELED_SWEEP_MIN)
        rollback_sweep_canceled(rank);
    if (pressure->rounds_to_wait > 0 && round->in_flight.all == 0)
        pressure->rounds_to_wait--;
}

/* ---- Giving up ---- */

struct size_text {
    char text[32];
};

static struct size_text size_text(size_t bytes)
{
    static const char units[] = "KMGT";
    struct size_text size;
    double value = (double)bytes / 1024;
    size_t unit = 0;
    for (; value >= 1024 && unit + 2 < sizeof units; unit++)
        value /= 1024;
    (void)snprintf(size.text, sizeof size.text, "%.1f%c", value, units[unit]);
    return size;
}

static size_t bytes_in_history(const struct rank *rank, const struct lp *lp)
{
    size_t bytes = 0;
    for (const struct record *record = lp->last; record; record = record->previous)
        if (!(record->flags & RECORD_UNDONE))
            bytes += memory_rounded(lp->kind->record_bytes) + state_saved_bytes(record) +
                     memory_rounded(event_bytes(rank->shape, record->event));
    return bytes;
}

void pressure_exhausted(void *owner, size_t wanted)
{
    struct rank *rank = owner;
    twk_lp *call = &rank->call;
    if (call->mode == MODE_EVENT && call->flags & CALL_IN_HEAP && can_starve(rank) &&
        !(call->record->flags & RECORD_REVERSIBLE)) {
        starve(rank, wanted);
        handler_leave(call, RECORD_CUT_SHORT);
    }

    size_t states = rank->lps.bytes;
    size_t history = 0;
    for (uint32_t index = 0; index < rank->lps.constructed; index++) {
        states += heap_image_size(lp_at(&rank->lps, index)->heap);
        history += bytes_in_history(rank, lp_at(&rank->lps, index));
    }
    const size_t buffers = rank->ledger.bytes + rank->network.unsent_bytes + rank->pressure.charged;
    const size_t events = less_by(rank->memory.used, states + history + buffers);
    const bool at_limit =
        memory_rounded(wanted) > memory_room(&rank->memory) || wanted > memory_room(&rank->memory);
    rank_break(rank, TWK_OUT_OF_MEMORY,
               "rank %d is out of memory: it needs %s more, uses %s, and %s of %s. %zu pending "
               "events and their queues take %s, history %s, LP states %s, buffers and output %s. "
               "%s --memory, use more ranks, or make the model smaller",
               rank->index, size_text(wanted).text, size_text(rank->memory.used).text,
               at_limit ? "has a limit" : "the host gave out below the limit",
               size_text(rank->memory.limit).text, rank->pending.count, size_text(events).text,
               size_text(history).text, size_text(states).text, size_text(buffers).text,
               at_limit ? "Raise" : "Lower");
}
