#include "cli/result_file.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NAME_ATTEMPTS = 100, SUFFIX_CAPACITY = 32 };

/* The helpers here return false or NULL with errno set. */

/* A new file beside the target, which takes the target's name once it is complete. */
struct draft {
    char target[PATH_MAX];
    char path[PATH_MAX + SUFFIX_CAPACITY];
};

static bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_special(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && !S_ISREG(file.st_mode);
}

/* Follows links, also in the folder of a file that does not exist yet. */
static bool resolve(const char *path, char resolved[PATH_MAX])
{
    if (realpath(path, resolved) != NULL)
        return true;
    const char *slash = strrchr(path, '/');
    const char *name = slash == NULL ? path : slash + 1;
    if (errno != ENOENT || *name == '\0')
        return false;

    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", (int)(name - path), path);
    if (realpath(folder, resolved) == NULL)
        return false;
    size_t used = strlen(resolved);
    errno = ENAMETOOLONG;
    return (size_t)snprintf(resolved + used, PATH_MAX - used, "/%s", name) < PATH_MAX - used;
}

static FILE *open_draft(struct draft *draft, const char *path)
{
    if (!resolve(path, draft->target))
        return NULL;
    for (int attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        snprintf(draft->path, sizeof draft->path, "%s.%d-%d.tmp", draft->target, getpid(), attempt);
        FILE *stream = fopen(draft->path, "wx");
        if (stream != NULL || errno != EEXIST)
            return stream;
    }
    return NULL;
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
    FILE *stream = open_draft(&draft, path);
    if (stream == NULL)
        return false;

    struct stat old;
    if (stat(draft.target, &old) == 0)
        fchmod(fileno(stream), old.st_mode & ACCESSPERMS);
    bool written = put(stream, bytes, size) && fsync(fileno(stream)) == 0;
    if (close_after(stream, written) && rename(draft.path, draft.target) == 0)
        return true;

    int cause = errno;
    unlink(draft.path);
    errno = cause;
    return false;
}

static bool is_writable(const char *path)
{
    struct stat file;
    if (stat(path, &file) == 0) {
        errno = EISDIR;
        if (S_ISDIR(file.st_mode) || access(path, W_OK) != 0)
            return false;
        if (!S_ISREG(file.st_mode))
            return true;
    }
    struct draft draft;
    FILE *stream = open_draft(&draft, path);
    if (stream == NULL)
        return false;
    fclose(stream);
    return unlink(draft.path) == 0;
}

bool result_file_is_stdout(const char *path)
{
    struct stat file;
    struct stat output;
    return strcmp(path, "-") == 0 ||
           (stat(path, &file) == 0 && fstat(STDOUT_FILENO, &output) == 0 &&
            same_file(&file, &output));
}

bool result_file_collides(const char *path, const char *other)
{
    char resolved[PATH_MAX];
    char other_resolved[PATH_MAX];
    return !is_special(path) && resolve(path, resolved) && resolve(other, other_resolved) &&
           strcmp(resolved, other_resolved) == 0;
}

twk_status result_file_check(const char *flag, const char *path, struct error *error)
{
    if (result_file_is_stdout(path) || is_writable(path))
        return TWK_OK;
    return error_set(error, TWK_INVALID, "--%s: cannot write '%s': %s. Name another file", flag,
                     path, strerror(errno));
}

twk_status result_file_write(const char *flag, const char *path, const void *bytes, size_t size,
                             struct error *error)
{
    bool written = result_file_is_stdout(path) ? put(stdout, bytes, size)
                   : is_special(path)          ? write_in_place(path, bytes, size)
                                               : replace(path, bytes, size);
    if (written)
        return TWK_OK;
    return error_set(error, TWK_IO_ERROR, "--%s: could not write '%s': %s", flag, path,
                     strerror(errno));
}
