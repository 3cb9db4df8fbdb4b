#include "transport/transport.h"

#include "base/sizes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void keep_lowest(void *into, const void *from, const void *unused)
{
    (void)unused;
    *(double *)into = fmin(*(double *)into, *(const double *)from);
}

double transport_lowest(struct transport *transport, double value)
{
    transport->ops->reduce(transport, &value, &(struct reduction){sizeof value, keep_lowest, NULL});
    return value;
}

twk_status transport_agree(struct transport *transport, struct error *error)
{
    /* One number orders the processes: by falling precedence of their errors, and then by index. */
    const int processes = transport->processes;
    const int place =
        (ERROR_PRECEDENCE_MAX - error_precedence(error->status)) * processes + transport->process;
    const int first = (int)transport_lowest(transport, place);
    if (first < ERROR_PRECEDENCE_MAX * processes)
        transport->ops->broadcast(transport, first % processes, error, sizeof *error);
    return error->status;
}

twk_status transport_out_of_memory(struct error *error, size_t size)
{
    return error_set(error, TWK_OUT_OF_MEMORY,
                     "the host has no memory left for %zu bytes of traffic between ranks: use "
                     "fewer ranks on it, or a lower --memory",
                     size);
}

static void add_words(void *into, const void *from, const void *count)
{
    for (size_t i = 0; i < *(const size_t *)count; i++)
        ((uint64_t *)into)[i] += ((const uint64_t *)from)[i];
}

void transport_sum(struct transport *transport, uint64_t *values, size_t count)
{
    transport->ops->reduce(transport, values,
                           &(struct reduction){count * sizeof *values, add_words, &count});
}
