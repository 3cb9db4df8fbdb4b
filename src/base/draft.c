#define _GNU_SOURCE /* for O_TMPFILE */

#include "base/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NAME_ATTEMPTS = 100 };

static const char *name_in(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash == NULL ? path : slash + 1;
}

static const char *folder_of(const char *path, char folder[PATH_MAX])
{
    snprintf(folder, PATH_MAX, "%.*s.", (int)(name_in(path) - path), path);
    return folder;
}

/* Follows links, also in the folder of a file that does not exist yet. */
static bool resolve(const char *path, char resolved[PATH_MAX])
{
    if (realpath(path, resolved) != NULL)
        return true;
    const char *name = name_in(path);
    char folder[PATH_MAX];
    if (errno != ENOENT || *name == '\0' || realpath(folder_of(path, folder), resolved) == NULL)
        return false;
    size_t used = strlen(resolved);
    errno = ENAMETOOLONG;
    return (size_t)snprintf(resolved + used, PATH_MAX - used, "/%s", name) < PATH_MAX - used;
}

struct alias {
    char path[32];
};

static struct alias alias_of(int descriptor)
{
    struct alias alias;
    snprintf(alias.path, sizeof alias.path, "/proc/self/fd/%d", descriptor);
    return alias;
}

/* NULL unless the file can be given a name later. */
static FILE *open_nameless(const char *target)
{
    char folder[PATH_MAX];
    const int descriptor =
        open(folder_of(target, folder), O_TMPFILE | O_WRONLY | O_CLOEXEC, DEFFILEMODE);
    if (descriptor < 0)
        return NULL;
    FILE *stream = access(alias_of(descriptor).path, F_OK) == 0 ? fdopen(descriptor, "w") : NULL;
    if (stream == NULL)
        close(descriptor);
    return stream;
}

static bool take_path(struct draft *draft)
{
    if (draft->stream == NULL)
        return (draft->stream = fopen(draft->path, "wxe")) != NULL;
    return linkat(AT_FDCWD, alias_of(fileno(draft->stream)).path, AT_FDCWD, draft->path,
                  AT_SYMLINK_FOLLOW) == 0;
}

/* Gives the draft a name of its own, and creates it if it is not open. */
static bool ensure_name(struct draft *draft)
{
    if (draft->path[0] != '\0')
        return true;
    for (int attempt = 0; attempt < NAME_ATTEMPTS && (attempt == 0 || errno == EEXIST); attempt++) {
        snprintf(draft->path, sizeof draft->path, "%s.%d-%d.tmp", draft->target, getpid(), attempt);
        if (take_path(draft))
            return true;
    }
    draft->path[0] = '\0';
    return false;
}

bool draft_open(struct draft *draft, const char *target)
{
    draft->path[0] = '\0';
    draft->stream = NULL;
    if (!resolve(target, draft->target))
        return false;
    draft->stream = open_nameless(draft->target);
    if (draft->stream == NULL && !ensure_name(draft))
        return false;
    struct stat old;
    if (stat(draft->target, &old) == 0)
        fchmod(fileno(draft->stream), old.st_mode & ACCESSPERMS);
    return true;
}

void draft_discard(struct draft *draft)
{
    const int cause = errno;
    if (draft->stream != NULL)
        fclose(draft->stream);
    if (draft->path[0] != '\0')
        unlink(draft->path);
    errno = cause;
}

static bool close_stream(struct draft *draft)
{
    FILE *stream = draft->stream;
    draft->stream = NULL;
    return fclose(stream) == 0;
}

/* Makes the new name outlast a power cut. Some file systems cannot, and either file is whole. */
static void sync_folder_of(const char *path)
{
    char folder[PATH_MAX];
    const int descriptor = open(folder_of(path, folder), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
}

bool draft_publish(struct draft *draft)
{
    const bool published = fflush(draft->stream) == 0 && fsync(fileno(draft->stream)) == 0 &&
                           ensure_name(draft) && close_stream(draft) &&
                           rename(draft->path, draft->target) == 0;
    if (published)
        sync_folder_of(draft->target);
    else
        draft_discard(draft);
    return published;
}

bool path_is_special(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && !S_ISREG(file.st_mode);
}

bool path_is_writable(const char *path)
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
    if (!draft_open(&draft, path))
        return false;
    const bool named = ensure_name(&draft);
    draft_discard(&draft);
    return named;
}

bool paths_collide(const char *path, const char *other)
{
    struct stat file;
    struct stat other_file;
    if (stat(path, &file) == 0 && stat(other, &other_file) == 0)
        return S_ISREG(file.st_mode) && file.st_dev == other_file.st_dev &&
               file.st_ino == other_file.st_ino;
    char resolved[PATH_MAX];
    char other_resolved[PATH_MAX];
    return resolve(path, resolved) && resolve(other, other_resolved) &&
           strcmp(resolved, other_resolved) == 0;
}
