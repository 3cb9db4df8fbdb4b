/* The parts of a send, which timers and multicasts use too. */
#ifndef TIMEWARP_ENGINE_SEND_H
#define TIMEWARP_ENGINE_SEND_H

#include "engine/handler.h"
#include "network/pack.h"

/* The highest ordinal is left for key_after. */
#define ORDINAL_MAX (UINT32_MAX - 1)

/* Field by field, in place: a copy of a struct that was just filled in stalls the processor. */
static ALWAYS_INLINE void write_head(struct engine *engine, struct event *event, uint32_t lp,
                                     const twk_send_options *send, twk_time time)
{
    const twk_time now = engine->call.head.now;
    const uint32_t sender = (uint32_t)engine->call.head.self;
    event->key.time = time;
    event->key.send_time = now;
    event->key.depth = 0;
    event->key.priority = (int16_t)send->priority;
    event->key.shuffle = sender_shuffle(engine->mixed_seed, sender, now);
    event->key.sender = sender;
    event->key.ordinal = engine->call.lp->ordinal++;
    event->lp = lp;
    event->kind = send->kind;
    event->size = (uint32_t)send->size;
    event->trailer_size = 0;
    event->flags = EVENT_QUEUED | EVENT_OWNED;
}

/* An event with no delay is never more urgent than its parent, and sorts after it. */
static ALWAYS_INLINE void order_after_parent(struct event *event, const twk_key *parent)
{
    if (event->key.time == parent->time && event->key.priority <= parent->priority) {
        event->key.priority = parent->priority;
        event->key.depth = parent->depth + 1;
    }
}

static ALWAYS_INLINE void note_remote_delay(struct engine *engine, twk_time time)
{
    const twk_time delay = time - engine->call.head.now;
    engine->least_delay = delay < engine->least_delay ? delay : engine->least_delay;
}

/* Most payloads are a word or two, for which a call costs more than the copy. */
static ALWAYS_INLINE void copy_payload(char *to, const char *from, size_t size)
{
    const size_t word = sizeof(uint64_t);
    if (size >= word && size <= 2 * word) {
        memcpy(to, from, word);
        memcpy(to + size - word, from + size - word, word);
    } else if (size > 0) {
        memcpy(to, from, size);
    }
}

static ALWAYS_INLINE void queue_child(struct engine *engine, struct event *event)
{
    event->sibling = engine->call.children;
    engine->call.children = link_to(event, LINK_EVENT);
    pending_push(&engine->pending, event);
}

/* Makes room for an event to another rank, at a later time than the current one. */
static ALWAYS_INLINE struct packed pack_child(struct engine *engine, int to, size_t body_size,
                                              twk_time time)
{
    const twk_lp *call = &engine->call;
    return network_pack(&engine->network, to, body_size, time,
                        call->record ? &call->event->key : NULL);
}

/* Remembers an event that has been packed for another rank, so that a rollback can cancel it. */
static ALWAYS_INLINE void note_remote_child(struct engine *engine, link_t ticket)
{
    twk_lp *call = &engine->call;
    engine_note_packed(engine);
    if (!call->record)
        return;
    if (!call->children)
        call->children = ticket;
    else
        handler_add_effect(call, EFFECT_TICKET, &ticket, sizeof ticket);
}

static ALWAYS_INLINE twk_time time_of(const twk_lp *call, const twk_send_options *send)
{
    return send->absolute ? send->time : call->head.now + send->delay;
}

/* Whether all but the destination and the time suits the fast way. */
static ALWAYS_INLINE bool is_plain(const twk_send_options *send)
{
    return (send->size == 0 || (send->size <= PAYLOAD_MAX && send->data)) &&
           send->priority == (int16_t)send->priority && !send->background;
}

/* Twice the size, as in handler_may_allocate. */
static ALWAYS_INLINE bool may_send_fast(const twk_lp *call, twk_time time, size_t size)
{
    const struct engine *engine = engine_of(call);
    return call->flags & CALL_FAST_SENDS && isless(time, INFINITY) &&
           call->lp->ordinal < ORDINAL_MAX &&
           engine->memory.used + 2 * size < engine->budget.aborts_above;
}

/* Checks any send, and writes its head. False if the send is to go no further. */
bool send_begin(twk_lp *call, const twk_send_options *send, twk_time time, struct event *head);

#endif
