/* Memory that one thread often writes. A neighbor in its cache lines would slow other threads. */
#ifndef TIMEWARP_BASE_OWN_LINES_H
#define TIMEWARP_BASE_OWN_LINES_H

#include "base/sizes.h"

#include <stdlib.h>
#include <string.h>

/* Zeroed memory, for free, in cache lines that hold nothing else. NULL if the host has none. */
static inline void *alloc_own_lines(size_t size)
{
    size = round_up(larger(size, 1), CACHE_PAIR);
    void *block = aligned_alloc(CACHE_PAIR, size);
    return block ? memset(block, 0, size) : NULL;
}

#endif
