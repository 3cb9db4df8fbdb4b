#include "transport/endpoints.h"

#include "base/own_lines.h"

#include <stdlib.h>

/* ---- Life cycle ---- */

twk_status endpoints_create(struct endpoints *self, int threads, const struct host_cores *host,
                            struct error *error)
{
    struct transport *transport = &self->transport;
    transport->threads = transport->local_ranks = threads;
    transport->first_rank = transport->process * threads;
    transport->ranks = transport->processes * threads;
    transport->host_ranks = host->processes * threads;
    transport->crowded = host_cores_are_crowded(host, threads);
    transport->owns_cores = threads > 1 && host_cores_are_exclusive(host, threads);

    const size_t size = (size_t)threads * sizeof *self->of_thread;
    self->of_thread = alloc_own_lines(size);
    if (threads > 1)
        transport->thread_errors = alloc_own_lines((size_t)threads * sizeof(struct error));
    if (!self->of_thread || (threads > 1 && !transport->thread_errors))
        return transport_out_of_memory(error, size);
    const struct wall_clock clock = wall_clock_start();
    for (int i = 0; i < threads; i++)
        self->of_thread[i] =
            (struct endpoint){.clock = clock,
                              .backoff.crowded = transport->crowded,
                              .error = transport_error(transport, transport->first_rank + i)};
    return TWK_OK;
}

twk_status endpoints_connect(struct endpoints *self, const struct host_group *group, size_t window,
                             const struct reduction *round, struct error *error)
{
    const struct segment *segment = &self->segment;
    self->transport.buffer_bytes =
        round->size + segment->part_size + (size_t)(segment->members - 1) * sizeof(struct neighbor);
    for (int i = 0; i < group->threads; i++) {
        struct endpoint *endpoint = &self->of_thread[i];
        const int member = group->own_index * group->threads + i;
        endpoint->round_result = alloc_own_lines(round->size);
        endpoint->shared_round = (struct shared_round){.segment = segment,
                                                       .reduction = *round,
                                                       .result = endpoint->round_result,
                                                       .member = member};
        if (!endpoint->round_result ||
            !neighbors_init(&endpoint->neighbors, group, member, segment, window, round->size))
            return transport_out_of_memory(error, self->transport.buffer_bytes);
    }
    return TWK_OK;
}

twk_status endpoints_connect_threads(struct endpoints *self, size_t window,
                                     const struct reduction *round, struct error *error)
{
    const struct host_group own = {
        .processes = &self->transport.process, .count = 1, .threads = self->transport.threads};
    self->segment = (struct segment){.members = 1}; /* a single thread needs none */
    if (own.threads > 1)
        self->segment = neighbors_plan(&own, window, round->size);
    if (own.threads > 1 && !segment_map_private(&self->segment))
        return transport_out_of_memory(error, self->segment.size);
    return endpoints_connect(self, &own, window, round, error);
}

void endpoints_destroy(struct endpoints *self)
{
    for (int i = 0; self->of_thread && i < self->transport.threads; i++) {
        neighbors_destroy(&self->of_thread[i].neighbors);
        free(self->of_thread[i].round_result);
    }
    segment_leave(&self->segment);
    free(self->transport.thread_errors);
    free(self->of_thread);
}

/* ---- Packets ---- */

static struct endpoints *endpoints_of(struct transport *transport)
{
    return (struct endpoints *)transport;
}

static struct endpoint *endpoint_of(struct transport *transport, int rank)
{
    return &endpoints_of(transport)->of_thread[rank - transport->first_rank];
}

static bool push_large(struct endpoint *endpoint)
{
    if (endpoint->neighbors.large_count == 0 || !neighbors_push_large(&endpoint->neighbors))
        return false;
    endpoint->backoff.waits = 0;
    return true;
}

static bool make_progress(struct endpoints *self, int thread)
{
    if (self->remote)
        self->remote_ops->poll(self->remote, thread);
    return push_large(&self->of_thread[thread]);
}

