#include "swarm/kernel.h"

#include "run/simulation.h"
#include "support/processes.h"
#include "swarm/kernel_model.h"

#include <check.h>
#include <stdlib.h>
#include <string.h>
#include <timewarp/mpi.h>
#include <unistd.h>

static struct shared_file write_mapping(const struct scenario *scenario)
{
    char text[LPS_MAX * sizeof "63\n"] = "";
    size_t size = 0;
    for (twk_lp_id lp = 0; lp < scenario->traits.lps; lp++)
        size += (size_t)snprintf(text + size, sizeof text - size, "%d\n",
                                 scattered_rank(&scenario->traits, lp, scenario->ranks));
    return shared_file_create(text);
}

/* A scenario's config, with all that it points to. */
struct launch {
    twk_config config;
    twk_policy policies[POLICIES_MAX];
    struct shared_file mapping;
    struct shared_file log;
    char tables[sizeof(struct shared_file) - sizeof "/counts.csv"];
};

static void prepare(struct launch *launch, const struct scenario *scenario, const char *output)
{
    launch->mapping = write_mapping(scenario);
    const char *const mappings[MAPPING_COUNT] = {[MAPPING_BLOCK] = "block",
                                                 [MAPPING_CYCLIC] = "cyclic",
                                                 [MAPPING_FILE] = launch->mapping.path,
                                                 [MAPPING_CYCLIC_BLOCKS] = "cyclic:3"};
    launch->config = scenario->config;
    launch->config.output = output;
    snprintf(launch->log.path, sizeof launch->log.path, "%.200s.log", output);
    launch->config.event_log = scenario->logs_events ? launch->log.path : NULL;
    snprintf(launch->tables, sizeof launch->tables, "%.200s.tables", output);
    launch->config.tables = has_tables(&scenario->traits) ? launch->tables : NULL;
    launch->config.mapping = mappings[scenario->mapping];
    policy_set_apply(&scenario->policies, launch->policies, &launch->config);
}

/* Check mode rehearses events on copies. */
static bool keeps_addresses(const struct scenario *scenario)
{
    return !scenario->traits.allows_moves && process_count() == 1 && !scenario->config.check;
}

static twk_simulation *create(const twk_model *model, const twk_config *config, bool is_metered)
{
    twk_simulation *simulation;
    if (twk_create(model, config, &simulation) == TWK_OK && is_metered) {
        simulation_meter(simulation, true, true);
        simulation_record(simulation);
    }
    return simulation;
}

/* Not in all scenarios, since it would also hide the message of a failed assertion. */
static bool captures_warnings(const struct scenario *scenario)
{
    return scenario->traits.chance.warn > 0;
}

/* Standard error goes into the outcome. Returns the real one. */
static FILE *capture_warnings(const struct scenario *scenario, struct outcome *outcome)
{
    FILE *real = stderr;
    if (captures_warnings(scenario))
        stderr = open_memstream(&outcome->warnings, &outcome->warnings_size);
    return real;
}

static void end_capture(FILE *real)
{
    if (stderr == real)
        return;
    fputc('\0', stderr);
    fclose(stderr);
    stderr = real;
}

/* Leaves a checkpoint, and the records up to it in all processes, unless an event fails first. */
static void run_prologue(struct run run, const char *output, const char *checkpoint)
{
    const struct scenario *prologue = run.model.scenario = run.model.scenario->prologue;
    uint64_t *records = run.outcome->records;
    const bool captures = captures_warnings(prologue);
    run.outcome = &(struct outcome){.records_add_up = run.outcome->records_add_up};
    run.alarm = &(struct alarm){.calls_left = prologue->interrupt_after};
    struct launch launch;
    prepare(&launch, prologue, output);
    launch.config.checkpoint = checkpoint;
    launch.config.interrupt = &run.alarm->rung;

    void *addresses[LPS_MAX] = {0};
    run.addresses = keeps_addresses(prologue) ? addresses : NULL;
    const struct parameters parameters = {.run = &run};
    const twk_model model = kernel_model(&parameters);
    twk_simulation *simulation = create(&model, &launch.config, prologue->is_metered);
    const twk_status status = twk_advance(simulation, launch.config.end_time);
    ck_assert_msg(status == TWK_OK || status == TWK_FAILED, "%s", twk_error(simulation));
    run.speculation->restarted = status == TWK_OK;
    if (status == TWK_OK) {
        memcpy(records, run.outcome->records, sizeof run.outcome->records);
        if (!run.outcome->records_add_up)
            sum_words_over_processes(records, LPS_MAX);
    }
    /* A restart does not take back the warnings of `finish`, nor those of a run that failed. */
    const long warned = captures && status == TWK_OK ? ftell(stderr) : 0;
    twk_result *result;
    twk_finish(simulation, &result);
    if (captures)
        fseek(stderr, warned, SEEK_SET);
    run.speculation->interrupted = twk_result_summary(result)->ending == TWK_END_INTERRUPTED;
    run.speculation->prologue_events = twk_result_summary(result)->committed;
    twk_result_free(result);
    twk_destroy(simulation);
    shared_file_remove(&launch.mapping);
}

