#include "transport/one_process.h"

#include "base/own_lines.h"
#include "transport/endpoints.h"
#include "transport/solo.h"

#include <stdlib.h>

static twk_status threads_connect(struct transport *self, size_t window,
                                  const struct reduction *round, struct error *error)
{
    return endpoints_connect_threads((struct endpoints *)self, window, round, error);
}

static void threads_close(struct transport *self)
{
    endpoints_destroy((struct endpoints *)self);
    free(self);
}

static const struct transport_ops threads_ops = {
    .connect = threads_connect,
    .send = endpoint_send,
    .peek = endpoint_peek,
    .consume = endpoint_consume,
    .join_round = endpoint_join_round,
    .poll_round = endpoint_poll_round,
    .clock = endpoint_clock,
    .idle = endpoint_idle,
    .reduce = alone_reduce,
    .broadcast = alone_broadcast,
    .transfer = alone_transfer,
    .close = threads_close,
};

struct transport *one_process_open(const twk_config *config, struct error *error)
{
    const struct host_cores host = host_cores_of_process();
    const int threads = host_cores_count_threads(&host, config, error);
    if (threads == 1)
        return solo_open(error);
    struct endpoints *self = alloc_own_lines(sizeof *self);
    if (!self) {
        transport_out_of_memory(error, sizeof *self);
        return NULL;
    }
    self->transport = (struct transport){.ops = &threads_ops, .processes = 1};
    if (endpoints_create(self, threads, &host, error) == TWK_OK)
        return &self->transport;
    threads_close(&self->transport);
    return NULL;
}
