#include "cli/experiment/runner.h"

#include "base/figures.h"
#include "base/text.h"
#include "cli/outputs/outputs.h"
#include "cli/outputs/result_json.h"
#include "cli/request/flags.h"
#include "run/piped_input.h"
#include "run/simulation.h"
#include "transport/cores.h"
#include "transport/wall_clock.h"

#include <inttypes.h>

static const double seconds_between_announcements = 2;

twk_status variant_init(struct variant *variant, struct request *base, struct assignments *changes,
                        struct error *error)
{
    variant->label[0] = '\0';
    struct text label = text_in(variant->label, sizeof variant->label);
    for (size_t i = 0; i < changes->count; i++)
        text_add(&label, "%s--%s=%s", i > 0 ? " " : "", changes->items[i].name,
                 changes->items[i].value);
    if (request_init(&variant->request, base->model, error) != TWK_OK)
        return error->status;
    return flags_apply(&variant->request, &base->given, changes, error);
}

/* The seed is hashed, since with seed + index two neighboring seeds would share nearly all their
 * runs. It has 53 bits, which any reader of JSON keeps exactly. */
uint64_t derived_seed(uint64_t seed, uint64_t index)
{
    twk_rng stream = twk_stream(seed, "replication", index);
    return index == 0 ? seed : twk_bits(&stream) >> 11;
}

static FILE *open_table(void *owner, const char *name)
{
    struct run *run = owner;
    return spool_add_table(run->spool, &run->tables, name);
}

struct table_hooks run_table_hooks(struct run *run)
{
    return (struct table_hooks){.open = run->spool != NULL ? open_table : NULL, .owner = run};
}

void run_destroy(const struct run *run)
{
    twk_result_free(run->result);
    spool_free_tables(run->tables);
}

static double highest(struct transport *processes, double value)
{
    return -transport_lowest(processes, -value);
}

int runner_threads(const struct runner *runner)
{
    const struct host_cores host = host_cores_of_process();
    return host_cores_count_threads(&host, &runner->request->config, runner->error);
}

bool runner_goes_on(struct runner *runner)
{
    runner->interrupted |= highest(runner->processes, *runner->signaled) > 0;
    return transport_agree(runner->processes, runner->error) == TWK_OK && !runner->interrupted;
}

/* Creates a simulation whose printed output is discarded, since that of many runs in a row would be
 * of no use. */
static twk_status create(struct runner *runner, const twk_model *model, twk_config config,
                         struct table_hooks hooks)
{
    config.output = "/dev/null";
    config.interrupt = runner->signaled;
    return simulation_create(model, &config, NULL, hooks, &runner->simulation);
}

static void destroy(struct runner *runner)
{
    twk_simulation *simulation = runner->simulation;
    runner->simulation = NULL; /* a crash must not look at it any more */
    twk_destroy(simulation);
}

struct traits runner_probe(struct runner *runner, const struct request *request,
                           struct error *refusal)
{
    struct traits traits = {.lookback = true, .impact_times = true};
    twk_config config = request->config;
    config.tables = NULL;
    piped_input_refuse_repeats(&config, refusal);
    if (transport_agree(runner->processes, refusal) != TWK_OK)
        return traits;
    const twk_status status = create(runner, request->model, config, (struct table_hooks){0});
    if (status == TWK_OK)
        traits = layout_traits(simulation_layout(runner->simulation));
    else if (status == TWK_INVALID || status == TWK_IO_ERROR)
        error_set(refusal, TWK_INVALID, "%s", twk_error(runner->simulation));
    if (status == TWK_OK && runner->probes_passed++ == 0)
        simulation_warn_of_other_program(runner->simulation);
    if (status == TWK_OK && runner->console != NULL) {
        outputs_check_tables(request, simulation_tables(runner->simulation), refusal);
        simulation_check_tables_replaceable(runner->simulation, request->config.tables, refusal);
    }
    if (runner->inspect != NULL)
        runner->inspect(runner->inspector, status == TWK_OK ? runner->simulation : NULL);
    destroy(runner);
    return traits;
}

static void announce(struct runner *runner, const struct variant *variant, const struct run *run)
{
    const enum progress_mode mode = runner->request->flags.progress;
    const double now = monotonic_seconds();
    const bool is_due = now - runner->announced_at >= seconds_between_announcements;
    if (runner->console == NULL || mode == PROGRESS_OFF || (mode == PROGRESS_AUTO && !is_due))
        return;
    runner->announced_at = now;
    fprintf(stderr, "run %" PRIu64 " of %" PRIu64 " took %s%s%s\n", runner->runs_made,
            runner->runs_planned, figure_duration(run->real_seconds).text,
            variant->label[0] != '\0' ? ": " : "", variant->label);
}

static void record(struct runner *runner, const struct variant *variant, const struct run *run)
{
    if (runner->json == NULL || run->result == NULL)
        return;
    json_open_object(runner->json, NULL);
    result_json_write(runner->json, &variant->request, run->result);
    json_close_object(runner->json);
}

void runner_note_run(struct runner *runner, const struct variant *variant, const struct run *run)
{
    runner->runs_made++;
    runner->ranks = run->summary->ranks;
    announce(runner, variant, run);
    record(runner, variant, run);
}

struct run runner_run(struct runner *runner, const struct variant *variant, double wall_limit)
{
    const bool is_quiet =
        runner->console == NULL || variant->request.flags.progress == PROGRESS_OFF;
    struct progress progress = progress_start(stderr, is_quiet ? PROGRESS_OFF : PROGRESS_AUTO);
    twk_config config = variant->request.config;
    config.progress = progress_update;
    config.progress_data = &progress;
    if (wall_limit > 0 && (config.wall_limit == 0 || wall_limit < config.wall_limit))
        config.wall_limit = wall_limit;

    struct run run = {.spool = runner->spool};
    const double started = monotonic_seconds();
    if (create(runner, variant->request.model, config, run_table_hooks(&run)) == TWK_OK)
        simulation_run(runner->simulation);
    run.status = twk_finish(runner->simulation, &run.result);
    destroy(runner);
    run.summary = twk_result_summary(run.result);
    run.real_seconds = highest(runner->processes, monotonic_seconds() - started);
    run.seconds =
        config.virtual_ranks > 0 ? run.summary->virtual_seconds : run.summary->wall_seconds;

    progress_end(&progress, run.summary, config.end_time);
    runner_note_run(runner, variant, &run);
    return run;
}

void runner_begin(struct runner *runner, uint64_t runs_planned)
{
    runner->runs_planned = runs_planned;
    runner->announced_at = monotonic_seconds();
    if (runner->json != NULL)
        json_open_array(runner->json, "runs");
}

void runner_end(struct runner *runner)
{
    if (runner->json != NULL)
        json_close_array(runner->json);
}
