#include "cli/outputs/result_file.h"

#include "base/atomic_file.h"
#include "base/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The helpers here return false with errno set. */

static bool put(FILE *stream, const struct memstream *contents)
{
    return fwrite(contents->bytes, 1, contents->size, stream) == contents->size &&
           fflush(stream) == 0;
}

/* Closes the stream, and keeps the errno of the first failure. */
static bool close_after(FILE *stream, bool written)
{
    int cause = errno;
    bool closed = path_close(stream);
    if (!written)
        errno = cause;
    return written && closed;
}

static bool replace(const char *path, const struct memstream *contents)
{
    struct atomic_file replacement;
    if (!atomic_file_open(&replacement, path))
        return false;
    if (put(replacement.stream, contents))
        return atomic_file_commit(&replacement);
    atomic_file_discard(&replacement);
    return false;
}

bool result_file_is_stdout(const char *path)
{
    return path != NULL && (strcmp(path, "-") == 0 || path_descriptor(path) == STDOUT_FILENO);
}

static bool write_whole(const char *path, const struct memstream *contents)
{
    if (result_file_is_stdout(path))
        return put(stdout, contents);
    if (!path_is_special(path))
        return replace(path, contents);
    FILE *stream = path_append(path);
    return stream != NULL && close_after(stream, put(stream, contents));
}

twk_status result_file_check(const char *flag, const char *path, struct error *error)
{
    if (result_file_is_stdout(path) ? descriptor_is_writable(STDOUT_FILENO)
                                    : path_is_writable(path))
        return TWK_OK;
    return error_set(error, TWK_INVALID, "--%s: cannot write '%s': %s. Name another file", flag,
                     path, strerror(errno));
}

void result_file_write(const char *flag, const char *path, struct memstream *contents,
                       struct error *error)
{
    if (!memstream_close(contents) && path != NULL)
        error_set(error, TWK_OUT_OF_MEMORY, "--%s: there is no memory to write the result", flag);
    else if (path != NULL && !write_whole(path, contents))
        error_set(error, TWK_IO_ERROR, "--%s: could not write '%s': %s", flag, path,
                  strerror(errno));
    free(contents->bytes);
    *contents = (struct memstream){0};
}

static bool append(const char *path, const struct memstream *contents)
{
    const int descriptor = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    const off_t old_size = lseek(descriptor, 0, SEEK_END);
    const bool written =
        write(descriptor, contents->bytes, contents->size) == (ssize_t)contents->size;
    if (!written)
        (void)!ftruncate(descriptor, old_size);
    return close(descriptor) == 0 && written;
}

bool result_file_append(const char *path, struct memstream *contents)
{
    const bool appended = memstream_close(contents) && append(path, contents);
    free(contents->bytes);
    *contents = (struct memstream){0};
    return appended;
}
