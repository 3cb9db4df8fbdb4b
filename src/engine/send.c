#include "engine/send.h"

#include "engine/rank.h"

#include <inttypes.h>

/* What the two public calls have in common. */
struct parcel {
    twk_lp_id to;
    twk_time time;
    uint32_t kind;
    int priority;
    const void *data;
    size_t size;
};

static inline twk_key next_key(struct rank *rank, twk_time time, int priority)
{
    twk_lp *call = &rank->call;
    struct lp *lp = call->lp;
    return (twk_key){.time = time,
                     .send_time = call->now,
                     .priority = (int16_t)priority,
                     .shuffle = (uint16_t)(sender_hash(rank->mixed_seed, lp->id, call->now) >> 48),
                     .sender = lp->id,
                     .ordinal = lp->ordinal++};
}

static inline void queue_child(struct rank *rank, struct event *event)
{
    event->sibling = rank->call.children;
    rank->call.children = link_to(event, LINK_EVENT);
    pending_push(&rank->pending, event);
}

static inline void send_local(struct rank *rank, uint32_t index, struct parcel parcel, twk_key key)
{
    struct event *event = memory_alloc(&rank->memory, sizeof *event + round_to_words(parcel.size));
    *event = (struct event){.key = key,
                            .lp = index,
                            .kind = parcel.kind,
                            .size = (uint32_t)parcel.size,
                            .flags = EVENT_QUEUED | EVENT_OWNED};
    if (parcel.size > 0)
        memcpy(event + 1, parcel.data, parcel.size);
    queue_child(rank, event);
}

/* For a run that has no extensions. */
static void send_anywhere(struct rank *rank, const struct parcel *parcel, const twk_key *key)
{
    twk_lp *call = &rank->call;
    const uint32_t to = (uint32_t)parcel->to;
    const int destination = layout_rank_of(rank->lps.layout, to);
    if (destination == rank->index) {
        send_local(rank, lp_index_of(&rank->lps, to), *parcel, *key);
        return;
    }
    const struct event head = {
        .key = *key, .lp = to, .kind = parcel->kind, .size = (uint32_t)parcel->size};
    const link_t ticket =
        network_send_to(rank, destination, &head, parcel->data, &call->event->key);
    if (!call->children)
        call->children = ticket;
    else if (call->record)
        effects_note_ticket(call, ticket);
}

/* ---- Sends that policies take part in ---- */

static struct event *build_extended(struct rank *rank, const struct parcel *parcel,
                                    const twk_key *key, bool local)
{
    const uint32_t to = (uint32_t)parcel->to;
    const void *trailer = NULL;
    const struct event head = {.key = *key,
                               .lp = local ? lp_index_of(&rank->lps, to) : to,
                               .kind = parcel->kind,
                               .size = (uint32_t)parcel->size,
                               .trailer_size = hooks_trailer(rank, &trailer),
                               .flags = EVENT_OWNED | (local ? EVENT_QUEUED : EVENT_OUTBOUND)};
    struct event *event = memory_alloc_zeroed(&rank->memory, event_bytes(rank->shape, &head));
    *event = head;
    char *payload = event_payload(rank->shape, event);
    if (head.size > 0)
        memcpy(payload, parcel->data, head.size);
    if (head.trailer_size > 0)
        memcpy(payload + round_to_words(head.size), trailer, head.trailer_size);
    return event;
}

static bool is_same_message(struct event_shape shape, const struct event *a, const struct event *b)
{
    return !key_before(&a->key, &b->key) && !key_before(&b->key, &a->key) && a->lp == b->lp &&
           a->kind == b->kind && a->size == b->size &&
           memcmp(event_payload(shape, a), event_payload(shape, b), a->size) == 0;
}

/* If an earlier execution of this event left the same message behind, takes that one instead. */
static bool adopt(struct rank *rank, const struct event *fresh)
{
    twk_lp *call = &rank->call;
    if (call->mode != MODE_EVENT)
        return false;
    struct extension *extension = event_extension(call->event);
    const bool outbound = fresh->flags & EVENT_OUTBOUND;
    link_t *kept = outbound ? &extension->kept_outbound : &extension->kept_local;

    for (struct event *old; (old = link_target(*kept)) && old->key.ordinal <= fresh->key.ordinal;) {
        const link_t link = *kept;
        const bool same = is_same_message(rank->shape, old, fresh);
        *kept = old->sibling;
        if (same && outbound) {
            handler_attach(call, link);
        } else {
            link_t *list = same ? &call->children : &call->unwanted;
            old->sibling = *list;
            *list = link;
        }
        if (same)
            return true;
    }
    return false;
}

