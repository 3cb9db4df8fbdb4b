/* The packets that wait for one rank on one lane, each from its time of arrival on.
 *
 * Each sender's packets wait in a channel, which exists only while it holds any. A channel is on
 * the agenda until its first packet arrives, and then in the line of those that take turns. */
#ifndef TIMEWARP_TRANSPORT_INBOX_H
#define TIMEWARP_TRANSPORT_INBOX_H

#include "transport/agenda.h"
#include "transport/transport.h"

/* A packet in a block of its own, from malloc. */
struct parcel {
    struct parcel *next;
    double arrival;
    size_t size;
    uint64_t bytes[];
};

/* Copies the bytes, unless they are NULL. Returns NULL if the host has no memory. */
struct parcel *parcel_make(const void *bytes, size_t size, double arrival);

/* Starts as zeros. */
struct inbox {
    struct channel **buckets; /* a hash table by sender */
    size_t bucket_count, channel_count;
    struct agenda arrivals;
    struct channel *last_in_line; /* the line is a circle; this one was shown last */
    size_t unseen;                /* channels in line whose first packet was never shown */
};

void inbox_destroy(struct inbox *inbox);

/* False if the packet does not fit the sender's window. The inbox remembers that. */
bool inbox_admits(struct inbox *inbox, int from, size_t size, size_t window);
/* Takes the parcel, unless the host has no memory. */
bool inbox_add(struct inbox *inbox, int from, struct parcel *parcel);

/* Fills in all of the packet but its lane. */
bool inbox_peek(struct inbox *inbox, double now, struct packet *packet);
/* Drops the packet shown last. Returns its sender if that waits for the window, or else -1. */
int inbox_consume(struct inbox *inbox);
/* From when on a packet can be shown that never was; infinite if there is none. */
double inbox_next_news(const struct inbox *inbox);

#endif
