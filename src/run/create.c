/* Creating and destroying a simulation. */
#include "base/paths.h"
#include "engine/metering.h"
#include "profile/recorder.h"
#include "rank/move.h"
#include "run/inside.h"
#include "run/piped_input.h"
#include "run/policy_rules.h"
#include "run/simulation.h"
#include "transport/open.h"
#include "transport/solo.h"

#include <stdlib.h>

static twk_status build_model(twk_simulation *simulation)
{
    const struct settings *settings = &simulation->settings;
    uint64_t first_seed = 0;
    if (checkpointing_open(simulation, &first_seed) == TWK_OK &&
        blueprint_build(&simulation->blueprint, &settings->model, &settings->config, first_seed,
                        simulation->transport, &simulation->error) != TWK_OK)
        piped_input_explain(settings->missing_input, settings->config.parameters,
                            simulation->transport, &simulation->error);
    if (simulation->error.status == TWK_OK && simulation->blueprint.has_own_order)
        policies_check_own_order(&settings->config, &simulation->error);
    return simulation->error.status;
}

static void create_rank(struct rank *rank, void *context)
{
    twk_simulation *simulation = context;
    const int place = (int)(rank - simulation->ranks);
    /* Virtual ranks are made in turn, and thousands of them should not all fail alike. */
    const bool follows_failure = !simulation->job.team && place > 0 &&
                                 (!rank[-1].engine.job || rank_error(rank - 1)->status != TWK_OK);
    if (!follows_failure)
        rank_init(rank, &simulation->job, simulation->transport->first_rank + place, NULL);
}

/* Not with aligned_alloc, since zeroing would touch the pages of ranks that are never made. */
static bool allocate_ranks(twk_simulation *simulation, int count)
{
    char *storage = simulation->rank_storage =
        calloc(1, (size_t)count * sizeof(struct rank) + _Alignof(struct rank));
    if (storage)
        simulation->ranks =
            (void *)(storage + distance_to_multiple(storage, _Alignof(struct rank)));
    return storage != NULL;
}

static twk_status create_ranks(twk_simulation *simulation)
{
    struct transport *transport = simulation->transport;
    struct error *error = &simulation->error;
    if (!allocate_ranks(simulation, transport->local_ranks))
        error_set(error, TWK_OUT_OF_MEMORY, NO_MEMORY_FOR_SIMULATION);
    else if (driver_init(&simulation->driver, transport, error) == TWK_OK)
        simulation->rank_count = transport->local_ranks;

    struct team *team = simulation->driver.team;
    simulation->job = (struct job){.config = &simulation->settings.config,
                                   .blueprint = &simulation->blueprint,
                                   .transport = transport,
                                   .sinks = simulation->sinks,
                                   .table_files = simulation->table_files,
                                   .team = team,
                                   .context_lock = team ? &simulation->context_lock : NULL};
    simulation->job.may_move = transport_lowest(transport, move_is_allowed(&simulation->job)) > 0;
    ranks_for_each(&simulation->job, simulation->ranks, simulation->rank_count, create_rank,
                   simulation);
    return simulation_agree(simulation);
}

static twk_status connect_ranks(twk_simulation *simulation)
{
    struct transport *transport = simulation->transport;
    simulation->round_shape = simulation->ranks->engine.hooks.round;
    simulation->round = round_reduction(&simulation->round_shape);
    if (transport->ops->connect(transport, simulation->ranks->engine.network.window,
                                &simulation->round, &simulation->error) == TWK_OK)
        for (int i = 0; i < simulation->rank_count; i++)
            rank_charge_for_transport(&simulation->ranks[i]);
    return simulation_agree(simulation);
}

static twk_status open_files(twk_simulation *simulation, FILE *console, twk_time end_time)
{
    if (checkpointing_restart(simulation, end_time) != TWK_OK)
        return simulation->error.status;
    if (console)
        simulation_warn_of_other_program(simulation);
    if (simulation->transport->process == 0)
        sinks_open(simulation, console);
    checkpointing_schedule(simulation);
    return simulation_agree(simulation);
}

/* The other processes wait in transport_open, which fails in all if one brings an error. */
static twk_status give_up_together(const twk_config *config)
{
    struct error error = {0};
    error_set(&error, TWK_OUT_OF_MEMORY, NO_MEMORY_FOR_SIMULATION);
    transport_open(config, &error);
    return TWK_OUT_OF_MEMORY;
}

