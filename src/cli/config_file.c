#include "cli/config_file.h"

#include "base/options.h"
#include "cli/encoding.h"
#include "cli/flags.h"
#include "transport/transport.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { FILE_MEGABYTES_MAX = 64, PIECE_BYTES = 1 << 14 };

/* ---- Flags ----------------------------------------------------------------------------------- */

static int plain(char letter)
{
    return letter == '_' || letter == ' ' ? '-' : tolower((unsigned char)letter);
}

static bool resembles(const char *typed, const char *word)
{
    for (; *typed != '\0' && plain(*typed) == plain(*word); typed++)
        word++;
    return *typed == '\0' && *word == '\0';
}

static const twk_option *find_option(const struct request *request, const char *name)
{
    const struct flag_group *exact = request_group_with(request, name);
    if (exact != NULL)
        return options_find(exact->options, name);
    for (size_t i = 0; i < request->group_count; i++)
        for (const twk_option *option = request->groups[i].options; option->name != NULL; option++)
            if (resembles(name, option->name))
                return option;
    return NULL;
}

static void close_up_list(char *list)
{
    char *end = list;
    for (const char *next = list; *next != '\0'; next++)
        if (*next != ' ' || !(next[strspn(next, " ")] == ',' || (end > list && end[-1] == ',')))
            *end++ = *next;
    *end = '\0';
}

/* The value as the command line spells it. */
static const char *tidy_value(const twk_option *option, char *value)
{
    if (flag_takes_list(option))
        close_up_list(value);
    if (option->automatic != NULL && resembles(value, option->automatic))
        return option->automatic;
    const char *found = value;
    for (const char *const *choice = option->choices; choice != NULL && *choice != NULL; choice++) {
        if (strcmp(value, *choice) == 0)
            return value;
        if (resembles(value, *choice))
            found = *choice;
    }
    return found;
}

void config_assign(struct request *request, const char *name, char *value, size_t line,
                   struct error *error)
{
    const twk_option *option = find_option(request, name);
    if (option == NULL) {
        flags_refuse_unknown(request, "unknown name", name, name, error);
        return;
    }
    for (size_t i = 0; i < request->given.count; i++) {
        const struct assignment *earlier = &request->given.items[i];
        if (earlier->line > 0 && strcmp(earlier->name, option->name) == 0)
            error_set(error, TWK_INVALID, "%s is already set on line %zu: keep one of the two",
                      option->name, earlier->line);
    }
    if (strcmp(option->name, "config") == 0)
        error_set(error, TWK_INVALID, "a config file cannot name another: copy its lines here");
    if (value == NULL && option->kind != TWK_OPTION_FLAG)
        error_set(error, TWK_INVALID, "%s needs a value, as in %s = VALUE", name, name);
    const char *text = value != NULL ? tidy_value(option, value) : "true";
    assignments_add(&request->given, (struct assignment){option->name, text, .line = line}, error);
}

/* ---- The file -------------------------------------------------------------------------------- */

static twk_status refuse_for_memory(struct error *error)
{
    return error_set(error, TWK_OUT_OF_MEMORY, "--config: there is no memory to read the file");
}

/* The file may be a pipe, which does not tell its size. */
static unsigned char *read_bytes(const char *path, size_t *size, struct error *error)
{
    unsigned char *bytes = NULL;
    FILE *file = fopen(path, "re");
    while (file != NULL && !feof(file) && !ferror(file) && error->status == TWK_OK) {
        unsigned char *grown = realloc(bytes, *size + PIECE_BYTES);
        if (grown == NULL) {
            refuse_for_memory(error);
            break;
        }
        bytes = grown;
        *size += fread(bytes + *size, 1, PIECE_BYTES, file);
        if (*size >> 20 >= FILE_MEGABYTES_MAX)
            error_set(error, TWK_INVALID, "--config: '%s' has over %d MB: name a file of flags",
                      path, FILE_MEGABYTES_MAX);
    }
    if (file == NULL || ferror(file))
        error_set(error, TWK_INVALID, "--config: cannot read '%s': %s", path, strerror(errno));
    if (file != NULL)
        fclose(file);
    return bytes;
}

static char *read_text(const char *path, struct error *error)
{
    size_t size = 0;
    unsigned char *bytes = read_bytes(path, &size, error);
    char *text = bytes != NULL && error->status == TWK_OK ? malloc(2 * size + 1) : NULL;
    if (text == NULL)
        refuse_for_memory(error);
    else if (memchr(text, '\0', encoding_decode(bytes, size, text)) != NULL)
        error_set(error, TWK_INVALID, "--config: '%s' is no text: save it as plain text, in UTF-8",
                  path);
    free(bytes);
    return text;
}

/* Gives every process the first one's text, or leaves it NULL. */
static twk_status share_text(struct transport *processes, char **text, struct error *error)
{
    uint64_t size = *text != NULL && error->status == TWK_OK ? strlen(*text) + 1 : 0;
    processes->ops->broadcast(processes, 0, &size, sizeof size);
    if (size > 0 && *text == NULL)
        *text = malloc(size);
    if (size > 0 && *text == NULL)
        refuse_for_memory(error);
    if (transport_agree(processes, error) == TWK_OK && size > 0)
        processes->ops->broadcast(processes, 0, *text, size);
    return error->status;
}

twk_status config_file_read(struct request *request, struct transport *processes,
                            struct error *error)
{
    struct assignments *given = &request->given;
    const struct assignment *flag = assignments_find(given, "config");
    given->file = flag != NULL ? flag->value : "the config file";
    if (flag != NULL && processes->process == 0 && error->status == TWK_OK)
        given->file_text = read_text(given->file, error);
    if (share_text(processes, &given->file_text, error) != TWK_OK || given->file_text == NULL)
        return error->status;
    char *text = given->file_text;
    const char first = text[strspn(text, " \t\n")];
    if (first == '\0')
        return error_set(error, TWK_INVALID, "--config: '%s' is empty: fill it, or drop the flag",
                         given->file);
    return first == '{' ? config_read_json(request, text, error)
                        : config_read_lines(request, text, error);
}
