/* The values that a circuit's inputs take, one vector for each clock cycle. */
#ifndef TIMEWARP_MODELS_CIRCUIT_VECTORS_H
#define TIMEWARP_MODELS_CIRCUIT_VECTORS_H

#include <timewarp/timewarp.h>

struct vectors {
    bool *values; /* vector after vector; from malloc */
    size_t count, width;
};

/* Both take zeroed vectors with their `width` set. Free `values` whatever the status. */
twk_status vectors_read(struct vectors *vectors, twk_builder *builder, const char *path);
twk_status vectors_draw(struct vectors *vectors, twk_builder *builder, size_t count);

static inline bool vectors_value(const struct vectors *vectors, size_t vector, size_t column)
{
    return vectors->values[vector * vectors->width + column];
}

#endif
