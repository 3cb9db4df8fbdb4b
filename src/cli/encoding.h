/* Turns a text file's bytes into UTF-8 with LF line ends, however an editor saved them. */
#ifndef TIMEWARP_CLI_ENCODING_H
#define TIMEWARP_CLI_ENCODING_H

#include <stddef.h>
#include <stdint.h>

/* Reads UTF-16 in either byte order, with or without its mark, and passes any other bytes through.
 * `text` has room for twice the size, and a NUL. Returns the length, which a NUL inside exceeds. */
size_t encoding_decode(const unsigned char *bytes, size_t size, char *text);

/* Writes one UTF-16 unit as UTF-8, and returns the new end. The second half of a surrogate pair
 * joins the first, which it finds before `end`. */
char *encoding_put_unit(const char *start, char *end, uint32_t unit);

#endif
