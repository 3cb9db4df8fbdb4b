#include "network/channel.h"

/* Up to this many ranks, no two channels share a bucket. */
enum { FIRST_BUCKETS = 16 };

static void make_buckets(struct rank *rank, size_t count)
{
    rank->network.buckets = memory_alloc_zeroed(&rank->memory, count * sizeof(struct channel *));
    rank->network.bucket_mask = count - 1;
}

static void put_in_bucket(struct network *network, struct channel *channel)
{
    struct channel **bucket = &network->buckets[(size_t)channel->peer & network->bucket_mask];
    channel->next_in_bucket = *bucket;
    *bucket = channel;
}

static void double_buckets(struct rank *rank)
{
    struct channel **old = rank->network.buckets;
    const size_t count = rank->network.bucket_mask + 1;
    make_buckets(rank, 2 * count);
    for (size_t i = 0; i < count; i++) {
        for (struct channel *channel = old[i], *next; channel; channel = next) {
            next = channel->next_in_bucket;
            put_in_bucket(&rank->network, channel);
        }
    }
    memory_free(&rank->memory, old, count * sizeof(struct channel *));
}

void channels_init(struct rank *rank)
{
    make_buckets(rank, FIRST_BUCKETS);
}

struct channel *channel_open(struct rank *rank, int peer)
{
    struct network *network = &rank->network;
    if (network->channel_count > network->bucket_mask)
        double_buckets(rank);
    struct channel *channel = memory_alloc_zeroed(&rank->memory, sizeof *channel);
    channel->peer = peer;
    put_in_bucket(network, channel);
    network->channel_count++;
    return channel;
}
