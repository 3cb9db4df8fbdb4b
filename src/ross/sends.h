/* A model's new events. It may write to one after tw_event_send, so they wait in an outbox until
 * its handler has returned. The common way from there to the kernel is inline.
 *
 * A payload is the model's message, padded to whole words, and then the event's `struct tie`. A
 * plain root, which has the usual priority, carries only its draw. */
#ifndef TIMEWARP_ROSS_SENDS_H
#define TIMEWARP_ROSS_SENDS_H

#include "lps.h"
#include "ties.h"

#include <timewarp/timewarp.h>

enum owner { OWNER_MODEL, OWNER_OUTBOX, OWNER_SPARES };

struct sends {
    size_t message_size; /* padded */
    tw_event *outbox;    /* the newest first: the order of sends has no effect */
    tw_event *spares;
    twk_send_options options; /* kept between sends, since most fields stay as they are */
    uint64_t past_end;        /* events for the end time or later, committed or not */
};

extern __attribute__((visibility("hidden"))) struct sends twr_sends;

/* Before the first event is made. */
void twr_prepare_sends(void);
/* Sends an event with its time, destination and message filled in. */
void twr_send_event(twk_lp *call, tw_event *event, const struct tie *tie);
/* Sends a list of the parent's children. Returns NULL, or else why the parent must fail. */
const char *twr_send_children(twk_lp *call, const twk_event *parent, tw_event *list);

/* Messages of one word are common, and a call would cost more than their copy. */
static inline void copy_message(void *to, const void *from)
{
    if (twr_sends.message_size == sizeof(uint64_t))
        memcpy(to, from, sizeof(uint64_t));
    else
        memcpy(to, from, twr_sends.message_size);
}

static inline bool is_plain_root(const twk_event *event)
{
    return event->size == twr_sends.message_size + sizeof(double);
}

/* The draw or the tie. */
static inline const void *behind_message(const twk_event *event)
{
    return (const char *)event->data + twr_sends.message_size;
}

/* Empties the outbox, and returns its events as a list. Give each to recycle_event. */
static inline tw_event *take_outbox(void)
{
    tw_event *first = twr_sends.outbox;
    twr_sends.outbox = NULL;
    return first;
}

static inline void recycle_event(tw_event *event)
{
    event->state.owner = OWNER_SPARES;
    event->next = twr_sends.spares;
    twr_sends.spares = event;
}

static inline void send_payload(twk_lp *call, tw_event *event, const void *tail, size_t tail_size,
                                struct order order)
{
    twk_send_options *send = &twr_sends.options;
    send->size = twr_sends.message_size + tail_size;
    memcpy((char *)(event + 1) + twr_sends.message_size, tail, tail_size);
    send->to = twr_kernel_id(event->dest_lpid);
    send->time = event->recv_ts;
    send->priority = (int)order.priority;
    send->data = event + 1;
    twk_send_ordered(call, send, order.root << (64 - TIE_ROOT_BITS) | order.position >> 32,
                     (uint32_t)order.position);
}

static inline void send_plain_root(twk_lp *call, tw_event *event, double draw)
{
    send_payload(call, event, &draw, sizeof draw, (struct order){.root = root_of_draw(draw)});
}

/* Sends the outbox, for that LP's event. Returns NULL, or else why the event must fail. */
static inline const char *send_outbox(twk_lp *call, const tw_lp *lp, const twk_event *parent)
{
    for (tw_event *event = take_outbox(), *next; event; event = next) {
        if (!(event->recv_ts > parent->time) || event->sig.priority < 1 || event->src_lp != lp)
            return twr_send_children(call, parent, event);
        next = event->next;
        send_plain_root(call, event, own_draw(event));
        recycle_event(event);
    }
    return NULL;
}

static inline void forbid_sends(const char *handler)
{
    if (twr_sends.outbox)
        tw_error(TW_LOC, "a %s handler cannot send events", handler);
}

#endif
