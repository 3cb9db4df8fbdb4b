#include "run/piped_input.h"

#include "base/options.h"
#include "run/config.h"

#include <errno.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

/* How long a launcher that feeds every process, as srun does, may take to start. */
enum { FIRST_BYTE_MILLISECONDS = 2000 };

static bool is_pipe(const char *path, struct stat *file)
{
    return path && stat(path, file) == 0 && (S_ISFIFO(file->st_mode) || S_ISSOCK(file->st_mode));
}

static bool is_standard_input(const struct stat *file)
{
    struct stat input;
    return fstat(STDIN_FILENO, &input) == 0 && input.st_dev == file->st_dev &&
           input.st_ino == file->st_ino;
}

static bool standard_input_stays_empty(void)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    int ready = 0;
    do
        ready = poll(&input, 1, FIRST_BYTE_MILLISECONDS);
    while (ready < 0 && errno == EINTR);
    return ready == 0;
}

/* A socket that is not connected can be neither opened by name nor read. With /dev/null in its
 * place, a model would take the input for an empty one. */
static bool make_standard_input_fail(void)
{
    const int unreadable = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (unreadable < 0)
        return false;
    const bool replaced = dup2(unreadable, STDIN_FILENO) == STDIN_FILENO;
    close(unreadable);
    return replaced;
}

static void refuse(const char *flag, const char *path, struct error *error)
{
    error_set(error, TWK_INVALID,
              "--%s: every process reads '%s', but it is a pipe that does not reach them all. "
              "Save the input in a file, and name that",
              flag, path);
}

static void check_mapping(const twk_config *config, struct error *error)
{
    const char *path = file_named_by(options_find(config_options(), "mapping"), config);
    struct stat file;
    if (is_pipe(path, &file) && (!is_standard_input(&file) || standard_input_stays_empty()))
        refuse("mapping", path, error);
}

/* The model may read the input in the first process only, so it is not refused. A pipe with a name
 * of its own is left alone, since the model may well write to it. */
static bool names_empty_input(const char *path)
{
    struct stat file;
    return is_pipe(path, &file) && is_standard_input(&file) && standard_input_stays_empty();
}

const twk_option *piped_input_check(const twk_model *model, const twk_config *config,
                                    const struct transport *transport, struct error *error)
{
    if (transport->process == 0)
        return NULL;
    check_mapping(config, error);
    for (const twk_option *option = model->options;
         option && option->name && error->status == TWK_OK; option++) {
        const char *path = file_named_by(option, config->parameters);
        if (!names_empty_input(path))
            continue;
        if (make_standard_input_fail())
            return option;
        refuse(option->name, path, error);
    }
    return NULL;
}

void piped_input_refuse_repeats(const twk_config *config, struct error *error)
{
    static const char *const flags[] = {"mapping", "fork"};
    for (size_t i = 0; i < sizeof flags / sizeof *flags; i++) {
        const char *path = file_named_by(options_find(config_options(), flags[i]), config);
        struct stat file;
        if (is_pipe(path, &file))
            error_set(error, TWK_INVALID,
                      "--%s: every run reads '%s', but it is a pipe, which gives its bytes only "
                      "once. Save the input in a file, and name that",
                      flags[i], path);
    }
}

void piped_input_explain(const twk_option *option, const void *parameters,
                         struct transport *transport, struct error *error)
{
    struct error explained = {0};
    if (option)
        error_set(&explained, error->status,
                  "%s. Note that --%s names '%s', a pipe that does not reach every process. Save "
                  "the input in a file, and name that",
                  error->message, option->name, option_text(option, parameters));
    if (transport_agree(transport, &explained) != TWK_OK)
        *error = explained;
}
