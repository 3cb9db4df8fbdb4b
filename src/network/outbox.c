#include "network/pack.h"

enum {
    WINDOW_MIN = 1 << 10,
    WINDOW_MAX = 256 << 10,
    WINDOWS_IN_LIMIT = 64, /* all of a rank's windows together take this share of its memory */
    PACKETS_IN_WINDOW = 4,
    PACKET_CAPACITY_MIN = 256 - offsetof(struct outgoing, header),
};

void network_init(struct network *network, struct memory *memory, struct packet_counts *packets,
                  struct transport *transport, int rank)
{
    *network = (struct network){
        .memory = memory, .packets = packets, .transport = transport, .rank = rank};
    const size_t share = memory->limit / WINDOWS_IN_LIMIT / (size_t)transport->ranks;
    network->window = WINDOW_MIN;
    while (network->window < WINDOW_MAX && 2 * network->window <= share)
        network->window *= 2;
    network->packet_max = network->window / PACKETS_IN_WINDOW;
    channels_init(network);
}

static size_t packet_bytes(size_t capacity)
{
    return offsetof(struct outgoing, header) + capacity;
}

static void open_packet(struct network *network, struct channel *channel, enum lane lane)
{
    struct outbox *outbox = &channel->outboxes[lane];
    struct outgoing *packet = network->spare;
    network->spare = NULL;
    if (!packet) {
        packet = memory_alloc(network->memory, packet_bytes(PACKET_CAPACITY_MIN));
        packet->capacity = PACKET_CAPACITY_MIN;
    }
    *packet = (struct outgoing){.size = sizeof packet->header,
                                .capacity = packet->capacity,
                                .floor = key_never(),
                                .floor_time = INFINITY,
                                .header.stamp = key_at(-INFINITY)};
    outbox->link_to_open = outbox->open ? &outbox->open->next : &outbox->first;
    *outbox->link_to_open = outbox->open = packet;
    network->unsent_notes += lane == LANE_CONTROL;
    if (!channel->is_sending) {
        channel->is_sending = true;
        channel->next_sending = network->sending;
        network->sending = channel;
    }
}

NEVER_INLINE struct outgoing *channel_make_room(struct network *network, struct channel *channel,
                                                enum lane lane, size_t size, size_t packet_max)
{
    struct outbox *outbox = &channel->outboxes[lane];
    if (!outbox->open || outbox->open->size + size > packet_max)
        open_packet(network, channel, lane);
    struct outgoing *packet = outbox->open;
    if (packet_has_room(packet, size))
        return packet;
    size_t capacity = 2 * packet->capacity < packet_max ? 2 * packet->capacity : packet_max;
    capacity = capacity > packet->size + size ? capacity : packet->size + size;
    packet = memory_resize(network->memory, packet, packet_bytes(packet->capacity),
                           packet_bytes(capacity));
    packet->capacity = capacity;
    *outbox->link_to_open = outbox->open = packet;
    return packet;
}

/* Returns room for an entry in the channel's open packet, which it counts in GVT at `key`. */
static char *add_entry(struct network *network, struct channel *channel, enum lane lane,
                       size_t size, size_t packet_max, const twk_key *key)
{
    struct outgoing *packet = packet_with_room(network, channel, lane, size, packet_max);
    if (key)
        key_lower_to(&packet->floor, key);
    return packet_append(network, packet, size);
}

link_t network_send(struct network *network, int to, const struct event *head, const void *payload,
                    const void *trailer, const twk_key *parent)
{
    struct channel *channel = channel_to(network, to);
    const size_t body_size = event_body_size(head);
    const size_t size = sizeof *head + body_size;
    struct outgoing *packet =
        packet_with_room(network, channel, LANE_EVENTS, size, network->packet_max);
    key_lower_to(&packet->floor, &head->key);
    const struct packed packed = packet_add_event(network, channel, packet, size, parent);
    *packed.event = *head;
    packed.event->sibling = 0;
    char *body = (char *)(packed.event + 1);
    if (head->trailer_size > 0)
        event_write_trailer(body, head, trailer);
    if (head->size > 0)
        memcpy(body, payload, head->size);
    return packed.ticket;
}

