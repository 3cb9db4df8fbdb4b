#include "pressure/pressure.h"

#include "engine/rank.h"
#include "pressure/exhaustion.h"
#include "state/saving.h"

enum {
    MARGIN_SHARE = 16,     /* of the limit: the least reserve, and the gap between the marks */
    RESERVE_SHARE_MAX = 3, /* of the limit */
    BOOKKEEPING = 2 << 10, /* what running one small event may take besides */
    /* Sorting tied events, queueing undone ones and growing the log take this much at once. */
    BURST_PER_EVENT = 32,
    /* An event takes about twice the room in a rank that it takes in a packet. */
    UNPACKING = 2,
    RATION_SHARE = 4,
    EVENT_COST_MIN = 128,
    APPETITE_MEMORY = 256, /* rounds, after which an event that was large once stops counting */
    ROUNDS_TO_BRAKE = 2,
    ROUNDS_OF_PATIENCE = 4,
};

/* ---- The marks ---- */

/* Each sender may have a full window under way and half as much unsent, and both can overflow. */
static size_t bytes_under_way(const struct rank *rank)
{
    const size_t senders = (size_t)rank->transport->ranks - 1;
    return senders * (UNPACKING * rank->network.window * 3 / 2 + 2 * rank->pressure.shipment);
}

static void set_marks(struct rank *rank)
{
    struct pressure *pressure = &rank->pressure;
    const size_t limit = rank->memory.limit;
    const size_t margin = limit / MARGIN_SHARE;
    const size_t bursts = BURST_PER_EVENT * (rank->pending.count + rank->history.count) +
                          journal_cost_of_chaining(&rank->journal);
    const size_t reserve = margin + BOOKKEEPING + bytes_under_way(rank) + bursts;
    pressure->flood = limit - smaller(reserve, limit / RESERVE_SHARE_MAX);
    pressure->high = less_by(pressure->flood, margin + pressure->appetite + pressure->save_cost);
}

static void bound_batch(struct rank *rank, size_t ends_above, size_t starves_above)
{
    struct pressure *pressure = &rank->pressure;
    pressure->batch_ends_above = ends_above;
    pressure->starves_above = starves_above;
    pressure->plain_send_below =
        rank->shape.extended || rank->job->config->check ? 0 : starves_above;
}

void pressure_init(struct rank *rank)
{
    const size_t limit = rank->memory.limit;
    rank->pressure = (struct pressure){
        .high = limit, .flood = limit, .event_cost = EVENT_COST_MIN, .last_resort = key_never()};
    bound_batch(rank, limit, limit);
    if (!rank->alone)
        set_marks(rank);
}

/* ---- The event at GVT ---- */

static bool is_at_gvt(const struct rank *rank, const struct event *event)
{
    return !key_before(&rank->gvt.key, &event->key);
}

static bool is_last_resort(const struct rank *rank, const struct event *event)
{
    return is_at_gvt(rank, event) && !key_before(&event->key, &rank->pressure.last_resort) &&
           !key_before(&rank->pressure.last_resort, &event->key);
}

static void wait_for_room(struct rank *rank, const struct event *event)
{
    rank->pressure.rounds_to_wait = ROUNDS_OF_PATIENCE;
    rank->pressure.last_resort = event->key;
    relief_urge(&rank->relief);
}

/* ---- Batches ---- */

/* What the rank's uncommitted events may take while it is short, or any rank is flooded. */
static size_t current_ration(const struct rank *rank)
{
    const size_t room = memory_room(&rank->memory);
    if (rank->pressure.braked_rounds == 0)
        return room / RATION_SHARE;
    /* All that the ranks send may go to the fullest. */
    return smaller(room, rank->pressure.common_room) / RATION_SHARE /
           (size_t)rank->transport->ranks;
}