static void send_extended(struct rank *rank, const struct parcel *parcel, const twk_key *key)
{
    const bool local = layout_rank_of(rank->lps.layout, (uint32_t)parcel->to) == rank->index;
    struct event *event = build_extended(rank, parcel, key, local);
    if (adopt(rank, event)) {
        rank_free_event(rank, event);
        return;
    }
    hooks_sent(rank, event);
    if (local) {
        queue_child(rank, event);
    } else {
        handler_attach(&rank->call, link_to(event, LINK_PROXY));
        held_offer(rank, event, &rank->call.event->key);
    }
}

/* ---- Checking ---- */

static bool is_valid(twk_lp *call, const struct parcel *parcel, twk_time delay)
{
    const twk_lp_id total = rank_of(call)->lps.total;
    if (call->mode == MODE_FINISH)
        handler_misused(call, "`finish` cannot send events");
    else if (parcel->to >= total)
        handler_misused(call, "it sent to LP %" PRIu64 ", but the LPs are 0 to %" PRIu64,
                        parcel->to, total - 1);
    else if (!(delay >= 0))
        handler_misused(call,
                        "it sent for time %.17g, with a delay of %g; a delay must be 0 or more",
                        parcel->time, delay);
    else if (!isfinite(parcel->time))
        handler_misused(call, "it sent with a delay of %g, for time %g; a time must be finite",
                        delay, parcel->time);
    else if (parcel->priority < INT16_MIN || parcel->priority > INT16_MAX)
        handler_misused(call, "it sent with priority %d; priorities are %d to %d", parcel->priority,
                        INT16_MIN, INT16_MAX);
    else if (parcel->size > PAYLOAD_MAX)
        handler_misused(call, "it sent %zu bytes; an event can carry %zu", parcel->size,
                        PAYLOAD_MAX);
    else if (parcel->size > 0 && !parcel->data)
        handler_misused(call, "it sent %zu bytes of data at NULL", parcel->size);
    else if (call->lp->ordinal >= UINT32_MAX - 1 || call->event->key.depth == UINT32_MAX)
        handler_misused(call, "it is part of over 4 billion sends without an advance of time");
    else
        return true;
    return false;
}

static void send_carefully(struct rank *rank, struct parcel parcel, twk_time delay)
{
    twk_lp *call = &rank->call;
    if (!handler_has_effect(call) || !is_valid(call, &parcel, delay) ||
        !pressure_allows(rank, rank->shape.header + parcel.size))
        return;

    twk_key key = next_key(rank, parcel.time + 0.0, parcel.priority); /* -0.0 + 0.0 is 0.0 */
    const twk_key *parent = &call->event->key;
    if (key.time == parent->time && key.priority <= parent->priority) {
        key.priority = parent->priority;
        key.depth = parent->depth + 1;
    }
    if (rank->shape.extended)
        send_extended(rank, &parcel, &key);
    else
        send_anywhere(rank, &parcel, &key);
}

/* Most sends are small, valid, for a later time, and of no interest to any policy. */
static inline bool is_plain(const struct rank *rank, const struct parcel *parcel)
{
    const twk_lp *call = &rank->call;
    return call->mode == MODE_EVENT && parcel->time > call->now && parcel->time < INFINITY &&
           parcel->to < rank->lps.total && call->lp->ordinal < UINT32_MAX - 1 &&
           (parcel->size == 0 || (parcel->size <= MEMORY_SMALL_MAX && parcel->data)) &&
           rank->memory.used < rank->pressure.plain_send_below;
}

static inline void send_plain(struct rank *rank, struct parcel parcel)
{
    const twk_key key = next_key(rank, parcel.time, parcel.priority);
    const uint32_t index = (uint32_t)parcel.to - rank->lps.first;
    if (likely(index < rank->lps.contiguous)) {
        send_local(rank, index, parcel, key);
    } else {
        const struct parcel parcel_in_memory = parcel;
        const twk_key key_in_memory = key;
        send_anywhere(rank, &parcel_in_memory, &key_in_memory);
    }
}

void twk_send(twk_lp *lp, twk_lp_id to, twk_time delay, const void *data, size_t size)
{
    const struct parcel parcel = {.to = to, .time = lp->now + delay, .data = data, .size = size};
    if (likely(is_plain(rank_of(lp), &parcel)))
        send_plain(rank_of(lp), parcel);
    else
        send_carefully(rank_of(lp), parcel, delay);
}

void twk_send_with(twk_lp *lp, const twk_send_options *send)
{
    const struct parcel parcel = {.to = send->to,
                                  .time = send->absolute ? send->time : lp->now + send->delay,
                                  .kind = send->kind,
                                  .priority = send->priority,
                                  .data = send->data,
                                  .size = send->size};
    if (likely(is_plain(rank_of(lp), &parcel) && parcel.priority == (int16_t)parcel.priority))
        send_plain(rank_of(lp), parcel);
    else
        send_carefully(rank_of(lp), parcel, send->absolute ? send->time - lp->now : send->delay);
}
