#include "network/channel.h"

/* For each new receipt and each commit, so many receipts may be looked at. */
enum { RECEIPT_CREDIT = 8 };

static const struct twin no_twin = {.time = INFINITY};

/* Packets come in all sizes, and each size of block would keep a pool of its own. */
static size_t twins_bytes(uint64_t events)
{
    enum { SIZE_STEP = 512 };
    const size_t bytes = events * sizeof(struct twin);
    return bytes <= SIZE_STEP ? bytes : round_up(bytes, SIZE_STEP);
}

static struct receipt *add_receipt(struct network *network, struct channel *channel,
                                   const struct packet_header *header)
{
    channel->receipts =
        vector_reserve(network->memory, channel->receipts, &channel->receipt_capacity,
                       channel->receipt_count + 1, sizeof *channel->receipts);
    struct receipt *receipt = &channel->receipts[channel->receipt_count];
    *receipt =
        (struct receipt){.first = channel->received,
                         .count = header->events,
                         .stamp = header->stamp,
                         .events = memory_alloc(network->memory, twins_bytes(header->events))};
    channel->receipt_count++;
    channel->receipt_credit += RECEIPT_CREDIT;
    if (!channel->is_receiving) {
        channel->is_receiving = true;
        channel->next_receiving = network->receiving;
        network->receiving = channel;
    }
    return receipt;
}

/* NULL if the receipt is gone. */
static struct twin *find_received(const struct channel *channel, uint64_t low_bits)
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

static void replace_twin(struct network *network, const struct event *event,
                         struct twin replacement)
{
    struct twin *twin = find_received(channel_to(network, ticket_rank(event->sibling)),
                                      ticket_number(event->sibling));
    if (twin)
        *twin = replacement;
}

void network_forget_twin(struct network *network, const struct event *event)
{
    replace_twin(network, event, no_twin);
}

void network_mark_reclaimed(struct network *network, const struct event *event)
{
    replace_twin(network, event, (struct twin){.time = event->key.time});
}

/* A sender that keeps rolling back leaves any number of such receipts while GVT stands still. */
static bool is_all_canceled(const struct receipt *receipt)
{
    for (uint64_t i = 0; i < receipt->count; i++)
        if (receipt->events[i].time < INFINITY)
            return false;
    return true;
}

static void drop_receipts_of(struct network *network, struct channel *channel, const twk_key *gvt,
                             bool is_short)
{
    /* A long list is walked only once enough has happened to pay for it. */
    channel->receipt_credit += RECEIPT_CREDIT;
    if (!is_short && channel->receipt_credit < channel->receipt_count)
        return;
    channel->receipt_credit = 0;
    size_t kept = 0;
    for (size_t i = 0; i < channel->receipt_count; i++) {
        const struct receipt *receipt = &channel->receipts[i];
        if (key_before(&receipt->stamp, gvt) || (is_short && is_all_canceled(receipt)))
            memory_free(network->memory, receipt->events, twins_bytes(receipt->count));
        else
            channel->receipts[kept++] = *receipt;
    }
    channel->receipt_count = kept;
    channel->is_receiving = kept > 0;
    if (is_short)
        channel->receipts =
            vector_trim(network->memory, channel->receipts, &channel->receipt_capacity, kept,
                        sizeof *channel->receipts);
}

void network_drop_receipts(struct network *network, const twk_key *gvt, bool is_short)
{
    for (struct channel **link = &network->receiving, *channel; (channel = *link);) {
        drop_receipts_of(network, channel, gvt, is_short);
        if (channel->is_receiving)
            link = &channel->next_receiving;
        else
            *link = channel->next_receiving;
    }
}

/* ---- Reading packets ---- */

bool network_peek(struct network *network, struct incoming *incoming)
{
    return network->transport->ops->peek(network->transport, network->rank, &incoming->packet);
}

uint64_t network_open(struct network *network, struct incoming *incoming)
{
    const struct packet_header *header = incoming->packet.bytes;
    incoming->next = (const char *)(header + 1);
    incoming->end = (const char *)header + incoming->packet.size;
    if (incoming->packet.lane == LANE_CONTROL)
        return 0;
    struct channel *channel = incoming->channel = channel_to(network, incoming->packet.from);
    const bool may_be_canceled = header->events > 0 && header->stamp.time > -INFINITY;
    incoming->twins = may_be_canceled ? add_receipt(network, channel, header)->events : NULL;
    incoming->number = channel->received;
    channel->received += header->events;
    return header->events;
}

struct twin network_take_anti_message(struct incoming *incoming)
{
    uint64_t word;
    memcpy(&word, incoming->next, sizeof word);
    incoming->next += sizeof word;
    struct twin *place =
        find_received(incoming->channel, word & ((UINT64_C(1) << ANTI_MESSAGE_TAG_SHIFT) - 1));
    const struct twin twin = place ? *place : no_twin;
    if (place)
        *place = no_twin;
    return twin;
}

const struct note *network_take_note(struct incoming *incoming)
{
    const struct note *note = (const void *)incoming->next;
    incoming->next += sizeof *note + round_to_words(note->size);
    return note;
}

void network_close(struct network *network, const struct incoming *incoming)
{
    const struct packet_header *header = incoming->packet.bytes;
    packet_counts_note_received(network->packets, header->round);
    network->transport->ops->consume(network->transport, network->rank);
}

bool network_drain(struct network *network)
{
    bool drained = false;
    for (struct incoming incoming; network_peek(network, &incoming); drained = true)
        network_close(network, &incoming);
    return drained;
}
