#include "transport/transport.h"

#include "transport/mpi_open.h"
#include "transport/virtual.h"

#include <math.h>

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
    const int first = (int)transport_lowest(
        transport, error->status != TWK_OK ? transport->process : transport->processes);
    if (first < transport->processes)
        transport->ops->broadcast(transport, first, error, sizeof *error);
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