static enum allowance begin_rationed_batch(struct rank *rank, const struct event *next)
{
    struct pressure *pressure = &rank->pressure;
    journal_release(rank);
    const size_t used = rank->memory.used;
    if (next && memory_room(&rank->memory) < BOOKKEEPING && is_at_gvt(rank, next) &&
        !is_last_resort(rank, next))
        wait_for_room(rank, next);
    if (pressure_is_waiting(pressure) || ledger_is_draining(rank))
        return ALLOW_NOTHING;

    const size_t ration = current_ration(rank);
    const size_t left = less_by(ration, rank_uncommitted(rank) * pressure->event_cost);
    const size_t largest = pressure->appetite + pressure->save_cost;
    const size_t spare = less_by(left, largest);
    bound_batch(rank, used + spare, larger(used + left + ration, pressure->flood));
    return spare > 0 ? ALLOW_SPECULATION : ALLOW_CERTAIN;
}

enum allowance pressure_begin_batch(struct rank *rank, const struct event *next)
{
    struct pressure *pressure = &rank->pressure;
    if (rank->alone)
        return ALLOW_SPECULATION;
    set_marks(rank);
    const size_t used = pressure->used_before = rank->memory.used;
    pressure->unsent_before = rank->network.unsent_bytes;
    pressure->rationed =
        used > pressure->high || pressure->braked_rounds > 0 || pressure_is_waiting(pressure);
    if (unlikely(pressure->rationed))
        return begin_rationed_batch(rank, next);
    /* The marks fall as events are added, so one batch does not go all the way to them. */
    const size_t stride = rank->memory.limit / RATION_SHARE;
    bound_batch(rank, smaller(pressure->high, used + stride), pressure->flood);
    return ALLOW_SPECULATION;
}

void pressure_end_batch(struct rank *rank)
{
    struct pressure *pressure = &rank->pressure;
    /* A batch ends at half a window, so what lies beyond that is the work of one event. */
    const size_t usual = pressure->unsent_before + rank->network.window / 2;
    pressure->shipment = larger(pressure->shipment, less_by(rank->network.unsent_bytes, usual));

    pressure->stalled |= pressure_is_high(pressure, &rank->memory);

    const uint64_t events = rank->counts.executed - rank->pace.executed;
    if (unlikely(pressure->rationed) && events > 0) {
        const size_t sample = less_by(rank->memory.used, pressure->used_before) / events;
        pressure->event_cost = (3 * pressure->event_cost + larger(sample, EVENT_COST_MIN)) / 4;
    }
}

/* ---- Events that do not fit ---- */

enum admission pressure_admit(struct rank *rank, const struct lp *lp, const struct event *event)
{
    struct pressure *pressure = &rank->pressure;
    const size_t cost = state_snapshot_cost(lp) + lp->kind->record_bytes;
    pressure->save_cost = larger(pressure->save_cost, cost);
    if (unlikely(is_last_resort(rank, event)))
        return RUN_UNSAVED;
    if (likely(rank->memory.used + cost <= pressure->starves_above))
        return RUN_SAVED;
    if (!is_at_gvt(rank, event))
        return RUN_LATER;

    const size_t room = less_by(memory_room(&rank->memory), pressure->appetite + BOOKKEEPING);
    if (room >= cost)
        return RUN_SAVED;
    /* Unsaved, it cannot starve: that is safe only if no relief could make much more room. */
    if (rank->memory.used <= pressure->flood && room > 0)
        return RUN_UNSAVED;
    wait_for_room(rank, event);
    return RUN_LATER;
}

static bool can_starve(const struct rank *rank)
{
    const twk_lp *call = &rank->call;
    return call->mode == MODE_EVENT && call->record && !is_last_resort(rank, call->event);
}

static void starve(struct rank *rank, size_t wanted)
{
    struct pressure *pressure = &rank->pressure;
    if (rank->call.flags & CALL_STARVED)
        return;
    rank->call.flags |= CALL_STARVED;
    /* Its batch had not ended when the event began. */
    const size_t taken = less_by(rank->memory.used, pressure->batch_ends_above);
    pressure->appetite = larger(pressure->appetite, taken + wanted);
    if (is_at_gvt(rank, rank->call.event))
        wait_for_room(rank, rank->call.event);
    rank_end_batch(rank);
}

