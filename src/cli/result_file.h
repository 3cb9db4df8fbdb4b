/* A file that is written whole, once a run has ended. A regular file is replaced in one step, so
 * that a reader, a kill or a full disk never leaves half of it. Anything else, such as a pipe, is
 * written in place. */
#ifndef TIMEWARP_CLI_RESULT_FILE_H
#define TIMEWARP_CLI_RESULT_FILE_H

#include "base/error.h"

#include <stdio.h>

/* Whether the path is "-", or another name for standard output. */
bool result_file_is_stdout(const char *path);

/* Finds out whether the file can be written, and changes nothing. Errors name `flag`. */
twk_status result_file_check(const char *flag, const char *path, struct error *error);
twk_status result_file_write(const char *flag, const char *path, const void *bytes, size_t size,
                             struct error *error);

/* A file's contents, gathered in memory. It cannot be moved. */
struct result_text {
    FILE *stream;
    char *bytes;
    size_t size;
};

/* Returns the stream, or NULL with an error. After success, close the text. */
FILE *result_text_open(struct result_text *text, struct error *error);
twk_status result_text_write(struct result_text *text, const char *flag, const char *path,
                             struct error *error);
void result_text_close(struct result_text *text);

#endif
