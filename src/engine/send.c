/* Sending an event. The fast way takes a valid send at which nothing looks, for a later
 * time or to the LP itself. The general way takes any send. Both write the same head, and hand the
 * event to the pending set or to the network. */
#include "engine/send.h"

#include "engine/background.h"
#include "engine/held.h"

#include <inttypes.h>

/* ---- The general way ---- */

static bool breaks_lookahead(const twk_lp *call, uint32_t to, twk_time time)
{
    const struct engine *engine = engine_of(call);
    return call->mode == MODE_EVENT && time < time_plus(call->head.now, engine->lookahead) &&
           !population_in_one_group(&engine->lps.layout->population, call->lp->id, to);
}

static bool is_valid(twk_lp *call, const twk_send_options *send, twk_time time, bool deepens)
{
    const twk_time delay = send->absolute ? time - call->head.now : send->delay;
    const twk_lp_id total = call->head.lp_count;
    if (call->mode == MODE_FINISH)
        handler_misused(call, "`finish` cannot send events");
    else if (send->to >= total)
        handler_misused(call, "it sent to LP %" PRIu64 ", but the LPs are 0 to %" PRIu64, send->to,
                        total - 1);
    else if (!isgreaterequal(delay, 0))
        handler_misused(call,
                        "it sent for time %.17g, with a delay of %g; a delay must be 0 or more",
                        time, delay);
    else if (!isfinite(time))
        handler_misused(call, "it sent with a delay of %g, for time %g; a time must be finite",
                        delay, time);
    else if (breaks_lookahead(call, (uint32_t)send->to, time))
        handler_misused(call,
                        "it sent to LP %" PRIu64 " with a delay of %.17g, but the set-up promised "
                        "a lookahead of %.17g. Give twk_set_lookahead the least delay, or put both "
                        "LPs in one group",
                        send->to, delay, engine_of(call)->lookahead);
    else if (send->priority < INT16_MIN || send->priority > INT16_MAX)
        handler_misused(call, "it sent with priority %d; priorities are %d to %d", send->priority,
                        INT16_MIN, INT16_MAX);
    else if (send->size > PAYLOAD_MAX)
        handler_misused(call, "it sent %zu bytes; an event can carry %zu", send->size, PAYLOAD_MAX);
    else if (send->size > 0 && !send->data)
        handler_misused(call, "it sent data of size %zu at NULL", send->size);
    else if (call->lp->ordinal >= ORDINAL_MAX || (deepens && call->event->key.depth == UINT32_MAX))
        handler_misused(call, "it is part of over 4 billion sends without an advance of time");
    else
        return true;
    return false;
}

/* Asks the policy that writes trailers, if any, and notes the size in the head. */
static const void *ask_for_trailer(struct engine *engine, struct event *head)
{
    const twk_lp *call = &engine->call;
    const void *trailer = NULL;
    if (engine->hooks.trailer_writer && call->record) {
        head->trailer_size =
            hooks_trailer(&engine->hooks, &call->event->key, call->lp->id, &trailer);
        engine_sheet(engine)->step.trailer_bytes += head->trailer_size;
    }
    return trailer;
}

/* A local event, or else a proxy: the sender's own copy of a message to another rank. */
static struct event *build_event(struct engine *engine, struct event *head, const void *data,
                                 const void *trailer, bool local)
{
    if (local)
        head->lp = lp_index_of(&engine->lps, head->lp);
    else
        head->flags ^= EVENT_QUEUED | EVENT_OUTBOUND;

    struct event *event = memory_alloc(&engine->memory, event_bytes(engine->shape, head));
    char *payload = event_payload(engine->shape, event);
    *event = *head;
    if (engine->shape.extended)
        memset(event + 1, 0, engine->shape.header - sizeof *event + round_to_words(head->size));
    if (head->trailer_size > 0)
        event_write_trailer(payload, head, trailer);
    copy_payload(payload, data, head->size);
    return event;
}

static bool is_same_message(struct event_shape shape, const struct event *a, const struct event *b)
{
    return !key_before(&a->key, &b->key) && !key_before(&b->key, &a->key) && a->lp == b->lp &&
           a->kind == b->kind && a->size == b->size &&
           !((a->flags ^ b->flags) & EVENT_BACKGROUND) &&
           memcmp(event_payload(shape, a), event_payload(shape, b), a->size) == 0;
}

/* If an earlier execution of this event left the same message behind, takes that one instead. */
static struct event *adopt(struct engine *engine, const struct event *fresh)
{
    twk_lp *call = &engine->call;
    struct extension *extension = event_extension(call->event);
    const bool outbound = fresh->flags & EVENT_OUTBOUND;
    link_t *kept = outbound ? &extension->kept_outbound : &extension->kept_local;

