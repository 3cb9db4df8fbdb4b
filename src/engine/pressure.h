/* Staying within the memory limit.
 *
 * Above `high`, a rank runs only the event at GVT, collects what it can and asks its policies for
 * relief. Above `flood`, it takes in no events until all ranks have heard of it and run only the
 * event at GVT too; the room above is for what was under way by then. An event that would take more
 * than its share starves: it is undone, and tried again later. */
#ifndef TIMEWARP_ENGINE_PRESSURE_H
#define TIMEWARP_ENGINE_PRESSURE_H

#include "engine/history.h"

struct rank;
struct round;

struct pressure {
    size_t high, flood;
    size_t plain_send_below; /* `flood`, or 0 if no send is plain */
    size_t appetite;         /* the most that one event is known to need */
    size_t charged;          /* for the buffers of the transport */
    unsigned braked_rounds;  /* in a row in which some rank was flooded */
    bool refusing;           /* a packet waits for room, and GVT for the packet */
    /* The event at GVT has starved: the rank waits for a few quiet rounds, then risks all. */
    unsigned rounds_to_wait;
    twk_key last_resort;
    twk_key retreat; /* asked for by a policy, for the next round */
};

enum admission { RUN_SAVED, RUN_UNSAVED, RUN_LATER };

void pressure_init(struct rank *rank);
/* For struct memory. It does not return. */
void pressure_exhausted(void *rank, size_t wanted);

static inline bool pressure_is_high(const struct pressure *pressure, const struct memory *memory)
{
    return memory->used > pressure->high;
}

static inline bool pressure_is_waiting(const struct pressure *pressure)
{
    return pressure->rounds_to_wait > 0;
}

bool pressure_is_flooded(const struct rank *rank);
bool pressure_lets_speculate(const struct rank *rank);
bool pressure_lets_receive(struct rank *rank, size_t packet_size);
/* Whether there is room to save the LP's state for this event, and if not, what to do. */
enum admission pressure_admit(struct rank *rank, const struct lp *lp, const struct event *event);
/* Whether the running handler may take that much more. If not, it has starved. */
bool pressure_allows(struct rank *rank, size_t bytes);

twk_key pressure_take_retreat(struct pressure *pressure);
void pressure_heed_round(struct rank *rank, const struct round *round);

#endif
