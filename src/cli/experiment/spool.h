/* Where the tables of an experiment's runs wait until they are merged.
 *
 * They share one file that has no name, so a kill leaves nothing behind, and any number of waiting
 * runs take one descriptor. Each table has a list of blocks in it, which later tables use again.
 * Several threads may share a spool, but only one at a time may use a table.
 *
 * The functions that fail do so with errno set. */
#ifndef TIMEWARP_EXPERIMENT_SPOOL_H
#define TIMEWARP_EXPERIMENT_SPOOL_H

#include <stdint.h>
#include <stdio.h>

struct spool;

struct spooled_table {
    struct spooled_table *next; /* of the same run */
    struct spool *spool;
    uint64_t *blocks;
    uint64_t size, bytes_read;
    char name[];
};

/* The file takes its space from the disk of that folder. */
struct spool *spool_create(const char *folder);
/* Free its tables first. It may be NULL. */
void spool_destroy(struct spool *spool);

/* Adds a table to a run's list, which starts as NULL, and opens the stream that writes it. */
FILE *spool_add_table(struct spool *spool, struct spooled_table **list, const char *name);
/* Opens a stream that reads a table, once the one that wrote it is closed. */
FILE *spool_read_table(struct spooled_table *table);
void spool_free_tables(struct spooled_table *list);

#endif
