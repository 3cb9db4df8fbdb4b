#include "network/channel.h"

enum {
    WINDOW_MIN = 1 << 10,
    WINDOW_MAX = 256 << 10,
    WINDOWS_IN_LIMIT = 64, /* all of a rank's windows together take this share of its memory */
    PACKETS_IN_WINDOW = 4,
    DRAFT_CAPACITY_MIN = 256 - offsetof(struct draft, header),
};

void network_init(struct rank *rank)
{
    struct network *network = &rank->network;
    const size_t ranks = (size_t)rank->transport->ranks;
    const size_t share = rank->memory.limit / WINDOWS_IN_LIMIT / ranks;
    network->window = WINDOW_MIN;
    while (network->window < WINDOW_MAX && 2 * network->window <= share)
        network->window *= 2;
    network->packet_max = network->window / PACKETS_IN_WINDOW;
    channels_init(rank);
}

static size_t draft_bytes(size_t capacity)
{
    return offsetof(struct draft, header) + capacity;
}

static void open_draft(struct rank *rank, struct channel *channel, enum lane lane)
{
    struct network *network = &rank->network;
    struct outbox *outbox = &channel->outboxes[lane];
    struct draft *draft = network->spare;
    network->spare = NULL;
    if (!draft) {
        draft = memory_alloc(&rank->memory, draft_bytes(DRAFT_CAPACITY_MIN));
        draft->capacity = DRAFT_CAPACITY_MIN;
    }
    *draft = (struct draft){.size = sizeof draft->header,
                            .capacity = draft->capacity,
                            .floor = key_never(),
                            .floor_time = INFINITY,
                            .header.stamp = key_at(-INFINITY)};
    outbox->link_to_open = outbox->open ? &outbox->open->next : &outbox->first;
    *outbox->link_to_open = outbox->open = draft;
    network->unsent_notes += lane == LANE_CONTROL;
    if (!channel->is_sending) {
        channel->is_sending = true;
        channel->next_sending = network->sending;
        network->sending = channel;
    }
}

static void make_room(struct rank *rank, struct channel *channel, enum lane lane, size_t size,
                      size_t packet_max)
{
    struct outbox *outbox = &channel->outboxes[lane];
    if (!outbox->open || outbox->open->size + size > packet_max)
        open_draft(rank, channel, lane);
    struct draft *draft = outbox->open;
    if (draft->size + size <= draft->capacity)
        return;
    size_t capacity = 2 * draft->capacity < packet_max ? 2 * draft->capacity : packet_max;
    capacity = capacity > draft->size + size ? capacity : draft->size + size;
    draft =
        memory_resize(&rank->memory, draft, draft_bytes(draft->capacity), draft_bytes(capacity));
    draft->capacity = capacity;
    *outbox->link_to_open = outbox->open = draft;
}

/* Returns room for an entry in the channel's open packet, which it counts in GVT at `key`. */
static ALWAYS_INLINE char *add_entry(struct rank *rank, struct channel *channel, enum lane lane,
                                     size_t size, size_t packet_max, const twk_key *key)
{
    struct network *network = &rank->network;
    struct draft *draft = channel->outboxes[lane].open;
    if (unlikely(!draft || draft->size + size > draft->capacity)) {
        make_room(rank, channel, lane, size, packet_max);
        draft = channel->outboxes[lane].open;
    }
    if (key)
        key_lower_to(&draft->floor, key);
    char *entry = (char *)draft + draft_bytes(draft->size);
    draft->size += size;
    network->unsent_bytes += size;
    if (unlikely(network->unsent_bytes >= network->window / 2))
        rank_end_batch(rank);
    return entry;
}

static ALWAYS_INLINE struct packed pack(struct rank *rank, struct channel *channel,
                                        size_t body_size, const twk_key *key, const twk_key *parent)
{
    const size_t size = sizeof(struct event) + body_size;
    uint64_t *words =
        (uint64_t *)add_entry(rank, channel, LANE_EVENTS, size, rank->network.packet_max, key);
    words[0] = words[size / sizeof *words - 1] = 0; /* no anti-message, and no stray padding */
    struct packet_header *header = &channel->outboxes[LANE_EVENTS].open->header;
    header->events++;
    key_raise_to(&header->stamp, parent);
    rank->work.messages++;
    return (struct packed){(struct event *)words, ticket_for(channel->peer, channel->sent++)};
}

