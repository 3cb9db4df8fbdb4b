#include "engine/rollback.h"

#include "engine/handler.h"
#include "engine/timers.h"
#include "profile/recorder.h"

static bool has_kept(const struct engine *engine, struct event *event)
{
    return engine->shape.extended &&
           (event_extension(event)->kept_local | event_extension(event)->kept_outbound);
}

static void mark_canceled(struct engine *engine, struct event *event)
{
    if (unlikely(event->flags & EVENT_TIMER))
        timers_withdraw(engine, event);
    if (event->flags & EVENT_QUEUED && !(event->flags & EVENT_CANCELED))
        engine->canceled_pending++;
    event->flags |= EVENT_CANCELED;
}

static NEVER_INLINE void queue_tag(struct engine *engine, uint16_t tag)
{
    struct tags *tags = &engine->tags;
    tags->queued =
        vector_reserve(&engine->memory, tags->queued, &tags->capacity, tags->count + 1, sizeof tag);
    tags->queued[tags->count++] = tag;
}

void rollback_cancel(struct engine *engine, struct event *event, uint16_t tag)
{
    if (unlikely(event->flags & EVENT_RECLAIMED)) {
        engine_lose_history(engine, TWK_CAUSE_CANCELLATION, event->key.time);
        return;
    }
    mark_canceled(engine, event);
    if (event->flags & EVENT_EXECUTED || has_kept(engine, event)) {
        if (unlikely(engine->hooks.tagger))
            queue_tag(engine, tag);
        event->flags |= EVENT_CANCELING;
        event->sibling = engine->cancel_queue;
        engine->cancel_queue = link_to(event, LINK_EVENT);
    }
    engine_release(engine, event, EVENT_OWNED);
}

static void cancel_remote(struct engine *engine, link_t ticket, const twk_key *parent)
{
    network_send_anti_message(&engine->network, ticket, engine->tags.current, parent);
    engine_flush_soon_if_full(engine);
    engine_counts(engine)->anti_messages++;
    engine_counts(engine)->remote_anti_messages++;
    engine_sheet(engine)->step.cancellations++;
}

static void cancel_output(struct engine *engine, link_t output, const twk_key *parent)
{
    struct event *event = link_target(output);
    struct effect *effect = link_target(output);
    switch (link_tag(output)) {
    case LINK_EVENT:
        engine_counts(engine)->anti_messages++;
        engine_sheet(engine)->step.cancellations++;
        rollback_cancel(engine, event, engine->tags.current);
        break;
    case LINK_TICKET:
        cancel_remote(engine, output, parent);
        break;
    case LINK_PROXY:
        if (event->flags & EVENT_HELD)
            engine->held.canceled++;
        else
            cancel_remote(engine, event_extension(event)->ticket, parent);
        event->flags |= EVENT_CANCELED;
        engine_release(engine, event, EVENT_OWNED);
        break;
    default:
        if (effect->type == EFFECT_TICKET)
            cancel_remote(engine, effect->data[0], parent);
        else if (effect->type == EFFECT_CANCEL)
            timers_undo_cancel(engine, effect);
        handler_drop_effect(engine, effect, parent);
        break;
    }
}

void rollback_cancel_outputs(struct engine *engine, link_t outputs, const twk_key *parent)
{
    for (link_t next; outputs; outputs = next) {
        next = link_next(outputs);
        cancel_output(engine, outputs, parent);
    }
}

void rollback_cancel_kept(struct engine *engine, struct event *parent)
{
    if (!has_kept(engine, parent))
        return;
    struct extension *extension = event_extension(parent);
    rollback_cancel_outputs(engine, extension->kept_local, &parent->key);
    rollback_cancel_outputs(engine, extension->kept_outbound, &parent->key);
    extension->kept_local = extension->kept_outbound = 0;
}

