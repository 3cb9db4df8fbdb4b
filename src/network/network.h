/* Events, anti-messages and notes between ranks, packed by the hundred. The network only delivers:
 * what an arrival means for the simulation is the engine's business.
 *
 * Both ends number a channel's events in the order packed, so an anti-message is just a number. The
 * receiver keeps a receipt for each packet, which leads from a number to its event, the
 * anti-message's twin. A packet is stamped with the key of the latest event that sent into it, and
 * an anti-message counts in GVT at the key of the event that sent its twin. So once GVT has passed
 * the stamp, no anti-message can follow, and the receipt can go. Events that run unsaved leave no
 * stamp, and a packet with none needs no receipt. */
#ifndef TIMEWARP_NETWORK_NETWORK_H
#define TIMEWARP_NETWORK_NETWORK_H

#include "event/event.h"
#include "gvt/packet_counts.h"
#include "transport/transport.h"

/* A note is for the policy with that index, or else it is one of these. */
#define NOTE_TEXT UINT32_MAX         /* text for rank 0 */
#define NOTE_RETURN (UINT32_MAX - 1) /* the key of a message that goes back to its sender */
#define NOTE_ROUND (UINT32_MAX - 2)  /* the number of a GVT round that a policy has asked for */

struct network {
    /* A hash table of the channels in use, so that a rank pays only for those that it talks to. */
    struct channel **buckets;
    size_t bucket_mask, channel_count;
    struct channel *sending;   /* those with packets to send */
    struct channel *receiving; /* those with receipts */
    struct outgoing *spare;
    size_t window, packet_max;
    size_t unsent_bytes;
    size_t unsent_notes; /* packets */
    bool backed_up;      /* the last flush left packets behind */

    struct memory *memory;
    struct packet_counts *packets;
    struct transport *transport;
    int rank;
};

void network_init(struct network *network, struct memory *memory, struct packet_counts *packets,
                  struct transport *transport, int rank);

/* ---- Sending. `parent` is the key of the event that sends. See also pack.h. ---- */

/* Packs a copy of any event, and returns its ticket. */
link_t network_send(struct network *network, int to, const struct event *head, const void *payload,
                    const void *trailer, const twk_key *parent);
void network_send_anti_message(struct network *network, link_t ticket, uint16_t tag,
                               const twk_key *parent);
/* Returns room for a note on the control lane. GVT waits for it at `pins`, unless that is NULL. */
void *network_add_note(struct network *network, int to, uint32_t addressee, size_t size,
                       const twk_key *pins);
/* Hands the transport what it will take, and returns whether it took any. */
bool network_flush(struct network *network);
/* The earliest key that GVT must wait for among the unsent packets. */
twk_key network_unsent_floor(const struct network *network);

/* Whether so much has been packed that the rank should stop running events, and flush. */
static inline bool network_wants_flush(const struct network *network)
{
    return network->unsent_bytes >= network->window / 2;
}

/* ---- Receiving: peek, open, read until the end, and close. ---- */

/* What an anti-message finds. The time stays valid when an event that ran unsaved has been freed.
 */
struct twin {
    struct event *event; /* NULL if it has been discarded or canceled, or was reclaimed */
    twk_time time;       /* infinite if it has been discarded or canceled */
};

struct note {
    uint32_t addressee;
    uint32_t size; /* of the bytes that follow */
};

/* A packet that is being read. */
struct incoming {
    struct packet packet;
    const char *next, *end;
    struct channel *channel;
    struct twin *twins; /* of the events that are yet to be read; NULL without a receipt */
    uint64_t number;    /* of the next event */
};

bool network_peek(struct network *network, struct incoming *incoming);
/* Returns how many events the packet has. */
uint64_t network_open(struct network *network, struct incoming *incoming);
void network_close(struct network *network, const struct incoming *incoming);

/* In a packet of events, an entry with this bit in its first word is an anti-message. */
#define ANTI_MESSAGE_BIT (UINT64_C(1) << 63)
/* Its tag lies above the number of its twin. */
enum { ANTI_MESSAGE_TAG_SHIFT = 64 - 2 - TICKET_RANK_BITS };

/* The next entry if there is one and it is an event, as it was packed; otherwise NULL. */
static ALWAYS_INLINE const struct event *network_next_event(const struct incoming *incoming)
{
    const struct event *packed = (const void *)incoming->next;
    return likely(incoming->next < incoming->end &&
                  !(*(const link_t *)(const void *)packed & ANTI_MESSAGE_BIT))
               ? packed
               : NULL;
}

/* Moves past the next event, and notes the rank's own copy of it as the twin. */
static ALWAYS_INLINE void network_take_event(struct incoming *incoming, struct event *copy,
                                             size_t body_size)
{
    copy->sibling = ticket_for(incoming->packet.from, incoming->number++);
    if (incoming->twins)
        *incoming->twins++ = (struct twin){copy, copy->key.time};
    incoming->next += sizeof *copy + body_size;
}

/* The tag of the next entry, which is an anti-message. */
static inline uint16_t network_next_tag(const struct incoming *incoming)
{
    return (uint16_t)(*(const link_t *)(const void *)incoming->next >> ANTI_MESSAGE_TAG_SHIFT);
}

/* Moves past the next anti-message, and returns what it finds. */
struct twin network_take_anti_message(struct incoming *incoming);
const struct note *network_take_note(struct incoming *incoming);

/* For a received event that is discarded: its anti-message will find nothing. */
void network_forget_twin(struct network *network, const struct event *event);
/* For one that is reclaimed: its anti-message will find only its time. */
void network_mark_reclaimed(struct network *network, const struct event *event);
/* Frees receipts that GVT has passed. If memory is short, it also looks harder. */
void network_drop_receipts(struct network *network, const twk_key *gvt, bool is_short);
/* Drops all that has arrived, and returns whether there was any. */
bool network_drain(struct network *network);

#endif
