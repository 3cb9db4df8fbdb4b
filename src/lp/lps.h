/* A rank's LPs, in one table. A small state sits right behind its LP, in the same cache line. */
#ifndef TIMEWARP_LP_LPS_H
#define TIMEWARP_LP_LPS_H

#include "base/vector.h"
#include "model/layout.h"

/* An LP type, with what the engine derives from it. */
struct lp_kind {
    void (*handle)(twk_lp *, void *, const twk_event *);
    size_t state_bytes; /* whole words, and at least one */
    bool is_small;      /* the state is copied before each event, with no block of its own */
    bool logs_fields;   /* twk_save can stand in for a copy of the state */
    bool uses_heaps;    /* one of its LPs on this rank has had a heap */
    twk_saving saving;
    const twk_lp_type *type;

    /* The size of a record in the LP's history, and where its parts start. History sets these. */
    size_t record_bytes, scratch_offset, policy_offset;
    size_t logging_cost; /* see history/method.h */
};

struct lp {
    struct record *last; /* history's own: others ask history_newest */
    twk_time time;       /* of its latest event */
    uint32_t ordinal;    /* how many events it has sent at that time */
    uint32_t id;
    void *state;
    struct lp_kind *kind;
    struct heap *heap;
};

struct lps {
    char *table;
    size_t stride;
    uint32_t count;
    /* Ids from `first` on, for `contiguous` LPs, need no look-up. */
    uint32_t first, contiguous;
    uint32_t total;           /* on all ranks */
    bool prefetch_states;     /* the LPs are many, and some take more than one cache line */
    bool states_are_pointers; /* probably: each is one word in the table, and has `undo` */
    bool have_destructors;
    int rank;
    const struct layout *layout;
    struct lp_kind *kinds;
    void *const *pinned; /* see model/pinned_states.h */

    uint32_t constructed;      /* the LPs before this index have had their `start` */
    const struct lp *starting; /* one whose `start` has not returned, and perhaps never will */
    const struct lp *unusable; /* one whose state failed to be constructed */
    size_t bytes;              /* the table and the states */
};

/* Where the table and the states lie. It starts as zeros, and its owner frees the bytes. */
struct lp_storage {
    char *bytes;
    size_t size;
};

/* Storage from an earlier call is used again if it suits. With the same LPs, each state then gets
 * the address that it had. If `pinned` is not NULL, it has each LP's state, by id. */
void lps_init(struct lps *lps, struct memory *memory, const struct layout *layout, int rank,
              struct lp_storage *storage, void *const *pinned);
/* Runs the destructors of the states that have them. The memory itself goes with the rank's. */
void lps_destroy_states(const struct lps *lps);
/* Constructs a copy of one of this LP's states in raw memory. */
void lp_copy_state(const struct lp *lp, void *to, const void *from, struct fatal *fatal);

/* An LP has turned out to have memory outside its first cache line. */
static inline void lps_note_large_lp(struct lps *lps)
{
    enum { CACHED_LPS = 512 };
    lps->prefetch_states = lps->count > CACHED_LPS;
}

/* An LP is getting a heap. */
static inline void lps_note_heap(struct lps *lps, struct lp *lp)
{
    lps_note_large_lp(lps);
    lp->kind->uses_heaps = true;
}

static inline struct lp *lp_at(const struct lps *lps, uint32_t index)
{
    return (struct lp *)(lps->table + index * lps->stride);
}

static inline bool lp_is_small(const struct lp *lp)
{
    return lp->kind->is_small && !lp->heap;
}

static inline uint32_t lp_index_of(const struct lps *lps, uint32_t id)
{
    return lps->contiguous > 0 ? id - lps->first : layout_local_index(lps->layout, lps->rank, id);
}

#endif