static twk_result *run_to_horizons(struct run *run, const twk_config *config)
{
    const struct scenario *scenario = run->model.scenario;
    const struct parameters parameters = {run, config->fork ? scenario->fork_salt : 0};
    const twk_model model = kernel_model(&parameters);
    twk_result *result = NULL;
    if (scenario->horizon_count == 1 && !scenario->is_metered) {
        run->outcome->status = twk_run(&model, config, &result);
        return result;
    }
    twk_simulation *simulation = create(&model, config, scenario->is_metered);
    for (size_t i = 0; i < scenario->horizon_count; i++) {
        twk_advance(simulation, scenario->horizons[i]);
        outcome_reach_horizon(run->outcome, scenario, i);
    }
    run->outcome->status = twk_finish(simulation, &result);
    twk_destroy(simulation);
    return result;
}

static struct figures figures_of(const twk_statistic *statistic)
{
    struct figures figures = {.count = statistic->count,
                              .value = statistic->value,
                              .sum = statistic->sum,
                              .variance = statistic->variance,
                              .min = statistic->min,
                              .max = statistic->max};
    if (statistic->bin_count == HISTOGRAM_BINS) {
        figures.bins[0] = statistic->below;
        memcpy(&figures.bins[1], statistic->bins, HISTOGRAM_BINS * sizeof *statistic->bins);
        figures.bins[HISTOGRAM_BINS + 1] = statistic->above;
    }
    return figures;
}

static void read_result(const twk_result *result, struct outcome *outcome)
{
    const twk_summary *summary = twk_result_summary(result);
    outcome->ending = summary->ending;
    outcome->digest = summary->digest;
    outcome->committed = summary->committed;
    outcome->final_time = summary->final_time;
    snprintf(outcome->error, sizeof outcome->error, "%s", summary->error);
    for (size_t metric = 0; metric < METRIC_COUNT; metric++)
        if (twk_result_statistic_at(result, metric))
            outcome->figures[metric] = figures_of(twk_result_statistic_at(result, metric));
}

/* A run that ran out of memory while it was built has left no files. */
static void take_file(const struct shared_file *file, char **text, size_t *size)
{
    if (sum_over_processes(access(file->path, F_OK) == 0) == 0)
        return;
    *text = shared_file_read(file, size);
    shared_file_remove(file);
}

static void take_tables(const char *folder, struct outcome *outcome)
{
    for (enum table_id table = 0; table < TABLE_COUNT; table++) {
        struct shared_file file;
        snprintf(file.path, sizeof file.path, "%.220s/%s.csv", folder, table_name(table));
        take_file(&file, &outcome->tables[table], &outcome->table_sizes[table]);
    }
    if (process_index() == 0)
        rmdir(folder);
}

twk_result *kernel_run(const struct scenario *scenario, const struct trail *trail,
                       struct outcome *outcome, struct speculation *speculation)
{
    const struct shared_file output = shared_file_create("");
    const struct shared_file checkpoint = shared_file_create("");
    struct launch launch;
    prepare(&launch, scenario, output.path);

    struct speculation local = {0};
    void *addresses[LPS_MAX] = {0};
    struct run run = {.model.scenario = scenario,
                      .trail = trail,
                      .addresses = keeps_addresses(scenario) ? addresses : NULL,
                      .outcome = outcome,
                      .speculation = &local};
    FILE *real_stderr = capture_warnings(scenario, outcome);
    if (scenario->prologue)
        run_prologue(run, output.path, checkpoint.path);
    local.forked = local.restarted && is_fork(scenario);
    if (local.forked) {
        launch.config.fork = checkpoint.path;
        launch.config.seed = scenario->fork_seed;
        run.trail = NULL;
    } else if (local.restarted) {
        launch.config.restart = checkpoint.path;
    }
    twk_result *result = run_to_horizons(&run, &launch.config);
    end_capture(real_stderr);

    read_result(result, outcome);
    if (outcome->records_add_up) {
        sum_words_over_processes(outcome->records, LPS_MAX);
        for (size_t i = 0; i < HORIZONS_MAX; i++)
            sum_words_over_processes(outcome->records_at[i], LPS_MAX);
    }
    outcome->text = shared_file_read(&output, &outcome->text_size);
    take_tables(launch.tables, outcome);
    take_file(&launch.log, &outcome->log, &outcome->log_size);
    *speculation = local;
    speculation->traps = (uint64_t)sum_over_processes((double)local.traps);
    speculation->undos = (uint64_t)sum_over_processes((double)local.undos);
    speculation->journaled = (uint64_t)sum_over_processes((double)local.journaled);
    for (enum logged what = 0; what < LOGGED_KINDS; what++)
        speculation->changes_undone[what] =
            (uint64_t)sum_over_processes((double)local.changes_undone[what]);
    shared_file_remove(&output);
    shared_file_remove(&checkpoint);
    shared_file_remove(&launch.mapping);
    return result;
}

uint64_t kernel_sequential_peak(const struct scenario *scenario, const struct trail *trail)
{
    twk_config config = scenario->config;
    config.output = "/dev/null";
    config.virtual_ranks = 0;
    config.threads = 1;
    if (under_mpi())
        twk_set_communicator(&config, MPI_COMM_SELF);
    struct run run = {.model.scenario = scenario,
                      .trail = trail,
                      .outcome = &(struct outcome){0},
                      .speculation = &(struct speculation){0}};
    FILE *real_stderr = capture_warnings(scenario, run.outcome);
    twk_result *result = run_to_horizons(&run, &config);
    end_capture(real_stderr);
    free(run.outcome->warnings);
    const uint64_t peak = twk_result_summary(result)->peak_bytes;
    twk_result_free(result);
    return peak;
}