/* Does with a message of an undone event what the policy says. */
static void decide_fate(struct engine *engine, link_t output, struct event *parent,
                        const twk_rollback *rollback)
{
    struct event *message = link_target(output);
    const bool outbound = link_tag(output) == LINK_PROXY;
    const twk_fate fate = hooks_undo_send(&engine->hooks, message, rollback);
    if (fate == TWK_FATE_KEEP && !(parent->flags & EVENT_CANCELED)) {
        struct extension *extension = event_extension(parent);
        link_t *kept = outbound ? &extension->kept_outbound : &extension->kept_local;
        message->sibling = *kept;
        *kept = output;
        parent->flags |= EVENT_HAS_KEPT;
    } else if (fate == TWK_FATE_FORGET) {
        message->flags |= outbound ? EVENT_CANCELED : 0;
        engine->held.canceled += (message->flags & EVENT_HELD) != 0;
        engine_release(engine, message, EVENT_OWNED);
    } else {
        cancel_output(engine, output, &parent->key);
    }
}

/* For a run with a policy that decides fates, in which no output is a bare ticket. */
static bool is_message(link_t output)
{
    const struct event *event = link_target(output);
    return link_tag(output) != LINK_EFFECT && !(event->flags & EVENT_TIMER);
}

static void undo_outputs(struct engine *engine, const struct record *record,
                         const twk_rollback *rollback)
{
    for (link_t output = record->outputs, next; output; output = next) {
        next = link_next(output);
        if (engine->hooks.fate_decider && is_message(output))
            decide_fate(engine, output, record->event, rollback);
        else
            cancel_output(engine, output, &record->event->key);
    }
}

static void undo_record(struct engine *engine, struct record *record, const twk_rollback *rollback)
{
    struct event *event = record->event;
    undo_outputs(engine, record, rollback);
    history_mark_undone(&engine->history, record);
    engine_counts(engine)->rolled_back++;
    engine_counts(engine)->digest -=
        event_digest(event_stream(engine->mixed_seed, &event->key), &event->key, record->lp->id);

    if (!(event->flags & EVENT_CANCELED)) {
        event->flags |= EVENT_QUEUED;
        pending_push(&engine->pending, event);
        if (unlikely(event->flags & EVENT_TIMER))
            timers_relist(engine, event);
    }
    engine_release(engine, event, EVENT_EXECUTED);
}

/* Runs an executed event's `handle` again, or its `undo`, for the sake of the state alone. */
static void replay(void *owner, struct record *record, bool undo)
{
    struct engine *engine = owner;
    twk_lp *call = &engine->call;
    struct lp *lp = record->lp;
    const twk_event view = event_for_model(engine->shape, record->event);
    call_begin(call, undo ? MODE_UNDO : MODE_COAST, lp, record->event, record);
    call->head.random = event_stream(engine->mixed_seed, &record->event->key);
    handler_log_for(call, record);
    (undo ? lp->kind->type->undo : lp->kind->handle)(call, lp->state, &view);
    call->mode = MODE_OUTSIDE;
    engine_sheet(engine)->step.events++;
}

/* Takes the LP, and what the policies save with it, back to before this record's event. */
static void restore_lp(struct engine *engine, struct record *first)
{
    const twk_time now = engine->call.head.now;
    state_restore(&engine->history, first, (struct replayer){replay, engine});
    engine->call.head.now = now; /* the batch's end reads the time of its last event from this */
    if (engine->hooks.saved_bytes > 0)
        memcpy(hooks_saved_data(&engine->hooks, first->event->lp),
               (char *)first + first->lp->kind->policy_offset, engine->hooks.saved_bytes);
}

static void count_rollback(struct engine *engine, const twk_rollback *rollback)
{
    struct timesheet *sheet = engine_sheet(engine);
    sheet->counts.rollbacks++;
    if (rollback->cause == TWK_CAUSE_VOLUNTARY)
        sheet->given_up += rollback->events;
    if (unlikely(sheet->recorder))
        recorder_note_rollback(sheet->recorder, rollback);
}

