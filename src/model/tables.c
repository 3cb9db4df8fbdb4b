#include "model/tables.h"

#include "base/hash.h"
#include "base/numbers.h"
#include "model/arrays.h"

#include <math.h>

static const char name_letters[] =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";

static twk_status check_name(const struct tables *tables, const char *name, struct error *error)
{
    if (name == NULL || name[0] == '\0')
        return error_set(error, TWK_INVALID, "a table or a series needs a name");
    if (name[strspn(name, name_letters)] != '\0' || strlen(name) > TABLE_NAME_MAX)
        return error_set(error, TWK_INVALID,
                         "the table or series \"%.200s\" gives its name to a file: use up to %d "
                         "letters, digits, _ and -",
                         name, TABLE_NAME_MAX);
    for (size_t i = 0; i < tables->count; i++)
        if (strcmp(tables->items[i].name, name) == 0)
            return error_set(error, TWK_INVALID,
                             "two tables or series are named \"%s\": add each once", name);
    if (tables->count == TABLES_MAX)
        return error_set(error, TWK_INVALID,
                         "the table or series \"%s\" is one too many: a model can have %d", name,
                         TABLES_MAX);
    return error->status;
}

static void add(struct tables *tables, struct table table, const char *name, const char *columns,
                struct error *error)
{
    struct table *items = with_room(tables->items, tables->count, sizeof *items);
    if (items != NULL)
        tables->items = items;
    table.name = strdup(name);
    table.columns = strdup(columns);
    if (items == NULL || table.name == NULL || table.columns == NULL) {
        free(table.name);
        free(table.columns);
        setup_out_of_memory(error);
        return;
    }
    items[tables->count++] = table;
}

/* ---- Tables ---- */

static bool repeats_column(const char *columns, const char *column, size_t length)
{
    for (const char *earlier = columns; earlier < column; earlier += strcspn(earlier, ",") + 1)
        if (strcspn(earlier, ",") == length && memcmp(earlier, column, length) == 0)
            return true;
    return false;
}

/* 0 if one has no name, or another's. The count stops once it is past the limit. */
static size_t count_columns(const char *columns)
{
    const char *column = columns;
    for (size_t count = 1;; count++) {
        const size_t length = strcspn(column, ",");
        if (length == 0 || strcspn(column, "\r\n") < length ||
            repeats_column(columns, column, length))
            return 0;
        if (column[length] == '\0' || count > TABLE_COLUMNS_MAX)
            return count;
        column += length + 1;
    }
}

void tables_add_rows(struct tables *tables, const char *name, const char *columns,
                     struct error *error)
{
    if (check_name(tables, name, error) != TWK_OK)
        return;
    const size_t count = columns != NULL ? count_columns(columns) : 0;
    if (count > TABLE_COLUMNS_MAX)
        error_set(error, TWK_INVALID,
                  "the table \"%s\" has more than %d columns: split it, or give it more rows in "
                  "their place",
                  name, TABLE_COLUMNS_MAX);
    else if (count > 0)
        add(tables, (struct table){.column_count = count}, name, columns, error);
    else
        error_set(error, TWK_INVALID,
                  "the table \"%s\" has the columns \"%.200s\": give each a name of its own, with "
                  "commas between them and no line end",
                  name, columns != NULL ? columns : "");
}

/* ---- Series ---- */

void tables_add_series(struct tables *tables, enum table_kind kind, const char *name,
                       twk_time interval, double scale, struct error *error)
{
    if (check_name(tables, name, error) != TWK_OK)
        return;
    if (!isgreater(interval, 0) || !isfinite(interval) || !isgreater(scale, 0) ||
        !isfinite(scale)) {
        error_set(error, TWK_INVALID,
                  "the series \"%s\" has the interval %g and the scale %g: both must be positive "
                  "and finite. A scale of 1 gives plain counts",
                  name, interval, scale);
        return;
    }
    const struct table series = {
        .kind = kind, .column_count = 2, .grid = time_grid_of(interval), .scale = scale};
    add(tables, series, name, "time,value", error);
}

void tables_check_end(const struct tables *tables, twk_time end_time, struct error *error)
{
    for (size_t i = 0; i < tables->count && isfinite(end_time); i++) {
        const struct table *table = &tables->items[i];
        if (table_is_series(table) && time_grid_at(&table->grid, POINTS_MAX - 1) < end_time)
            error_set(error, TWK_INVALID,
                      "the series \"%s\" has a point every %s, which makes more than %d by the end "
                      "time %s: give it a longer interval, or give an earlier --end",
                      table->name, format_real(table->grid.interval).text, POINTS_MAX - 1,
                      format_real(end_time).text);
    }
}

/* ---- Both ---- */

uint64_t tables_fingerprint(const struct tables *tables, uint64_t hash)
{
    for (size_t i = 0; i < tables->count; i++) {
        const struct table *table = &tables->items[i];
        const uint64_t shape[] = {table->kind, bits_of(table->grid.interval),
                                  bits_of(table->scale)};
        hash = hash_bytes(hash, table->name, strlen(table->name));
        hash = hash_bytes(hash, table->columns, strlen(table->columns));
        hash = hash_bytes(hash, shape, sizeof shape);
    }
    return hash;
}

void tables_destroy(struct tables *tables)
{
    for (size_t i = 0; i < tables->count; i++) {
        free(tables->items[i].name);
        free(tables->items[i].columns);
    }
    free(tables->items);
    *tables = (struct tables){0};
}
