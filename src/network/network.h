/* Events, anti-messages and notes between ranks, packed by the hundred.
 *
 * Both ends number a channel's events in the order packed, so an anti-message is just a number. The
 * receiver keeps a receipt for each packet, which leads from numbers to events. A packet is stamped
 * with the latest key that sent into it, and an anti-message counts in GVT at the key of the event
 * that it undoes the work of. So once GVT has passed the stamp, the receipt can go. */
#ifndef TIMEWARP_NETWORK_NETWORK_H
#define TIMEWARP_NETWORK_NETWORK_H

#include "base/event.h"
#include "transport/transport.h"

struct rank;

/* A note is for the policy with that index, or else it is this. */
#define NOTE_TEXT UINT32_MAX

struct network {
    /* A hash table of the channels in use, so that a rank pays only for those that it talks to. */
    struct channel **buckets;
    size_t bucket_mask, channel_count;
    struct channel *sending;   /* those with packets to send */
    struct channel *receiving; /* those with receipts */
    struct draft *spare;
    size_t window, packet_max;
    size_t unsent_bytes;
    size_t unsent_notes; /* packets */
    bool backed_up;      /* the last flush left packets behind */
};

void network_init(struct rank *rank);

/* Packs an event for its LP's rank, and returns its ticket. `body` has the payload and trailer. */
link_t network_send(struct rank *rank, const struct event *head, const void *body,
                    const twk_key *parent);

struct packed {
    struct event *event;
    link_t ticket;
};

/* The same, for an event after its parent's time, which the caller then writes in place. */
struct packed network_pack(struct rank *rank, int to, size_t body_size, twk_time time,
                           const twk_key *parent);
void network_cancel(struct rank *rank, link_t ticket, const twk_key *parent);
/* Returns room for a note on the control lane. GVT waits for it at `pins`, unless that is NULL. */
void *network_add_note(struct rank *rank, int to, uint32_t addressee, size_t size,
                       const twk_key *pins);
/* Hands the transport what it will take, and returns whether it took any. */
bool network_flush(struct rank *rank);
/* The earliest key that GVT must wait for among the unsent packets. */
twk_key network_unsent_floor(const struct network *network);

/* Takes in what has arrived, and returns whether there was any. */
bool network_receive(struct rank *rank);
/* Drops it instead. */
bool network_drain(struct rank *rank);
/* For a received event that is discarded: its anti-message will find nothing. */
void network_forget_receipt(struct rank *rank, const struct event *event);
/* For one that is reclaimed: its anti-message will ruin the run. */
void network_mark_reclaimed(struct rank *rank, const struct event *event);
void network_drop_receipts(struct rank *rank);

static inline bool network_is_backed_up(const struct network *network)
{
    return network->backed_up;
}

#endif
