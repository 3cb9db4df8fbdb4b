#include "engine/rollback.h"
#include "network/channel.h"

/* A fast sender must not keep a rank from its other duties. */
enum { PACKETS_PER_STEP_AND_RANK = 8 };
/* For each new receipt and each commit, so many receipts may be looked at. */
enum { RECEIPT_CREDIT = 8 };

/* Packets come in all sizes, and each size of block would keep a pool of its own. */
static size_t twins_bytes(uint64_t events)
{
    const size_t bytes = events * sizeof(union twin);
    return bytes <= MEMORY_SMALL_MAX ? bytes : round_up(bytes, MEMORY_SMALL_MAX);
}

static struct receipt *add_receipt(struct rank *rank, struct channel *channel,
                                   const struct packet_header *header)
{
    channel->receipts = vector_reserve(&rank->memory, channel->receipts, &channel->receipt_capacity,
                                       channel->receipt_count + 1, sizeof *channel->receipts);
    struct receipt *receipt = &channel->receipts[channel->receipt_count];
    *receipt = (struct receipt){.first = channel->received,
                                .count = header->events,
                                .stamp = header->stamp,
                                .events = memory_alloc(&rank->memory, twins_bytes(header->events))};
    channel->receipt_count++;
    channel->receipt_credit += RECEIPT_CREDIT;
    if (!channel->is_receiving) {
        channel->is_receiving = true;
        channel->next_receiving = rank->network.receiving;
        rank->network.receiving = channel;
    }
    return receipt;
}

/* NULL if the receipt is gone. */
static union twin *find_received(const struct channel *channel, uint64_t low_bits)
{
    const uint64_t number = ticket_number_among(low_bits, channel->received);
    const struct receipt *receipt = channel->receipts;
    if (channel->receipt_count == 0)
        return NULL;
    for (size_t left = channel->receipt_count; left > 1; left -= left / 2)
        receipt += receipt[left / 2].first <= number ? left / 2 : 0;
    return number - receipt->first < receipt->count ? &receipt->events[number - receipt->first]
                                                    : NULL;
}

static void replace_twin(struct rank *rank, const struct event *event, union twin replacement)
{
    union twin *twin =
        find_received(channel_to(rank, ticket_rank(event->sibling)), ticket_number(event->sibling));
    if (twin)
        *twin = replacement;
}

void network_forget_receipt(struct rank *rank, const struct event *event)
{
    replace_twin(rank, event, (union twin){.event = NULL});
}

void network_mark_reclaimed(struct rank *rank, const struct event *event)
{
    replace_twin(rank, event, (union twin){.mark = bits_of(event->key.time) << 1 | 1});
}

static void cancel_twin(struct rank *rank, union twin *slot)
{
    const union twin twin = *slot;
    slot->event = NULL;
    if (unlikely(twin.mark & 1)) {
        reclaim_ruin(rank, TWK_CAUSE_CANCELLATION, double_of(twin.mark >> 1));
    } else if (twin.event) {
        rollback_cancel(rank, twin.event);
    }
}

static bool is_all_canceled(const struct receipt *receipt)
{
    for (uint64_t i = 0; i < receipt->count; i++)
        if (receipt->events[i].event)
            return false;
    return true;
}

static void drop_receipts_of(struct rank *rank, struct channel *channel)
{
    /* A sender that keeps rolling back leaves any number of receipts while GVT stands still. */
    const bool is_short = pressure_is_high(&rank->pressure, &rank->memory);
    /* A long list is walked only once enough has happened to pay for it. */
    channel->receipt_credit += RECEIPT_CREDIT;
    if (!is_short && channel->receipt_credit < channel->receipt_count)
        return;
    channel->receipt_credit = 0;
    size_t kept = 0;
    for (size_t i = 0; i < channel->receipt_count; i++) {
        const struct receipt *receipt = &channel->receipts[i];
        if (key_before(&receipt->stamp, &rank->gvt.key) || (is_short && is_all_canceled(receipt)))
            memory_free(&rank->memory, receipt->events, twins_bytes(receipt->count));
        else
            channel->receipts[kept++] = *receipt;
    }
    channel->receipt_count = kept;
    channel->is_receiving = kept > 0;
    if (is_short)
        channel->receipts =
            vector_trim(&rank->memory, channel->receipts, &channel->receipt_capacity, kept,
                        sizeof *channel->receipts);
}

