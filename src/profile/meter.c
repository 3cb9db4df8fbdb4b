#include "profile/meter.h"

#include "base/own_lines.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 16, PARCEL_CAPACITY = 512 };

/* ---- A table ---- */

static bool reserve(struct meter_table *table, size_t count)
{
    struct meter_table grown = *table;
    while (4 * count > 3 * grown.capacity)
        grown.capacity = grown.capacity > 0 ? 2 * grown.capacity : FIRST_CAPACITY;
    if (table->incomplete || grown.capacity == table->capacity)
        return !table->incomplete;
    grown.slots = alloc_own_lines(grown.capacity * sizeof *grown.slots);
    table->incomplete = grown.slots == NULL;
    if (table->incomplete)
        return false;
    for (size_t i = 0; i < table->capacity; i++)
        if (table->slots[i].events > 0)
            *meter_probe(&grown, table->slots[i].first, table->slots[i].second) = table->slots[i];
    free(table->slots);
    *table = grown;
    return true;
}

struct meter_entry *meter_entry_of(struct meter_table *table, uint32_t first, uint32_t second)
{
    if (!reserve(table, table->count + 1))
        return NULL;
    struct meter_entry *slot = meter_probe(table, first, second);
    if (slot->events == 0) {
        *slot = (struct meter_entry){.first = first, .second = second};
        table->count++;
    }
    return slot;
}

/* Each rank has its own share of timed events, so the times are scaled up before they are added. */
static void add_entries(struct meter_table *table, const struct meter_entry *entries, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const struct meter_entry *from = &entries[i];
        struct meter_entry *into =
            from->events > 0 ? meter_entry_of(table, from->first, from->second) : NULL;
        if (into == NULL)
            continue;
        into->seconds = meter_entry_seconds(into) + meter_entry_seconds(from);
        into->timed = into->events += from->events;
    }
}

/* Keys come in the order of their hashes, and would pile up in a table that had yet to grow. */
static void prepare_for(struct meter_table *into, const struct meter_table *from)
{
    into->incomplete |= from->incomplete;
    reserve(into, into->count + from->count);
}

static void add_table(struct meter_table *into, const struct meter_table *from)
{
    prepare_for(into, from);
    add_entries(into, from->slots, from->capacity);
}

/* It goes in parcels of a fixed size, so that no lack of memory can break the exchange off. */
static void fetch_table(struct meter_table *table, int process, struct transport *transport)
{
    const bool sends = transport->process == process;
    struct meter_table sent = *table;
    transport->ops->transfer(transport, process, 0, &sent, sizeof sent);
    if (!sends)
        prepare_for(table, &sent);
    struct meter_entry parcel[PARCEL_CAPACITY];
    for (size_t at = 0; at < sent.capacity; at += PARCEL_CAPACITY) {
        const size_t count =
            sent.capacity - at < PARCEL_CAPACITY ? sent.capacity - at : PARCEL_CAPACITY;
        transport->ops->transfer(transport, process, 0, sends ? table->slots + at : parcel,
                                 count * sizeof *parcel);
        if (!sends)
            add_entries(table, parcel, count);
    }
}

/* ---- A meter ---- */

void meter_add(struct meter *into, const struct meter *from)
{
    into->wants_kinds |= from->wants_kinds;
    into->wants_links |= from->wants_links;
    add_table(&into->kinds, &from->kinds);
    add_table(&into->links, &from->links);
}

void meter_gather(struct meter *meter, struct transport *transport)
{
    for (int process = 1; process < transport->processes; process++) {
        if (transport->process != 0 && transport->process != process)
            continue;
        fetch_table(&meter->kinds, process, transport);
        fetch_table(&meter->links, process, transport);
    }
}

void meter_destroy(struct meter *meter)
{
    free(meter->kinds.slots);
    free(meter->links.slots);
    *meter = (struct meter){0};
}