/* Undoes this record's event, and its LP's later ones. */
static void roll_back(struct engine *engine, struct record *first, twk_cause cause,
                      const twk_key *trigger)
{
    twk_rollback rollback = {.lp = first->lp->id,
                             .cause = cause,
                             .trigger = *trigger,
                             .first_undone = first->event->key,
                             .from = first->lp->time};
    for (const struct record *record = first; record; record = record->next)
        rollback.events++;

    if (unlikely(engine->hooks.tagger))
        engine->tags.current = hooks_tag_rollback(
            &engine->hooks, &rollback, cause == TWK_CAUSE_CANCELLATION ? engine->tags.cause : 0);
    if (engine->shape.impacts)
        lookback_prepare_rollback(&engine->lookback, first, engine->gvt);
    const enum activity interrupted = timesheet_turn_to(engine_sheet(engine), ACTIVITY_SAVING);
    restore_lp(engine, first);
    timesheet_turn_to(engine_sheet(engine), ACTIVITY_ROLLBACKS);
    /* Oldest first, so that an event that the LP sent itself is canceled before it is queued. */
    for (struct record *record = first; record; record = record->next)
        undo_record(engine, record, &rollback);
    history_cut_chain(first);
    engine->tags.current = 0;
    count_rollback(engine, &rollback);
    hooks_rolled_back(&engine->hooks, &rollback);
    timesheet_turn_to(engine_sheet(engine), interrupted);
}

static void roll_back_event(struct engine *engine, const struct event *event, twk_cause cause)
{
    struct record *record = history_newest(&engine->history, lp_at(&engine->lps, event->lp));
    while (record->event != event)
        record = record->previous;
    roll_back(engine, record, cause, &event->key);
}

void rollback_follow_cancellations(struct engine *engine)
{
    while (engine->cancel_queue) {
        struct event *event = link_target(engine->cancel_queue);
        engine->cancel_queue = event->sibling;
        if (unlikely(engine->hooks.tagger))
            engine->tags.cause = engine->tags.queued[--engine->tags.count];
        if (event->flags & EVENT_EXECUTED)
            roll_back_event(engine, event, TWK_CAUSE_CANCELLATION);
        rollback_cancel_kept(engine, event);
        engine_release(engine, event, EVENT_CANCELING);
    }
}

void rollback_for_straggler(struct engine *engine, struct record *newest,
                            const struct event *straggler)
{
    struct record *first = newest;
    while (first->previous && key_before(&straggler->key, &first->previous->event->key))
        first = first->previous;
    roll_back(engine, first, TWK_CAUSE_STRAGGLER, &straggler->key);
    rollback_follow_cancellations(engine);
}

void rollback_abandon(struct engine *engine, struct record *record)
{
    struct event *event = record->event;
    roll_back(engine, record, TWK_CAUSE_VOLUNTARY, &event->key);
    rollback_cancel_kept(engine, event);
    rollback_follow_cancellations(engine);
}

void rollback_discard(struct engine *engine, struct event *event)
{
    if (event->flags & EVENT_RECEIVED)
        network_forget_twin(&engine->network, event);
    mark_canceled(engine, event);
    if (event->flags & EVENT_EXECUTED) {
        roll_back_event(engine, event, TWK_CAUSE_DISCARD);
    } else {
        rollback_cancel_kept(engine, event);
        engine_release(engine, event, 0);
    }
}

static twk_key above_gvt(const struct engine *engine, const twk_key *key)
{
    twk_key bound = key_after(*engine->gvt);
    key_raise_to(&bound, key);
    return bound;
}

struct undoing {
    struct engine *engine;
    const twk_key *from;
};

static void undo_if_late(struct record *record, void *context)
{
    const struct undoing *undoing = context;
    if (!key_before(&record->event->key, undoing->from))
        roll_back(undoing->engine, record, TWK_CAUSE_VOLUNTARY, undoing->from);
}

