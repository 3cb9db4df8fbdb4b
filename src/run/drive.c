/* Running the ranks of this process to a horizon, and learning whether any process has failed. */
#include "rank/horizon.h"
#include "rank/move.h"
#include "rank/replay.h"
#include "rank/step.h"
#include "run/driver.h"
#include "run/inside.h"
#include "transport/collective_call.h"

static const double progress_interval = 0.1;

twk_status simulation_agree(twk_simulation *simulation)
{
    const bool had_error = simulation->error.status != TWK_OK;
    for (int i = 0; !had_error && i < simulation->rank_count; i++) {
        const struct error *error = rank_error(&simulation->ranks[i]);
        if (error_precedence(error->status) > error_precedence(simulation->error.status))
            simulation->error = *error;
    }
    return transport_agree(simulation->transport, &simulation->error);
}

void simulation_begin_call(twk_simulation *simulation)
{
    simulation->in_call = true;
    collective_call_begin();
}

void simulation_end_call(twk_simulation *simulation)
{
    collective_call_end();
    simulation->in_call = false;
}

static void book_pause(twk_simulation *simulation, enum activity activity)
{
    for (int i = 0; i < simulation->rank_count; i++)
        timesheet_book_pause(engine_sheet(&simulation->ranks[i].engine), activity);
}

static void show_progress(twk_simulation *simulation, double now)
{
    const twk_config *config = &simulation->settings.config;
    if (now - simulation->progress_shown_at < progress_interval)
        return;
    simulation->progress_shown_at = now;
    const struct gvt *gvt = &simulation->ranks->gvt;
    const twk_progress progress = {.time = fmin(fmax(gvt->key.time, 0), simulation->until),
                                   .end_time = simulation->until,
                                   .wall_seconds =
                                       simulation->wall_seconds + now - simulation->driven_since,
                                   .executed = gvt->totals->known.executed,
                                   .rolled_back = gvt->totals->known.rolled_back};
    spin_lock_take(&simulation->context_lock, 0);
    config->progress(&progress, config->progress_data);
    spin_lock_release(&simulation->context_lock, 0);
}

static void keep_user_informed(twk_simulation *simulation)
{
    const double now = monotonic_seconds();
    sinks_flush_if_due(simulation, now);
    if (simulation->settings.config.progress && !simulation->finished && !simulation->abandoned)
        show_progress(simulation, now);
}

/* Asking the system for the time would be a good part of a short step. */
static bool is_worth_a_look(const struct rank *rank, double *looked_at)
{
    const bool clock_is_real = !rank->gvt.transport->ops->price;
    if (clock_is_real && rank->engine.lasting.pace.clock - *looked_at < PACE_STEP_SECONDS)
        return false;
    *looked_at = rank->engine.lasting.pace.clock;
    return true;
}

static bool step(void *context, int index)
{
    twk_simulation *simulation = context;
    struct transport *transport = simulation->transport;
    struct rank *rank = &simulation->ranks[index - transport->first_rank];
    const bool goes_on = rank_step(rank);
    if (transport_error(transport, index)->status != TWK_OK)
        rank_break(rank);
    if (index == 0 && is_worth_a_look(rank, &simulation->looked_at))
        keep_user_informed(simulation);
    if (simulation->rest_at < INFINITY && monotonic_seconds() >= simulation->rest_at)
        simulation->job.wants_rest = true;
    return goes_on;
}

static twk_status conclude_drive(twk_simulation *simulation)
{
    struct transport *transport = simulation->transport;
    book_pause(simulation, ACTIVITY_IDLE);
    simulation->wall_seconds += monotonic_seconds() - simulation->driven_since;
    for (int i = 0; i < transport->threads; i++) {
        const struct error *error = transport_error(transport, transport->first_rank + i);
        if (error->status != TWK_OK)
            error_set(&simulation->error, error->status, "%s", error->message);
    }
    sinks_flush(simulation);
    /* A process that has abandoned the run may go straight to twk_destroy, so none gathers totals.
     */
    if (simulation_agree(simulation) != TWK_OK &&
        transport_lowest(transport, !simulation->abandoned) == 0)
        simulation->created = false;
    return simulation->error.status;
}

