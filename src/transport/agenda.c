#include "transport/agenda.h"

#include <stdlib.h>

bool agenda_reserve(struct agenda *agenda, size_t count)
{
    if (count <= agenda->capacity)
        return true;
    const size_t capacity = count > 2 * agenda->capacity ? count : 2 * agenda->capacity;
    void *heap = realloc((void *)agenda->heap, (capacity + 1) * sizeof(struct appointment *));
    if (!heap)
        return false;
    agenda->heap = (struct appointment **)heap;
    agenda->capacity = capacity;
    return true;
}

void agenda_destroy(struct agenda *agenda)
{
    free((void *)agenda->heap);
}

static bool is_before(const struct appointment *a, const struct appointment *b)
{
    return a->time != b->time ? a->time < b->time : a->order < b->order;
}

static void put(struct agenda *agenda, struct appointment *entry, size_t place)
{
    agenda->heap[place] = entry;
    entry->place = place;
}

/* Finds the entry's place, starting from a vacant one. */
static void settle(struct agenda *agenda, struct appointment *entry, size_t place)
{
    struct appointment **heap = agenda->heap;
    for (; place > 1 && is_before(entry, heap[place / 2]); place /= 2)
        put(agenda, heap[place / 2], place);
    for (size_t child = 2 * place; child <= agenda->count; place = child, child *= 2) {
        if (child < agenda->count && is_before(heap[child + 1], heap[child]))
            child++;
        if (!is_before(heap[child], entry))
            break;
        put(agenda, heap[child], place);
    }
    put(agenda, entry, place);
}

void agenda_set(struct agenda *agenda, struct appointment *entry, double time)
{
    entry->time = time;
    entry->order = agenda->next_order++;
    settle(agenda, entry, entry->place ? entry->place : ++agenda->count);
}

void agenda_remove(struct agenda *agenda, struct appointment *entry)
{
    struct appointment *last = agenda->heap[agenda->count--];
    if (last != entry)
        settle(agenda, last, entry->place);
    entry->place = 0;
}
