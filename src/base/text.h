/* Building a text piece by piece in a fixed buffer. What does not fit is cut, and still counted. */
#ifndef TIMEWARP_BASE_TEXT_H
#define TIMEWARP_BASE_TEXT_H

#include <stdio.h>

struct text {
    char *buffer;
    size_t capacity;
    size_t length; /* of the whole text, as snprintf counts it */
};

static inline struct text text_in(char *buffer, size_t capacity)
{
    if (capacity > 0)
        buffer[0] = '\0';
    return (struct text){.buffer = buffer, .capacity = capacity};
}

static inline void text_add(struct text *text, const char *piece)
{
    const size_t room = text->length < text->capacity ? text->capacity - text->length : 0;
    char *end = room > 0 ? text->buffer + text->length : NULL;
    text->length += (size_t)snprintf(end, room, "%s", piece);
}

/* Adds an item to a list with commas. */
static inline void text_add_item(struct text *text, const char *item)
{
    if (text->length > 0)
        text_add(text, ",");
    text_add(text, item);
}

#endif
