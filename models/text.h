/* Text files as people save them, read line by line.
 *
 * UTF-8 and UTF-16, a byte-order mark, and any kind of line end are accepted. A line comes without
 * its comment, which starts at '#', and every kind of blank in it is a space. */
#ifndef TIMEWARP_MODELS_TEXT_H
#define TIMEWARP_MODELS_TEXT_H

#include <timewarp/timewarp.h>

struct text {
    const char *name;    /* for messages */
    char *bytes;         /* from malloc, and ends with a NUL; the text's user frees it */
    size_t position;     /* of the next line */
    size_t line;         /* the number of the line last returned */
    const char *comment; /* what follows that line's '#'; empty if it has none */
};

/* Reads the file, and notes it as an input of the model. Free `bytes` whatever the status. */
twk_status text_load(struct text *text, twk_builder *builder, const char *path);
/* The next line from its first word on, which leaves a blank one empty; NULL past the last. */
const char *text_next_line(struct text *text);
/* Whether a comment is really a spreadsheet's failed cell, such as #N/A, and the rest of its row.
 */
bool text_is_failed_cell(const char *comment);

#endif
