#include "vectors.h"

#include "text.h"

#include <stdlib.h>
#include <string.h>

#define SEPARATORS " ,;_"

static twk_status parse_vector(struct vectors *vectors, twk_builder *builder,
                               const struct text *text, const char *line)
{
    const size_t valid = strspn(line, "01" SEPARATORS);
    if (line[valid] != '\0')
        return twk_refuse(builder,
                          "%s, line %zu: '%.80s' is no vector: write only 0s and 1s, or # comment",
                          text->name, text->line, line);

    bool *values = vectors->values + vectors->count * vectors->width;
    size_t length = 0;
    for (const char *digit = line; *digit; digit++)
        if (*digit == '0' || *digit == '1')
            values[length++] = *digit == '1';
    if (length != vectors->width)
        return twk_refuse(builder,
                          "%s, line %zu: the vector '%.80s' has length %zu, but needs length %zu: "
                          "one 0 or 1 for each INPUT of the netlist",
                          text->name, text->line, line, length, vectors->width);
    vectors->count++;
    return TWK_OK;
}

static twk_status parse_vectors(struct vectors *vectors, twk_builder *builder, struct text *text)
{
    /* There are no more values than bytes, whatever the lines' lengths. */
    vectors->values = calloc(strlen(text->bytes) + 1, sizeof(bool));
    if (!vectors->values)
        return twk_refuse(builder, "no memory is left for %s", text->name);
    for (const char *line = text_next_line(text); line; line = text_next_line(text))
        if (parse_vector(vectors, builder, text, line) != TWK_OK)
            return TWK_INVALID;
    return TWK_OK;
}

twk_status vectors_read(struct vectors *vectors, twk_builder *builder, const char *path)
{
    struct text text;
    twk_status status = text_load(&text, builder, path);
    if (status == TWK_OK)
        status = parse_vectors(vectors, builder, &text);
    free(text.bytes);
    return status;
}

twk_status vectors_draw(struct vectors *vectors, twk_builder *builder, size_t count)
{
    vectors->values = calloc(count * vectors->width + 1, sizeof(bool));
    if (!vectors->values)
        return twk_refuse(builder, "no memory is left for the vectors: lower --random-vectors");
    vectors->count = count;
    twk_rng rng = twk_stream(twk_builder_seed(builder), "vectors", 0);
    for (size_t i = 0; i < count * vectors->width; i++)
        vectors->values[i] = twk_chance(&rng, 0.5);
    return TWK_OK;
}
