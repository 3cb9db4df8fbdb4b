/* A file that is written whole, once a run has ended. A regular file is replaced in one step, so
 * that a reader, a kill or a full disk never leaves half of it. Anything else, such as a pipe or a
 * redirected standard error, is added to. */
#ifndef TIMEWARP_CLI_RESULT_FILE_H
#define TIMEWARP_CLI_RESULT_FILE_H

#include "base/error.h"
#include "base/memstream.h"

/* Whether the path is "-", or another name for standard output. */
bool result_file_is_stdout(const char *path);

/* Finds out whether the file can be written, and changes nothing. Errors name `flag`. */
twk_status result_file_check(const char *flag, const char *path, struct error *error);
/* Closes the memstream, writes it unless the path is NULL, and leaves it empty. One that is not
 * open counts as having run out of memory. */
void result_file_write(const char *flag, const char *path, struct memstream *contents,
                       struct error *error);
/* Likewise, but adds the contents to an existing regular file, in one write. If that fails, it
 * takes back what it wrote, and returns false. */
bool result_file_append(const char *path, struct memstream *contents);

#endif
