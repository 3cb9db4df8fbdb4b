#include "cli/experiment/merged_tables.h"

#include "base/csv.h"
#include "base/paths.h"
#include "cli/outputs/result_file.h"
#include "model/arrays.h"

#include <errno.h>
#include <inttypes.h>

static void cannot_write(const struct merged_tables *merged, const char *name, struct error *error)
{
    error_set(error, TWK_IO_ERROR, "--tables: cannot write %s/%s.csv: %s", merged->folder, name,
              strerror(errno));
}

/* False if it is too long. */
static bool path_of(char path[PATH_MAX], const char *folder, const char *name, const char *suffix)
{
    errno = ENAMETOOLONG;
    return snprintf(path, PATH_MAX, "%s/%s%s", folder, name, suffix) < PATH_MAX;
}

void merged_tables_open(struct merged_tables *merged, const char *folder, const struct grid *grid,
                        struct error *error)
{
    *merged = (struct merged_tables){.folder = folder, .spool = spool_create(folder), .grid = grid};
    if (merged->spool == NULL)
        error_set(error, errno == ENOMEM ? TWK_OUT_OF_MEMORY : TWK_INVALID,
                  "--tables: cannot write into the folder '%s': %s. Name another one", folder,
                  strerror(errno));
}

/* ---- The columns in front ---- */

/* `header` has commas between its names, and ends with a line end. */
static bool has_column(const char *header, const char *name)
{
    const size_t length = strlen(name);
    for (const char *column = header; *column != '\0'; column += strcspn(column, ",\n") + 1)
        if (strcspn(column, ",\n") == length && strncmp(column, name, length) == 0)
            return true;
    return false;
}

/* A swept flag that has the name of another column gives way to it. */
static void put_swept_names(FILE *stream, const struct grid *grid, const char *header)
{
    for (size_t i = 0; i < grid->axis_count; i++) {
        const char *name = grid->axes[i].flag->name;
        const bool is_taken = has_column(header, name) || strcmp(name, "seed") == 0;
        csv_put_text(stream, (const char *[]){is_taken ? "sweep." : "", name, NULL});
        fputc(',', stream);
    }
}

/* ---- Adding a run's rows ---- */

/* Takes over the header. NULL after an error. */
static struct merged_file *begin_file(struct merged_tables *merged, const char *name, char *header,
                                      struct error *error)
{
    struct merged_file *files = with_room(merged->files, merged->count, sizeof *files);
    if (files != NULL)
        merged->files = files;
    struct merged_file file = {.name = strdup(name), .header = header};
    char path[PATH_MAX];
    if (files == NULL || file.name == NULL || !path_of(path, merged->folder, name, ".csv") ||
        (file.stream = fopen(path, "we")) == NULL) {
        cannot_write(merged, name, error);
        free(file.name);
        free(header);
        return NULL;
    }
    put_swept_names(file.stream, merged->grid, header);
    fprintf(file.stream, "%sseed,%s", has_column(header, "seed") ? "run." : "", header);
    files[merged->count] = file;
    return &files[merged->count++];
}

/* Reads the header of a run's file, and gives the merged file that it belongs to, or NULL. */
static struct merged_file *file_for(struct merged_tables *merged, const char *name, FILE *source,
                                    struct error *error)
{
    char *header = NULL;
    if (getline(&header, &(size_t){0}, source) < 0) {
        cannot_write(merged, name, error);
        free(header);
        return NULL;
    }
    struct merged_file *file = NULL;
    for (size_t i = 0; i < merged->count; i++)
        if (strcmp(merged->files[i].name, name) == 0)
            file = &merged->files[i];
    if (file == NULL)
        return begin_file(merged, name, header, error);
    if (strcmp(file->header, header) != 0)
        error_set(error, TWK_INVALID,
                  "--tables: the runs have different columns in %s.csv, so one file cannot hold "
                  "them. Declare the same columns in all runs, or give the tables different names",
                  name);
    free(header);
    return error->status == TWK_OK ? file : NULL;
}

/* A line end between quotes is part of a text, and ends no row. */
static void copy_rows(FILE *source, FILE *target, const char *prefix)
{
    bool starts_row = true;
    bool in_quotes = false;
    for (int letter; (letter = getc_unlocked(source)) != EOF;) {
        if (starts_row)
            fputs(prefix, target);
        putc_unlocked(letter, target);
        in_quotes ^= letter == '"';
        starts_row = letter == '\n' && !in_quotes;
    }
}

static void merge_table(struct merged_tables *merged, struct spooled_table *table,
                        const char *prefix, struct error *error)
{
    const char *name = table->name;
    FILE *source = spool_read_table(table);
    if (source == NULL) {
        cannot_write(merged, name, error);
        return;
    }
    const struct merged_file *file = file_for(merged, name, source, error);
    if (file != NULL) {
        copy_rows(source, file->stream, prefix);
        if (ferror(source) || fflush(file->stream) != 0 || ferror(file->stream))
            cannot_write(merged, name, error);
    }
    (void)fclose(source);
}

void merged_tables_add(struct merged_tables *merged, const struct run *run, size_t row,
                       uint64_t seed, struct error *error)
{
    if (merged->spool == NULL)
        return;
    struct memstream prefix;
    if (memstream_open(&prefix)) {
        estimates_put_swept_values(prefix.stream, merged->grid, row);
        fprintf(prefix.stream, "%" PRIu64 ",", seed);
    }
    if (!memstream_close(&prefix))
        error_set(error, TWK_OUT_OF_MEMORY, "there is no memory for the experiment's tables");
    for (struct spooled_table *table = run->tables; table != NULL && error->status == TWK_OK;
         table = table->next)
        merge_table(merged, table, prefix.bytes, error);
    free(prefix.bytes);
}

/* ---- The estimates of the series ---- */

static void put_means(FILE *stream, const struct estimates *table, const char *name)
{
    static const char header[] = "time,mean,low,high,n\n";
    put_swept_names(stream, table->grid, header);
    fputs(header, stream);
    struct known_t known = {0};
    for (size_t row = 0; row < table->finished_rows; row++) {
        const struct series_band *band = bands_find(&table->bands[row], name);
        for (size_t i = 0; band != NULL && i < band->count; i++) {
            estimates_put_swept_values(stream, table->grid, row);
            csv_put_real(stream, time_grid_at(&band->grid, i));
            estimates_put_cells(stream, &band->points[i], &known);
            fputc('\n', stream);
        }
    }
}

/* Any file may be that of a series, in some of the rows. */
static bool is_series(const struct estimates *table, const char *name)
{
    for (size_t row = 0; table->bands != NULL && row < table->finished_rows; row++)
        if (bands_find(&table->bands[row], name) != NULL)
            return true;
    return false;
}

void merged_tables_write_means(const struct merged_tables *merged, const struct estimates *table,
                               struct error *error)
{
    for (size_t i = 0; i < merged->count; i++) {
        const char *name = merged->files[i].name;
        char path[PATH_MAX];
        if (!is_series(table, name) || !path_of(path, merged->folder, name, ".mean.csv"))
            continue;
        struct memstream text;
        if (memstream_open(&text))
            put_means(text.stream, table, name);
        result_file_write("tables", path, &text, error);
    }
}

void merged_tables_close(struct merged_tables *merged, struct error *error)
{
    for (size_t i = 0; i < merged->count; i++) {
        if (fclose(merged->files[i].stream) != 0)
            cannot_write(merged, merged->files[i].name, error);
        free(merged->files[i].name);
        free(merged->files[i].header);
    }
    spool_destroy(merged->spool);
    free(merged->files);
    *merged = (struct merged_tables){0};
}
