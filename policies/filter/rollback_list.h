/* The rollback list: the rollbacks that a rank knows of, as a hash table by channel.
 *
 * One channel's announcements must be added in the order made. Any of them may be missing. The
 * caller owns the memory, and a list of zeros is empty. */
#ifndef TIMEWARP_FILTER_ROLLBACK_LIST_H
#define TIMEWARP_FILTER_ROLLBACK_LIST_H

#include "assumptions.h"

/* The channel's executions from `first` to `last` are undone. The lowest is 1. */
struct announcement {
    uint64_t first, last;
    twk_time time; /* of the earliest event that this rollback undid */
    uint32_t channel;
    uint16_t depth; /* of the rollback, in its cascade */
};

/* Links are indices plus 1. A channel's announcements form a stack in the order of `first`, without
 * those that a later one covers. Its jumps make a search O(log n). */
struct rollback_slot {
    struct announcement announcement;
    uint32_t below, jump, height;
    uint32_t next_top;  /* on top of a stack: another channel's, with the same hash */
    uint32_t first_top; /* of the channels whose hash is this slot's index */
};

struct rollback_list {
    struct rollback_slot *slots;
    size_t count, capacity;
};

/* An index below `size`, which is at most 2^32. */
static inline size_t channel_hash(uint64_t channel, size_t size)
{
    return (size_t)((uint64_t)(uint32_t)(channel * 0x9e3779b9U) * size >> 32);
}

/* There must be room. */
void rollback_list_add(struct rollback_list *list, const struct announcement *announcement);
/* The announcement that refutes the assumption, or NULL. */
const struct announcement *rollback_list_refutation(const struct rollback_list *list,
                                                    const struct assumption *assumption);
/* Drops the announcements for times before `time`. */
void rollback_list_expire(struct rollback_list *list, twk_time time);
/* Keeps only the newest `count` announcements. */
void rollback_list_truncate(struct rollback_list *list, size_t count);
/* Gives the list its array of slots again, after the caller has resized it. */
void rollback_list_set_slots(struct rollback_list *list, struct rollback_slot *slots,
                             size_t capacity);

#endif
