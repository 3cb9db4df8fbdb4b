/* ROSS's order of ties, in the 96 bits that twk_send_ordered has for it.
 *
 * ROSS compares priorities, and then chains of random draws. An event with a delay is a root, which
 * starts a chain, and one without extends its parent's. So the events of one root's tree run depth
 * first, and siblings in the order of their draws. Here, 53 bits hold the root's draw. The other 43
 * give a position in the tree: each event owns a range of positions, which its children divide.
 *
 * A child that is more urgent than its parent belongs before it, so it runs next. The kernel needs
 * it to sort after its parent, so it is *moved* to a position just behind that one's. */
#ifndef TIMEWARP_ROSS_TIES_H
#define TIMEWARP_ROSS_TIES_H

#include <ross.h>

enum {
    TIE_ROOT_BITS = 53,
    TIE_POSITION_BITS = 43,
    TIE_SHARE_FOR_MOVED = 64, /* one part in so many of a range is for moved children */
};

#define TIE_POSITIONS (UINT64_C(1) << TIE_POSITION_BITS)

/* A place among the events of one time. */
struct order {
    int64_t priority;
    uint64_t root, position;
};

/* It travels with the event. */
struct tie {
    double root_draw, priority;
    uint64_t position, span; /* the range that the event and its descendants own */
    uint64_t chain_length;
    struct order order;      /* what the kernel compares */
    uint64_t moved_span;     /* the positions from there on, for itself and its moved descendants */
    struct order next_moved; /* ROSS's place for the next moved event that waits while it runs */
};

/* A new event for the present time. */
struct child {
    tw_event *event;
    struct tie tie;
};

/* The kernel's priority for one of ROSS's. It ends the run if another has had the same code. */
int twr_priority_code(double priority);
struct tie twr_tie_of_root(double draw, double priority);
/* The tie of the child with that index among `count` children with no delay, by their draws. */
struct tie twr_tie_of_child(const struct tie *parent, double priority, size_t index, size_t count);
/* Fills in the ties of all of an event's children for the present time, and reorders the array.
 * Returns NULL, or else why they cannot run in ROSS's order. */
const char *twr_order_children(const struct tie *parent, struct child *children, size_t count);

static inline uint64_t root_of_draw(double draw)
{
    const uint64_t values = UINT64_C(1) << TIE_ROOT_BITS;
    return ROSS_MIN((uint64_t)(int64_t)(draw * (double)values), values - 1);
}

/* A new event's signature has only its own draw, and says whether it extends a chain. */
static inline double own_draw(const tw_event *event)
{
    return event->sig.event_tiebreaker[0];
}

static inline bool extends_chain(const tw_event *event)
{
    return event->sig.tie_lineage_length > 1;
}

#endif
