#include "engine/held.h"

#include "base/binary_heap.h"

struct held_message {
    struct event *proxy;
    twk_key parent;
    twk_key due;             /* the GVT at which to ask the policies again */
    const twk_key *earliest; /* in the heap: of this message and all below it */
};

/* The heap is swept once one in so many held messages is canceled. */
enum { SWEEP_RATIO = 8 };

static void append(struct engine *engine, struct held_list *list,
                   const struct held_message *message)
{
    list->messages = vector_reserve(&engine->memory, list->messages, &list->capacity,
                                    list->count + 1, sizeof *list->messages);
    list->messages[list->count++] = *message;
}

/* ---- The heap ---- */

static inline bool is_due_before(const void *a, const void *b)
{
    return key_before(&((const struct held_message *)a)->due,
                      &((const struct held_message *)b)->due);
}

static const struct heap_order due_order = {sizeof(struct held_message), is_due_before};

/* Sets `earliest` from a place that has changed up to the root. */
static void update_earliest(struct held_list *heap, size_t at)
{
    for (;; at = (at - 1) / 2) {
        const twk_key *earliest = &heap->messages[at].proxy->key;
        for (size_t child = 2 * at + 1; child <= 2 * at + 2 && child < heap->count; child++)
            if (key_before(heap->messages[child].earliest, earliest))
                earliest = heap->messages[child].earliest;
        heap->messages[at].earliest = earliest;
        if (at == 0)
            return;
    }
}

static void push(struct engine *engine, struct held_list *heap, const struct held_message *message)
{
    append(engine, heap, message);
    sift_up(due_order, heap->messages, heap->count - 1, message);
    update_earliest(heap, heap->count - 1);
}

static struct held_message pop(struct held_list *heap)
{
    const struct held_message first = heap->messages[0];
    const struct held_message last = heap->messages[--heap->count];
    if (heap->count > 0) {
        update_earliest(heap, sift_down(due_order, heap->messages, heap->count, 0, &last));
        update_earliest(heap, (heap->count - 1) / 2);
    }
    return first;
}

// NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the count
static void lower_to_earliest(twk_key *floor, const struct held_list *heap, size_t at)
{
    if (at >= heap->count || !key_before(heap->messages[at].earliest, floor))
        return;
    const struct held_message *message = &heap->messages[at];
    if (!(message->proxy->flags & EVENT_CANCELED))
        key_lower_to(floor, &message->proxy->key);
    const size_t left = 2 * at + 1;
    const bool right_first = left + 1 < heap->count && key_before(heap->messages[left + 1].earliest,
                                                                  heap->messages[left].earliest);
    lower_to_earliest(floor, heap, left + right_first);
    lower_to_earliest(floor, heap, left + !right_first);
}

/* ---- Holding and releasing ---- */

static void dispatch(struct engine *engine, struct event *proxy, const twk_key *parent)
{
    const int to = layout_rank_of(engine->lps.layout, proxy->lp);
    const char *payload = event_payload(engine->shape, proxy);
    event_extension(proxy)->ticket = network_send(&engine->network, to, proxy, payload,
                                                  payload + round_to_words(proxy->size), parent);
    engine_note_packed(engine);
}

static void keep(struct engine *engine, struct held_message message)
{
    const twk_key certain = key_after(message.parent);
    key_lower_to(&message.due, &certain);
    if (key_before(engine->gvt, &message.due))
        push(engine, &engine->held.scheduled, &message);
    else
        append(engine, &engine->held.polled, &message);
}

static void let_go(struct engine *engine, struct event *proxy)
{
    engine->held.count--;
    engine_release(engine, proxy, EVENT_HELD);
}

void held_offer(struct engine *engine, struct event *proxy, const twk_key *parent)
{
    twk_key due = *engine->gvt;
    if (!engine->call.record || !hooks_hold(&engine->hooks, proxy, &due)) {
        dispatch(engine, proxy, parent);
        return;
    }
    keep(engine, (struct held_message){.proxy = proxy, .parent = *parent, .due = due});
    engine->held.count++;
    engine_sheet(engine)->step.held++;
    proxy->flags |= EVENT_HELD;
}

static void ask_again(struct engine *engine, struct held_message message)
{
    if (message.proxy->flags & EVENT_CANCELED) {
        let_go(engine, message.proxy);
    } else if (!key_before(&message.parent, engine->gvt) &&
               hooks_hold(&engine->hooks, message.proxy, &message.due)) {
        keep(engine, message);
    } else {
        dispatch(engine, message.proxy, &message.parent);
        let_go(engine, message.proxy);
    }
}

static void sweep_canceled(struct engine *engine, struct held_list *heap)
{
    const size_t count = heap->count;
    heap->count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct held_message message = heap->messages[i];
        if (message.proxy->flags & EVENT_CANCELED)
            let_go(engine, message.proxy);
        else
            push(engine, heap, &message);
    }
    engine->held.canceled = 0;
}

void held_release(struct engine *engine)
{
    struct held *held = &engine->held;
    const size_t polled = held->polled.count;
    held->polled.count = 0; /* those that stay are appended again, behind the one being read */
    for (size_t i = 0; i < polled; i++)
        ask_again(engine, held->polled.messages[i]);
    while (held->scheduled.count > 0 && !key_before(engine->gvt, &held->scheduled.messages->due))
        ask_again(engine, pop(&held->scheduled));
    if (held->canceled * SWEEP_RATIO >= held->scheduled.count)
        sweep_canceled(engine, &held->scheduled);
}

twk_key held_floor(const struct held *held)
{
    twk_key floor = key_never();
    for (size_t i = 0; i < held->polled.count; i++)
        if (!(held->polled.messages[i].proxy->flags & EVENT_CANCELED))
            key_lower_to(&floor, &held->polled.messages[i].proxy->key);
    lower_to_earliest(&floor, &held->scheduled, 0);
    return floor;
}