bool pressure_allows(struct rank *rank, size_t bytes)
{
    /* A send to another rank may take a proxy and a packet, and a heap grows ahead of its need. */
    const size_t wanted = 2 * bytes;
    if (likely(rank->memory.used + wanted <= rank->pressure.starves_above) || !can_starve(rank))
        return true;
    const size_t afterwards = BOOKKEEPING + journal_cost_of_chaining(&rank->journal);
    if (is_at_gvt(rank, rank->call.event) && memory_room(&rank->memory) >= wanted + afterwards)
        return true;
    starve(rank, wanted);
    return false;
}

/* `undo` cannot take back half an event. */
static bool can_be_left(const struct rank *rank)
{
    return can_starve(rank) && !(rank->call.record->flags & RECORD_REVERSIBLE);
}

void pressure_require_heap(struct rank *rank, size_t bytes)
{
    if (can_be_left(rank) && !pressure_allows(rank, bytes))
        handler_leave(&rank->call, RECORD_CUT_SHORT);
}

void pressure_exhausted(void *owner, size_t wanted)
{
    struct rank *rank = owner;
    if (rank->call.flags & CALL_IN_HEAP && can_be_left(rank)) {
        starve(rank, wanted);
        handler_leave(&rank->call, RECORD_CUT_SHORT);
    }
    exhaustion_report(rank, wanted);
}

/* ---- Other ranks ---- */

bool pressure_lets_receive(struct rank *rank, size_t packet_size)
{
    struct pressure *pressure = &rank->pressure;
    pressure->refusing = rank->memory.used + UNPACKING * packet_size > pressure->flood;
    if (likely(!pressure->refusing) || pressure->braked_rounds < ROUNDS_TO_BRAKE)
        return !pressure->refusing;
    pressure->refusing = false;
    return true;
}

size_t pressure_excess(const struct rank *rank)
{
    const struct pressure *pressure = &rank->pressure;
    if (pressure_is_waiting(pressure))
        return rank->memory.used;
    /* Fossils that make room for just an event or two are not enough. */
    const size_t headroom = pressure->stalled ? rank->memory.limit / MARGIN_SHARE : 0;
    return less_by(rank->memory.used + headroom, pressure->high);
}

bool pressure_is_flooded(const struct rank *rank)
{
    const struct pressure *pressure = &rank->pressure;
    return rank->memory.used > pressure->flood || pressure->refusing ||
           pressure_is_waiting(pressure);
}

bool pressure_is_critical(const struct rank *rank)
{
    const size_t reserve = rank->memory.limit - rank->pressure.flood;
    return memory_room(&rank->memory) < reserve / 2 || pressure_is_waiting(&rank->pressure);
}

/* A size travels as its order: the number of its binary digits. */
static uint16_t order_of(size_t size)
{
    return size == 0 ? 0 : (uint16_t)(64 - __builtin_clzll(size));
}

static size_t least_of_order(uint16_t order)
{
    return order == 0 ? 0 : (size_t)1 << (order - 1);
}

void pressure_contribute(const struct rank *rank, struct round *round)
{
    round->room_order = order_of(memory_room(&rank->memory));
    round->shipment_order = order_of(rank->pressure.shipment + rank->pressure.shipment / 2);
}

void pressure_heed_round(struct rank *rank, const struct round *round)
{
    struct pressure *pressure = &rank->pressure;
    pressure->braked_rounds = round->flags & ROUND_FLOODED ? pressure->braked_rounds + 1 : 0;
    pressure->common_room = least_of_order(round->room_order);
    pressure->shipment = larger(pressure->shipment, least_of_order(round->shipment_order));
    pressure->appetite -= pressure->appetite / APPETITE_MEMORY;
    pressure->save_cost -= pressure->save_cost / APPETITE_MEMORY;
    relief_heed_round(rank, round);
    pressure->stalled = false;
    if (pressure->rounds_to_wait > 0 && round->in_flight.all == 0)
        pressure->rounds_to_wait--;
}
