/* Restarting, checkpoints during and at the end of a run, and the wall limit. Periodic checkpoints
 * and the wall limit use real time even in the virtual cluster, as a scheduler's limit does.
 *
 * When either is due in any process, the next GVT round pauses all ranks. The processes then agree
 * on the reason, and either write a checkpoint and continue, or end the run. */
#include "base/atomic_file.h"
#include "base/numbers.h"
#include "base/paths.h"
#include "run/inside.h"
#include "run/simulation.h"

#include <errno.h>

/* ---- Before the run ---- */

static bool names_checkpoint(const char *flag)
{
    return strcmp(flag, "checkpoint") == 0 || strcmp(flag, "restart") == 0 ||
           strcmp(flag, "fork") == 0;
}

/* Refuses a path in the table that names the same file as the config's `flag`. */
static void check_apart(const char *flag, const char *path, const twk_option *table,
                        const void *values, struct error *error)
{
    for (const twk_option *option = table; path && option && option->name; option++) {
        const char *other = file_named_by(option, values);
        const bool may_be_same =
            strcmp(option->name, flag) == 0 ||
            (names_checkpoint(flag) && table == config_options() && names_checkpoint(option->name));
        if (other && !may_be_same && paths_collide(path, other))
            error_set(error, TWK_INVALID, "--%s and --%s both name '%s': name another file", flag,
                      option->name, path);
    }
}

/* The config, with only the paths that must be distinct files. "-" is no file, and the output and
 * the event log may share one stream. */
static twk_config files_of(twk_config config)
{
    config.output = sink_path(config.output);
    config.event_log = sink_path(config.event_log);
    if (config.output && config.event_log && path_is_special(config.output) &&
        paths_are_same(config.output, config.event_log))
        config.event_log = NULL;
    return config;
}

void checkpointing_check_written(const struct settings *settings, const char *flag,
                                 const char *path, struct error *error)
{
    const twk_config files = files_of(settings->config);
    check_apart(flag, path, config_options(), &files, error);
    check_apart(flag, path, settings->model.options, files.parameters, error);
}

static void check_paths(const struct settings *settings, struct error *error)
{
    const twk_config files = files_of(settings->config);
    const twk_config *config = &files;
    check_apart("restart", config->restart, config_options(), config, error);
    check_apart("fork", config->fork, config_options(), config, error);
    checkpointing_check_written(settings, "checkpoint", config->checkpoint, error);
    checkpointing_check_written(settings, "output", config->output, error);
    checkpointing_check_written(settings, "event-log", config->event_log, error);
    if (!config->checkpoint)
        return;
    if (!path_is_writable(config->checkpoint))
        error_set(error, TWK_INVALID, "--checkpoint: cannot write '%s': %s. Name another file",
                  config->checkpoint, strerror(errno));
    else if (path_is_special(config->checkpoint))
        error_set(error, TWK_INVALID,
                  "--checkpoint: '%s' is no regular file, or is an open stream, so it cannot be "
                  "replaced in one step. Name another file",
                  config->checkpoint);
}

twk_status checkpointing_validate(twk_simulation *simulation)
{
    const twk_config *config = &simulation->settings.config;
    struct error *error = &simulation->error;
    if (config->checkpoint_every > 0 && !config->checkpoint)
        error_set(error, TWK_INVALID, "--checkpoint-every needs a file: add --checkpoint=FILE");
    if (config->restart && config->fork)
        error_set(error, TWK_INVALID,
                  "--restart and --fork both name a checkpoint to go on from: give one of the two");
    if ((config->checkpoint || config->restart || config->fork) &&
        __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)
        error_set(error, TWK_INVALID, "checkpoints need a little-endian processor");
    if (simulation->transport->process == 0) {
        if (config->checkpoint) /* it may lie in that folder */
            simulation_make_tables_folder(config, error);
        check_paths(&simulation->settings, error);
    }
    return transport_agree(simulation->transport, error);
}

static struct checkpoint checkpoint_at(twk_simulation *simulation, const char *path)
{
    return (struct checkpoint){.path = path,
                               .model = &simulation->settings.model,
                               .ranks = simulation->ranks,
                               .rank_count = simulation->rank_count};
}

static twk_ending ending_at(const struct restart_point *point)
{
    const twk_key whole_time = key_at(point->horizon.time);
    if (point->stopped)
        return TWK_END_STOPPED;
    return key_before(&whole_time, &point->horizon) ? TWK_END_INTERRUPTED : TWK_END_TIME_REACHED;
}

void simulation_warn_of_other_program(const twk_simulation *simulation)
{
    if (!simulation->origin.is_of_other_program || simulation->transport->process != 0)
        return;
    const twk_config *config = &simulation->settings.config;
    fprintf(stderr,
            "%s: warning: the program has changed since it wrote the checkpoint %s. The run goes "
            "on, but its result is only right if states and payloads have kept their layout and "
            "meaning. If they have not, raise the model's twk_set_state_version\n",
            simulation->settings.model.name, config->fork ? config->fork : config->restart);
}

twk_status checkpointing_open(twk_simulation *simulation, uint64_t *first_seed)
{
    const twk_config *config = &simulation->settings.config;
    *first_seed = config->seed;
    if (!config->restart && !config->fork)
        return TWK_OK;
    return checkpoint_open(&simulation->reader, config, simulation->transport, first_seed,
                           &simulation->error);
}