    for (struct event *old; (old = link_target(*kept)) && old->key.ordinal <= fresh->key.ordinal;) {
        const link_t link = *kept;
        const bool same = is_same_message(engine->shape, old, fresh);
        *kept = old->sibling;
        if (same && outbound) {
            call_attach(call, link);
        } else {
            link_t *list = same ? &call->children : &call->unwanted;
            old->sibling = *list;
            *list = link;
        }
        if (same)
            return old;
    }
    return NULL;
}

/* Shows a new event to the policies. False if a kept message takes its place. */
static bool show_to_policies(struct engine *engine, struct event *event,
                             const twk_send_options *send)
{
    engine_sheet(engine)->step.watched_sends++;
    struct event *adopted =
        engine->call.event->flags & EVENT_HAS_KEPT ? adopt(engine, event) : NULL;
    if (adopted)
        engine_free_event(engine, event);
    if (engine->shape.impacts)
        lookback_store_impact(adopted ? adopted : event, send);
    if (engine->hooks.watch_sends && (!adopted || engine->shape.impacts))
        hooks_sent(&engine->hooks, adopted ? adopted : event);
    return !adopted;
}

static void route(struct engine *engine, struct event *head, const twk_send_options *send)
{
    const twk_key *parent = &engine->call.event->key;
    const int to = layout_rank_of(engine->lps.layout, head->lp);
    const void *trailer = ask_for_trailer(engine, head);
    if (to != engine->rank && engine->call.mode == MODE_EVENT)
        note_remote_delay(engine, head->key.time);
    if (to != engine->rank && !engine->shape.extended) {
        note_remote_child(engine,
                          network_send(&engine->network, to, head, send->data, trailer, parent));
        return;
    }
    struct event *event = build_event(engine, head, send->data, trailer, to == engine->rank);
    if (engine->shape.extended && !show_to_policies(engine, event, send))
        return;
    if (to == engine->rank) {
        if (send->background)
            background_mark(engine, event);
        queue_child(engine, event);
    } else {
        call_attach(&engine->call, link_to(event, LINK_PROXY));
        held_offer(engine, event, parent);
    }
}

bool send_begin(twk_lp *call, const twk_send_options *send, twk_time time, struct event *head)
{
    struct engine *engine = engine_of(call);
    time += 0.0; /* this turns -0 into 0 */
    if (!call_has_effect(call) || !is_valid(call, send, time, true) ||
        !handler_may_allocate(call, engine->shape.header + send->size))
        return false;

    head->sibling = 0;
    write_head(engine, head, (uint32_t)send->to, send, time);
    head->flags |= send->background ? EVENT_BACKGROUND : 0;
    order_after_parent(head, &call->event->key);
    return !engine->checker.state || engine->checker.see_send(engine->checker.state, head, send);
}

/* The options come by value, so that the fast way need not put them in memory. */
static NEVER_INLINE void send_general(twk_lp *call, twk_send_options send, twk_time time)
{
    struct event head;
    if (send_begin(call, &send, time, &head))
        route(engine_of(call), &head, &send);
}

/* ---- The fast way. An order is NULL, unless the send is twk_send_ordered. ---- */

static ALWAYS_INLINE void send_fast_local(struct engine *engine, uint32_t index,
                                          const twk_send_options *send, twk_time time, bool may_tie,
                                          const struct own_order *order)
{
    struct event *event = memory_alloc(&engine->memory, sizeof *event + send->size);
    write_head(engine, event, index, send, time);
    if (order)
        key_set_order(&event->key, *order);
    copy_payload((char *)(event + 1), send->data, send->size);
    if (may_tie)
        order_after_parent(event, &engine->call.event->key);
    queue_child(engine, event);
}

static ALWAYS_INLINE void send_fast(struct engine *engine, const twk_send_options *send,
                                    twk_time time, const struct own_order *order)
{
    const uint32_t lp = (uint32_t)send->to;
    uint32_t index = lp - engine->lps.first;
    if (index >= engine->lps.contiguous) {
        const int to = layout_rank_of(engine->lps.layout, lp);
        if (to != engine->rank) {
            const struct packed packed = pack_child(engine, to, round_to_words(send->size), time);
            write_head(engine, packed.event, lp, send, time);
            if (order)
                key_set_order(&packed.event->key, *order);
            copy_payload((char *)(packed.event + 1), send->data, send->size);
            note_remote_child(engine, packed.ticket);
            note_remote_delay(engine, time);
            return;
        }
        index = lp_index_of(&engine->lps, lp);
    }
    send_fast_local(engine, index, send, time, false, order);
}

