#include "vectors.h"

#include "text.h"

#include <stdlib.h>
#include <string.h>

#define SEPARATORS " ,;_\"'"

/* Passes over what a table of real numbers puts after a 0 or 1, as in 1.0 or 1.00e+00. */
static const char *skip_real_suffix(const char *text)
{
    if (*text == '.')
        text += 1 + strspn(text + 1, "0");
    if (*text != 'e' && *text != 'E')
        return text;
    const char *exponent = text + 1 + (text[1] == '+' || text[1] == '-');
    return *exponent == '0' ? exponent + strspn(exponent, "0") : text;
}

/* Counts the row's values, and stores them unless `values` is NULL. False if a cell is neither a
 * run of 0s and 1s nor one such value written as a real number. */
static bool read_row(const char *row, bool *values, size_t *count)
{
    *count = 0;
    for (row += strspn(row, SEPARATORS); *row != '\0'; row += strspn(row, SEPARATORS)) {
        const size_t digits = strspn(row, "01");
        for (size_t i = 0; values && i < digits; i++)
            values[*count + i] = row[i] == '1';
        *count += digits;
        row = digits == 1 ? skip_real_suffix(row + 1) : row + digits;
        if (strcspn(row, SEPARATORS) > 0)
            return false;
    }
    return true;
}

/* Spreadsheets write a failed cell as #N/A or the like, which makes its row look like a comment.
 * They translate those words, so any word counts if the rest of a vector's cells follow it. */
static bool is_row_with_failed_cell(const char *comment, size_t width)
{
    const char *rest = comment + strcspn(comment, " ,;");
    size_t count;
    const bool cells_follow = (*rest == ',' || *rest == ';') && read_row(rest, NULL, &count) &&
                              count > 0 && count + 1 == width;
    return text_is_failed_cell(comment) || (cells_follow && !read_row(comment, NULL, &count));
}

/* A spreadsheet saves an empty row as its separators. Without inputs, that is a whole vector. */
static bool is_blank(const char *line, size_t width)
{
    return line[width > 0 ? strspn(line, SEPARATORS) : 0] == '\0';
}

static twk_status parse_vector(struct vectors *vectors, twk_builder *builder,
                               const struct text *text, const char *line)
{
    if (is_blank(line, vectors->width)) {
        if (!is_row_with_failed_cell(text->comment, vectors->width))
            return TWK_OK;
        return twk_refuse(builder,
                          "%s, line %zu: '#%.80s' is a row with a missing value: put a 0 or 1 in "
                          "that cell, or a space after the # if it is a comment",
                          text->name, text->line, text->comment);
    }
    size_t length;
    if (!read_row(line, vectors->values + vectors->count * vectors->width, &length))
        return twk_refuse(builder,
                          "%s, line %zu: '%.80s' is no vector: write only 0s and 1s, or # comment",
                          text->name, text->line, line);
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
    if (vectors->count == 0)
        return twk_refuse(builder,
                          "%s, line %zu: the file ends with no vector: write a line of 0s and 1s "
                          "for each clock cycle, or drop --vectors",
                          text->name, text->line > 0 ? text->line : 1);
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
