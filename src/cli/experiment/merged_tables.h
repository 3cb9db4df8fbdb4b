/* --tables in an experiment: one file for each table, with the swept values and the seed in front
 * of each run's rows. Only the first process has them.
 *
 * Each run writes its tables as a single run does, but into a spool. Once it counts as finished,
 * they are added to the merged files. So runs may be side by side, the rows still come in the order
 * of the runs, and a run that fails or is made again leaves none. */
#ifndef TIMEWARP_EXPERIMENT_MERGED_TABLES_H
#define TIMEWARP_EXPERIMENT_MERGED_TABLES_H

#include "cli/experiment/estimates.h"

struct merged_file {
    char *name;   /* the table's */
    char *header; /* as the runs write it */
    FILE *stream;
};

/* It starts as zeros, and then does nothing. */
struct merged_tables {
    const char *folder;
    struct spool *spool;
    const struct grid *grid;
    struct merged_file *files;
    size_t count;
};

void merged_tables_open(struct merged_tables *merged, const char *folder, const struct grid *grid,
                        struct error *error);
/* Adds the tables of a finished run, which is of that row of the grid. */
void merged_tables_add(struct merged_tables *merged, const struct run *run, size_t row,
                       uint64_t seed, struct error *error);
/* Writes the estimates of each series, as NAME.mean.csv. */
void merged_tables_write_means(const struct merged_tables *merged, const struct estimates *table,
                               struct error *error);
/* Once all runs are destroyed. */
void merged_tables_close(struct merged_tables *merged, struct error *error);

#endif
