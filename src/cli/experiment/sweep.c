#include "cli/experiment/sweep.h"

#include "base/figures.h"
#include "base/paths.h"
#include "cli/experiment/estimates.h"
#include "cli/experiment/merged_tables.h"
#include "cli/experiment/record.h"
#include "cli/experiment/side_by_side.h"
#include "cli/outputs/outputs.h"
#include "cli/outputs/result_file.h"
#include "cli/request/flags.h"
#include "run/result.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct sweep {
    struct runner *runner;
    struct grid grid;
    struct variant *variants; /* by row */
    struct estimates table;
    struct merged_tables merged;
    struct side_by_side *side_by_side; /* or NULL */
    bool out_of_time;                  /* a run reached the wall limit */
    size_t columns_in_csv;
};

/* ---- Planning ---- */

/* `changes` has an item for each axis, which notes whether any row uses its flag. */
static void make_variants(struct sweep *sweep, struct assignments *changes, struct error *error)
{
    struct request *request = sweep->runner->request;
    const struct grid *grid = &sweep->grid;
    for (size_t i = 0; i < request->given.count; i++)
        request->given.items[i].used = false; /* only the variants are run */
    for (size_t row = 0; row < grid->row_count && error->status == TWK_OK; row++) {
        for (size_t i = 0; i < changes->count; i++)
            changes->items[i].value = grid_value(grid, row, i);
        variant_init(&sweep->variants[row], request, changes, error);
    }
    for (size_t i = 0; i < changes->count && error->status == TWK_OK; i++)
        if (!changes->items[i].used)
            flags_refuse_unused(request, changes, &changes->items[i], error);
    if (error->status == TWK_OK)
        flags_check_used(request, grid_axis_named(grid, "policy") ? "sweep" : "policy", error);
}

static void plan_rows(struct sweep *sweep, struct error *error)
{
    const struct request *request = sweep->runner->request;
    const struct grid *grid = &sweep->grid;
    if (grid_read(&sweep->grid, request, error) != TWK_OK)
        return;
    sweep->table = (struct estimates){.grid = grid, .replications = request->flags.replications};
    sweep->variants = calloc(grid->row_count, sizeof *sweep->variants);
    struct assignments changes = {.file = request->given.file};
    for (size_t i = 0; i < grid->axis_count; i++)
        assignments_add(&changes,
                        (struct assignment){grid->axes[i].flag->name, .line = grid->axes[i].line},
                        error);
    if (sweep->variants == NULL)
        error_set(error, TWK_OUT_OF_MEMORY, "there is no memory to plan the experiment");
    else if (error->status == TWK_OK)
        make_variants(sweep, &changes, error);
    assignments_destroy(&changes);
}

/* ---- Running ---- */

static void check_variant(struct runner *runner, const struct variant *variant)
{
    struct error refusal = {0};
    runner_probe(runner, &variant->request, &refusal);
    if (runner->console != NULL)
        outputs_check(&variant->request, &refusal);
    if (refusal.status != TWK_OK)
        error_set(runner->error, refusal.status, "%s%s%s", variant->label,
                  variant->label[0] != '\0' ? ": " : "", refusal.message);
}

/* Returns how many replications ran to their end. */
static uint64_t replicate(struct sweep *sweep, struct variant *variant)
{
    struct runner *runner = sweep->runner;
    twk_config *config = &variant->request.config;
    const twk_config first = *config;
    uint64_t finished = 0;
    while (finished < sweep->table.replications && runner_goes_on(runner)) {
        config->seed = derived_seed(first.seed, finished);
        config->virtual_seed = derived_seed(first.virtual_seed, finished);
        struct run run;
        if (side_by_side_take(sweep->side_by_side, &run))
            runner_note_run(runner, variant, &run);
        else if (runner->interrupted)
            break;
        else
            run = runner_run(runner, variant, 0);
        if (run.status != TWK_OK) {
            error_set(runner->error, run.status, "the run with %s%s--seed=%" PRIu64 " failed: %s",
                      variant->label, variant->label[0] != '\0' ? " " : "", config->seed,
                      run.summary->error);
        } else if (run.summary->ending == TWK_END_INTERRUPTED) {
            runner->interrupted = true;
            sweep->out_of_time = run.result->out_of_time;
        } else {
            estimates_add(&sweep->table, &run, runner->error);
            merged_tables_add(&sweep->merged, &run, sweep->table.finished_rows, config->seed,
                              runner->error);
            finished++;
        }
        run_destroy(&run);
    }
    return finished;
}

static void write_csv_file(const struct sweep *sweep)
{
    const struct runner *runner = sweep->runner;
    struct memstream text;
    if (memstream_open(&text))
        estimates_write_csv(text.stream, &sweep->table);
    result_file_write("csv", runner->request->flags.csv, &text, runner->error);
}

/* Such a file gets each row as it finishes, so that a crash or a kill loses none. */
static bool csv_can_be_replaced(const char *path)
{
    return path != NULL && !result_file_is_stdout(path) && !path_is_special(path);
}

