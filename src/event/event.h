/* An event, and the links by which an executed event remembers what it did.
 *
 * Life cycle, in the flags below:
 *
 *   sent to this rank ---> QUEUED <---rollback---> EXECUTED ---GVT---> committed, then freed
 *   sent to another  ----> HELD ---release---> a proxy for its twin there, or just a ticket
 *
 * CANCELED can be added in any state, and the last holder frees the event. A message that a policy
 * keeps through a rollback stays in its state, and hangs on its parent, which is QUEUED again.
 * An EXECUTED event that is reclaimed ahead of GVT is freed, or stays as RECLAIMED for its parent.
 */
#ifndef TIMEWARP_EVENT_EVENT_H
#define TIMEWARP_EVENT_EVENT_H

#include "base/vector.h"
#include "event/order.h"

#include <assert.h>

#define PAYLOAD_MAX ((size_t)1 << 30)
#define TRAILER_MAX ((size_t)UINT16_MAX - 7)

/* A tagged pointer, or a ticket. Whatever a link points to starts with the next link. */
typedef uint64_t link_t;

enum link_tag {
    LINK_EVENT,  /* an event of this rank; 0 ends the list */
    LINK_TICKET, /* a message to another rank; it ends the list, and needs no memory */
    LINK_EFFECT, /* a struct effect */
    LINK_PROXY,  /* a full copy of a message to another rank, for the policies to look at */
    LINK_TAG_MASK = 3
};

enum event_flag {
    EVENT_QUEUED = 1 << 0,    /* in the pending set */
    EVENT_EXECUTED = 1 << 1,  /* in its LP's history */
    EVENT_HELD = 1 << 2,      /* in the list of held messages */
    EVENT_OWNED = 1 << 3,     /* in the list of a parent on this rank */
    EVENT_CANCELING = 1 << 4, /* in the queue of cancellations to carry out */
    EVENT_REVOCABLE = 1 << 5, /* a timer, in the effect of the event that has canceled it */
    EVENT_HOLDERS = (1 << 6) - 1,
    EVENT_CANCELED = 1 << 6,
    EVENT_RECEIVED = 1 << 7,    /* from another rank */
    EVENT_OUTBOUND = 1 << 8,    /* for another rank */
    EVENT_RECLAIMED = 1 << 9,   /* a tombstone: see recovery/reclaim.h */
    EVENT_HAS_KEPT = 1 << 10,   /* a policy has kept some of the messages that it sent */
    EVENT_TIMER = 1 << 11,      /* see engine/timers.h */
    EVENT_WITHDRAWN = 1 << 12,  /* a timer whose setting has been undone */
    EVENT_BACKGROUND = 1 << 13, /* see engine/background.h */
};

/* This is also an event's form in a packet. */
struct event {
    link_t sibling; /* the parent's next child; for a received event, its ticket */
    twk_key key;
    uint32_t lp; /* a local index; for an outbound event, the LP's id */
    uint32_t kind;
    uint32_t size;
    uint16_t trailer_size; /* whole words */
    uint16_t flags;
    /* Then: an extension, if the run has them; the payload; the trailer. */
};

/* Only runs whose policies look at messages pay for this. The impact times, if the run has
 * them, and the policies' own bytes follow it. */
struct extension {
    link_t kept_local, kept_outbound; /* in the order sent */
    link_t ticket;                    /* a proxy's, once it has left */
};

/* The impact times that the model stated with a send. They follow the extension, in runs with a
 * policy that reads them, and stay on the sender's rank. */
struct impact {
    twk_key absolute;
    twk_time dynamic;
    /* While a kept message is promised: its LP's version, and its event's first ordinal. */
    uint32_t version;
    uint32_t first_ordinal;
};

/* The bytes before an event's payload: the same for all of a run's events. */
struct event_shape {
    size_t header;
    bool extended;
    bool impacts;
};

static inline enum link_tag link_tag(link_t link)
{
    return (enum link_tag)(link & LINK_TAG_MASK);
}

static inline link_t link_to(const void *target, enum link_tag tag)
{
    return (link_t)(uintptr_t)target | tag;
}

static inline void *link_target(link_t link)
{
    return (void *)(uintptr_t)(link & ~(link_t)LINK_TAG_MASK); // NOLINT(performance-no-int-to-ptr)
}

static inline link_t link_next(link_t link)
{
    return link_tag(link) == LINK_TICKET ? 0 : *(link_t *)link_target(link);
}

/* A ticket names a message by the rank at the other end, and by the low bits of its number on that
 * channel. The bits can wrap around in a run of some days, so a ticket stands for the latest
 * message whose number ends in them. */
enum { TICKET_RANK_BITS = 20 };

static inline link_t ticket_for(int rank, uint64_t number)
{
    return (number << TICKET_RANK_BITS | (uint64_t)rank) << 2 | LINK_TICKET;
}

static inline int ticket_rank(link_t ticket)
{
    return (int)(ticket >> 2 & ((1U << TICKET_RANK_BITS) - 1));
}

static inline uint64_t ticket_number(link_t ticket)
{
    return ticket >> (2 + TICKET_RANK_BITS);
}

/* The whole number, on a channel that has carried `count` messages. */
static inline uint64_t ticket_number_among(uint64_t low_bits, uint64_t count)
{
    return count - ticket_number(ticket_for(0, count - low_bits));
}

static inline struct extension *event_extension(struct event *event)
{
    return (struct extension *)(event + 1);
}

static inline struct impact *event_impact(const struct event *event)
{
    return (struct impact *)((struct extension *)(event + 1) + 1);
}

static inline char *event_payload(struct event_shape shape, const struct event *event)
{
    return (char *)event + shape.header;
}

/* The payload and the trailer. */
static inline size_t event_body_size(const struct event *event)
{
    return round_to_words(event->size) + event->trailer_size;
}

/* Also zeros the padding before the trailer, so the payload is written afterwards. */
static inline void event_write_trailer(char *body, const struct event *head, const void *trailer)
{
    const size_t padded = round_to_words(head->size);
    if (padded > head->size)
        memset(body + padded - sizeof(uint64_t), 0, sizeof(uint64_t));
    memcpy(body + padded, trailer, head->trailer_size);
}

/* The size to allocate and free it with. Memory rounds it up, which covers the body's padding. */
static inline size_t event_bytes(struct event_shape shape, const struct event *event)
{
    return shape.header + event->size + event->trailer_size;
}

static ALWAYS_INLINE void event_free(struct memory *memory, struct event_shape shape,
                                     struct event *event)
{
    memory_free(memory, event, event_bytes(shape, event));
}

/* What a handler gets to see of an event. */
static inline twk_event event_for_model(struct event_shape shape, const struct event *event)
{
    return (twk_event){.time = event->key.time,
                       .sender = event->key.sender,
                       .kind = event->kind,
                       .data = event_payload(shape, event),
                       .size = event->size};
}

#endif
