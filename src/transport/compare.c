#include "transport/compare.h"

#include "base/hash.h"

#include <stdio.h>

struct comparand comparand_of(const char *text)
{
    struct comparand value = {.hash = hash_bytes(0, text, strlen(text))};
    (void)snprintf(value.shown, sizeof value.shown, "%s", text);
    return value;
}

void transport_compare(struct transport *transport, const char *what, struct comparand value,
                       struct error *error)
{
    static const char advice[] = "give every process the same program, flags and files";
    struct comparand first = value;
    transport->ops->broadcast(transport, 0, &first, sizeof first);
    if (strcmp(first.shown, value.shown) != 0)
        error_set(error, TWK_INVALID, "%s is \"%s\" in process 0 but \"%s\" in process %d: %s",
                  what, first.shown, value.shown, transport->process, advice);
    else if (first.hash != value.hash)
        error_set(error, TWK_INVALID, "%s is not the same in processes 0 and %d: %s", what,
                  transport->process, advice);
}
