/* The files of --tables, which only the first process has. A table's file is a sink, and grows as
 * the run commits. A series' file has only its header until the run ends. */
#include "base/csv.h"
#include "base/paths.h"
#include "run/inside.h"
#include "run/simulation.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>

const struct tables *simulation_tables(const twk_simulation *simulation)
{
    return &simulation->blueprint.tables;
}

twk_status table_files_create(twk_simulation *simulation)
{
    const size_t count = simulation_tables(simulation)->count;
    if (count == 0)
        return TWK_OK;
    simulation->table_files = calloc(count, sizeof *simulation->table_files);
    if (simulation->table_files)
        simulation->table_file_count = count;
    else
        error_set(&simulation->error, TWK_OUT_OF_MEMORY, NO_MEMORY_FOR_SIMULATION);
    return transport_agree(simulation->transport, &simulation->error);
}

/* ---- Opening them ---- */

static void name_file(twk_simulation *simulation, struct sink *sink, const struct table *table)
{
    const char *folder = simulation->settings.config.tables;
    const size_t size = strlen(folder) + strlen(table->name) + sizeof "/.csv";
    char *path = malloc(size);
    if (!path) {
        error_set(&simulation->error, TWK_OUT_OF_MEMORY, NO_MEMORY_FOR_SIMULATION);
        return;
    }
    (void)snprintf(path, size, "%s/%s.csv", folder, table->name);
    sink->name = path;
    checkpointing_check_written(&simulation->settings, "tables", path, &simulation->error);
    sink->is_marked = simulation->settings.config.checkpoint && !table_is_series(table);
    sink->mark = simulation->table_hooks.open
                     ? (struct sink_mark){0}
                     : sink_find_place(path, "tables", sink->mark, &simulation->error);
}

static void open_file(twk_simulation *simulation, struct sink *sink, const struct table *table)
{
    const struct table_hooks *hooks = &simulation->table_hooks;
    if (!hooks->open) {
        sink_open(sink, "tables", &simulation->error);
        return;
    }
    sink->file = hooks->open(hooks->owner, table->name);
    sink->is_owned = sink->file;
    if (!sink->file)
        error_set(&simulation->error, TWK_OUT_OF_MEMORY, NO_MEMORY_FOR_SIMULATION);
}

void simulation_make_tables_folder(const twk_config *config, struct error *error)
{
    if (config->tables && error->status == TWK_OK && !path_make_folder(config->tables))
        error_set(error, TWK_INVALID, "--tables: cannot make the folder '%s': %s. Name another one",
                  config->tables, strerror(errno));
}

void table_files_check(twk_simulation *simulation)
{
    const struct tables *tables = simulation_tables(simulation);
    const struct table_hooks *hooks = &simulation->table_hooks;
    struct error *error = &simulation->error;
    if (!simulation->settings.config.tables || error->status != TWK_OK)
        return;
    simulation_make_tables_folder(&simulation->settings.config, error);
    if (hooks->check)
        hooks->check(hooks->owner, tables, error);
    for (size_t i = 0; i < tables->count && error->status == TWK_OK; i++)
        name_file(simulation, &simulation->table_files[i], &tables->items[i]);
    for (size_t i = 0; i < tables->count && error->status == TWK_OK; i++)
        open_file(simulation, &simulation->table_files[i], &tables->items[i]);
}

void simulation_check_tables_replaceable(const twk_simulation *simulation, const char *folder,
                                         struct error *error)
{
    for (size_t i = 0; folder && i < simulation->table_file_count; i++) {
        const struct sink_mark *mark = &simulation->table_files[i].mark;
        char path[PATH_MAX];
        (void)snprintf(path, sizeof path, "%s/%s.csv", folder,
                       simulation_tables(simulation)->items[i].name);
        if (mark->length > 0 && !path_is_special(path) && sink_starts_as_marked(path, mark))
            error_set(error, TWK_INVALID,
                      "--tables: %s has the rows from before the checkpoint, which an experiment "
                      "would overwrite. Name another folder",
                      path);
    }
}

static void add_header(struct text *line, const char *columns)
{
    for (size_t length;; columns += length + 1) {
        length = strcspn(columns, ",");
        csv_add_text(line, columns, length);
        text_add_letter(line, columns[length] == ',' ? ',' : '\n');
        if (columns[length] == '\0')
            return;
    }
}

static void write_header(struct sink *sink, const struct table *table, struct error *error)
{
    struct text line = text_in(NULL, 0);
    add_header(&line, table->columns);
    char *buffer = malloc(line.length + 1);
    if (!buffer) {
        error_set(error, TWK_OUT_OF_MEMORY, NO_MEMORY_FOR_SIMULATION);
        return;
    }
    line = text_in(buffer, line.length + 1);
    add_header(&line, table->columns);
    if (!sink_write(sink, buffer, line.length))
        sink_report(sink, error);
    free(buffer);
}

void table_files_begin(twk_simulation *simulation)
{
    for (size_t i = 0; i < simulation->table_file_count && simulation->error.status == TWK_OK;
         i++) {
        struct sink *sink = &simulation->table_files[i];
        if (!sink->file)
            continue;
        if (!simulation->table_hooks.open)
            sink_cut_to_mark(sink, &simulation->error);
        if (sink->mark.length == 0)
            write_header(sink, &simulation_tables(simulation)->items[i], &simulation->error);
    }
    sinks_flush(simulation);
}

/* ---- Ending them ---- */

static void write_points(FILE *file, const twk_series *series)
{
    for (size_t i = 0; i < series->count; i++) {
        csv_put_real(file, series->times[i]);
        fputc(',', file);
        csv_put_real(file, series->values[i]);
        fputc('\n', file);
    }
}

void table_files_close(twk_simulation *simulation, const twk_result *result, struct error *error)
{
    for (size_t i = 0; i < simulation->table_file_count; i++) {
        struct sink *sink = &simulation->table_files[i];
        const twk_series *series =
            twk_result_series(result, simulation_tables(simulation)->items[i].name);
        if (sink->file && series)
            write_points(sink->file, series);
        if (sink->file && ferror(sink->file))
            sink_report(sink, error);
        sink_close(sink, error);
    }
}

void table_files_destroy(twk_simulation *simulation)
{
    table_files_close(simulation, NULL, &simulation->error);
    for (size_t i = 0; i < simulation->table_file_count; i++)
        free((char *)simulation->table_files[i].name);
    free(simulation->table_files);
}
