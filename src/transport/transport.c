#include "transport/transport.h"

#include "transport/solo.h"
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
    return config->virtual_ranks > 0 ? virtual_open(config, error) : solo_open(error);
}