twk_status simulation_drive(twk_simulation *simulation)
{
    simulation->driven_since = monotonic_seconds();
    simulation->looked_at = -INFINITY;
    book_pause(simulation, ACTIVITY_SAVING); /* ranks rest for archives, checkpoints and moves */
    driver_step_ranks(&simulation->driver, step, simulation);
    return conclude_drive(simulation);
}

/* The calling thread is the first rank of its process. */
static void tell_other_ranks(twk_simulation *simulation)
{
    const bool was_stepping = simulation->driver.is_stepping;
    spin_lock_release(&simulation->context_lock, simulation->transport->first_rank);
    if (was_stepping)
        rank_break(simulation->ranks);
    driver_resume(&simulation->driver);
    if (was_stepping)
        conclude_drive(simulation);
}

/* Fails the run if the last call never returned, since the other ranks still wait in it. In a
 * step, the next round tells them. Elsewhere there is no knowing which collective they wait in. */
void simulation_fail_if_abandoned(twk_simulation *simulation)
{
    if (!simulation->in_call)
        return;
    struct transport *transport = simulation->transport;
    simulation->created = false;
    simulation->abandoned = true;
    error_set(&simulation->error, TWK_FAILED,
              "an exception or a longjmp left a callback in process %d. Call twk_fail instead, or "
              "in C++ wrap the callback in twk::guarded from <timewarp/timewarp.hpp>",
              transport->process);
    if (transport->processes > 1 && !simulation->driver.is_stepping)
        transport->ops->abort(transport, simulation->error.message);
    else if (transport->processes > 1 || transport->threads > 1)
        tell_other_ranks(simulation);
    simulation->driver.is_stepping = false;
    simulation_end_call(simulation);
}

/* Does what the ranks rest for, and returns false if that is nothing of their own. */
static bool attend_to_rest(twk_simulation *simulation, const twk_key *target)
{
    if (!move_is_due(simulation->ranks, target))
        return replay_or_archive(simulation->ranks, simulation->rank_count, target);
    move_shards(simulation->ranks, simulation->rank_count, &simulation->blueprint);
    return true;
}

/* With only background events left, the ranks rest at the first of them. A stop that lies ahead
 * then takes effect, as it does when no events are left at all. */
static void take_stop_ahead(twk_simulation *simulation, const twk_key *target)
{
    for (int i = 0; i < simulation->rank_count; i++) {
        struct rank *rank = &simulation->ranks[i];
        twk_key *stop = &rank->engine.halts.deferred;
        if (rank->horizon.ending == TWK_END_TIME_REACHED && key_before(stop, target)) {
            rank->horizon.ending = TWK_END_STOPPED;
            *stop = key_never();
        }
    }
}

/* Ranks may rest on the way: to take archives, to return to them, or to move LPs. */
twk_status simulation_drive_to(twk_simulation *simulation, twk_key target)
{
    for (;;) {
        const twk_key horizon = replay_next_horizon(simulation->ranks, target);
        for (int i = 0; i < simulation->rank_count; i++)
            horizon_aim(&simulation->ranks[i], horizon);
        if (simulation_drive(simulation) != TWK_OK)
            return simulation->error.status;

        const double started = monotonic_seconds();
        const bool goes_on = attend_to_rest(simulation, &target);
        transport_bill(simulation->transport, NO_RANK);
        if (!goes_on) {
            take_stop_ahead(simulation, &target);
            return TWK_OK;
        }
        simulation->wall_seconds += monotonic_seconds() - started;
        simulation->created = simulation_agree(simulation) == TWK_OK;
        if (!simulation->created)
            return simulation->error.status;
    }
}
