/* The archive items of a process's ranks, sorted by shard, on their way to the ranks that will have
 * those shards. They lie outside the ranks' memory, which they outlive. */
#ifndef TIMEWARP_RECOVERY_PARCELS_H
#define TIMEWARP_RECOVERY_PARCELS_H

#include "recovery/archive.h"

struct parcel {
    char *bytes;
    size_t size, items;
    bool owns_bytes;     /* otherwise they lie in a rank's block */
    struct parcel *next; /* of those for the same rank */
};

/* What does not belong to an LP stays with its rank. */
struct rank_parcels {
    struct parcel own; /* it heads the list of those that the rank loads */
    char *block;       /* of all the parcels that it has packed */
    char *copies;      /* see recovery/state_copies.h */
    size_t copies_size;
    bool can_move; /* it is packed, and holds no address of a state */
};

/* The addresses of a rank's states. */
struct address_range {
    uintptr_t first, last;
};

struct parcels {
    const struct layout *layout;
    struct parcel *by_shard;
    struct rank_parcels *by_rank; /* the local ones */
    struct address_range *ranges; /* of the local ranks that have LPs, in rising order */
    size_t range_count;
    /* By LP, the copy of a state that has functions. NULL if no type has them, or if states pass
     * between processes, as what `write` makes of them. */
    const void **states;
};

/* Functions that return false have run out of memory. Destroy the parcels even then. */
bool parcels_init(struct parcels *parcels, const struct layout *layout);
void parcels_destroy(struct parcels *parcels);
/* If states will get other addresses, call it for each local rank, before any is packed. */
void parcels_note_states(struct parcels *parcels, const struct lps *lps);
/* Packs a rank that rests at a horizon, and changes nothing in it. Ranks may do so side by side. */
void parcels_pack(struct parcels *parcels, struct engine *engine);
/* Collective: sends each shard that is bound for another process there. False in all if any
 * process has no memory for it. `sizes` has the bytes of each shard's parcel, wherever it is. */
bool parcels_exchange(struct parcels *parcels, struct transport *transport, const int *ranks,
                      const uint64_t *sizes);
/* Lists the parcels of each local rank, once the layout has the shards on their new ranks. */
void parcels_address(struct parcels *parcels);
/* An archive_source's `next`, whose context points to a pointer to a rank's own parcel. */
const void *parcels_next(void *context, size_t *size, struct error *error);

static inline struct rank_parcels *parcels_of(const struct parcels *parcels, int rank)
{
    return &parcels->by_rank[rank - parcels->layout->first_rank];
}

#endif