void network_send_anti_message(struct network *network, link_t ticket, uint16_t tag,
                               const twk_key *parent)
{
    const uint64_t word =
        ANTI_MESSAGE_BIT | (uint64_t)tag << ANTI_MESSAGE_TAG_SHIFT | ticket_number(ticket);
    /* The packet may grow beyond the usual size: a twin in the same packet never gets to run. */
    char *entry = add_entry(network, channel_to(network, ticket_rank(ticket)), LANE_EVENTS,
                            sizeof word, 2 * network->packet_max, parent);
    memcpy(entry, &word, sizeof word);
}

void *network_add_note(struct network *network, int to, uint32_t addressee, size_t size,
                       const twk_key *pins)
{
    const size_t entry_size = sizeof(struct note) + round_to_words(size);
    /* Text has flow control of its own, so a rank with much of it need not keep to its window. */
    const size_t packet_max = addressee == NOTE_TEXT
                                  ? smaller(network->memory->limit / WINDOWS_IN_LIMIT, WINDOW_MAX)
                                  : network->packet_max;
    char *entry =
        add_entry(network, channel_to(network, to), LANE_CONTROL, entry_size, packet_max, pins);
    memset(entry + entry_size - sizeof(uint64_t), 0, sizeof(uint64_t));
    memcpy(entry, &(struct note){addressee, (uint32_t)size}, sizeof(struct note));
    return entry + sizeof(struct note);
}

/* The largest buffer of ordinary size is used again, so a steady flow allocates nothing. */
static void retire_packet(struct network *network, struct outgoing *packet)
{
    struct outgoing *spare = network->spare;
    if (packet->capacity <= network->packet_max && (!spare || spare->capacity < packet->capacity)) {
        network->spare = packet;
        packet = spare;
    }
    if (packet)
        memory_free(network->memory, packet, packet_bytes(packet->capacity));
}

static twk_key floor_of(const struct outgoing *packet)
{
    return packet->floor_time <= packet->floor.time ? key_at(packet->floor_time) : packet->floor;
}

static bool flush_outbox(struct network *network, struct channel *channel, enum lane lane)
{
    struct transport *transport = network->transport;
    struct outbox *outbox = &channel->outboxes[lane];
    bool sent = false;
    for (struct outgoing *packet; (packet = outbox->first); sent = true) {
        packet->header.round = network->packets->color;
        if (!transport->ops->send(transport, network->rank, channel->peer, lane, &packet->header,
                                  packet->size))
            break;
        const twk_key floor = floor_of(packet);
        packet_counts_note_sent(network->packets, &floor);
        network->unsent_bytes -= packet->size - sizeof packet->header;
        network->unsent_notes -= lane == LANE_CONTROL;
        outbox->first = packet->next;
        if (packet == outbox->open)
            outbox->open = NULL;
        else if (packet->next == outbox->open)
            outbox->link_to_open = &outbox->first;
        retire_packet(network, packet);
    }
    return sent;
}

bool network_flush(struct network *network)
{
    bool sent = false;
    for (struct channel **link = &network->sending, *channel; (channel = *link);) {
        sent |= flush_outbox(network, channel, LANE_CONTROL);
        sent |= flush_outbox(network, channel, LANE_EVENTS);
        channel->is_sending =
            channel->outboxes[LANE_CONTROL].first || channel->outboxes[LANE_EVENTS].first;
        if (channel->is_sending)
            link = &channel->next_sending;
        else
            *link = channel->next_sending;
    }
    network->backed_up = network->sending;
    return sent;
}

twk_key network_unsent_floor(const struct network *network)
{
    twk_key floor = key_never();
    for (const struct channel *channel = network->sending; channel;
         channel = channel->next_sending) {
        for (int lane = 0; lane < LANE_COUNT; lane++) {
            for (const struct outgoing *packet = channel->outboxes[lane].first; packet;
                 packet = packet->next) {
                const twk_key own = floor_of(packet);
                key_lower_to(&floor, &own);
            }
        }
    }
    return floor;
}
