#include "command.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { LINE_CAPACITY = 4096, WORDS_MAX = LINE_CAPACITY / 2 + 2 };

/* Returns a descriptor for where the stream went before. */
static int divert(FILE *stream, const char *path)
{
    (void)fflush(stream);
    const int before = dup(fileno(stream));
    unlink(path);
    const int file = open(path, O_RDWR | O_CREAT, 0600);
    dup2(file, fileno(stream));
    close(file);
    return before;
}

static void restore(FILE *stream, int before)
{
    (void)fflush(stream);
    dup2(before, fileno(stream));
    close(before);
}

struct reply call_main(const twk_model *model, const char *flags)
{
    char line[LINE_CAPACITY];
    char *argv[WORDS_MAX] = {"program"};
    int argc = 1;
    (void)snprintf(line, sizeof line, "%s", flags);
    for (char *word = strtok(line, " "); word; word = strtok(NULL, " "))
        argv[argc++] = word;

    const int out = divert(stdout, "stdout");
    const int err = divert(stderr, "stderr");
    struct reply reply = {.status = twk_main(model, argc, argv)};
    (void)fflush(stderr);
    if (pread(STDERR_FILENO, reply.errors, sizeof reply.errors - 1, 0) < 0)
        reply.status = -1;
    restore(stderr, err);
    restore(stdout, out);
    return reply;
}
