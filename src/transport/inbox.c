#include "transport/inbox.h"

#include "base/hash.h"

#include <math.h>
#include <stdlib.h>

struct channel {
    struct appointment arrival; /* first, so that the agenda's entry is the channel */
    struct channel *next_in_bucket;
    struct channel *ahead, *behind; /* in line */
    struct parcel *first, *last;
    size_t bytes;
    int from;
    bool seen, sender_waits;
};

struct parcel *parcel_make(const void *bytes, size_t size, double arrival)
{
    struct parcel *parcel = malloc(sizeof *parcel + size);
    if (!parcel)
        return NULL;
    *parcel = (struct parcel){.arrival = arrival, .size = size};
    if (bytes)
        memcpy(parcel->bytes, bytes, size);
    return parcel;
}

static struct channel **link_to(const struct inbox *inbox, int from)
{
    struct channel **link = &inbox->buckets[hash_mix((uint64_t)from) & (inbox->bucket_count - 1)];
    while (*link && (*link)->from != from)
        link = &(*link)->next_in_bucket;
    return link;
}

static struct channel *find_channel(const struct inbox *inbox, int from)
{
    return inbox->channel_count > 0 ? *link_to(inbox, from) : NULL;
}

static bool grow_table(struct inbox *inbox)
{
    const struct inbox old = *inbox;
    const size_t count = old.bucket_count > 0 ? 2 * old.bucket_count : 4;
    void *buckets = calloc(count, sizeof(struct channel *));
    if (!buckets)
        return false;
    inbox->buckets = (struct channel **)buckets;
    inbox->bucket_count = count;
    for (size_t i = 0; i < old.bucket_count; i++) {
        while (old.buckets[i]) {
            struct channel *channel = old.buckets[i];
            old.buckets[i] = channel->next_in_bucket;
            channel->next_in_bucket = NULL;
            *link_to(inbox, channel->from) = channel;
        }
    }
    free((void *)old.buckets);
    return true;
}

static bool open_channel(struct inbox *inbox, int from, struct parcel *parcel)
{
    if (inbox->channel_count == inbox->bucket_count && !grow_table(inbox))
        return false;
    if (!agenda_reserve(&inbox->arrivals, inbox->channel_count + 1))
        return false;
    struct channel *channel = malloc(sizeof *channel);
    if (!channel)
        return false;
    *channel =
        (struct channel){.from = from, .first = parcel, .last = parcel, .bytes = parcel->size};
    *link_to(inbox, from) = channel;
    inbox->channel_count++;
    agenda_set(&inbox->arrivals, &channel->arrival, parcel->arrival);
    return true;
}

static void drop_first_parcel(struct channel *channel)
{
    struct parcel *parcel = channel->first;
    channel->first = parcel->next;
    channel->bytes -= parcel->size;
    free(parcel);
}

void inbox_destroy(struct inbox *inbox)
{
    for (size_t i = 0; i < inbox->bucket_count; i++) {
        while (inbox->buckets[i]) {
            struct channel *channel = inbox->buckets[i];
            inbox->buckets[i] = channel->next_in_bucket;
            while (channel->first)
                drop_first_parcel(channel);
            free(channel);
        }
    }
    free((void *)inbox->buckets);
    agenda_destroy(&inbox->arrivals);
}

bool inbox_admits(struct inbox *inbox, int from, size_t size, size_t window)
{
    struct channel *channel = find_channel(inbox, from);
    if (!channel || channel->bytes + size <= window)
        return true;
    channel->sender_waits = true;
    return false;
}

bool inbox_add(struct inbox *inbox, int from, struct parcel *parcel)
{
    struct channel *channel = find_channel(inbox, from);
    if (!channel)
        return open_channel(inbox, from, parcel);
    channel->last->next = parcel;
    channel->last = parcel;
    channel->bytes += parcel->size;
    return true;
}

static void join_line(struct inbox *inbox, struct channel *channel)
{
    struct channel *last = inbox->last_in_line;
    channel->ahead = last ? last : channel;
    channel->behind = last ? last->behind : channel;
    channel->ahead->behind = channel->behind->ahead = channel;
    inbox->last_in_line = channel;
    channel->seen = false;
    inbox->unseen++;
}

static struct channel *take_last_in_line(struct inbox *inbox)
{
    struct channel *channel = inbox->last_in_line;
    channel->ahead->behind = channel->behind;
    channel->behind->ahead = channel->ahead;
    inbox->last_in_line = channel->ahead == channel ? NULL : channel->ahead;
    return channel;
}

bool inbox_peek(struct inbox *inbox, double now, struct packet *packet)
{
    for (struct appointment *due; (due = agenda_first(&inbox->arrivals)) && due->time <= now;) {
        agenda_remove(&inbox->arrivals, due);
        join_line(inbox, (struct channel *)due);
    }
    if (!inbox->last_in_line)
        return false;
    struct channel *channel = inbox->last_in_line = inbox->last_in_line->behind;
    inbox->unseen -= !channel->seen;
    channel->seen = true;
    packet->from = channel->from;
    packet->bytes = channel->first->bytes;
    packet->size = channel->first->size;
    return true;
}

int inbox_consume(struct inbox *inbox)
{
    struct channel *channel = take_last_in_line(inbox);
    const int waiting = channel->sender_waits ? channel->from : -1;
    channel->sender_waits = false;
    drop_first_parcel(channel);
    if (channel->first) {
        agenda_set(&inbox->arrivals, &channel->arrival, channel->first->arrival);
    } else {
        *link_to(inbox, channel->from) = channel->next_in_bucket;
        inbox->channel_count--;
        free(channel);
    }
    return waiting;
}

double inbox_next_news(const struct inbox *inbox)
{
    if (inbox->unseen > 0)
        return 0;
    const struct appointment *next = agenda_first(&inbox->arrivals);
    return next ? next->time : (double)INFINITY;
}