struct packed network_pack(struct rank *rank, int to, size_t body_size, twk_time time,
                           const twk_key *parent)
{
    struct channel *channel = channel_to(rank, to);
    const struct packed packed = pack(rank, channel, body_size, NULL, parent);
    struct draft *draft = channel->outboxes[LANE_EVENTS].open;
    draft->floor_time = time < draft->floor_time ? time : draft->floor_time;
    return packed;
}

link_t network_send(struct rank *rank, const struct event *head, const void *body,
                    const twk_key *parent)
{
    struct channel *channel = channel_to(rank, layout_rank_of(rank->lps.layout, head->lp));
    const size_t body_size = event_body_size(head);
    const struct packed packed = pack(rank, channel, body_size, &head->key, parent);
    *packed.event = *head;
    packed.event->sibling = 0;
    if (body_size > 0)
        memcpy(packed.event + 1, body, head->trailer_size > 0 ? body_size : head->size);
    return packed.ticket;
}

void network_cancel(struct rank *rank, link_t ticket, const twk_key *parent)
{
    const uint64_t word = ANTI_MESSAGE_BIT | ticket_number(ticket);
    /* A packet may overflow for this: in the same packet as its twin, the twin never runs. */
    char *entry = add_entry(rank, channel_to(rank, ticket_rank(ticket)), LANE_EVENTS, sizeof word,
                            2 * rank->network.packet_max, parent);
    memcpy(entry, &word, sizeof word);
}

void *network_add_note(struct rank *rank, int to, uint32_t addressee, size_t size,
                       const twk_key *pins)
{
    const size_t entry_size = sizeof(struct note) + round_to_words(size);
    char *entry = add_entry(rank, channel_to(rank, to), LANE_CONTROL, entry_size,
                            rank->network.packet_max, pins);
    memset(entry + entry_size - sizeof(uint64_t), 0, sizeof(uint64_t));
    memcpy(entry, &(struct note){addressee, (uint32_t)size}, sizeof(struct note));
    return entry + sizeof(struct note);
}

/* The largest buffer of ordinary size is used again, so a steady flow allocates nothing. */
static void retire_draft(struct rank *rank, struct draft *draft)
{
    struct draft *spare = rank->network.spare;
    if (draft->capacity <= rank->network.packet_max &&
        (!spare || spare->capacity < draft->capacity)) {
        rank->network.spare = draft;
        draft = spare;
    }
    if (draft)
        memory_free(&rank->memory, draft, draft_bytes(draft->capacity));
}

static twk_key floor_of(const struct draft *draft)
{
    return draft->floor_time <= draft->floor.time ? key_at(draft->floor_time) : draft->floor;
}

static bool flush_outbox(struct rank *rank, struct channel *channel, enum lane lane)
{
    struct transport *transport = rank->transport;
    struct outbox *outbox = &channel->outboxes[lane];
    bool sent = false;
    for (struct draft *draft; (draft = outbox->first); sent = true) {
        draft->header.round = rank->gvt.joined;
        if (!transport->ops->send(transport, rank->index, channel->peer, lane, &draft->header,
                                  draft->size))
            break;
        const twk_key floor = floor_of(draft);
        census_note_sent(&rank->gvt.census, &floor);
        rank->network.unsent_bytes -= draft->size - sizeof draft->header;
        rank->network.unsent_notes -= lane == LANE_CONTROL;
        outbox->first = draft->next;
        if (draft == outbox->open)
            outbox->open = NULL;
        else if (draft->next == outbox->open)
            outbox->link_to_open = &outbox->first;
        retire_draft(rank, draft);
    }
    return sent;
}

bool network_flush(struct rank *rank)
{
    struct network *network = &rank->network;
    bool sent = false;
    for (struct channel **link = &network->sending, *channel; (channel = *link);) {
        sent |= flush_outbox(rank, channel, LANE_CONTROL);
        sent |= flush_outbox(rank, channel, LANE_EVENTS);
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
            for (const struct draft *draft = channel->outboxes[lane].first; draft;
                 draft = draft->next) {
                const twk_key own = floor_of(draft);
                key_lower_to(&floor, &own);
            }
        }
    }
    return floor;
}
