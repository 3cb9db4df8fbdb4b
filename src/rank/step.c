/* Time Warp, as one rank runs it. Start with take_step. */
#include "rank/step.h"

#include "engine/commit.h"
#include "engine/execute.h"
#include "engine/held.h"
#include "engine/receive.h"
#include "engine/rollback.h"
#include "profile/recorder.h"
#include "rank/batch.h"
#include "rank/horizon.h"
#include "rank/rounds.h"
#include "rank/start_finish.h"

/* ---- Accounting ---- */

static void turn_to(struct rank *rank, enum activity activity)
{
    timesheet_turn_to(engine_sheet(&rank->engine), activity);
}

static enum activity activity_of_last_step(const struct rank *rank)
{
    const struct engine *engine = &rank->engine;
    if (engine_step_events(engine) > 0)
        return ACTIVITY_EVENTS;
    if (engine->budget.has_quota)
        return ACTIVITY_SHORT_OF_MEMORY;
    if (engine->lasting.pace.throttled)
        return ACTIVITY_THROTTLED;
    if (engine->network.backed_up)
        return ACTIVITY_BLOCKED;
    return start_finish_has_calls_left(rank) ? ACTIVITY_EVENTS : ACTIVITY_IDLE;
}

static void begin_step(struct rank *rank)
{
    struct lasting *lasting = &rank->engine.lasting;
    struct timesheet *sheet = &lasting->sheet;
    const double clock = sheet->transport->ops->clock(sheet->transport, sheet->rank);
    timesheet_book_step(sheet, clock, activity_of_last_step(rank));
    if (unlikely(clock >= sheet->record_at)) {
        const struct rank_view view = rank_view(rank);
        sheet->record_at = recorder_catch_up(sheet->recorder, &view);
    }
    pace_begin_step(&lasting->pace, clock, &sheet->counts, &lasting->rounds.known);
}

/* ---- The parts of a step ---- */

/* If a round has ended: moves GVT, commits the events before it, and passes on their output. */
static bool learn_gvt_and_commit(struct rank *rank)
{
    struct engine *engine = &rank->engine;
    const enum round_outcome outcome = rounds_poll(rank);
    if (outcome != ROUND_IS_VALID)
        return outcome != ROUND_IS_OPEN;

    rounds_move_gvt(rank);
    output_write(&engine->output, &rank->gvt.text_arrived);
    if (rank->horizon.resting) {
        hooks_settled(&engine->hooks);
        return true;
    }
    if (engine->held.count > 0)
        held_release(engine);
    if (!key_before(engine->gvt, &rank->horizon.key) ||
        history_is_worth_collecting(&engine->history, engine->gvt))
        commit_before_gvt(engine);
    rounds_share_result(rank);
    output_deliver(&engine->output, &engine->history.committed_below);
    return true;
}

/* Runs a batch in key order. A straggler among its events rolls its LP back first. */
static void run_events(struct rank *rank)
{
    if (start_finish_has_calls_left(rank))
        start_finish_continue(rank);
    else if (!rank->start_finish.finishing)
        batch_run(rank);
}

/* Sends, and joins the next round. A rank that has got nothing done lets others have its core. */
static void end_step(struct rank *rank)
{
    struct engine *engine = &rank->engine;
    bool progressed = engine_step_events(engine) > 0 || engine->lasting.pace.progressed;
    turn_to(rank, ACTIVITY_GVT);
    engine_end_work(engine);
    if (unlikely(rank->recovery.engine))
        recovery_after_batch(&rank->recovery, horizon_ceiling(rank));
    /* A round that has ended during the batch need not wait for the next step. */
    progressed |= learn_gvt_and_commit(rank);
    if (rank->horizon.resting)
        return;
    turn_to(rank, ACTIVITY_MESSAGES);
    progressed |= network_flush(&engine->network);
    turn_to(rank, ACTIVITY_GVT);
    if (!rounds_join(rank, !progressed) && !progressed)
        rounds_idle(rank, engine->lasting.pace.retry_at);
}

/* After history was lost, a rank only empties the network, until all can return to an archive. */
static void drain(struct rank *rank)
{
    const bool progressed = network_drain(&rank->engine.network);
    if (!rounds_join(rank, true) && !progressed)
        rounds_idle(rank, INFINITY);
}

/* ---- The step ---- */

static void take_step(struct rank *rank)
{
    struct engine *engine = &rank->engine;
    begin_step(rank);
    engine->lasting.pace.progressed = learn_gvt_and_commit(rank);
    if (rank->horizon.resting)
        return;
    if (unlikely(engine->reclaimed.is_lost)) {
        drain(rank);
        return;
    }
    turn_to(rank, ACTIVITY_MESSAGES);
    engine->lasting.pace.progressed |= receive_messages(engine);
    rollback_follow_cancellations(engine); /* roll back what the anti-messages have canceled */
    turn_to(rank, ACTIVITY_EVENTS);
    if (likely(!engine->reclaimed.is_lost))
        run_events(rank);
    end_step(rank); /* send, and join the next round */
}

/* After a handler was left early, as by twk_fail. */
static void resume_step(struct rank *rank)
{
    if (rank->engine.call.mode == MODE_EVENT)
        execute_resume(&rank->engine);
    else
        start_finish_conclude(rank);
    rank->engine.lasting.pace.progressed = true;
    end_step(rank);
}

bool rank_step(struct rank *rank)
{
    struct engine *engine = &rank->engine;
    if (setjmp(engine->escape) == 0) {
        if (!engine->fatal.raised)
            take_step(rank);
    } else if (!engine->fatal.raised) {
        resume_step(rank);
    }
    if (engine->fatal.raised && !rank->horizon.resting) {
        engine_end_work(engine);
        rounds_report_failure(rank);
    }
    return !rank->horizon.resting;
}
