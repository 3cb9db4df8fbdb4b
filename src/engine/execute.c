#include "engine/execute.h"

#include "engine/impact.h"
#include "engine/rollback.h"

static bool is_straggler(const struct lp *lp, const struct event *event)
{
    return event->key.time <= lp->time && lp->last &&
           key_before(&event->key, &lp->last->event->key);
}

static struct record *record_event(struct rank *rank, struct lp *lp, struct event *event)
{
    struct record *record = history_append(&rank->history, &rank->memory, lp, event);
    state_save(rank, record);
    if (rank->hooks.saved_bytes > 0)
        memcpy((char *)record + lp->kind->policy_offset, hooks_saved_data(&rank->hooks, event->lp),
               rank->hooks.saved_bytes);
    return record;
}

void execute_carefully(struct rank *rank, struct lp *lp, struct event *event)
{
    if (rank->hooks.watch_events && !hooks_accept(rank, event)) {
        event->flags &= (uint16_t)~EVENT_QUEUED;
        rollback_discard(rank, event);
        rollback_follow_cancellations(rank);
        rank->pace.progressed = true;
        return;
    }
    if (unlikely(rank->reclaim) && reclaim_check_straggler(rank, event)) {
        pending_push(&rank->pending, event);
        return;
    }
    rank_chain_history(rank, lp);
    if (is_straggler(lp, event)) {
        if (rank->hooks.repairer && repair_try(rank, lp, event))
            return;
        rollback_for_straggler(rank, lp, event);
    }

    struct record *record = NULL;
    switch (rank->alone ? RUN_UNSAVED : pressure_admit(rank, lp, event)) {
    case RUN_LATER:
        pending_push(&rank->pending, event);
        rank_end_batch(rank);
        return;
    case RUN_SAVED:
        record = record_event(rank, lp, event);
        break;
    case RUN_UNSAVED:
        if (lp->last)
            commit_all_of(rank, lp);
        break;
    }
    if (rank->hooks.watch_events)
        hooks_executing(rank, event);
    if (event->key.time > lp->time)
        lp->ordinal = 0;
    execute_begin(rank, lp, event, record);
    if (rank->check) {
        check_event(rank);
    } else {
        if (rank->job->config->event_log)
            effects_log_event(&rank->call);
        execute_handler(rank, lp, event);
    }
    execute_conclude(rank);
}

/* The kept messages that the event has not sent again. */
static void cancel_unsent(struct rank *rank, struct event *event)
{
    twk_lp *call = &rank->call;
    if (rank->shape.impacts) {
        impact_audit(rank, call->unwanted);
        impact_audit(rank, event_extension(event)->kept_local);
        impact_audit(rank, event_extension(event)->kept_outbound);
    }
    rollback_cancel_outputs(rank, call->unwanted, &event->key);
    call->unwanted = 0;
    rollback_cancel_kept(rank, event);
}

void execute_conclude(struct rank *rank)
{
    twk_lp *call = &rank->call;
    struct event *event = call->event;
    const bool botched = unlikely(call->flags & CALL_IN_PLACE) && !repair_conclude(rank);
    const bool abandoned = botched || call->flags & CALL_STARVED;
    call->mode = MODE_OUTSIDE;
    if (call->record == rank->journal.stand_in)
        journal_chain_call(rank);
    struct record *record = call->record;

    if (unlikely(event->flags & EVENT_HAS_KEPT))
        cancel_unsent(rank, event);
    if (!record) {
        if (call->effects)
            effects_commit(rank, call->effects, &event->key, call->lp);
        commit_and_free(rank, event);
    } else if (call->effects) {
        *call->effects_tail = call->children;
        record->outputs = call->effects;
        record->flags |= RECORD_EFFECTS;
    } else {
        record->outputs = call->children;
    }

    if (abandoned)
        rollback_abandon(rank, record);
    if (rank->doomed)
        rollback_follow_cancellations(rank);
}
