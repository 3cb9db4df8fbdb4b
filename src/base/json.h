/* A streaming JSON writer. Its output is valid whatever bytes a string holds.
 *
 * Each call writes one value. `name` is its key inside an object, and NULL anywhere else. Write
 * errors stay with the stream. */
#ifndef TIMEWARP_BASE_JSON_H
#define TIMEWARP_BASE_JSON_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Start with only the stream set. */
struct json {
    FILE *stream;
    int depth;
    bool has_items; /* the innermost object or array */
};

void json_open_object(struct json *json, const char *name);
void json_close_object(struct json *json);
void json_open_array(struct json *json, const char *name);
void json_close_array(struct json *json);

/* Bytes that are not UTF-8 become U+FFFD. NULL is null. */
void json_put_string(struct json *json, const char *name, const char *text);
/* Reads back as the same double. NaN and the infinities are null. */
void json_put_real(struct json *json, const char *name, double value);
void json_put_unsigned(struct json *json, const char *name, uint64_t value);
void json_put_signed(struct json *json, const char *name, int64_t value);
void json_put_boolean(struct json *json, const char *name, bool value);

#endif
