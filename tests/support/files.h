/* Whole files. A file that cannot be read or written fails the test. */
#ifndef TIMEWARP_TESTS_FILES_H
#define TIMEWARP_TESTS_FILES_H

#include <stdbool.h>
#include <stddef.h>

struct contents {
    unsigned char *bytes; /* from malloc, with a NUL after them */
    size_t size;
};

struct contents contents_of(const char *path);
/* Just the bytes. */
char *read_text(const char *path);
void copy_file(const char *from, const char *to);
bool same_contents(const char *path, const char *other);

#endif