twk_status checkpointing_restart(twk_simulation *simulation, twk_time end_time)
{
    const struct checkpoint checkpoint = checkpoint_at(simulation, simulation->reader.file.path);
    struct restart_point *origin = &simulation->origin;
    if (!checkpoint.path || checkpoint_read(&simulation->reader, &checkpoint, origin) != TWK_OK)
        return simulation->error.status;

    const twk_key end = key_at(end_time);
    if (key_before(&end, &origin->horizon))
        return error_set(&simulation->error, TWK_INVALID,
                         "the checkpoint %s has got to time %s, and cannot go back to end at %s: "
                         "give a later --end",
                         checkpoint.path, format_real(origin->horizon.time).text,
                         format_real(end_time).text);
    for (int i = 0; i < simulation->rank_count; i++) {
        simulation->ranks[i].horizon.ending = ending_at(origin);
        simulation->ranks[i].engine.halts.deferred = key_at(origin->deferred_stop);
    }
    simulation->until = fmax(origin->horizon.time, 0);
    simulation->wall_seconds = origin->wall_seconds;
    simulation->repeats_stop = origin->stopped;
    simulation->origin_committed = totals_gather(simulation).counts.committed;
    if (origin->virtual_committed > simulation->origin_committed)
        origin->virtual_committed = simulation->origin_committed;
    return TWK_OK;
}

/* ---- During it ---- */

static double deadline(double from, double seconds)
{
    return seconds > 0 ? from + seconds : INFINITY;
}

static double wall_limit_at(const twk_simulation *simulation)
{
    return deadline(simulation->created_at, simulation->settings.config.wall_limit);
}

void checkpointing_schedule(twk_simulation *simulation)
{
    simulation->job.wants_rest = false;
    simulation->rest_at =
        fmin(deadline(monotonic_seconds(), simulation->settings.config.checkpoint_every),
             wall_limit_at(simulation));
}

twk_status checkpointing_write(twk_simulation *simulation, struct error *error)
{
    const twk_config *config = &simulation->settings.config;
    if (!config->checkpoint)
        return TWK_OK;
    const struct totals totals = totals_gather(simulation);
    const struct virtual_span span = totals_virtual_span(simulation, &totals);
    const struct horizon *horizon = &simulation->ranks->horizon;
    struct restart_point point = {.horizon = horizon->key,
                                  .stopped = horizon->ending == TWK_END_STOPPED,
                                  .deferred_stop = simulation->ranks->engine.halts.deferred.time,
                                  .wall_seconds = totals.wall_seconds,
                                  .virtual_seconds = span.seconds,
                                  .virtual_committed = span.committed};
    for (int stream = 0; stream < FILE_STREAMS; stream++)
        point.marks[stream] = simulation->sinks[stream].mark;
    sinks_sync(simulation, error);
    const struct checkpoint checkpoint = checkpoint_at(simulation, config->checkpoint);
    return checkpoint_write(&checkpoint, &point, error);
}

enum reason { REASON_DUE = 1, REASON_INTERRUPT = 2, REASON_WALL_LIMIT = 4 };

static void combine_reasons(void *into, const void *from, const void *unused)
{
    (void)unused;
    *(uint64_t *)into |= *(const uint64_t *)from;
}

/* Collective: the reasons for which any process wants the ranks to pause. */
static uint64_t reasons_to_rest(twk_simulation *simulation)
{
    const volatile sig_atomic_t *interrupt = simulation->settings.config.interrupt;
    uint64_t reasons = (simulation->job.wants_rest ? REASON_DUE : 0U) |
                       (interrupt && *interrupt ? REASON_INTERRUPT : 0U) |
                       (monotonic_seconds() >= wall_limit_at(simulation) ? REASON_WALL_LIMIT : 0U);
    simulation->transport->ops->reduce(simulation->transport, &reasons,
                                       &(struct reduction){sizeof reasons, combine_reasons, NULL});
    return reasons;
}

bool wall_limit_has_passed(twk_simulation *simulation)
{
    return (reasons_to_rest(simulation) & (REASON_INTERRUPT | REASON_WALL_LIMIT)) ==
           REASON_WALL_LIMIT;
}

bool checkpointing_write_if_due(twk_simulation *simulation)
{
    /* A run that is ending writes its checkpoint in twk_finish instead. */
    if (simulation->settings.config.checkpoint_every == 0 ||
        reasons_to_rest(simulation) != REASON_DUE)
        return false;
    const double started = monotonic_seconds();
    /* A failed checkpoint only gives a warning. Ending the run because a disk is full would lose
     * the work that checkpoints are meant to save. */
    struct error error = {0};
    if (checkpointing_write(simulation, &error) != TWK_OK && simulation->transport->process == 0)
        fprintf(stderr, "%s: warning: %s. Any earlier checkpoint stays, and the run goes on\n",
                simulation->settings.model.name, error.message);
    simulation->wall_seconds += monotonic_seconds() - started;
    checkpointing_schedule(simulation);
    return simulation->ranks->horizon.ending == TWK_END_INTERRUPTED;
}