void network_drop_receipts(struct rank *rank)
{
    for (struct channel **link = &rank->network.receiving, *channel; (channel = *link);) {
        drop_receipts_of(rank, channel);
        if (channel->is_receiving)
            link = &channel->next_receiving;
        else
            *link = channel->next_receiving;
    }
}

static ALWAYS_INLINE struct event *unpack_event(struct rank *rank, const struct event *packed,
                                                link_t ticket)
{
    struct event *event = memory_alloc(&rank->memory, event_bytes(rank->shape, packed));
    *event = *packed;
    event->sibling = ticket;
    event->lp = lp_index_of(&rank->lps, packed->lp);
    event->flags = EVENT_QUEUED | EVENT_RECEIVED;
    if (event_body_size(packed) > 0)
        memcpy(event_payload(rank->shape, event), packed + 1, event_body_size(packed));
    if (unlikely(rank->shape.extended)) {
        memset(event + 1, 0, rank->shape.header - sizeof *event);
        hooks_received(rank, event);
    }
    return event;
}

static void take_events(struct rank *rank, const struct packet *packet)
{
    const struct packet_header *header = packet->bytes;
    struct channel *channel = channel_to(rank, packet->from);
    union twin *slots = header->events > 0 ? add_receipt(rank, channel, header)->events : NULL;
    const char *end = (const char *)packet->bytes + packet->size;

    for (const char *entry = (const char *)(header + 1); entry < end;) {
        uint64_t word;
        memcpy(&word, entry, sizeof word);
        if (unlikely(word & ANTI_MESSAGE_BIT || !slots)) {
            union twin *twin = find_received(channel, word & ~ANTI_MESSAGE_BIT);
            if (twin)
                cancel_twin(rank, twin);
            rank->work.cancellations++;
            entry += sizeof word;
        } else {
            const struct event *packed = (const struct event *)entry;
            struct event *event =
                unpack_event(rank, packed, ticket_for(packet->from, channel->received++));
            slots++->event = event;
            entry += sizeof *packed + event_body_size(packed);
            pending_push(&rank->pending, event);
        }
    }
    rank->work.messages += header->events;
    rollback_follow_cancellations(rank);
}

static void take_notes(struct rank *rank, const struct packet *packet)
{
    const char *end = (const char *)packet->bytes + packet->size;
    for (const char *entry = (const char *)packet->bytes + sizeof(struct packet_header);
         entry < end;) {
        const struct note *note = (const struct note *)entry;
        if (note->addressee == NOTE_TEXT)
            ledger_receive_text(rank, note + 1);
        else
            hooks_control(rank, note->addressee, packet->from, note + 1, note->size);
        entry += sizeof *note + round_to_words(note->size);
    }
}

static void consume(struct rank *rank, const struct packet *packet)
{
    const struct packet_header *header = packet->bytes;
    census_note_received(&rank->gvt.census, header->round);
    rank->transport->ops->consume(rank->transport, rank->index);
}

bool network_receive(struct rank *rank)
{
    struct transport *transport = rank->transport;
    const int most = PACKETS_PER_STEP_AND_RANK * transport->ranks;
    int taken = 0;
    struct packet packet;
    for (; taken < most && transport->ops->peek(transport, rank->index, &packet); taken++) {
        if (packet.lane == LANE_CONTROL)
            take_notes(rank, &packet);
        else if (pressure_lets_receive(rank, packet.size))
            take_events(rank, &packet);
        else
            break;
        consume(rank, &packet);
    }
    return taken > 0;
}

bool network_drain(struct rank *rank)
{
    bool drained = false;
    for (struct packet packet; rank->transport->ops->peek(rank->transport, rank->index, &packet);
         drained = true)
        consume(rank, &packet);
    return drained;
}
