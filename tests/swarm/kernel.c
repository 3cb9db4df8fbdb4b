#include "swarm/kernel.h"

#include "support/processes.h"

#include <check.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <timewarp/mpi.h>
#include <unistd.h>

struct alarm {
    _Atomic uint64_t calls_left;
    volatile sig_atomic_t rung;
};

/* The model's parameters and context. Handlers write through `speculation`, which they never read
 * and which therefore needs no rollback. */
struct run {
    struct hostile model;
    const struct trail *trail;
    struct outcome *outcome;
    struct speculation *speculation;
    struct alarm *alarm;
};

static const struct run *run_of(const twk_lp *lp)
{
    return twk_context(lp);
}

static bool is_sequential(twk_lp *lp, uint64_t hash)
{
    return trail_has(run_of(lp)->trail, hash);
}

/* Relaxed, so that it orders nothing, and hides no race from ThreadSanitizer. */
static void count(_Atomic uint64_t *counter)
{
    atomic_fetch_add_explicit(counter, 1, memory_order_relaxed);
}

static void note_trap(twk_lp *lp)
{
    count(&run_of(lp)->speculation->traps);
}

static const struct operations operations = {
    .self = twk_self,
    .now = twk_now,
    .key = twk_event_key,
    .close_lookback_if = twk_close_lookback_if,
    .random = twk_random,
    .scratch = twk_scratch,
    .send = twk_send_with,
    .multicast = twk_multicast,
    .set_timer = twk_set_timer,
    .cancel_timer = twk_cancel_timer,
    .spend = twk_spend,
    .fail = twk_fail,
    .stop = twk_stop,
    .stop_after_lookahead = twk_stop_after_lookahead,
    .print = twk_printf,
    .warn = twk_warn,
    .emit = twk_emit,
    .add_row = twk_add_row,
    .count = twk_count,
    .record = twk_record,
    .record_since = twk_record_since,
    .digest = twk_digest,
    .alloc = twk_alloc,
    .resize = twk_resize,
    .free = twk_free,
    .at = twk_at,
    .read_at = twk_read_at,
    .save = twk_save,
    .is_sequential = is_sequential,
    .note_trap = note_trap,
};

static void start(twk_lp *lp, void *state)
{
    hostile_start(&run_of(lp)->model, lp, state);
}

/* An LP that runs an earlier event than one that has logged changes has undone those. */
static void note_logged_changes(twk_lp *lp)
{
    struct speculation *seen = run_of(lp)->speculation;
    for (enum logged what = 0; what < LOGGED_KINDS; what++) {
        twk_time *latest = &seen->logged_at[what][twk_self(lp)];
        if (twk_now(lp) < *latest)
            count(&seen->changes_undone[what]);
        *latest = peek_has_logged(lp, what) ? twk_now(lp) : 0;
    }
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    struct alarm *alarm = run_of(lp)->alarm;
    if (alarm && atomic_fetch_sub_explicit(&alarm->calls_left, 1, memory_order_relaxed) == 1)
        __atomic_store_n(&alarm->rung, 1, __ATOMIC_RELAXED);
    hostile_handle(&run_of(lp)->model, lp, state, event);
    if (peek_stays_in_journal(lp))
        count(&run_of(lp)->speculation->journaled);
    note_logged_changes(lp);
}

static void undo(twk_lp *lp, void *state, const twk_event *event)
{
    count(&run_of(lp)->speculation->undos);
    hostile_undo(&run_of(lp)->model, lp, state, event);
}

static void handle_in_place(twk_lp *lp, void *state, const twk_event *event)
{
    hostile_repair(&run_of(lp)->model, lp, state, event);
    if (peek_has_logged(lp, LOGGED_ANYTHING))
        count(&run_of(lp)->speculation->logged_repairs);
}

static void finish(twk_lp *lp, const void *state)
{
    hostile_finish(&run_of(lp)->model, lp, state);
}

static void commit(void *context, twk_lp_id lp, twk_time time, const void *data, size_t size)
{
    const struct run *run = context;
    outcome_add_record(run->outcome, lp, time, data, size);
}

static int rank_of(const void *context, twk_lp_id lp, int ranks)
{
    const struct run *run = context;
    return scattered_rank(&run->model.scenario->traits, lp, ranks);
}

static void add_lps(twk_builder *builder, const struct traits *traits)
{
    twk_lp_type types[TYPES_MAX] = {{0}};
    twk_group_member members[TYPES_MAX] = {{0}};
    uint64_t ungrouped = traits->lps;
    for (size_t i = 0; i < traits->type_count; i++) {
        const struct type_traits *type = &traits->types[i];
        types[i] =
            (twk_lp_type){.name = hostile_type_name(i),
                          .state_size = hostile_state_size(type),
                          .start = start,
                          .handle = handle,
                          .finish = finish,
                          .commit = commit,
                          .saving = type->saving,
                          .undo = undo,
                          .scratch_size = sizeof(struct hostile_marks),
                          .state_functions = type->has_pointers ? hostile_state_functions() : NULL,
                          .impact_times = traits->impact_times,
                          .lookback = hostile_lookback,
                          .handle_in_place = handle_in_place};
        members[i] = (twk_group_member){.type = &types[i], .count = type->per_group};
        ungrouped -= traits->groups * type->per_group;
    }
    twk_add_groups(builder, members, traits->type_count, traits->groups);
    if (ungrouped > 0)
        twk_add_lps(builder, &types[0], ungrouped);
    for (size_t i = 0; i < traits->type_count; i++) {
        if (traits->types[i].saves_fields)
            twk_set_saves_fields(builder, twk_type_named(builder, hostile_type_name(i)));
        if ((traits->lps + i) % 3 > 0)
            twk_allow_undo_with_heap(builder, twk_type_named(builder, hostile_type_name(i)));
    }
}

