/* A rank's LPs, in one table. A small state sits right behind its LP, in the same cache line. */
#ifndef TIMEWARP_ENGINE_LPS_H
#define TIMEWARP_ENGINE_LPS_H

#include "base/vector.h"
#include "model/layout.h"

/* An LP type, with what the engine derives from it. */
struct lp_kind {
    void (*handle)(twk_lp *, void *, const twk_event *);
    size_t state_bytes; /* whole words, and at least one */
    size_t record_bytes;
    bool fits_record; /* the state is copied into the record of each event */
    twk_saving saving;
    size_t scratch_offset, policy_offset; /* in a record */
    const twk_lp_type *type;
};

/* Where an LP is in time, and how many events it has sent at that time. */
struct lp {
    struct record *last; /* the newest in its history */
    twk_time time;
    uint32_t ordinal;
    uint32_t id;
    void *state;
    const struct lp_kind *kind;
    struct heap *heap;
};

struct lps {
    char *table;
    size_t stride;
    uint32_t count;
    /* Ids from `first` on, for `contiguous` LPs, need no look-up. */
    uint32_t first, contiguous;
    uint32_t total; /* on all ranks */
    bool sprawling; /* they are many, and some take more than one cache line */
    int rank;
    const struct layout *layout;
    struct lp_kind *kinds;

    uint32_t constructed;      /* the LPs before this index have had their `start` */
    const struct lp *unusable; /* one whose state failed to be constructed */
    size_t bytes;              /* the table and the states */
};

/* `policy_bytes` is what the policies save with each event. */
void lps_init(struct lps *lps, struct memory *memory, const struct layout *layout, int rank,
              size_t policy_bytes);

/* An LP has turned out to have memory outside its first cache line. */
static inline void lps_note_sprawl(struct lps *lps)
{
    enum { CACHED_LPS = 512 };
    lps->sprawling = lps->count > CACHED_LPS;
}

static inline struct lp *lp_at(const struct lps *lps, uint32_t index)
{
    return (struct lp *)(lps->table + index * lps->stride);
}

static inline uint32_t lp_index_of(const struct lps *lps, uint32_t id)
{
    return lps->contiguous > 0 ? id - lps->first : layout_local_index(lps->layout, lps->rank, id);
}

#endif
