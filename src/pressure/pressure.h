/* Staying within the memory limit. A rank's use passes these marks in turn:
 *
 *   `high`   The rank is short. It seeks relief after each round, and speculates only within a
 *            ration, which is a small share of the room that is left.
 *   `flood`  It takes in no events until all ranks have heard of it and are rationed too.
 *   limit    The run fails. The reserve below is for what was under way, and for bursts.
 *
 * A ration bounds a rank's uncommitted events, so it keeps a full run moving without letting a fast
 * sender creep ahead. The event at GVT needs none. An event that would take more than it may
 * starves: it is undone, and tried again later. */
#ifndef TIMEWARP_PRESSURE_PRESSURE_H
#define TIMEWARP_PRESSURE_PRESSURE_H

#include "engine/history.h"

struct rank;
struct round;

struct pressure {
    /* For the current batch. */
    size_t batch_ends_above;
    size_t plain_send_below; /* `starves_above`, or 0 if no send is plain */
    size_t starves_above;
    size_t used_before, unsent_before;
    bool rationed;

    size_t high, flood;
    size_t appetite;    /* the most that a handler has lately needed */
    size_t save_cost;   /* and that saving a state has */
    size_t event_cost;  /* what a rationed event takes on average */
    size_t shipment;    /* the most that an event of any rank has sent to others */
    size_t charged;     /* for the buffers of the transport */
    size_t common_room; /* of the fullest rank */

    bool stalled;           /* a batch has ended above `high` since the last round */
    bool refusing;          /* a packet waits for room */
    unsigned braked_rounds; /* in a row in which some rank was flooded */
    /* The event at GVT does not fit: the rank waits for a few quiet rounds, then risks all. */
    unsigned rounds_to_wait;
    twk_key last_resort;
};

enum admission { RUN_SAVED, RUN_UNSAVED, RUN_LATER };

void pressure_init(struct rank *rank);
/* For struct memory. It does not return. */
void pressure_exhausted(void *owner, size_t wanted);

static inline bool pressure_is_high(const struct pressure *pressure, const struct memory *memory)
{
    return memory->used > pressure->high;
}

static inline bool pressure_ends_batch(const struct pressure *pressure, const struct memory *memory)
{
    return memory->used > pressure->batch_ends_above;
}

static inline bool pressure_is_waiting(const struct pressure *pressure)
{
    return pressure->rounds_to_wait > 0;
}

enum allowance { ALLOW_NOTHING, ALLOW_CERTAIN, ALLOW_SPECULATION };

/* What the batch that starts with `next`, which may be NULL, is allowed to run. */
enum allowance pressure_begin_batch(struct rank *rank, const struct event *next);
void pressure_end_batch(struct rank *rank);

/* Whether there is room to save the LP's state for this event, and if not, what to do. */
enum admission pressure_admit(struct rank *rank, const struct lp *lp, const struct event *event);
/* Whether the running handler may take that much more. If not, it has starved. */
bool pressure_allows(struct rank *rank, size_t bytes);
/* The same for its heap, but a handler that starves is left at once. */
void pressure_require_heap(struct rank *rank, size_t bytes);
bool pressure_lets_receive(struct rank *rank, size_t packet_size);

/* What relief should free. */
size_t pressure_excess(const struct rank *rank);
bool pressure_is_flooded(const struct rank *rank);
/* Whether half the reserve is gone: stopping the other ranks has not been enough. */
bool pressure_is_critical(const struct rank *rank);
void pressure_contribute(const struct rank *rank, struct round *round);
void pressure_heed_round(struct rank *rank, const struct round *round);

#endif
