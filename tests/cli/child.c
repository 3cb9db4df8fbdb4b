#include "child.h"

#include <stdarg.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LINE_CAPACITY = 4096, WORDS_MAX = 64, POLL_MICROSECONDS = 5000 };

static json_t *last_document;

static struct child fork_captured(void)
{
    struct child child = {.out = tmpfile(), .err = tmpfile()};
    ck_assert(child.out != NULL && child.err != NULL);
    fflush(NULL);
    child.pid = fork();
    if (child.pid == 0) {
        /* A failed test leaves no endless run behind, and a crash leaves no core file. */
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        dup2(fileno(child.out), STDOUT_FILENO);
        dup2(fileno(child.err), STDERR_FILENO);
    } else {
        ck_assert_int_gt(child.pid, 0);
    }
    return child;
}

struct child start_command(const char *format, ...)
{
    char line[LINE_CAPACITY] = "exec </dev/null ";
    size_t used = strlen(line);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + used, sizeof line - used, format, arguments);
    va_end(arguments);

    struct child child = fork_captured();
    if (child.pid == 0)
        _exit(execl("/bin/sh", "sh", "-c", line, (char *)NULL));
    return child;
}

struct child start_model(const twk_model *model, const char *flags)
{
    char line[LINE_CAPACITY];
    char *argv[WORDS_MAX] = {"./program"};
    int argc = 1;
    snprintf(line, sizeof line, "%s", flags);
    for (char *word = strtok(line, " "); word != NULL; word = strtok(NULL, " "))
        argv[argc++] = word;

    struct child child = fork_captured();
    if (child.pid == 0)
        _exit(twk_main(model, argc, argv));
    return child;
}

static void read_capture(FILE *file, char text[CAPTURE_CAPACITY])
{
    ssize_t size = pread(fileno(file), text, CAPTURE_CAPACITY - 1, 0);
    text[size > 0 ? size : 0] = '\0';
}

void await_text(const struct child *child, const char *text)
{
    char err[CAPTURE_CAPACITY] = "";
    while (strstr(err, text) == NULL) {
        ck_assert_msg(waitpid(child->pid, NULL, WNOHANG) == 0, "it ended with: %.2000s", err);
        usleep(POLL_MICROSECONDS);
        read_capture(child->err, err);
    }
}

const struct outcome *finish(struct child child)
{
    static struct outcome outcome;
    int status = 0;
    ck_assert_int_eq(waitpid(child.pid, &status, 0), child.pid);
    outcome.status = WIFEXITED(status) ? WEXITSTATUS(status) : KILLED_BY + WTERMSIG(status);
    read_capture(child.out, outcome.out);
    read_capture(child.err, outcome.err);
    fclose(child.out);
    fclose(child.err);
    return &outcome;
}

static json_t *keep(json_t *document, const json_error_t *error)
{
    ck_assert_msg(document != NULL, "line %d of the JSON: %s", error->line, error->text);
    json_decref(last_document);
    last_document = document;
    return document;
}

json_t *parse_json(const char *text)
{
    json_error_t error;
    return keep(json_loads(text, JSON_REJECT_DUPLICATES, &error), &error);
}

json_t *load_json(const char *path)
{
    json_error_t error;
    return keep(json_load_file(path, JSON_REJECT_DUPLICATES, &error), &error);
}

json_t *value_at(json_t *document, const char *path)
{
    for (const char *rest = path; *rest != '\0'; rest += *rest == '.') {
        size_t length = strcspn(rest, ".");
        document = json_object_getn(document, rest, length);
        ck_assert_msg(document != NULL, "the JSON has no %s", path);
        rest += length;
    }
    return document;
}

double number_at(json_t *document, const char *path)
{
    ck_assert_msg(json_is_number(value_at(document, path)), "%s is no number", path);
    return json_number_value(value_at(document, path));
}

const char *text_at(json_t *document, const char *path)
{
    ck_assert_msg(json_is_string(value_at(document, path)), "%s is no string", path);
    return json_string_value(value_at(document, path));
}

size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)) != NULL; text++)
        count++;
    return count;
}

void expect_error(const struct outcome *outcome, int status, const char *message)
{
    expect_text(outcome->err, message);
    expect_status(outcome, status);
    ck_assert_msg(occurrences(outcome->err, "\n") == 1, "not one line: %.2000s", outcome->err);
    ck_assert_str_eq(outcome->out, "");
}
