#include "support/watchdog.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
/* The sanitizer has more to say about the other signals. */
static const int fatal_signals[] = {SIGALRM, SIGABRT};
#else
static const int fatal_signals[] = {SIGALRM, SIGABRT, SIGSEGV, SIGBUS, SIGFPE, SIGILL};
#endif

/* A signal handler can reach nothing but a global. */
static char last_words[1024];
static int listener = -1; /* standard error, even if the test diverts that */

static void say_last_words(void)
{
    const ssize_t written = write(listener, last_words, strlen(last_words));
    (void)written;
}

static void die_of(int number)
{
    say_last_words();
    signal(number, SIG_DFL);
    raise(number);
}

static void handle_fatal_signals(void (*handler)(int))
{
    for (size_t i = 0; i < sizeof fatal_signals / sizeof *fatal_signals; i++)
        signal(fatal_signals[i], handler);
}

void watchdog_arm(const char *command, unsigned seconds)
{
    snprintf(last_words, sizeof last_words,
             "A run crashed, or took over %u seconds. To repeat it:\n  %s\n", seconds, command);
    if (listener < 0)
        listener = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    handle_fatal_signals(die_of);
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_set_death_callback(say_last_words);
#endif
    alarm(seconds);
}

void watchdog_disarm(void)
{
    alarm(0);
    handle_fatal_signals(SIG_DFL);
    last_words[0] = '\0';
}
