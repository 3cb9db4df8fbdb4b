/* What the two halves of the network share: a channel, and the form of a packet.
 *
 * A packet is a header and then entries of whole words. On the events lane an entry is an event,
 * whose first word is 0, or one word with the top bit set and the number of the event to cancel.
 * On the control lane an entry is a note. */
#ifndef TIMEWARP_NETWORK_CHANNEL_H
#define TIMEWARP_NETWORK_CHANNEL_H

#include "engine/rank.h"

#define ANTI_MESSAGE_BIT (UINT64_C(1) << 63)

_Static_assert(TRANSPORT_RANKS_MAX <= 1 << TICKET_RANK_BITS, "a ticket can name any rank");

struct packet_header {
    uint64_t round; /* how many GVT rounds the sender had joined */
    uint64_t events;
    twk_key stamp;
};

struct note {
    uint32_t addressee;
    uint32_t size;
};

/* A packet that has not been sent. */
struct draft {
    struct draft *next;
    size_t size, capacity; /* from the header on */
    twk_key floor;         /* what it counts as in GVT */
    twk_time floor_time;   /* or as this, which is cheaper to keep */
    struct packet_header header;
};

struct outbox {
    struct draft *first;
    struct draft *open; /* the last */
    struct draft **link_to_open;
};

/* What an anti-message finds: its twin, NULL, or the time of a twin that was reclaimed. */
union twin {
    struct event *event;
    uint64_t mark; /* the time's bits, above a lowest bit of 1 */
};

struct receipt {
    uint64_t first, count;
    twk_key stamp;
    union twin *events;
};

struct channel {
    int peer;
    bool is_sending, is_receiving;
    uint64_t sent, received; /* events */
    struct outbox outboxes[LANE_COUNT];
    struct channel *next_in_bucket, *next_sending, *next_receiving;
    struct receipt *receipts; /* by number */
    size_t receipt_count, receipt_capacity, receipt_credit;
};

void channels_init(struct rank *rank);
struct channel *channel_open(struct rank *rank, int peer);

/* Opens the channel if this is its first use. */
static inline struct channel *channel_to(struct rank *rank, int peer)
{
    struct channel *channel = rank->network.buckets[(size_t)peer & rank->network.bucket_mask];
    while (unlikely(channel && channel->peer != peer))
        channel = channel->next_in_bucket;
    return likely(channel) ? channel : channel_open(rank, peer);
}

#endif
