/* A table of estimates: a row for each row of a sweep's grid, and a column for each result. A model
 * may name other results at other values, so the columns are all that any run has had. */
#ifndef TIMEWARP_EXPERIMENT_ESTIMATES_H
#define TIMEWARP_EXPERIMENT_ESTIMATES_H

#include "base/name_index.h"
#include "cli/experiment/bands.h"
#include "cli/experiment/grid.h"
#include "cli/experiment/interval.h"
#include "cli/experiment/runner.h"

struct estimate_column {
    char *name;
    bool is_cost; /* of the run, and no result of the model's */
    struct observations *rows;
};

/* Start with the fields up to `replications` set. */
struct estimates {
    const struct grid *grid;
    uint64_t replications;

    size_t finished_rows; /* only these are written */
    struct estimate_column *columns;
    size_t column_count;
    struct name_index results; /* the first columns; the few costs follow them */
    struct bands *bands;       /* by row; NULL until a run is added */
};

/* Adds the run to the first row that is not finished. */
void estimates_add(struct estimates *table, const struct run *run, struct error *error);
void estimates_destroy(struct estimates *table);

/* Parts of a line of CSV: the row's values, each with a comma after it; and the mean, the ends of
 * its interval and the count, each with a comma before it. */
void estimates_put_swept_values(FILE *stream, const struct grid *grid, size_t row);
void estimates_put_cells(FILE *stream, const struct observations *cell, struct known_t *known);

void estimates_write_csv(FILE *stream, const struct estimates *table);
void estimates_write_csv_row(FILE *stream, const struct estimates *table, size_t row);
void estimates_write_json(struct json *json, const struct estimates *table);
/* The first row, for people. */
void estimates_print(FILE *stream, const struct estimates *table);

#endif
