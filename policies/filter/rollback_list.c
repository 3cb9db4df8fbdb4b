#include "rollback_list.h"

static const struct rollback_slot *slot_at(const struct rollback_list *list, uint32_t link)
{
    static const struct rollback_slot ground = {0};
    return link != 0 ? &list->slots[link - 1] : &ground;
}

/* Returns the link to the top of the channel's stack. If it has none, returns the empty link at the
 * end of its hash chain. */
static uint32_t *link_to_top(const struct rollback_list *list, uint64_t channel)
{
    uint32_t *link = &list->slots[channel_hash(channel, list->capacity)].first_top;
    while (*link != 0 && list->slots[*link - 1].announcement.channel != channel)
        link = &list->slots[*link - 1].next_top;
    return link;
}

/* The highest announcement, from `link` down, that starts at or before `sequence`. */
static uint32_t descend(const struct rollback_list *list, uint32_t link, uint64_t sequence)
{
    for (const struct rollback_slot *slot;
         (slot = slot_at(list, link))->announcement.first > sequence;)
        link = slot_at(list, slot->jump)->announcement.first > sequence ? slot->jump : slot->below;
    return link;
}

/* Chooses the jump pointer as in a skew-binary list: two jumps of equal length merge into one. */
static uint32_t jump_from_above(const struct rollback_list *list, uint32_t link)
{
    const struct rollback_slot *start = slot_at(list, link);
    const struct rollback_slot *middle = slot_at(list, start->jump);
    const struct rollback_slot *end = slot_at(list, middle->jump);
    return start->height - middle->height == middle->height - end->height ? middle->jump : link;
}

void rollback_list_add(struct rollback_list *list, const struct announcement *announcement)
{
    uint32_t *top = link_to_top(list, announcement->channel);
    struct rollback_slot *slot = &list->slots[list->count++];
    slot->announcement = *announcement;
    slot->below = descend(list, *top, announcement->first - 1);
    slot->jump = jump_from_above(list, slot->below);
    slot->height = slot_at(list, slot->below)->height + 1;
    slot->next_top = slot_at(list, *top)->next_top;
    *top = (uint32_t)list->count;
}

const struct announcement *rollback_list_refutation(const struct rollback_list *list,
                                                    const struct assumption *assumption)
{
    if (list->count == 0)
        return NULL;
    const uint32_t link =
        descend(list, *link_to_top(list, assumption->channel), assumption->sequence);
    const struct announcement *found = &slot_at(list, link)->announcement;
    return link != 0 && assumption->sequence <= found->last ? found : NULL;
}

/* Builds the table anew, from the announcements from index `from` and from `time` on. */
static void rebuild(struct rollback_list *list, size_t from, twk_time time)
{
    const size_t count = list->count;
    for (size_t i = 0; i < list->capacity; i++)
        list->slots[i].first_top = 0;
    list->count = 0;
    for (size_t i = from; i < count; i++) {
        const struct announcement announcement = list->slots[i].announcement;
        if (announcement.time >= time)
            rollback_list_add(list, &announcement);
    }
}

void rollback_list_expire(struct rollback_list *list, twk_time time)
{
    rebuild(list, 0, time);
}

void rollback_list_truncate(struct rollback_list *list, size_t count)
{
    rebuild(list, list->count > count ? list->count - count : 0, 0);
}

void rollback_list_set_slots(struct rollback_list *list, struct rollback_slot *slots,
                             size_t capacity)
{
    list->slots = slots;
    list->capacity = capacity;
    rebuild(list, 0, 0);
}
