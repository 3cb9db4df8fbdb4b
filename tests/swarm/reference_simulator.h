/* The inside of the reference simulator, which its event loop and its operations share. */
#ifndef TIMEWARP_SWARM_REFERENCE_SIMULATOR_H
#define TIMEWARP_SWARM_REFERENCE_SIMULATOR_H

#include "swarm/reference_sums.h"
#include "swarm/reference_tables.h"
#include "swarm/trail.h"

#include <setjmp.h>
#include <stdlib.h>

enum { BLOCKS_MAX = 16 };

struct message {
    struct message *next;
    twk_key key;
    twk_lp_id to;
    uint32_t kind;
    bool is_background, is_timer, has_own_order;
    uint64_t timer;
    size_t size;
    uint64_t data[];
};

struct process {
    void *state;
    twk_time time;
    uint32_t sends; /* at that time */
    struct block {
        unsigned char *bytes;
        size_t size;
    } blocks[BLOCKS_MAX]; /* by handle */
};

/* This is what a `twk_lp` points to. */
struct simulator {
    struct hostile model;
    const struct traits *traits;
    struct outcome *outcome;
    struct trail *trail;
    FILE *text, *warnings, *log;
    uint64_t mixed_seed;
    uint64_t fork_after; /* events */
    struct process processes[LPS_MAX];
    struct message *pending; /* sorted */
    struct sums sums[METRIC_COUNT];
    struct reference_tables tables;
    bool stopped;
    twk_time stops_at; /* by twk_stop_after_lookahead, or infinite */

    /* The running handler. */
    twk_lp_id self;
    twk_time now;
    const twk_key *parent; /* NULL outside an event */
    twk_rng rng;
    struct hostile_marks scratch;
    uint64_t own_digest;
    jmp_buf exit;
};

static inline void *allocate(size_t size)
{
    void *bytes = calloc(1, size);
    if (!bytes)
        abort();
    return bytes;
}

/* Adds a message to the pending ones, with the shuffle of the present seed unless it has an order
 * of its own. */
void reference_enqueue(struct simulator *simulator, struct message *message);

/* What a handler can ask of it. */
extern const struct operations reference_operations;

#endif
