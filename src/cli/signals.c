#include "cli/signals.h"

#include "run/simulation.h"

#include <time.h>
#include <unistd.h>

enum {
    STACK_BYTES = 1 << 16,
    NOTE_CAPACITY = 1024,
    /* One request can arrive twice: from a launcher, and through the process group. */
    ECHO_MILLISECONDS = 250,
    DECIMALS_SCALE = 1000000000
};

static const struct {
    const char *name;
    int number;
    bool is_crash;
} handled[] = {
    {"SIGINT", SIGINT, false},  {"SIGTERM", SIGTERM, false}, {"SIGSEGV", SIGSEGV, true},
    {"SIGBUS", SIGBUS, true},   {"SIGFPE", SIGFPE, true},    {"SIGILL", SIGILL, true},
    {"SIGABRT", SIGABRT, true},
};

enum { HANDLED_COUNT = sizeof handled / sizeof *handled };

static struct {
    const char *program;
    twk_simulation *const *simulation;
    volatile sig_atomic_t interrupted;
    int64_t interrupted_at; /* milliseconds */
    struct sigaction previous[HANDLED_COUNT];
    stack_t previous_stack;
    char stack[STACK_BYTES]; /* a handler that overflowed its stack leaves no room there */
} watch;

/* ---- Text without stdio, which a signal handler cannot use ----------------------------------- */

struct note {
    char text[NOTE_CAPACITY];
    size_t size;
};

static void note_text(struct note *note, const char *text)
{
    for (; *text != '\0' && note->size < NOTE_CAPACITY; text++)
        note->text[note->size++] = *text;
}

static void note_digit(struct note *note, uint64_t digit)
{
    note_text(note, (const char[]){(char)('0' + digit), '\0'});
}

static void note_integer(struct note *note, uint64_t value)
{
    uint64_t scale = 1;
    while (value / scale >= 10)
        scale *= 10;
    for (; scale > 0; scale /= 10)
        note_digit(note, value / scale % 10);
}

/* A time is finite and not negative. It gets up to nine decimals, and an exponent if need be. */
static void note_time(struct note *note, twk_time time)
{
    int exponent = 0;
    if (time >= 1e9 || time < 1e-3) {
        for (; time >= 10; exponent++)
            time /= 10;
        for (; time > 0 && time < 1; exponent--)
            time *= 10;
    }
    uint64_t scaled = (uint64_t)(time * DECIMALS_SCALE * 2 + 1) / 2;
    note_integer(note, scaled / DECIMALS_SCALE);
    uint64_t decimals = scaled % DECIMALS_SCALE;
    if (decimals != 0)
        note_text(note, ".");
    for (uint64_t scale = DECIMALS_SCALE / 10; decimals != 0; decimals %= scale, scale /= 10)
        note_digit(note, decimals / scale);
    if (exponent != 0) {
        note_text(note, exponent < 0 ? "e-" : "e");
        note_integer(note, (uint64_t)(exponent < 0 ? -exponent : exponent));
    }
}

static void note_event(struct note *note, const struct running_event *event)
{
    note_text(note, " in LP ");
    note_integer(note, event->lp);
    note_text(note, " (");
    note_text(note, event->type != NULL ? event->type : "unnamed");
    note_text(note, ") at time ");
    note_time(note, event->time);
    if (event->speculative)
        note_text(note, ". The event was speculative, so it may have seen a state that no "
                        "sequential run reaches: guard the handler with twk_assert.\n");
    else
        note_text(note, ". The event was not speculative: run on one rank to debug it.\n");
}

/* ---- The handlers ---------------------------------------------------------------------------- */

static void report_crash(const char *signal_name)
{
    struct note note = {.size = 0};
    struct running_event event;
    note_text(&note, watch.program);
    note_text(&note, ": crashed with ");
    note_text(&note, signal_name);
    if (*watch.simulation != NULL && simulation_running_event(*watch.simulation, &event))
        note_event(&note, &event);
    else
        note_text(&note, " outside any event.\n");
    ssize_t written = write(STDERR_FILENO, note.text, note.size);
    (void)written;
}

static void on_crash(int number, siginfo_t *info, void *context)
{
    (void)context;
    for (size_t i = 0; i < HANDLED_COUNT; i++) {
        if (handled[i].number == number) {
            sigaction(number, &watch.previous[i], NULL);
            report_crash(handled[i].name);
        }
    }
    /* A fault strikes again on return, where a debugger or a sanitizer sees its true address. */
    bool was_sent = info->si_code <= 0;
    if (was_sent)
        raise(number);
}

static void on_interrupt(int number, siginfo_t *info, void *context)
{
    (void)info;
    (void)context;
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    int64_t now = (int64_t)clock.tv_sec * 1000 + clock.tv_nsec / 1000000;
    if (!watch.interrupted) {
        watch.interrupted_at = now;
        watch.interrupted = 1;
    } else if (now - watch.interrupted_at > ECHO_MILLISECONDS) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

const volatile sig_atomic_t *signals_install(const char *program, twk_simulation *const *simulation)
{
    watch.program = program;
    watch.simulation = simulation;
    watch.interrupted = 0;
    sigaltstack(&(stack_t){.ss_sp = watch.stack, .ss_size = STACK_BYTES}, &watch.previous_stack);

    struct sigaction action = {.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < HANDLED_COUNT; i++) {
        action.sa_sigaction = handled[i].is_crash ? on_crash : on_interrupt;
        sigaction(handled[i].number, &action, &watch.previous[i]);
    }
    return &watch.interrupted;
}

void signals_restore(void)
{
    for (size_t i = 0; i < HANDLED_COUNT; i++)
        sigaction(handled[i].number, &watch.previous[i], NULL);
    sigaltstack(&watch.previous_stack, NULL);
}
