/* Multicast. All that its events share is checked and written once, into a pattern, of which each
 * event is a copy. An event that needs more than that is an ordinary send. */
#include "engine/send.h"

/* Memory is checked once for so many events. */
enum { STRETCH = 256 };

struct multicast {
    const twk_send_options *send;
    const twk_lp_id *to;
    const twk_time *delays;
    size_t delay_stride; /* 0 if all have the same delay */
    twk_time origin;     /* what the delays are added to */
};

enum { BLOCK_SMALLEST = 64, BLOCK_LARGEST = 128 };

struct pattern {
    struct event head;
    char payload[BLOCK_LARGEST - sizeof(struct event)];
};

static NEVER_INLINE void send_ordinary(twk_lp *call, const twk_send_options *options, twk_lp_id to,
                                       twk_time delay)
{
    twk_send_options send = *options;
    send.to = to;
    send.time = send.delay = delay;
    twk_send_with(call, &send);
}

/* Whole words, for which the block and the packet both have room. */
static ALWAYS_INLINE void copy_pattern(struct event *event, const struct pattern *pattern,
                                       size_t size)
{
    memcpy(event, pattern, sizeof *event);
    for (size_t at = 0; at < size; at += sizeof(uint64_t))
        memcpy((char *)(event + 1) + at, pattern->payload + at, sizeof(uint64_t));
}

static ALWAYS_INLINE void queue_copy(struct engine *engine, const struct pattern *pattern,
                                     size_t size, uint32_t index, twk_time time, uint32_t ordinal)
{
    struct event *event = memory_alloc(&engine->memory, sizeof *event + size);
    copy_pattern(event, pattern, size);
    event->key.time = time;
    event->key.ordinal = ordinal;
    event->lp = index;
    queue_child(engine, event);
}

/* For an LP that is not among the contiguous ones of this rank. */
static ALWAYS_INLINE void route_copy(struct engine *engine, const struct pattern *pattern,
                                     size_t size, uint32_t lp, twk_time time, uint32_t ordinal)
{
    const int to = layout_rank_of(engine->lps.layout, lp);
    if (to == engine->rank) {
        queue_copy(engine, pattern, size, lp_index_of(&engine->lps, lp), time, ordinal);
        return;
    }
    const size_t body_size = round_to_words(pattern->head.size);
    const struct packed packed = pack_child(engine, to, body_size, time);
    copy_pattern(packed.event, pattern, body_size);
    packed.event->key.time = time;
    packed.event->key.ordinal = ordinal;
    packed.event->lp = lp;
    note_remote_child(engine, packed.ticket);
    note_remote_delay(engine, time);
}

/* `size` is the payload's, or more as long as the event's block stays the same. */
static ALWAYS_INLINE void send_copies(struct engine *engine, const struct multicast *multicast,
                                      const struct pattern *pattern, size_t size, size_t count)
{
    twk_lp *call = &engine->call;
    const twk_time now = call->head.now;
    const twk_time soonest = fmax(key_after_time(now).time, time_plus(now, engine->lookahead));
    const twk_time origin = multicast->origin;
    const twk_time *delay = multicast->delays;
    uint32_t ordinal = pattern->head.key.ordinal;
    for (const twk_lp_id *to = multicast->to, *end = to + count; to != end;
         to++, ordinal++, delay += multicast->delay_stride) {
        const twk_time time = origin + *delay;
        const twk_lp_id index = *to - engine->lps.first;
        const bool is_far_enough = isgreaterequal(time, soonest) && islessequal(time, DBL_MAX);
        if (likely(is_far_enough && index < engine->lps.contiguous)) {
            queue_copy(engine, pattern, size, (uint32_t)index, time, ordinal);
        } else if (is_far_enough && *to < call->head.lp_count) {
            route_copy(engine, pattern, size, (uint32_t)*to, time, ordinal);
        } else {
            call->lp->ordinal = ordinal;
            send_ordinary(call, multicast->send, *to, *delay);
            ordinal = call->lp->ordinal - 1; /* a send that fails takes none */
        }
    }
    call->lp->ordinal = ordinal;
}

static bool may_send_copies(const twk_lp *call, const twk_send_options *send, size_t count)
{
    return is_plain(send) && send->size <= BLOCK_LARGEST - sizeof(struct event) &&
           may_send_fast(call, 0, count * (sizeof(struct event) + send->size)) &&
           call->lp->ordinal < ORDINAL_MAX - count;
}

static void send_stretch(twk_lp *call, const struct multicast *multicast, size_t count)
{
    struct engine *engine = engine_of(call);
    const twk_send_options *send = multicast->send;
    if (!may_send_copies(call, send, count)) {
        for (size_t i = 0; i < count; i++)
            send_ordinary(call, send, multicast->to[i],
                          multicast->delays[i * multicast->delay_stride]);
        return;
    }
    struct pattern pattern = {0};
    write_head(engine, &pattern.head, 0, send, 0);
    copy_payload(pattern.payload, send->data, send->size);
    if (sizeof(struct event) + send->size <= BLOCK_SMALLEST)
        send_copies(engine, multicast, &pattern, BLOCK_SMALLEST - sizeof(struct event), count);
    else
        send_copies(engine, multicast, &pattern, send->size, count);
}

void twk_multicast(twk_lp *lp, const twk_send_options *send, const twk_lp_id *to,
                   const twk_time *delays, size_t count)
{
    if (count == 0 || !call_has_effect(lp))
        return;
    if (!to) {
        handler_misused(lp, "it gave twk_multicast %zu destinations at NULL", count);
        return;
    }
    struct multicast multicast = {.send = send,
                                  .delays = send->absolute ? &send->time : &send->delay,
                                  .delay_stride = delays != NULL,
                                  .origin = send->absolute ? 0 : lp->head.now};
    for (size_t first = 0; first < count; first += STRETCH) {
        multicast.to = to + first;
        multicast.delays = delays ? delays + first : multicast.delays;
        send_stretch(lp, &multicast, smaller(count - first, STRETCH));
    }
}
