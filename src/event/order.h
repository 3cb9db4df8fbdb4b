/* The order of events, and what follows from an event's identity. Nothing here depends on ranks.
 *
 * An event's identity is (sender, send time, ordinal among the sender's sends at that time). Events
 * run in the order of: time, priority, depth, send time, a seeded shuffle of the senders, ordinal.
 */
#ifndef TIMEWARP_EVENT_ORDER_H
#define TIMEWARP_EVENT_ORDER_H

#include "base/hash.h"
#include "base/hints.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <timewarp/timewarp.h>

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* Orders two senders whose 16 bits of shuffle are equal. Their ids would favor the low ones. */
static inline uint64_t key_reshuffle(const twk_key *key)
{
    return hash_word(bits_of(key->send_time), (uint64_t)key->shuffle << 32 | key->sender);
}

static inline int key_compare_tied(const twk_key *a, const twk_key *b)
{
    if (a->priority != b->priority)
        return COMPARE(a->priority, b->priority);
    if (a->depth != b->depth)
        return COMPARE(a->depth, b->depth);
    if (a->send_time != b->send_time)
        return COMPARE(a->send_time, b->send_time);
    if (a->shuffle != b->shuffle)
        return COMPARE(a->shuffle, b->shuffle);
    if (a->sender != b->sender)
        return COMPARE(key_reshuffle(a), key_reshuffle(b));
    return COMPARE(a->ordinal, b->ordinal);
}

static ALWAYS_INLINE bool key_before(const twk_key *a, const twk_key *b)
{
    return a->time < b->time || (unlikely(a->time <= b->time) && key_compare_tied(a, b) < 0);
}

static ALWAYS_INLINE void key_lower_to(twk_key *key, const twk_key *bound)
{
    if (key_before(bound, key))
        *key = *bound;
}

static ALWAYS_INLINE void key_raise_to(twk_key *key, const twk_key *bound)
{
    if (key_before(key, bound))
        *key = *bound;
}

/* What a model gives twk_send_ordered. */
struct own_order {
    uint64_t major;
    uint32_t minor;
};

/* How many such sends an LP can make at one time. */
#define OWN_ORDINALS (UINT32_MAX / 2)

/* The send time of each such event is below this. */
#define OWN_SEND_TIME_BOUND 0x1p-1021

/* Puts a model's own order in the fields that break ties. The send time becomes a tiny positive
 * number, since those order as their bits do. A hash of the real one is added to the ordinal, or
 * else an LP that repeats an order would repeat an identity, and with it a random stream. */
static ALWAYS_INLINE void key_set_order(twk_key *key, struct own_order order)
{
    const uint64_t least_normal = UINT64_C(1) << 52;
    const uint64_t middle = least_normal | (order.major & UINT32_MAX) << 16 | order.minor >> 16;
    key->ordinal += (uint32_t)(hash_fold(bits_of(key->send_time), HASH_GOLDEN) >> 33);
    key->depth = (uint32_t)(order.major >> 32);
    memcpy(&key->send_time, &middle, sizeof middle);
    key->shuffle = (uint16_t)order.minor;
}

/* As key_before, but two keys with the same order are equal, whoever sent them. */
static inline bool key_order_before(const twk_key *a, const twk_key *b)
{
    twk_key probe = *b;
    probe.sender = a->sender;
    probe.ordinal = a->ordinal;
    return key_before(a, &probe);
}

/* After every earlier event, and before every event at that time. */
static inline twk_key key_at(twk_time time)
{
    return (twk_key){.time = time, .send_time = -INFINITY, .priority = INT16_MIN};
}

static inline twk_key key_never(void)
{
    return key_at(INFINITY);
}

/* The least key that is after this one. No event has the highest ordinal, so it cannot wrap. */
static inline twk_key key_after(twk_key key)
{
    key.ordinal++;
    return key;
}

/* A time plus a span of 0 or more. Where the sum would overflow, which may trap, it is infinite. */
static inline twk_time time_plus(twk_time time, twk_time span)
{
    return time / 2 + span / 2 < DBL_MAX / 2 ? time + span : INFINITY;
}

/* After every event at that time. */
static inline twk_key key_after_time(twk_time time)
{
    return time < DBL_MAX ? key_at(nextafter(time, INFINITY)) : key_never();
}

/* A word that all of an LP's sends at one time share. Its hash is their random stream, and the top
 * bits of that are their keys' shuffle. */
static inline uint64_t sender_word(uint64_t mixed_seed, uint32_t sender, twk_time send_time)
{
    return (mixed_seed ^ bits_of(send_time)) + HASH_GOLDEN * sender;
}

static inline uint16_t sender_shuffle(uint64_t mixed_seed, uint32_t sender, twk_time send_time)
{
    return (uint16_t)(hash_mix_top(sender_word(mixed_seed, sender, send_time)) >> 48);
}

/* The random stream of the event with this key. `mixed_seed` is hash_word(0, seed). */
static inline twk_rng event_stream(uint64_t mixed_seed, const twk_key *key)
{
    return (twk_rng){.stream = hash_mix(sender_word(mixed_seed, key->sender, key->send_time)),
                     .position = (uint64_t)key->ordinal << 32};
}

/* `start` and `finish` stand before and after all events, in LP order. */
static inline twk_key key_of_start(uint32_t lp)
{
    return (twk_key){.time = -INFINITY, .send_time = -0x1p40 + lp, .sender = lp};
}

static inline twk_key key_of_finish(uint32_t lp)
{
    return (twk_key){.time = INFINITY, .send_time = -0x1p41 + lp, .sender = lp};
}

/* The digest is the sum of this over the committed events, and of each LP's own hash. That one
 * starts as hash_word(0, LP), takes each twk_digest call through hash_bytes, and is left out if
 * there was none. */
static inline uint64_t event_digest(twk_rng stream, const twk_key *key, uint32_t lp)
{
    const uint64_t tie = (uint64_t)key->depth << 16 | (uint16_t)key->priority;
    return hash_fold(stream.stream + HASH_GOLDEN * (stream.position | lp),
                     (HASH_GOLDEN ^ bits_of(key->time)) + tie);
}

#endif