static void add_links(twk_builder *builder, const struct traits *traits)
{
    for (twk_lp_id lp = 0; lp < traits->lps; lp++)
        for (uint64_t which = 0; which < NEIGHBORS && which < traits->lps; which++)
            twk_add_link(builder, lp, hostile_neighbor(traits, lp, which));
}

static void add_tables(twk_builder *builder, const struct traits *traits, twk_metric *tables)
{
    tables[TABLE_ROWS] = twk_add_table(builder, table_name(TABLE_ROWS), ROW_COLUMNS);
    tables[TABLE_COUNTS] =
        twk_add_series(builder, table_name(TABLE_COUNTS), series_interval(traits, TABLE_COUNTS), 1);
    tables[TABLE_LEVEL] =
        twk_add_level(builder, table_name(TABLE_LEVEL), series_interval(traits, TABLE_LEVEL), 1);
}

/* The library's copy of the parameters is read-only, so they only point to the run. */
static twk_status setup(twk_builder *builder, const void *parameters)
{
    struct run *run = *(struct run *const *)parameters;
    const struct traits *traits = &run->model.scenario->traits;
    twk_metric *metrics = run->model.metrics;
    metrics[METRIC_COUNTER] = twk_add_counter(builder, "counter");
    metrics[METRIC_MEAN] = twk_add_mean(builder, "mean");
    metrics[METRIC_TIME_MEAN] = twk_add_time_mean(builder, "time_mean");
    metrics[METRIC_HISTOGRAM] =
        twk_add_histogram(builder, "histogram", HISTOGRAM_LOW, HISTOGRAM_HIGH, HISTOGRAM_BINS);
    if (has_tables(traits))
        add_tables(builder, traits, &metrics[METRIC_COUNT]);

    add_lps(builder, traits);
    if (traits->declares_lookahead)
        twk_set_lookahead(builder, traits->lookahead);
    if (traits->forgoes_stop)
        twk_forbid_stop(builder);
    twk_set_context(builder, run);
    if (run->model.scenario->mapping == MAPPING_FUNCTION)
        twk_set_mapping(builder, rank_of);
    if (traits->linked)
        add_links(builder, traits);
    for (twk_lp_id lp = 0; lp < traits->lps && !run->outcome->records_add_up; lp++) {
        run->outcome->elsewhere[lp] = twk_next_local(builder, lp) != lp;
        if (run->outcome->elsewhere[lp])
            run->outcome->records[lp] = 0;
    }
    return TWK_OK;
}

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
    char tables[sizeof(struct shared_file) - sizeof "/counts.csv"];
};

static void prepare(struct launch *launch, const struct scenario *scenario, const char *output)
{
    launch->mapping = write_mapping(scenario);
    const char *const mappings[MAPPING_COUNT] = {[MAPPING_BLOCK] = "block",
                                                 [MAPPING_CYCLIC] = "cyclic",
                                                 [MAPPING_FILE] = launch->mapping.path};
    launch->config = scenario->config;
    launch->config.output = output;
    snprintf(launch->tables, sizeof launch->tables, "%.200s.tables", output);
    launch->config.tables = has_tables(&scenario->traits) ? launch->tables : NULL;
    launch->config.mapping = mappings[scenario->mapping];
    policy_set_apply(&scenario->policies, launch->policies, &launch->config);
}

static twk_model model_of(struct run *const *run)
{
    return (twk_model){
        .name = "hostile", .setup = setup, .parameters = run, .parameters_size = sizeof *run};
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

    struct run *const pointer = &run;
    const twk_model model = model_of(&pointer);
    twk_simulation *simulation;
    twk_create(&model, &launch.config, &simulation);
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
    twk_result_free(result);
    twk_destroy(simulation);
    shared_file_remove(&launch.mapping);
}

static twk_result *run_to_horizons(struct run *run, const twk_config *config)
{
    const struct scenario *scenario = run->model.scenario;
    const twk_model model = model_of(&run);
    twk_result *result = NULL;
    if (scenario->horizon_count == 1) {
        run->outcome->status = twk_run(&model, config, &result);
        return result;
    }
    twk_simulation *simulation;
    twk_create(&model, config, &simulation);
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
static void take_tables(const char *folder, struct outcome *outcome)
{
    const bool exist = sum_over_processes(access(folder, F_OK) == 0) > 0;
    for (enum table_id table = 0; exist && table < TABLE_COUNT; table++) {
        struct shared_file file;
        snprintf(file.path, sizeof file.path, "%.220s/%s.csv", folder, table_name(table));
        outcome->tables[table] = shared_file_read(&file, &outcome->table_sizes[table]);
        shared_file_remove(&file);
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
    struct run run = {.model = {.ops = &operations, .scenario = scenario},
                      .trail = trail,
                      .outcome = outcome,
                      .speculation = &local};
    FILE *real_stderr = capture_warnings(scenario, outcome);
    if (scenario->prologue)
        run_prologue(run, output.path, checkpoint.path);
    launch.config.restart = local.restarted ? checkpoint.path : NULL;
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
    struct run run = {.model = {.ops = &operations, .scenario = scenario},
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
