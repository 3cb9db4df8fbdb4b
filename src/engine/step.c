/* The event loop. There is one, for every way to run and every policy. */
#include "engine/execute.h"
#include "engine/prefetch.h"
#include "engine/rank.h"
#include "engine/roll_call.h"
#include "engine/rollback.h"

/* Takes the earliest pending event, if it is before the bound. */
static ALWAYS_INLINE struct event *take_event_before(struct rank *rank, const twk_key *bound)
{
    struct pending *pending = &rank->pending;
    const struct entry *next = pending->next;
    if (likely(pending_is_clear(pending) && next->time < bound->time &&
               !(next->event->flags & EVENT_CANCELED))) {
        prefetch_upcoming(&rank->lps, next);
        pending_take_next(pending);
        return next->event;
    }
    struct event *event = rank_next_event(rank);
    if (!event || !key_before(&event->key, bound))
        return NULL;
    pending_take(pending, event);
    return event;
}

/* Compiled twice, so that a rank that is alone does not keep asking whether it is. */
static ALWAYS_INLINE void run_events(struct rank *rank, const twk_key *bound, bool alone)
{
    for (struct event *event; rank->batch_left > 0 && (event = take_event_before(rank, bound));) {
        rank->batch_left--;
        execute(rank, event, alone);
        if (!alone && unlikely(pressure_ends_batch(&rank->pressure, &rank->memory)))
            return;
    }
}

/* A doomed event at the ceiling never gets to run, and so to be refused. But it can hold GVT back,
 * as the twin of an event that has stopped the run. */
static const struct event *next_acceptable(struct rank *rank, const twk_key *ceiling)
{
    struct event *next;
    while ((next = rank_next_event(rank)) && unlikely(rank->hooks.watch_events) &&
           !key_before(&next->key, ceiling) && !hooks_accept(rank, next)) {
        rollback_discard(rank, next);
        rollback_follow_cancellations(rank);
    }
    return next;
}

/* Asks everything that can hold a rank back, and returns the key before which it may run. */
static twk_key plan_batch(struct rank *rank)
{
    twk_limit limit = {.time = INFINITY, .events = rank->pace.batch, .retry_at = INFINITY};
    hooks_limit(rank, &limit);
    rank->pace.retry_at = limit.retry_at;

    const twk_key ceiling = horizon_ceiling(&rank->horizon);
    const struct event *next = next_acceptable(rank, &ceiling);
    rank->pace.throttled = next && key_before(&next->key, &ceiling) &&
                           (limit.events == 0 || next->key.time >= limit.time);

    const enum allowance allowance = pressure_begin_batch(rank, next);
    twk_key bound = key_at(limit.time);
    key_lower_to(&bound, &rank->gvt.advised_bound);
    if (limit.events == 0 || network_is_backed_up(&rank->network) || allowance != ALLOW_SPECULATION)
        bound = key_at(-INFINITY);

    /* The event at GVT always runs, so nothing above can deadlock the run. */
    const twk_key certain = key_after(rank->gvt.key);
    key_raise_to(&bound, &certain);
    key_lower_to(&bound, &ceiling);
    rank->batch_left = allowance == ALLOW_NOTHING ? 0 : limit.events + (limit.events == 0);
    return bound;
}

/* Not inlined: the compiler keeps nothing in registers in a function that calls setjmp. */
static NEVER_INLINE void run_batch(struct rank *rank)
{
    if (roll_call_is_open(rank)) {
        roll_call_continue(rank);
    } else if (!rank->horizon.finishing) {
        const twk_key bound = plan_batch(rank);
        if (rank->alone)
            run_events(rank, &bound, true);
        else
            run_events(rank, &bound, false);
        pressure_end_batch(rank);
    }
}

static void report_work(struct rank *rank)
{
    struct transport *transport = rank->transport;
    rank->work.events += rank->counts.executed - rank->pace.executed;
    rank->timesheet.messages += rank->work.messages;
    if (transport->ops->charge) {
        if (rank->counts.executed != rank->pace.executed)
            timesheet_add_priced(&rank->timesheet, &rank->work);
        transport->ops->charge(transport, rank->index, &rank->work);
    }
    rank->work = (struct work){0};
}

static void end_step(struct rank *rank)
{
    struct transport *transport = rank->transport;
    bool progressed = rank->counts.executed != rank->pace.executed || rank->pace.progressed;
    timesheet_turn_to(&rank->timesheet, ACTIVITY_GVT);
    report_work(rank);
    if (unlikely(rank->reclaim))
        reclaim_after_batch(rank);
    progressed |= gvt_poll(rank);
    if (rank->horizon.resting)
        return;
    timesheet_turn_to(&rank->timesheet, ACTIVITY_MESSAGES);
    progressed |= network_flush(rank);
    timesheet_turn_to(&rank->timesheet, ACTIVITY_GVT);
    progressed |= gvt_join(rank, !progressed);
    if (!progressed)
        transport->ops->idle(transport, rank->index, fmin(rank->pace.retry_at, gvt_next_due(rank)));
}

static void take_step(struct rank *rank)
{
    pace_begin_step(rank);
    rank->pace.progressed = gvt_poll(rank);
    if (rank->horizon.resting)
        return;
    if (unlikely(rank_is_ruined(rank))) {
        reclaim_drain(rank);
        return;
    }
    timesheet_turn_to(&rank->timesheet, ACTIVITY_MESSAGES);
    rank->pace.progressed |= network_receive(rank);
    timesheet_turn_to(&rank->timesheet, ACTIVITY_EVENTS);
    if (likely(!rank_is_ruined(rank)))
        run_batch(rank);
    end_step(rank);
}

/* After a handler was left early. */
static void resume_step(struct rank *rank)
{
    if (rank->call.mode == MODE_EVENT)
        execute_conclude(rank);
    else
        roll_call_conclude(rank);
    rank->pace.progressed = true;
    end_step(rank);
}

void rank_step(struct rank *rank)
{
    if (setjmp(rank->escape) == 0) {
        if (!rank->broken)
            take_step(rank);
    } else if (!rank->broken) {
        resume_step(rank);
    }
    if (rank->broken && !rank->horizon.resting) {
        report_work(rank);
        gvt_report_failure(rank);
    }
    if (rank->horizon.resting)
        rank->transport->ops->park(rank->transport, rank->index);
}
