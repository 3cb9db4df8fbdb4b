/* A status with its message. It is plain bytes, so that ranks can agree on one. */
#ifndef TIMEWARP_BASE_ERROR_H
#define TIMEWARP_BASE_ERROR_H

#include <stdarg.h>
#include <timewarp/timewarp.h>

enum { ERROR_CAPACITY = 1020 };

struct error {
    twk_status status;
    char message[ERROR_CAPACITY];
};

/* The first error stays, since later ones tend to follow from it. Returns the status that stays. */
twk_status error_set(struct error *error, twk_status status, const char *format, ...) TWK_PRINTF(3);
twk_status error_set_list(struct error *error, twk_status status, const char *format,
                          va_list arguments) __attribute__((format(printf, 3, 0)));

enum { ERROR_PRECEDENCE_MAX = 2 };

/* Of two errors, the one with the higher precedence is reported, or else the first. A model's
 * failure ranks low: it implies that all earlier output is there, which another error may have
 * prevented. */
static inline int error_precedence(twk_status status)
{
    return status == TWK_OK ? 0 : status == TWK_FAILED ? 1 : ERROR_PRECEDENCE_MAX;
}

/* An error that its owner cannot go on from. Code that meets one does not return to its caller:
 * it calls fatal_raise, which sets the error and has the owner jump out. */
struct fatal {
    struct error error;
    bool raised;
    void (*jump_out)(void *owner);
    void *owner;
};

_Noreturn void fatal_raise(struct fatal *fatal, twk_status status, const char *format, ...)
    TWK_PRINTF(3);

#endif
