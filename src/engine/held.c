#include "engine/rank.h"
#include "engine/send.h"

static void dispatch(struct rank *rank, struct event *proxy, const twk_key *parent)
{
    event_extension(proxy)->ticket =
        network_send(rank, proxy, event_payload(rank->shape, proxy), parent);
}

void held_offer(struct rank *rank, struct event *proxy, const twk_key *parent)
{
    struct held *held = &rank->held;
    if (!rank->call.record || !hooks_hold(rank, proxy)) {
        dispatch(rank, proxy, parent);
        return;
    }
    held->messages = vector_reserve(&rank->memory, held->messages, &held->capacity, held->count + 1,
                                    sizeof *held->messages);
    held->messages[held->count++] = (struct held_message){proxy, *parent};
    proxy->flags |= EVENT_HELD;
}

void held_release(struct rank *rank)
{
    struct held *held = &rank->held;
    size_t waiting = 0;
    for (size_t i = 0; i < held->count; i++) {
        const struct held_message message = held->messages[i];
        const bool canceled = message.proxy->flags & EVENT_CANCELED;
        if (!canceled && !key_before(&message.parent, &rank->gvt.key) &&
            hooks_hold(rank, message.proxy)) {
            held->messages[waiting++] = message;
            continue;
        }
        if (!canceled)
            dispatch(rank, message.proxy, &message.parent);
        rank_let_go(rank, message.proxy, EVENT_HELD);
    }
    held->count = waiting;
}

twk_key held_floor(const struct held *held)
{
    twk_key floor = key_never();
    for (size_t i = 0; i < held->count; i++)
        if (!(held->messages[i].proxy->flags & EVENT_CANCELED))
            key_lower_to(&floor, &held->messages[i].proxy->key);
    return floor;
}
