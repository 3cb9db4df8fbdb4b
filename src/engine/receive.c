#include "engine/receive.h"

#include "engine/background.h"
#include "engine/rollback.h"
#include "engine/send.h"

/* A fast sender must not keep a rank from its other duties. */
enum { PACKETS_PER_STEP_AND_RANK = 8 };
/* A packet in shared memory is in the sender's cache, and each line is slow to come. */
enum { PREFETCHED_BYTES = 1024 };

static ALWAYS_INLINE void receive_event(struct engine *engine, struct incoming *incoming,
                                        const struct event *packed)
{
    const size_t body_size = event_body_size(packed);
    if (incoming->end - incoming->next > PREFETCHED_BYTES)
        __builtin_prefetch(incoming->next + PREFETCHED_BYTES);
    struct event *event = memory_alloc(&engine->memory, engine->shape.header + body_size);
    *event = *packed;
    event->lp = lp_index_of(&engine->lps, packed->lp);
    event->flags = EVENT_QUEUED | EVENT_RECEIVED;
    if (unlikely(packed->flags & EVENT_BACKGROUND))
        background_mark(engine, event);
    network_take_event(incoming, event, body_size);
    copy_payload(event_payload(engine->shape, event), (const char *)(packed + 1), body_size);
    if (unlikely(engine->shape.extended)) {
        memset(event + 1, 0, engine->shape.header - sizeof *event);
        hooks_received(&engine->hooks, event);
    }
    pending_push(&engine->pending, event);
}

static void receive_anti_message(struct engine *engine, struct incoming *incoming)
{
    const uint16_t tag = network_next_tag(incoming);
    const struct twin twin = network_take_anti_message(incoming);
    engine_sheet(engine)->step.cancellations++;
    /* An event that ran unsaved leaves no mark, so any twin up to the latest of them may be gone.
     */
    const bool may_be_gone = engine->hooks.skipper && engine_is_at_risk(engine) &&
                             twin.time <= engine->reclaimed.latest.time;
    if (unlikely(may_be_gone || (!twin.event && twin.time < INFINITY)))
        engine_lose_history(engine, TWK_CAUSE_CANCELLATION, twin.time);
    else if (twin.event)
        rollback_cancel(engine, twin.event, tag);
}

/* Up to the next anti-message. It reads from a copy, which the compiler can keep in registers. */
static NEVER_INLINE void receive_run_of_events(struct engine *engine, struct incoming *incoming)
{
    struct incoming copy = *incoming;
    for (const struct event *packed; (packed = network_next_event(&copy));)
        receive_event(engine, &copy, packed);
    *incoming = copy;
}

static void receive_events(struct engine *engine, struct incoming *incoming)
{
    while (incoming->next < incoming->end) {
        if (network_next_event(incoming))
            receive_run_of_events(engine, incoming);
        else
            receive_anti_message(engine, incoming);
    }
}

static void note_requested_round(struct engine *engine, const uint64_t *round)
{
    if (*round > engine->requested_round)
        engine->requested_round = *round;
}

static void receive_notes(struct engine *engine, struct incoming *incoming)
{
    rollback_follow_cancellations(engine); /* since a policy may answer a note with a rollback */
    while (incoming->next < incoming->end) {
        const struct note *note = network_take_note(incoming);
        engine_sheet(engine)->step.notes += note->addressee != NOTE_TEXT;
        if (note->addressee == NOTE_TEXT)
            output_receive_text(&engine->output, note + 1);
        else if (note->addressee == NOTE_RETURN)
            rollback_sender(engine, (const void *)(note + 1));
        else if (note->addressee == NOTE_ROUND)
            note_requested_round(engine, (const void *)(note + 1));
        else
            hooks_control(&engine->hooks, note->addressee, incoming->packet.from, note + 1,
                          note->size);
    }
}

bool receive_messages(struct engine *engine)
{
    struct network *network = &engine->network;
    const int most = PACKETS_PER_STEP_AND_RANK * network->transport->ranks;
    int taken = 0;
    for (struct incoming incoming; taken < most && network_peek(network, &incoming); taken++) {
        const bool has_notes = incoming.packet.lane == LANE_CONTROL;
        if (!has_notes && !budget_lets_receive(&engine->budget, incoming.packet.size))
            break;
        engine_sheet(engine)->step.messages += network_open(network, &incoming);
        if (has_notes)
            receive_notes(engine, &incoming);
        else
            receive_events(engine, &incoming);
        network_close(network, &incoming);
    }
    return taken > 0;
}
