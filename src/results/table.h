/* What a model declares to be written as a file of its own: a table, whose rows the handlers add,
 * or a series over simulated time, whose rows are its points. */
#ifndef TIMEWARP_RESULTS_TABLE_H
#define TIMEWARP_RESULTS_TABLE_H

#include "results/time_grid.h"

enum { TABLES_MAX = 256, TABLE_NAME_MAX = 100, TABLE_COLUMNS_MAX = 1024 };

enum table_kind {
    TABLE_OF_ROWS,
    TABLE_OF_COUNTS, /* a point sums the amounts from its time until the next point's */
    TABLE_OF_LEVELS  /* a point sums all amounts up to and at its time */
};

struct table {
    enum table_kind kind;
    char *name;
    char *columns; /* their names, with commas between them */
    size_t column_count;
    struct time_grid grid; /* this and the scale are a series' */
    double scale;
};

struct tables {
    struct table *items;
    size_t count;
};

static inline bool table_is_series(const struct table *table)
{
    return table->kind != TABLE_OF_ROWS;
}

#endif
