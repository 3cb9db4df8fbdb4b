/* Assumption lists: the executions that a state or a message depends on.
 *
 * An LP's whole inbox is one channel. Sequence numbers count the events that its rank has begun,
 * including those that were rolled back. So a tuple of a channel and a sequence number names one
 * execution. A list has at most one tuple for each channel, in no order. Dropping a tuple only
 * loses filtering. */
#ifndef TIMEWARP_FILTER_ASSUMPTIONS_H
#define TIMEWARP_FILTER_ASSUMPTIONS_H

#include <timewarp/timewarp.h>

struct assumption {
    uint64_t sequence;
    uint32_t channel;
    float time; /* rounded, since it only chooses what to keep and where to look */
};

struct assumption_list {
    size_t count;
    struct assumption own; /* the LP's last execution that stands; zeros if there is none */
    struct assumption tuples[];
};

_Static_assert(offsetof(struct assumption_list, tuples) ==
                   offsetof(struct assumption_list, own) + sizeof(struct assumption),
               "a message can carry `own` and the tuples as one array");

/* Drops the tuples for times before `gvt`. */
static inline void assumptions_expire(struct assumption_list *list, float gvt)
{
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++)
        if (list->tuples[i].time >= gvt)
            list->tuples[kept++] = list->tuples[i];
    list->count = kept;
}

/* Adds a tuple. Of two for one channel, the later execution stays. If the list is full, the
 * earliest tuple is dropped, since it is the least likely to be undone. The capacity is at least
 * 1. */
static inline void assumptions_add(struct assumption_list *list, size_t capacity,
                                   struct assumption tuple)
{
    struct assumption *earliest = list->tuples;
    for (struct assumption *old = list->tuples; old != list->tuples + list->count; old++) {
        if (old->channel == tuple.channel) {
            if (old->sequence < tuple.sequence)
                *old = tuple;
            return;
        }
        if (old->time < earliest->time)
            earliest = old;
    }
    if (list->count < capacity)
        list->tuples[list->count++] = tuple;
    else if (earliest->time <= tuple.time)
        *earliest = tuple;
}

#endif
