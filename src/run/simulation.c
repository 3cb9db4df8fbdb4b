/* Advancing and finishing a simulation. */
#include "run/simulation.h"

#include "rank/start_finish.h"
#include "run/inside.h"
#include "run/result.h"

static twk_status advance(twk_simulation *simulation, twk_time until)
{
    if (simulation->error.status != TWK_OK)
        return simulation->error.status;
    if (simulation->finished)
        return error_set(&simulation->error, TWK_INVALID, "twk_advance came after twk_finish");

    twk_time first_until = until;
    simulation->transport->ops->broadcast(simulation->transport, 0, &first_until, sizeof until);
    if (!isgreaterequal(until, 0) || until != first_until)
        error_set(&simulation->error, TWK_INVALID,
                  "twk_advance takes a time of 0 or more, the same in all processes, and got %g",
                  until);
    if (simulation_agree(simulation) != TWK_OK)
        return simulation->error.status;

    const twk_key horizon = key_at(until + 0.0);
    if (!key_before(&simulation->ranks->gvt.key, &horizon))
        return TWK_OK;
    if (simulation->repeats_stop) {
        simulation->repeats_stop = false;
        return TWK_OK;
    }
    simulation->until = until;
    simulation->progress_shown_at = monotonic_seconds();
    while (simulation_drive_to(simulation, horizon) == TWK_OK &&
           checkpointing_write_if_due(simulation))
        continue;
    return simulation->error.status;
}

twk_status twk_advance(twk_simulation *simulation, twk_time until)
{
    if (!simulation)
        return TWK_OUT_OF_MEMORY;
    simulation_fail_if_abandoned(simulation);
    simulation_begin_call(simulation);
    const twk_status status = advance(simulation, until);
    simulation_end_call(simulation);
    return status;
}

twk_status simulation_run(twk_simulation *simulation)
{
    return twk_advance(simulation, simulation ? simulation->settings.config.end_time : 0);
}

static void call_finish(twk_simulation *simulation, const struct totals *totals)
{
    const bool got_there =
        simulation->ending == TWK_END_TIME_REACHED && isfinite(simulation->until);
    simulation->finished = true;
    for (int i = 0; i < simulation->rank_count; i++)
        start_finish_begin_finish(&simulation->ranks[i],
                                  got_there ? simulation->until : totals->final_time);
    simulation_drive(simulation);
    sinks_close(simulation);
    if (simulation->created)
        simulation_agree(simulation);
}

/* A run whose last checkpoint or whose series were not written has failed, but its results are
 * still worth having.
 */
static twk_status report_unsaved(twk_simulation *simulation, const struct error *unsaved,
                                 twk_result *result)
{
    simulation->error = result->error = *unsaved;
    result->summary.ending = TWK_END_FAILED;
    return unsaved->status;
}

static twk_status finish(twk_simulation *simulation, twk_result **result)
{
    if (simulation->finished)
        error_set(&simulation->error, TWK_INVALID, "twk_finish was called twice");
    /* No LP finishes before it has started. A restart that stays stopped is past that. */
    if (simulation->error.status == TWK_OK && simulation->ranks->gvt.totals->joined == 0 &&
        !simulation->origin.stopped)
        advance(simulation, 0);
    struct error unsaved = {0};
    bool out_of_time = false;
    if (simulation->error.status == TWK_OK) {
        simulation->ending = simulation->ranks->horizon.ending;
        out_of_time = wall_limit_has_passed(simulation);
        checkpointing_write(simulation, &unsaved);
        const struct totals totals = totals_gather(simulation);
        call_finish(simulation, &totals);
    }
    if (totals_report(simulation, result) != TWK_OK)
        return simulation->error.status;
    (*result)->out_of_time = out_of_time;
    if (simulation->table_file_count > 0) {
        table_files_close(simulation, *result, &unsaved);
        transport_agree(simulation->transport, &unsaved);
    }
    return unsaved.status == TWK_OK ? TWK_OK : report_unsaved(simulation, &unsaved, *result);
}

twk_status twk_finish(twk_simulation *simulation, twk_result **result)
{
    twk_result *made = NULL;
    twk_status status = TWK_OUT_OF_MEMORY;
    if (simulation) {
        simulation_fail_if_abandoned(simulation);
        simulation_begin_call(simulation);
        status = finish(simulation, &made);
        simulation_end_call(simulation);
    }
    if (result)
        *result = made;
    else
        twk_result_free(made);
    return status;
}

twk_status twk_run(const twk_model *model, const twk_config *config, twk_result **result)
{
    twk_simulation *simulation = NULL;
    simulation_create(model, config, stdout, (struct table_hooks){0}, &simulation);
    simulation_run(simulation);
    const twk_status status = twk_finish(simulation, result);
    twk_destroy(simulation);
    return status;
}

const char *twk_error(const twk_simulation *simulation)
{
    return simulation ? simulation->error.message : NO_MEMORY_FOR_SIMULATION;
}