static bool append_last_row(const struct sweep *sweep)
{
    struct memstream text;
    if (memstream_open(&text))
        estimates_write_csv_row(text.stream, &sweep->table, sweep->table.finished_rows - 1);
    return result_file_append(sweep->runner->request->flags.csv, &text);
}

/* Replacing a long file after each row would take time in the square of the rows. So a row is
 * appended to it, unless the row brings a new column. */
static void save_last_row(struct sweep *sweep)
{
    enum { FEW_ROWS = 32 };
    const struct estimates *table = &sweep->table;
    const bool may_append =
        table->finished_rows > FEW_ROWS && table->column_count == sweep->columns_in_csv;
    if (!may_append || !append_last_row(sweep))
        write_csv_file(sweep);
    sweep->columns_in_csv = table->column_count;
}

static void fill_rows(void *context)
{
    struct sweep *sweep = context;
    struct estimates *table = &sweep->table;
    const struct runner *runner = sweep->runner;
    for (bool is_whole = true; is_whole && table->finished_rows < sweep->grid.row_count;) {
        const uint64_t finished = replicate(sweep, &sweep->variants[table->finished_rows]);
        is_whole = finished == table->replications;
        /* Without a sweep, the replications so far are all there is to keep. */
        if (!is_whole && (sweep->grid.axis_count > 0 || finished == 0))
            return;
        table->replications = finished;
        table->finished_rows++;
        if (runner->console != NULL && csv_can_be_replaced(runner->request->flags.csv))
            save_last_row(sweep);
    }
}

static void present_results(const struct sweep *sweep)
{
    const struct runner *runner = sweep->runner;
    const struct request *request = runner->request;
    const struct estimates *table = &sweep->table;
    if (runner->interrupted)
        fprintf(stderr, "%s was interrupted%s: the results cover %" PRIu64 " of %s.\n",
                request->model->name, sweep->out_of_time ? " by --wall-limit" : "",
                table->finished_rows * table->replications,
                figure_count_of(runner->runs_planned, "run").text);
    if (runner->json != NULL)
        estimates_write_json(runner->json, table);
    if (request->flags.report != NULL && runner->runs_made > 0)
        record_write_report(runner, table);
    if (table->finished_rows == 0)
        return;
    merged_tables_write_means(&sweep->merged, table, runner->error);
    if (request->flags.csv != NULL && !csv_can_be_replaced(request->flags.csv))
        write_csv_file(sweep);
    if (sweep->grid.axis_count == 0) {
        fprintf(runner->console, "%s: %s, from --seed=%" PRIu64 "\n", request->model->name,
                figure_count_of(table->replications, "replication").text, request->config.seed);
        estimates_print(runner->console, table);
    } else if (request->flags.csv == NULL) {
        estimates_write_csv(runner->console, table);
    }
}

/* Any other flag is swept to see how a run on several ranks takes it. */
static bool varies_only_the_simulation(const struct sweep *sweep)
{
    const struct request *request = sweep->runner->request;
    for (size_t i = 0; i < sweep->grid.axis_count; i++) {
        const char *name = sweep->grid.axes[i].flag->name;
        if (request_group_with(request, name) != &request->groups[GROUP_MODEL] &&
            strcmp(name, "seed") != 0 && strcmp(name, "end") != 0 && strcmp(name, "warmup") != 0)
            return false;
    }
    return true;
}

/* Collective. */
static void open_tables(struct sweep *sweep)
{
    struct runner *runner = sweep->runner;
    const char *folder = runner->request->config.tables;
    if (folder != NULL && runner->console != NULL && runner->error->status == TWK_OK)
        merged_tables_open(&sweep->merged, folder, &sweep->grid, runner->error);
    runner->spool = sweep->merged.spool;
    transport_agree(runner->processes, runner->error);
}

void sweep_run(struct runner *runner)
{
    struct sweep sweep = {.runner = runner};
    plan_rows(&sweep, runner->error);
    if (runner->error->status == TWK_OK && varies_only_the_simulation(&sweep))
        sweep.side_by_side = side_by_side_create(runner, sweep.variants, sweep.grid.row_count,
                                                 sweep.table.replications);
    for (size_t i = 0; runner_goes_on(runner) && i < sweep.grid.row_count; i++)
        check_variant(runner, &sweep.variants[i]);
    open_tables(&sweep);

    if (runner->error->status == TWK_OK) {
        runner_begin(runner, sweep.grid.row_count * sweep.table.replications);
        side_by_side_run(sweep.side_by_side, fill_rows, &sweep);
        runner_end(runner);
        if (runner->console != NULL)
            present_results(&sweep);
    }
    side_by_side_destroy(sweep.side_by_side);
    merged_tables_close(&sweep.merged, runner->error);
    runner->spool = NULL;
    for (size_t i = 0; sweep.variants != NULL && i < sweep.grid.row_count; i++)
        request_destroy(&sweep.variants[i].request);
    estimates_destroy(&sweep.table);
    free(sweep.variants);
    grid_destroy(&sweep.grid);
}
