#include "shortage.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/mman.h>

struct account {
    struct shortage shortage;
    _Atomic uint64_t asked;
};

/* Check mode would take a global that changes for the model's. So all threads count in an account
 * that belongs to the test's own thread. */
static _Thread_local struct account own_account;
static struct account *account;

static bool is_denied(void)
{
    if (!account)
        return false;
    const uint64_t asked = ++account->asked;
    if (asked < account->shortage.first || asked > account->shortage.last)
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
    own_account = (struct account){.shortage = planned};
    account = &own_account;
}

uint64_t shortage_end(void)
{
    account = NULL;
    return own_account.asked;
}
