#include "sends.h"

#include "first_events.h"
#include "generator.h"

#include <inttypes.h>

struct sends twr_sends = {.options.absolute = true};

/* An event that is all zeros, with room for a payload. */
static tw_event *allocate_event(void)
{
    return tw_calloc(TW_LOC, "an event",
                     sizeof(tw_event) + twr_sends.message_size + sizeof(struct tie), 1);
}

void twr_prepare_sends(void)
{
    const size_t word = sizeof(uint64_t);
    twr_sends.message_size = (ROSS_MAX(g_tw_msg_sz, 1) + word - 1) / word * word;
    g_tw_pe->cur_event = allocate_event();
    g_tw_pe->abort_event = allocate_event();
}

/* ---- The model's side ---- */

static inline tw_event *take_spare(void)
{
    tw_event *event = twr_sends.spares;
    twr_sends.spares = event->next;
    event->state.owner = OWNER_MODEL;
    return event;
}

static inline void fill_in(tw_event *event, tw_lpid to, tw_stime delay, tw_lp *sender,
                           tw_stime priority)
{
    const tw_stime now = sender->kp->last_sig.recv_ts;
    event->src_lp = sender;
    event->send_lp = sender->gid;
    event->dest_lpid = to;
    event->send_ts = now;
    event->recv_ts = event->sig.recv_ts = now + delay;
    event->sig.priority = priority;
    event->sig.tie_lineage_length = delay > 0 ? 1 : 2;
    event->sig.event_tiebreaker[0] = next_uniform(sender->core_rng);
}

static inline bool is_before_end(const tw_lp *sender, tw_stime delay)
{
    return sender->kp->last_sig.recv_ts + delay < g_tw_ts_end;
}

tw_event *tw_event_new_user_prio(tw_lpid to, tw_stime delay, tw_lp *sender, tw_stime priority)
{
    if (!(delay >= 0 && priority >= 0 && priority <= 1))
        tw_error(TW_LOC,
                 "LP %" PRIu64 " made an event with the delay %g and the priority %g; a "
                 "delay must be 0 or more, and a priority 0 to 1",
                 sender->gid, delay, priority);
    if (!sender->core_rng)
        tw_error(TW_LOC, "without g_tw_rng_default, each LP needs tw_rand_init_streams");
    if (!g_tw_pe->abort_event)
        tw_error(TW_LOC, "events cannot be made before tw_run: send them from `init`");
    tw_event *event = g_tw_pe->abort_event;
    if (is_before_end(sender, delay)) {
        event = twr_sends.spares ? take_spare() : allocate_event();
        memset(event + 1, 0, twr_sends.message_size);
    } else {
        twr_sends.past_end++;
    }
    fill_in(event, to, delay, sender, priority);
    if (!g_tw_sim_started)
        twr_note_first_event(event);
    return event;
}

/* The common case is apart, so that it needs no stack frame. */
tw_event *tw_event_new(tw_lpid to, tw_stime delay, tw_lp *sender)
{
    if (!(delay > 0 && is_before_end(sender, delay) && twr_sends.spares && sender->core_rng &&
          g_tw_sim_started))
        return tw_event_new_user_prio(to, delay, sender, 1);
    tw_event *event = take_spare();
    fill_in(event, to, delay, sender, 1);
    if (twr_sends.message_size > sizeof(uint64_t))
        return (tw_event *)memset(event + 1, 0, twr_sends.message_size) - 1;
    memset(event + 1, 0, sizeof(uint64_t));
    return event;
}

void tw_event_send(tw_event *event)
{
    if (event == g_tw_pe->abort_event)
        return;
    if (event->state.owner != OWNER_MODEL)
        tw_error(TW_LOC, "tw_event_send: the event has been sent or freed before");
    event->state.owner = OWNER_OUTBOX;
    event->next = twr_sends.outbox;
    twr_sends.outbox = event;
}

void tw_event_free(tw_pe *pe, tw_event *event)
{
    if (event == pe->abort_event)
        return;
    if (event->state.owner != OWNER_MODEL)
        tw_error(TW_LOC, "tw_event_free: libtimewarp cannot take back an event that was sent");
    recycle_event(event);
}

/* ---- The kernel's side ---- */

void twr_send_event(twk_lp *call, tw_event *event, const struct tie *tie)
{
    if (tie->order.priority == 0 && tie->order.position == 0)
        send_plain_root(call, event, tie->root_draw);
    else
        send_payload(call, event, tie, sizeof *tie, tie->order);
}

/* Sends a list of `count` events for the present time, whose places depend on each other. */
static const char *send_simultaneous(twk_lp *call, const twk_event *parent, tw_event *list,
                                     size_t count)
{
    static struct child *children;
    static size_t capacity;
    if (count > capacity) {
        free(children);
        capacity = 2 * count;
        children = tw_calloc(TW_LOC, "events with no delay", sizeof *children, capacity);
    }
    for (size_t i = 0; i < count; i++, list = list->next)
        children[i].event = list;
    const struct tie tie = is_plain_root(parent)
                               ? twr_tie_of_root(*(const double *)behind_message(parent), 1)
                               : *(const struct tie *)behind_message(parent);
    const char *problem = twr_order_children(&tie, children, count);
    for (size_t i = 0; i < count; i++) {
        if (!problem)
            twr_send_event(call, children[i].event, &children[i].tie);
        recycle_event(children[i].event);
    }
    return problem;
}

const char *twr_send_children(twk_lp *call, const twk_event *parent, tw_event *list)
{
    tw_event *simultaneous = NULL;
    size_t count = 0;
    for (tw_event *event = list, *next; event; event = next) {
        next = event->next;
        /* A rollback would not restore the other LP's stream of tie-breakers. */
        if (event->src_lp != g_tw_pe->cur_event->dest_lp &&
            g_tw_synchronization_protocol != SEQUENTIAL)
            tw_error(TW_LOC, "sending in the name of another LP needs --synch=1");
        if (event->recv_ts == parent->time) {
            event->next = simultaneous;
            simultaneous = event;
            count++;
        } else {
            const struct tie tie = twr_tie_of_root(own_draw(event), event->sig.priority);
            twr_send_event(call, event, &tie);
            recycle_event(event);
        }
    }
    return count > 0 ? send_simultaneous(call, parent, simultaneous, count) : NULL;
}
