#include "transport/shared_round.h"

#include "transport/ring.h"

#include <string.h>

struct slot {
    _Atomic uint64_t number; /* of the round whose contribution is complete */
    _Alignas(max_align_t) unsigned char contribution[];
};

static size_t slot_size(size_t contribution_size)
{
    return round_up(sizeof(struct slot) + contribution_size, CACHE_PAIR);
}

size_t shared_round_bytes(size_t contribution_size)
{
    return 2 * slot_size(contribution_size);
}

static struct slot *slot_of(const struct shared_round *round, int member)
{
    return (struct slot *)(void *)(segment_part(round->segment, member) +
                                   round->number % 2 * slot_size(round->reduction.size));
}

/* Much of a contribution seldom changes, and a line that is not written stays in every cache. */
static void copy_changed(unsigned char *to, const unsigned char *from, size_t size)
{
    if (memcmp(to, from, size) != 0)
        memcpy(to, from, size);
}

void shared_round_join(struct shared_round *round, const void *contribution)
{
    const unsigned char *from = contribution;
    const size_t size = round->reduction.size;
    const size_t first_line = CACHE_LINE - sizeof(struct slot);
    round->number++;
    round->folded = 0;

    struct slot *slot = slot_of(round, round->member);
    for (size_t at = first_line; at < size; at += CACHE_LINE)
        copy_changed(slot->contribution + at, from + at,
                     size - at < CACHE_LINE ? size - at : CACHE_LINE);
    /* The others are polling the first line, so it is written last and in one go. */
    memcpy(slot->contribution, from, size < first_line ? size : first_line);
    atomic_store_explicit(&slot->number, round->number, memory_order_release);
}

bool shared_round_poll(struct shared_round *round)
{
    const struct reduction *reduction = &round->reduction;
    for (; round->folded < round->segment->members; round->folded++) {
        struct slot *slot = slot_of(round, round->folded);
        if (atomic_load_explicit(&slot->number, memory_order_acquire) != round->number)
            return false;
        for (size_t at = CACHE_LINE; at < sizeof *slot + reduction->size; at += CACHE_LINE)
            __builtin_prefetch((unsigned char *)slot + at);
        if (round->folded == 0)
            memcpy(round->result, slot->contribution, reduction->size);
        else
            reduction->combine(round->result, slot->contribution, reduction->context);
    }
    return true;
}