bool endpoints_make_progress(struct endpoints *self)
{
    bool moved = false;
    for (int i = 0; self->of_thread && i < self->transport.threads; i++)
        moved |= make_progress(self, i);
    return moved;
}

bool endpoint_send(struct transport *self, int from, int to, enum lane lane, const void *bytes,
                   size_t size)
{
    const struct endpoints *all = endpoints_of(self);
    struct endpoint *endpoint = endpoint_of(self, from);
    struct neighbor *neighbor = neighbors_find(&endpoint->neighbors, to);
    push_large(endpoint);
    const bool sent = neighbor ? neighbors_send(&endpoint->neighbors, &neighbor->out[lane], bytes,
                                                size, endpoint->error)
                               : all->remote_ops->send(all->remote, from - self->first_rank, to,
                                                       lane, bytes, size);
    if (sent)
        endpoint->backoff.waits = 0;
    return sent;
}

/* Remote packets get a turn whenever each neighbor could have had one. */
static bool peek_lane(const struct endpoints *all, int thread, enum lane lane,
                      struct packet *packet)
{
    struct endpoint *endpoint = &all->of_thread[thread];
    struct neighbors *neighbors = &endpoint->neighbors;
    if (!all->remote)
        return neighbors_peek(neighbors, lane, packet, endpoint->error);

    endpoint->shown_is_remote = false;
    if (endpoint->neighbor_turns[lane]++ < neighbors->count &&
        neighbors_peek(neighbors, lane, packet, endpoint->error))
        return true;
    endpoint->neighbor_turns[lane] = 0;
    endpoint->shown_is_remote = all->remote_ops->peek(all->remote, thread, lane, packet);
    return endpoint->shown_is_remote || neighbors_peek(neighbors, lane, packet, endpoint->error);
}

bool endpoint_peek(struct transport *self, int rank, struct packet *packet)
{
    const int thread = rank - self->first_rank;
    make_progress(endpoints_of(self), thread);
    for (int lane = LANE_COUNT - 1; lane >= 0; lane--) {
        if (peek_lane(endpoints_of(self), thread, (enum lane)lane, packet)) {
            packet->lane = (enum lane)lane;
            return true;
        }
    }
    return false;
}

void endpoint_consume(struct transport *self, int rank)
{
    const struct endpoints *all = endpoints_of(self);
    struct endpoint *endpoint = endpoint_of(self, rank);
    endpoint->backoff.waits = 0;
    if (endpoint->shown_is_remote)
        all->remote_ops->consume(all->remote, rank - self->first_rank);
    else
        ring_consume(endpoint->neighbors.shown);
}

/* ---- Rounds and time ---- */

void endpoint_join_round(struct transport *self, int rank, const void *contribution)
{
    const struct endpoints *all = endpoints_of(self);
    struct endpoint *endpoint = endpoint_of(self, rank);
    endpoint->in_round = true;
    endpoint->has_result = false;
    if (all->remote)
        all->remote_ops->join_round(all->remote, rank - self->first_rank, contribution);
    else
        shared_round_join(&endpoint->shared_round, contribution);
}

const void *endpoint_poll_round(struct transport *self, int rank)
{
    const struct endpoints *all = endpoints_of(self);
    struct endpoint *endpoint = endpoint_of(self, rank);
    if (endpoint->in_round &&
        (all->remote ? all->remote_ops->poll_round(all->remote, rank - self->first_rank,
                                                   endpoint->round_result)
                     : shared_round_poll(&endpoint->shared_round))) {
        endpoint->in_round = false;
        endpoint->has_result = true;
        endpoint->backoff.waits = 0;
    }
    return endpoint->has_result ? endpoint->round_result : NULL;
}

double endpoint_clock(struct transport *self, int rank)
{
    return wall_clock_read(&endpoint_of(self, rank)->clock);
}

void endpoint_idle(struct transport *self, int rank, double until)
{
    struct endpoint *endpoint = endpoint_of(self, rank);
    make_progress(endpoints_of(self), rank - self->first_rank);
    backoff_wait(&endpoint->backoff, endpoint->clock.started_at + until);
}
