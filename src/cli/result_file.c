#include "cli/result_file.h"

#include "base/draft.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The helpers here return false with errno set. */

static bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool put(FILE *stream, const void *bytes, size_t size)
{
    return fwrite(bytes, 1, size, stream) == size && fflush(stream) == 0;
}

/* Closes the stream, and keeps the errno of the first failure. */
static bool close_after(FILE *stream, bool written)
{
    int cause = errno;
    bool closed = fclose(stream) == 0;
    if (!written)
        errno = cause;
    return written && closed;
}

static bool write_in_place(const char *path, const void *bytes, size_t size)
{
    FILE *stream = fopen(path, "w");
    return stream != NULL && close_after(stream, put(stream, bytes, size));
}

static bool replace(const char *path, const void *bytes, size_t size)
{
    struct draft draft;
    if (!draft_open(&draft, path))
        return false;
    if (put(draft.stream, bytes, size))
        return draft_publish(&draft);
    draft_discard(&draft);
    return false;
}

bool result_file_is_stdout(const char *path)
{
    struct stat file;
    struct stat output;
    return strcmp(path, "-") == 0 ||
           (stat(path, &file) == 0 && fstat(STDOUT_FILENO, &output) == 0 &&
            same_file(&file, &output));
}

twk_status result_file_check(const char *flag, const char *path, struct error *error)
{
    if (result_file_is_stdout(path) || path_is_writable(path))
        return TWK_OK;
    return error_set(error, TWK_INVALID, "--%s: cannot write '%s': %s. Name another file", flag,
                     path, strerror(errno));
}

twk_status result_file_write(const char *flag, const char *path, const void *bytes, size_t size,
                             struct error *error)
{
    bool written = result_file_is_stdout(path) ? put(stdout, bytes, size)
                   : path_is_special(path)     ? write_in_place(path, bytes, size)
                                               : replace(path, bytes, size);
    if (written)
        return TWK_OK;
    return error_set(error, TWK_IO_ERROR, "--%s: could not write '%s': %s", flag, path,
                     strerror(errno));
}

FILE *result_text_open(struct result_text *text, struct error *error)
{
    *text = (struct result_text){0};
    text->stream = open_memstream(&text->bytes, &text->size);
    if (text->stream == NULL)
        error_set(error, TWK_OUT_OF_MEMORY, "there is no memory to write the result");
    return text->stream;
}

twk_status result_text_write(struct result_text *text, const char *flag, const char *path,
                             struct error *error)
{
    if (fflush(text->stream) != 0 || ferror(text->stream))
        return error_set(error, TWK_OUT_OF_MEMORY, "--%s: there is no memory to write the result",
                         flag);
    return result_file_write(flag, path, text->bytes, text->size, error);
}

void result_text_close(struct result_text *text)
{
    fclose(text->stream);
    free(text->bytes);
}
