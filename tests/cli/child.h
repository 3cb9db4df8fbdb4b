/* Runs a command, or a model under twk_main, in a child process, and captures what it prints. */
#ifndef TIMEWARP_TESTS_CLI_CHILD_H
#define TIMEWARP_TESTS_CLI_CHILD_H

#include "support/temporary_tree.h"
#include "support/testing.h"

#include <jansson.h>
#include <stdio.h>
#include <string.h>
#include <sys/types.h>
#include <timewarp/timewarp.h>

#define TIMEWARP "'" TEST_COMMAND "' "
#define MPIEXEC "'" TEST_MPIEXEC "' "

enum { CAPTURE_CAPACITY = 1 << 15, KILLED_BY = 1000 };

struct child {
    pid_t pid;
    FILE *out, *err;
};

struct outcome {
    int status; /* the exit status, or KILLED_BY plus a signal */
    char out[CAPTURE_CAPACITY];
    char err[CAPTURE_CAPACITY];
};

/* The shell reads the command. A model's flags are split at spaces. */
struct child start_command(const char *format, ...) TWK_PRINTF(1);
struct child start_model(const twk_model *model, const char *flags);
/* Waits until the child's standard error has the text. */
void await_text(const struct child *child, const char *text);
/* Waits for the child's end. The outcome lasts until the next call. */
const struct outcome *finish(struct child child);

#define run_command(...) finish(start_command(__VA_ARGS__))
#define run_model(model, flags) finish(start_model(model, flags))

/* The document in a text, or in a file. It lasts until the next call. */
json_t *parse_json(const char *text);
json_t *load_json(const char *path);
/* The value at a path such as "results.delay.mean". The test fails if it is missing. */
json_t *value_at(json_t *document, const char *path);
double number_at(json_t *document, const char *path);
const char *text_at(json_t *document, const char *path);

size_t occurrences(const char *text, const char *part);
/* The run ended with that status, and its only words are one line that has the message. */
void expect_error(const struct outcome *outcome, int status, const char *message);

#define expect_status(outcome, expected)                                                           \
    ck_assert_msg((outcome)->status == (expected), "status %d: %.2000s", (outcome)->status,        \
                  (outcome)->err)

#endif
