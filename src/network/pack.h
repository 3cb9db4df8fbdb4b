/* Writing events into packets. It is inline, since it is most of the cost of a send to another
 * rank.
 */
#ifndef TIMEWARP_NETWORK_PACK_H
#define TIMEWARP_NETWORK_PACK_H

#include "network/channel.h"

struct packed {
    struct event *event;
    link_t ticket;
};

/* Returns the lane's open packet, after making room in it for `size` more bytes. */
struct outgoing *channel_make_room(struct network *network, struct channel *channel, enum lane lane,
                                   size_t size, size_t packet_max);

static ALWAYS_INLINE bool packet_has_room(const struct outgoing *packet, size_t size)
{
    return packet && packet->size + size <= packet->capacity;
}

static ALWAYS_INLINE struct outgoing *packet_with_room(struct network *network,
                                                       struct channel *channel, enum lane lane,
                                                       size_t size, size_t packet_max)
{
    struct outgoing *packet = channel->outboxes[lane].open;
    return likely(packet_has_room(packet, size))
               ? packet
               : channel_make_room(network, channel, lane, size, packet_max);
}

static ALWAYS_INLINE void *packet_append(struct network *network, struct outgoing *packet,
                                         size_t size)
{
    char *entry = (char *)packet + offsetof(struct outgoing, header) + packet->size;
    packet->size += size;
    network->unsent_bytes += size;
    return entry;
}

/* `parent` is the key of the event that sends, or NULL if that will never be undone. */
static ALWAYS_INLINE struct packed packet_add_event(struct network *network,
                                                    struct channel *channel,
                                                    struct outgoing *packet, size_t size,
                                                    const twk_key *parent)
{
    uint64_t *words = packet_append(network, packet, size);
    words[0] = words[size / sizeof *words - 1] = 0; /* no anti-message, and no stray padding */
    packet->header.events++;
    if (parent)
        key_raise_to(&packet->header.stamp, parent);
    return (struct packed){(struct event *)words, ticket_for(channel->peer, channel->sent++)};
}

/* Makes room in a packet for an event whose time is after its parent's. The caller writes it. */
static ALWAYS_INLINE struct packed network_pack(struct network *network, int to, size_t body_size,
                                                twk_time time, const twk_key *parent)
{
    const size_t size = sizeof(struct event) + body_size;
    struct channel *channel = channel_to(network, to);
    struct outgoing *packet =
        packet_with_room(network, channel, LANE_EVENTS, size, network->packet_max);
    packet->floor_time = time < packet->floor_time ? time : packet->floor_time;
    return packet_add_event(network, channel, packet, size, parent);
}

#endif
