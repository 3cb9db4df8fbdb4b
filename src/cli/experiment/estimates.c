#include "cli/experiment/estimates.h"

#include "base/c_locale.h"
#include "base/csv.h"
#include "model/arrays.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* ---- Gathering ---- */

/* The model's results come before the costs. NULL if memory ran out. */
static struct estimate_column *add_column(struct estimates *table, const char *name, bool is_cost)
{
    struct estimate_column *columns =
        with_room(table->columns, table->column_count, sizeof *columns);
    if (columns == NULL)
        return NULL;
    table->columns = columns;
    struct estimate_column column = {strdup(name), is_cost,
                                     calloc(table->grid->row_count, sizeof *column.rows)};
    if (column.name == NULL || column.rows == NULL ||
        (!is_cost && !name_index_add(&table->results, column.name, table->results.count))) {
        free(column.name);
        free(column.rows);
        return NULL;
    }
    size_t place = table->column_count++;
    for (; !is_cost && place > 0 && columns[place - 1].is_cost; place--)
        columns[place] = columns[place - 1];
    columns[place] = column;
    return &columns[place];
}

static struct estimate_column *find_column(struct estimates *table, const char *name, bool is_cost)
{
    size_t place;
    if (!is_cost)
        return name_index_find(&table->results, name, &place) ? &table->columns[place] : NULL;
    for (place = table->results.count; place < table->column_count; place++)
        if (strcmp(table->columns[place].name, name) == 0)
            return &table->columns[place];
    return NULL;
}

static void observe(struct estimates *table, const char *name, bool is_cost, double value,
                    struct error *error)
{
    struct estimate_column *column = find_column(table, name, is_cost);
    if (column == NULL)
        column = add_column(table, name, is_cost);
    if (column == NULL)
        error_set(error, TWK_OUT_OF_MEMORY, "there is no memory for the experiment's results");
    else
        observations_add(&column->rows[table->finished_rows], value);
}

void estimates_add(struct estimates *table, const struct run *run, struct error *error)
{
    const twk_statistic *result;
    for (size_t i = 0; (result = twk_result_statistic_at(run->result, i)) != NULL; i++)
        observe(table, result->name, false, result->value, error);
    observe(table, "run.committed", true, (double)run->summary->committed, error);
    observe(table, "run.rolled_back", true, (double)run->summary->rolled_back, error);
    observe(table, "run.seconds", true, run->seconds, error);
    observe(table, "run.peak_bytes", true, (double)run->summary->peak_bytes, error);
    if (table->bands == NULL)
        table->bands = calloc(table->grid->row_count, sizeof *table->bands);
    if (table->bands == NULL)
        error_set(error, TWK_OUT_OF_MEMORY, "there is no memory for the experiment's results");
    else
        bands_add(&table->bands[table->finished_rows], run->result, error);
}

void estimates_destroy(struct estimates *table)
{
    for (size_t i = 0; i < table->column_count; i++) {
        free(table->columns[i].name);
        free(table->columns[i].rows);
    }
    for (size_t row = 0; table->bands != NULL && row < table->grid->row_count; row++)
        bands_destroy(&table->bands[row]);
    free(table->bands);
    free(table->columns);
    name_index_destroy(&table->results);
}

/* ---- CSV ---- */

void estimates_put_swept_values(FILE *stream, const struct grid *grid, size_t row)
{
    for (size_t i = 0; i < grid->axis_count; i++) {
        const char *value = grid_value(grid, row, i);
        struct phrase number;
        if (axis_number(&grid->axes[i], value, &number))
            fputs(number.text, stream);
        else
            csv_put_text(stream, (const char *[]){value, NULL});
        fputc(',', stream);
    }
}

static void put_header(FILE *stream, const struct estimates *table)
{
    static const char *const suffixes[] = {"_mean", "_low", "_high", "_n"};
    for (size_t i = 0; i < table->grid->axis_count; i++) {
        csv_put_text(stream, (const char *[]){table->grid->axes[i].flag->name, NULL});
        fputc(',', stream);
    }
    fputs("replications", stream);
    for (size_t i = 0; i < table->column_count; i++) {
        for (size_t j = 0; j < sizeof suffixes / sizeof *suffixes; j++) {
            fputc(',', stream);
            csv_put_text(stream, (const char *[]){table->columns[i].name, suffixes[j], NULL});
        }
    }
    fputc('\n', stream);
}

