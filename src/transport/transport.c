#include "transport/transport.h"

#include "transport/mpi_open.h"
#include "transport/virtual.h"

static void keep_lowest(void *into, const void *from, const void *context)
{
    int64_t *lowest = into;
    const int64_t *other = from;
    (void)context;
    if (*other < *lowest)
        *lowest = *other;
}

twk_status transport_agree(struct transport *transport, struct error *error)
{
    int64_t first = error->status != TWK_OK ? transport->process : transport->processes;
    const struct reduction lowest = {.size = sizeof first, .combine = keep_lowest};
    transport->ops->reduce(transport, &first, &lowest);
    if (first < transport->processes)
        transport->ops->broadcast(transport, (int)first, error, sizeof *error);
    return error->status;
}

struct transport *transport_open(const twk_config *config, struct error *error)
{
    struct transport *real = mpi_open(config, error);
    if (!real)
        return NULL;
    if (real->ranks > TRANSPORT_RANKS_MAX)
        error_set(error, TWK_INVALID, "%d ranks were started: start at most %d", real->ranks,
                  TRANSPORT_RANKS_MAX);
    if (config->virtual_ranks > 0 && real->processes > 1)
        error_set(error, TWK_INVALID,
                  "--virtual runs all its ranks in one process, but %d processes were started: "
                  "leave out either it or the launcher",
                  real->processes);
    if (transport_agree(real, error) == TWK_OK && config->virtual_ranks == 0)
        return real;
    real->ops->close(real);
    return error->status == TWK_OK ? virtual_open(config, error) : NULL;
}
