#include "shortage.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/mman.h>

/* Check mode would take plain globals for the model's. */
static _Thread_local struct shortage shortage;
static _Thread_local uint64_t asked;

static bool is_denied(void)
{
    asked++;
    if (asked < shortage.first || asked > shortage.last)
        return false;
    errno = ENOMEM;
    return true;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses)
 */
#define WRAP(type, name, parameters, arguments, failure)                                           \
    type *__real_##name parameters;                                                                \
    type *__wrap_##name parameters                                                                 \
    {                                                                                              \
        return is_denied() ? failure : __real_##name arguments;                                    \
    }

WRAP(void, malloc, (size_t size), (size), NULL)
WRAP(void, calloc, (size_t count, size_t size), (count, size), NULL)
WRAP(void, realloc, (void *block, size_t size), (block, size), NULL)
WRAP(void, aligned_alloc, (size_t alignment, size_t size), (alignment, size), NULL)
WRAP(char, strdup, (const char *text), (text), NULL)
WRAP(FILE, open_memstream, (char **text, size_t *size), (text, size), NULL)
WRAP(void, mmap, (void *at, size_t size, int access, int flags, int file, off_t offset),
     (at, size, access, flags, file, offset), MAP_FAILED)
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses) */

void shortage_begin(struct shortage planned)
{
    shortage = planned;
    asked = 0;
}

uint64_t shortage_end(void)
{
    shortage = (struct shortage){0};
    return asked;
}