enum creator {
    CREATOR_STEPS, /* twk_create, whose caller is not bound by the config's end time */
    CREATOR_RUNS,
    CREATOR_RUNS_SOLO
};

static twk_status create(const twk_model *model, const twk_config *config, FILE *console,
                         struct table_hooks hooks, enum creator creator, twk_simulation **created)
{
    descriptors_reserve_standard();
    const twk_config defaults = twk_config_defaults();
    config = config ? config : &defaults;
    twk_simulation *simulation = *created = calloc(1, sizeof *simulation);
    if (!simulation)
        return creator == CREATOR_RUNS_SOLO ? TWK_OUT_OF_MEMORY : give_up_together(config);
    struct error *error = &simulation->error;
    struct settings *settings = &simulation->settings;
    simulation->table_hooks = hooks;
    simulation->created_at = monotonic_seconds();
    simulation_begin_call(simulation);

    struct transport *transport = simulation->transport =
        creator == CREATOR_RUNS_SOLO ? solo_open(error) : transport_open(config, error);
    if (transport && settings_resolve(settings, model, config, transport, error) == TWK_OK &&
        checkpointing_validate(simulation) == TWK_OK && build_model(simulation) == TWK_OK &&
        table_files_create(simulation) == TWK_OK && create_ranks(simulation) == TWK_OK &&
        connect_ranks(simulation) == TWK_OK)
        simulation->created =
            open_files(simulation, console,
                       creator == CREATOR_STEPS ? INFINITY : settings->config.end_time) == TWK_OK;
    checkpoint_close(&simulation->reader);
    for (int i = 0; simulation->created && i < simulation->rank_count; i++)
        rank_start_clock(&simulation->ranks[i]);
    simulation_end_call(simulation);
    return error->status;
}

twk_status simulation_create(const twk_model *model, const twk_config *config, FILE *console,
                             struct table_hooks hooks, twk_simulation **created)
{
    return create(model, config, console, hooks, CREATOR_RUNS, created);
}

twk_status simulation_create_solo(const twk_model *model, const twk_config *config,
                                  struct table_hooks hooks, twk_simulation **created)
{
    return create(model, config, NULL, hooks, CREATOR_RUNS_SOLO, created);
}

twk_status twk_create(const twk_model *model, const twk_config *config, twk_simulation **simulation)
{
    return create(model, config, stdout, (struct table_hooks){0}, CREATOR_STEPS, simulation);
}

twk_status simulation_record(twk_simulation *simulation)
{
    for (int i = 0; i < simulation->rank_count; i++) {
        struct engine *engine = &simulation->ranks[i].engine;
        if (!recorder_attach(engine_sheet(engine), engine->job->config->policies,
                             engine->hooks.count, engine->lps.layout))
            error_set(&simulation->error, TWK_OUT_OF_MEMORY, NO_MEMORY_FOR_SIMULATION);
    }
    simulation->created = simulation_agree(simulation) == TWK_OK;
    return simulation->error.status;
}

void simulation_meter(twk_simulation *simulation, bool kinds, bool links)
{
    for (int i = 0; i < simulation->rank_count; i++) {
        struct engine *engine = &simulation->ranks[i].engine;
        engine->lasting.meter = (struct meter){.wants_kinds = kinds, .wants_links = links};
        metering_start(engine);
    }
}

const struct layout *simulation_layout(const twk_simulation *simulation)
{
    return simulation->blueprint.layout;
}

static void destroy_rank(struct rank *rank, void *unused)
{
    (void)unused;
    if (!rank->engine.job) /* a failure may have cut their creation short */
        return;
    free(engine_sheet(&rank->engine)->recorder);
    meter_destroy(&rank->engine.lasting.meter);
    rank_destroy(rank);
}

void twk_destroy(twk_simulation *simulation)
{
    if (!simulation)
        return;
    simulation_fail_if_abandoned(simulation);
    checkpoint_close(&simulation->reader); /* an exception may have left `setup` */
    sinks_close(simulation);
    table_files_destroy(simulation);
    if (simulation->transport)
        simulation->transport->ops->close(simulation->transport);
    ranks_for_each(&simulation->job, simulation->ranks, simulation->rank_count, destroy_rank, NULL);
    driver_destroy(&simulation->driver);
    free(simulation->rank_storage);
    blueprint_destroy(&simulation->blueprint);
    settings_destroy(&simulation->settings);
    free(simulation);
}
