/* Things that are due at some wall time, earliest first: a binary heap whose entries know
 * their place, so that any of them can move or leave in O(log n). Of entries with one time, the one
 * that was set first comes first. */
#ifndef TIMEWARP_TRANSPORT_AGENDA_H
#define TIMEWARP_TRANSPORT_AGENDA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Lives in the thing that is due, and starts as zeros. */
struct appointment {
    double time;
    uint64_t order;
    size_t place; /* from 1; 0 while it is on no agenda */
};

struct agenda {
    struct appointment **heap;
    size_t count, capacity;
    uint64_t next_order;
};

/* Makes room for that many entries. False if the host has no memory. */
bool agenda_reserve(struct agenda *agenda, size_t count);
void agenda_destroy(struct agenda *agenda);
/* Adds the entry, for which there must be room, or moves it. */
void agenda_set(struct agenda *agenda, struct appointment *entry, double time);
void agenda_remove(struct agenda *agenda, struct appointment *entry);

static inline struct appointment *agenda_first(const struct agenda *agenda)
{
    return agenda->count > 0 ? agenda->heap[1] : NULL;
}

#endif
