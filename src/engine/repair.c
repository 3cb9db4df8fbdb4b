#include "engine/repair.h"

#include "engine/execute.h"
#include "engine/impact.h"

/* The flags that describe a record's event, as opposed to its saved state. */
enum { EVENT_TRAITS = RECORD_EFFECTS | RECORD_CLOSES_WINDOW };

/* After a failure the state may be half changed, and the policies' saved bytes have no repair. */
static bool can_repair(const struct rank *rank, const struct lp *lp)
{
    return lp->kind->type->lookback && rank->horizon.halt_count == 0 &&
           rank->hooks.saved_bytes == 0;
}

/* Under reverse computation, a heap needs the saved states that a repair would drop. */
static bool mixes_methods(const struct record *record)
{
    return record->lp->kind->saving == TWK_SAVING_REVERSE &&
           (record->lp->heap || !(record->flags & RECORD_REVERSIBLE));
}

/* The first record after the straggler. NULL if the straggler has the time of an executed event:
 * an LP numbers its sends at one time in a row, so their keys would change. */
static struct record *find_successor(const struct lp *lp, twk_time time, bool *window_is_open)
{
    *window_is_open = true;
    for (struct record *record = lp->last;
         record && time < record->event->key.time && !mixes_methods(record);
         record = record->previous) {
        *window_is_open &= !(record->flags & RECORD_CLOSES_WINDOW);
        if (record->time_before < time)
            return record;
    }
    return NULL;
}

static void move_event(struct record *to, const struct record *from)
{
    const struct lp_kind *kind = from->lp->kind;
    to->event = from->event;
    to->outputs = from->outputs;
    to->time_before = from->time_before;
    to->ordinal_before = from->ordinal_before;
    to->flags = from->flags & (EVENT_TRAITS | RECORD_REVERSIBLE | RECORD_PERIODIC);
    memcpy((char *)to + kind->scratch_offset, (const char *)from + kind->scratch_offset,
           kind->policy_offset - kind->scratch_offset);
}

/* Moves the events from `place` on to the next record each. Since no record itself moves, the log
 * stays in each LP's order, and `place` keeps the state from before the straggler. */
static void make_room(struct rank *rank, struct record *place, struct event *straggler)
{
    struct record *record = history_append(&rank->history, &rank->memory, place->lp, straggler);
    for (; record != place; record = record->previous) {
        state_drop(rank, record);
        move_event(record, record->previous);
    }
    place->event = straggler;
    place->outputs = 0;
    /* It has its successor's place in the window, so the window never grows. */
    place->flags &= (uint16_t)~RECORD_EFFECTS;
    for (; record->next && !(record->flags & RECORD_REVERSIBLE); record = record->next) {
        record->flags |= RECORD_PINNED;
        record->next->unsaved = (uint16_t)(record->unsaved + (record->unsaved < UINT16_MAX));
    }
}

/* Every record has to say so, since a rollback may leave any of them the last. */
static void use_up_window(struct record *place)
{
    for (struct record *record = place; record; record = record->next)
        record->flags |= RECORD_CLOSES_WINDOW;
}

static void run_in_place(struct rank *rank, struct record *place, const twk_event *view)
{
    struct lp *lp = place->lp;
    const twk_lp_type *type = lp->kind->type;
    rank->repair = (struct repair){.time = lp->time, .ordinal = lp->ordinal};
    impact_note_repair(rank, place->event->lp);
    memset((char *)place + lp->kind->scratch_offset, 0,
           lp->kind->policy_offset - lp->kind->scratch_offset);
    if (rank->hooks.watch_events)
        hooks_executing(rank, place->event);

    lp->ordinal = 0;
    execute_begin(rank, lp, place->event, place);
    rank->call.flags |= CALL_IN_PLACE;
    if (rank->job->config->event_log)
        effects_log_event(&rank->call);
    (type->handle_in_place ? type->handle_in_place : type->handle)(&rank->call, lp->state, view);
    execute_conclude(rank);
}

bool repair_try(struct rank *rank, struct lp *lp, struct event *straggler)
{
    if (!can_repair(rank, lp))
        return false;
    bool window_is_open = false;
    struct record *place = find_successor(lp, straggler->key.time, &window_is_open);
    if (!place)
        return false;
    const twk_event view = event_for_model(rank->shape, straggler);
    const twk_lookback_kind lookback = lp->kind->type->lookback(lp->state, &view);
    const bool weak = lookback == TWK_LOOKBACK_WEAK && window_is_open;
    if ((!weak && lookback != TWK_LOOKBACK_STRONG) ||
        pressure_admit(rank, lp, straggler) != RUN_SAVED ||
        !hooks_repair(rank, straggler, lookback))
        return false;

    make_room(rank, place, straggler);
    if (weak)
        use_up_window(place);
    run_in_place(rank, place, &view);
    return true;
}

bool repair_conclude(struct rank *rank)
{
    const twk_lp *call = &rank->call;
    struct lp *lp = call->lp;
    struct record *successor = call->record->next;
    successor->time_before = lp->time;
    successor->ordinal_before = lp->ordinal;
    lp->time = rank->repair.time;
    lp->ordinal = rank->repair.ordinal;
    return !(call->flags & CALL_FAILED) && !mixes_methods(call->record);
}

void twk_close_lookback_if(twk_lp *lp, bool sensitive)
{
    if (lp->record && lp->mode == MODE_EVENT)
        lp->record->flags |= (uint16_t)(sensitive * RECORD_CLOSES_WINDOW); /* without a branch */
    else if (unlikely(lp->flags & CALL_CHECKED) && sensitive)
        lp->flags |= CALL_CLOSED_WINDOW;
}