void estimates_put_cells(FILE *stream, const struct observations *cell, struct known_t *known)
{
    const struct interval interval = interval_reusing(cell, known);
    const double numbers[] = {interval.mean, interval.low, interval.high};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        fputc(',', stream);
        csv_put_real(stream, numbers[i]);
    }
    fprintf(stream, ",%" PRIu64, cell->count);
}

static void put_row(FILE *stream, const struct estimates *table, size_t row, struct known_t *known)
{
    estimates_put_swept_values(stream, table->grid, row);
    fprintf(stream, "%" PRIu64, table->replications);
    for (size_t i = 0; i < table->column_count; i++)
        estimates_put_cells(stream, &table->columns[i].rows[row], known);
    fputc('\n', stream);
}

void estimates_write_csv(FILE *stream, const struct estimates *table)
{
    struct known_t known = {0};
    put_header(stream, table);
    for (size_t row = 0; row < table->finished_rows; row++)
        put_row(stream, table, row, &known);
}

void estimates_write_csv_row(FILE *stream, const struct estimates *table, size_t row)
{
    put_row(stream, table, row, &(struct known_t){0});
}

/* ---- JSON and text ---- */

static void write_cells(struct json *json, const struct estimates *table, size_t row, bool costs)
{
    json_open_object(json, costs ? "costs" : "results");
    for (size_t i = 0; i < table->column_count; i++) {
        const struct estimate_column *column = &table->columns[i];
        if (column->is_cost != costs)
            continue;
        const struct interval interval = interval_of(&column->rows[row]);
        json_open_object(json, costs ? strchr(column->name, '.') + 1 : column->name);
        json_put_real(json, "mean", interval.mean);
        json_put_real(json, "low", interval.low);
        json_put_real(json, "high", interval.high);
        json_put_unsigned(json, "n", column->rows[row].count);
        json_close_object(json);
    }
    json_close_object(json);
}

static void write_swept_values(struct json *json, const struct grid *grid, size_t row)
{
    if (grid->axis_count <= 1) {
        json_put_string(json, "value", grid->axis_count == 1 ? grid_value(grid, row, 0) : NULL);
        return;
    }
    json_open_object(json, "values");
    for (size_t i = 0; i < grid->axis_count; i++)
        json_put_string(json, grid->axes[i].flag->name, grid_value(grid, row, i));
    json_close_object(json);
}

void estimates_write_json(struct json *json, const struct estimates *table)
{
    json_open_array(json, "rows");
    for (size_t row = 0; row < table->finished_rows; row++) {
        json_open_object(json, NULL);
        write_swept_values(json, table->grid, row);
        json_put_unsigned(json, "replications", table->replications);
        write_cells(json, table, row, false);
        write_cells(json, table, row, true);
        if (table->bands != NULL)
            bands_write_json(json, &table->bands[row]);
        json_close_object(json);
    }
    json_close_array(json);
}

static void print_cell(FILE *stream, const struct observations *cell, uint64_t replications)
{
    const struct interval interval = interval_of(cell);
    if (cell->count == 0) {
        fprintf(stream, "%12s", "undefined");
        return;
    }
    fprintf(stream, "%12.7g", interval.mean);
    if (cell->count > 1)
        fprintf(stream, " +- %-10.3g %.7g to %.7g", interval.margin, interval.low, interval.high);
    if (cell->count < replications)
        fprintf(stream, " (defined in only %" PRIu64 " of the runs)", cell->count);
}

void estimates_print(FILE *stream, const struct estimates *table)
{
    const locale_t previous = c_locale_enter();
    size_t width = 0;
    for (size_t i = 0; i < table->column_count; i++)
        if (strlen(table->columns[i].name) > width)
            width = strlen(table->columns[i].name);
    fprintf(stream, "  %-*s %12s %13s %s\n", (int)width, "result", "mean", "", "95% interval");
    for (size_t i = 0; i < table->column_count; i++) {
        fprintf(stream, "  %-*s ", (int)width, table->columns[i].name);
        print_cell(stream, table->columns[i].rows, table->replications);
        fputc('\n', stream);
    }
    c_locale_leave(previous);
}