static uint64_t undo_from(struct engine *engine, const twk_key *key)
{
    const uint64_t before = engine_counts(engine)->rolled_back;
    history_visit(&engine->history, undo_if_late, &(struct undoing){engine, key});
    rollback_follow_cancellations(engine);
    return engine_counts(engine)->rolled_back - before;
}

/* An earlier event may have sent one whose history is gone. */
static twk_key above_gvt_and_reclaimed(const struct engine *engine, const twk_key *key)
{
    const twk_key bound = above_gvt(engine, key);
    return key_before(&engine->reclaimed.latest, &bound) ? bound
                                                         : key_after(engine->reclaimed.latest);
}

uint64_t rollback_from(struct engine *engine, const twk_key *key)
{
    const twk_key bound = above_gvt_and_reclaimed(engine, key);
    return undo_from(engine, &bound);
}

/* The LP's earliest record from `key` on that may be undone voluntarily, or NULL. */
static struct record *first_undoable(struct engine *engine, uint32_t lp_index, const twk_key *key)
{
    if (lp_index >= engine->lps.constructed)
        return NULL;
    const twk_key bound = above_gvt_and_reclaimed(engine, key);
    struct record *first = NULL;
    for (struct record *record = history_newest(&engine->history, lp_at(&engine->lps, lp_index));
         record && !key_before(&record->event->key, &bound); record = record->previous)
        first = record;
    return first;
}

uint64_t rollback_lp_from(struct engine *engine, uint32_t lp_index, const twk_key *key)
{
    const uint64_t before = engine_counts(engine)->rolled_back;
    struct record *first = first_undoable(engine, lp_index, key);
    if (first)
        roll_back(engine, first, TWK_CAUSE_VOLUNTARY, key);
    rollback_follow_cancellations(engine);
    return engine_counts(engine)->rolled_back - before;
}

/* An LP numbers its sends at one time in a row, across its events. */
static bool has_sent(const struct record *record, uint32_t ordinal)
{
    const uint32_t end = record->next ? record->next->ordinal_before : record->lp->ordinal;
    return record_first_ordinal(record) <= ordinal && ordinal < end;
}

void rollback_sender(struct engine *engine, const twk_key *message)
{
    const twk_key from = key_at(message->send_time);
    struct record *record =
        first_undoable(engine, lp_index_of(&engine->lps, message->sender), &from);
    for (; record && record->event->key.time == message->send_time; record = record->next) {
        if (has_sent(record, message->ordinal)) {
            rollback_abandon(engine, record);
            return;
        }
    }
}

static bool cancel_kept_if_late(struct event *event, void *context)
{
    const struct undoing *undoing = context;
    if (!key_before(&event->key, undoing->from))
        rollback_cancel_kept(undoing->engine, event);
    return false;
}

void rollback_withdraw_from(struct engine *engine, const twk_key *key)
{
    const twk_key bound = above_gvt(engine, key);
    /* Without an archive, only a failure or a lack of memory asks for this. The events past the
     * bound are then certain, and can stay. */
    if (engine->reclaimed.has_archive && !key_before(&engine->reclaimed.latest, &bound))
        engine_lose_history(engine, TWK_CAUSE_VOLUNTARY, engine->reclaimed.latest.time);
    undo_from(engine, &bound);
    if (engine->hooks.fate_decider) {
        pending_sweep(&engine->pending, cancel_kept_if_late, &(struct undoing){engine, &bound});
        rollback_follow_cancellations(engine);
    }
}

static bool drop_if_canceled(struct event *event, void *engine)
{
    if (!(event->flags & EVENT_CANCELED))
        return false;
    engine_release(engine, event, EVENT_QUEUED);
    return true;
}

void rollback_sweep_canceled(struct engine *engine)
{
    pending_sweep(&engine->pending, drop_if_canceled, engine);
    engine->canceled_pending = 0;
}
