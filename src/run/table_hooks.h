/* What a command may do about the files of --tables. */
#ifndef TIMEWARP_RUN_TABLE_HOOKS_H
#define TIMEWARP_RUN_TABLE_HOOKS_H

#include "base/error.h"

#include <stdio.h>

struct tables;

/* Only the first process calls these, and each is optional. */
struct table_hooks {
    /* May refuse the tables that the model has named. No file has been touched yet. */
    void (*check)(void *owner, const struct tables *tables, struct error *error);
    /* Opens a stream that takes the place of a table's file. NULL if that fails, with errno set. */
    FILE *(*open)(void *owner, const char *name);
    void *owner;
};

#endif