/* Whether any LP may get an event for that time. */
static ALWAYS_INLINE bool is_far_enough(const twk_lp *call, twk_time time)
{
    const twk_time now = call->head.now;
    return isgreater(time, now) && isgreaterequal(time, now + engine_of(call)->lookahead);
}

static ALWAYS_INLINE bool is_to_itself(const twk_lp *call, const twk_send_options *send)
{
    return send->to == call->head.self && call->event->key.depth < UINT32_MAX &&
           (send->absolute ? isgreaterequal(send->time, call->head.now)
                           : isgreaterequal(send->delay, 0));
}

static ALWAYS_INLINE void send_with(twk_lp *lp, const twk_send_options *send)
{
    const twk_time time = time_of(lp, send);
    const bool is_sound = is_plain(send) && may_send_fast(lp, time, send->size);
    if (likely(is_sound && is_far_enough(lp, time) && send->to < lp->head.lp_count))
        send_fast(engine_of(lp), send, time, NULL);
    else if (is_sound && is_to_itself(lp, send))
        send_fast_local(engine_of(lp), lp->event->lp, send, time + 0.0, true, NULL);
    else
        send_general(lp, *send, time);
}

void twk_send_with(twk_lp *lp, const twk_send_options *send)
{
    send_with(lp, send);
}

/* These two stand apart from twk_send, so that an empty event for this rank needs no stack frame.
 */
static NEVER_INLINE void send_empty(struct engine *engine, twk_lp_id to, twk_time time)
{
    send_fast(engine, &(twk_send_options){.to = to}, time, NULL);
}

static NEVER_INLINE void send_after(twk_lp *call, twk_lp_id to, twk_time delay, const void *data,
                                    size_t size)
{
    send_with(call, &(twk_send_options){.to = to, .delay = delay, .data = data, .size = size});
}

void twk_send(twk_lp *lp, twk_lp_id to, twk_time delay, const void *data, size_t size)
{
    struct engine *engine = engine_of(lp);
    const twk_time time = lp->head.now + delay;
    const twk_lp_id index = to - engine->lps.first;
    const bool empty = likely(size == 0 && is_far_enough(lp, time) && may_send_fast(lp, time, 0));
    if (empty && index < engine->lps.contiguous &&
        memory_is_at_hand(&engine->memory, sizeof(struct event)))
        send_fast_local(engine, (uint32_t)index, &(twk_send_options){0}, time, false, NULL);
    else if (empty && to < lp->head.lp_count)
        send_empty(engine, to, time);
    else
        send_after(lp, to, delay, data, size);
}

/* ---- Sends in the model's own order ---- */

static bool may_have_own_order(twk_lp *call, const twk_key *key)
{
    if (!engine_of(call)->job->blueprint->has_own_order)
        handler_misused(call, "twk_send_ordered needs twk_set_own_order in `setup`");
    else if (call->lp->ordinal > OWN_ORDINALS)
        handler_misused(call, "it is part of over 2 billion sends without an advance of time");
    else if (!key_order_before(&call->event->key, key))
        handler_misused(call, "it sent an event with no delay that does not sort after it: give "
                              "twk_send_ordered a higher priority, `major` or `minor`");
    else
        return true;
    return false;
}

static NEVER_INLINE void send_ordered_general(twk_lp *call, const twk_send_options *send,
                                              twk_time time, struct own_order order)
{
    struct engine *engine = engine_of(call);
    if (!call_has_effect(call) || !is_valid(call, send, time, false) ||
        !handler_may_allocate(call, engine->shape.header + send->size))
        return;

    struct event head;
    head.sibling = 0;
    write_head(engine, &head, (uint32_t)send->to, send, time);
    head.flags |= send->background ? EVENT_BACKGROUND : 0;
    key_set_order(&head.key, order);
    if (may_have_own_order(call, &head.key) &&
        (!engine->checker.state || engine->checker.see_send(engine->checker.state, &head, send)))
        route(engine, &head, send);
}

void twk_send_ordered(twk_lp *lp, const twk_send_options *send, uint64_t major, uint32_t minor)
{
    struct engine *engine = engine_of(lp);
    const twk_time time = time_of(lp, send);
    const struct own_order order = {major, minor};
    if (likely(is_plain(send) && may_send_fast(lp, time, send->size) && is_far_enough(lp, time) &&
               send->to < lp->head.lp_count && lp->lp->ordinal < OWN_ORDINALS &&
               engine->job->blueprint->has_own_order))
        send_fast(engine, send, time, &order);
    else
        send_ordered_general(lp, send, time + 0.0, order);
}
