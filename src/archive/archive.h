/* An archive: a simulation at rest at a horizon, as a stream of items (archive/item.h).
 *
 * Each rank writes its LPs, its pending events and its totals. Any ranks of the same model can
 * load them, whatever their count, mapping and policies. What policies keep is not archived. */
#ifndef TIMEWARP_ARCHIVE_ARCHIVE_H
#define TIMEWARP_ARCHIVE_ARCHIVE_H

#include "archive/item.h"

struct rank;

struct archive_sink {
    /* Room for one item, aligned to 8, which is filled before the next call. The size is a multiple
     * of 8. NULL ends the writing. It must not use the rank's pending set. */
    void *(*extend)(void *context, size_t size);
    void *context;
};

struct archive_source {
    /* The next block of whole items, aligned to 8, which lasts until the next call. NULL at the
     * end; a source that fails sets the error first. */
    const void *(*next)(void *context, size_t *size, struct error *error);
    void *context;
};

/* These two take a rank that rests at a horizon, and change nothing in it. */
size_t archive_size(struct rank *rank);
/* False if the sink gave out. */
bool archive_write(struct rank *rank, const struct archive_sink *sink);

struct archive_load {
    struct rank *ranks; /* in a row by index, and fresh from rank_init */
    int rank_count;
    twk_key horizon;
    bool takes_totals; /* the first of the ranks adds up the totals; each must be taken once */
    const char *name;  /* for messages, such as "the checkpoint FILE" */
};

/* Gives the ranks the items that are theirs, and passes over the rest. The source is not trusted:
 * a flaw, or an LP that is missing or comes twice, is TWK_INVALID. The ranks then rest at the
 * horizon, and `start` never runs. After a failure they can only be destroyed. */
twk_status archive_load(const struct archive_load *load, const struct archive_source *source,
                        struct error *error);

#endif
