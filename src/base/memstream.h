/* Bytes that are gathered in memory, through stdio. */
#ifndef TIMEWARP_BASE_MEMSTREAM_H
#define TIMEWARP_BASE_MEMSTREAM_H

#include <stdbool.h>
#include <stdio.h>

/* It cannot be moved while it is open. */
struct memstream {
    FILE *stream;
    char *bytes; /* once closed: from malloc, with a NUL after them; NULL if memory ran out */
    size_t size;
};

/* Both return false if memory ran out. Closing one that failed to open is such a failure too. */
bool memstream_open(struct memstream *gathered);
bool memstream_close(struct memstream *gathered);

#endif
