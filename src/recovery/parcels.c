#include "recovery/parcels.h"

#include "recovery/state_copies.h"

#include <stdlib.h>

bool parcels_init(struct parcels *parcels, const struct layout *layout)
{
    const bool copies_states =
        layout->local_ranks == layout->ranks && layout_traits(layout).state_functions;
    *parcels = (struct parcels){
        .layout = layout,
        .by_shard = calloc(layout->shards.count, sizeof *parcels->by_shard),
        .by_rank = calloc((size_t)layout->local_ranks, sizeof *parcels->by_rank),
        .ranges = calloc((size_t)layout->local_ranks, sizeof *parcels->ranges),
        .states =
            copies_states ? (const void **)calloc(layout_lp_count(layout), sizeof(void *)) : NULL};
    return parcels->by_shard && parcels->by_rank && parcels->ranges &&
           (parcels->states || !copies_states);
}

void parcels_destroy(struct parcels *parcels)
{
    for (uint32_t shard = 0; parcels->by_shard && shard < parcels->layout->shards.count; shard++)
        if (parcels->by_shard[shard].owns_bytes)
            free(parcels->by_shard[shard].bytes);
    for (int i = 0; parcels->by_rank && i < parcels->layout->local_ranks; i++) {
        struct rank_parcels *rank = &parcels->by_rank[i];
        state_copies_destroy(rank->copies, rank->copies_size);
        free(rank->copies);
        free(rank->block);
    }
    free(parcels->by_shard);
    free(parcels->by_rank);
    free(parcels->ranges);
    free((void *)parcels->states);
}

/* ---- Packing ---- */

struct packer {
    const struct parcels *parcels;
    struct parcel *own;
    struct parcel *first; /* a list of the rank's parcels */
    size_t size;
};

static struct parcel *parcel_for(const struct packer *packer, const struct item *head)
{
    const struct parcels *parcels = packer->parcels;
    return item_is_of_lp(head) ? &parcels->by_shard[shard_of(&parcels->layout->shards, head->lp)]
                               : packer->own;
}

static void *measure_item(void *context, const struct item *head)
{
    struct packer *packer = context;
    struct parcel *parcel = parcel_for(packer, head);
    if (parcel->items++ == 0) {
        parcel->next = packer->first;
        packer->first = parcel;
    }
    parcel->size += item_span(head);
    packer->size += item_span(head);
    return NULL;
}

static void *place_item(void *context, const struct item *head)
{
    struct parcel *parcel = parcel_for(context, head);
    parcel->size += item_span(head);
    return parcel->bytes + parcel->size - item_span(head);
}

/* Gives each parcel its part of one block, and leaves it empty. */
static char *make_room(const struct packer *packer)
{
    char *block = malloc(packer->size);
    if (!block)
        return NULL;
    ask_for_huge_pages(block, packer->size);
    char *place = block;
    for (struct parcel *parcel = packer->first, *next; parcel; parcel = next) {
        const size_t size = parcel->size;
        next = parcel->next;
        *parcel = (struct parcel){.bytes = place, .items = parcel->items};
        place += size;
    }
    return block;
}

static bool copy_states(const struct parcels *parcels, const struct lps *lps,
                        struct rank_parcels *rank)
{
    const size_t size = state_copies_size(lps);
    char *place = rank->copies = malloc(size + 1);
    if (!place || !state_copies_make(lps, place))
        return false;
    rank->copies_size = size;
    for (uint32_t index = 0; index < lps->count; index++) {
        const struct lp *lp = lp_at(lps, index);
        if (lp->kind->type->state_functions)
            parcels->states[lp->id] = state_copies_next(&place)->state;
    }
    return true;
}

void parcels_note_states(struct parcels *parcels, const struct lps *lps)
{
    if (lps->count == 0)
        return;
    const uintptr_t first = (uintptr_t)lps->table;
    size_t at = parcels->range_count++;
    for (; at > 0 && parcels->ranges[at - 1].first > first; at--)
        parcels->ranges[at] = parcels->ranges[at - 1];
    parcels->ranges[at] = (struct address_range){first, first + lps->bytes};
}

static int compare_with_range(const void *word, const void *item)
{
    const uint64_t address = *(const uint64_t *)word;
    const struct address_range *range = item;
    return (address > range->last) - (address < range->first);
}

/* A state, a heap or an event may hold the address of a state, even of one on another rank, as a
 * request does that names its sender. That survives a rollback and a replay, but not a move that
 * gives the state another address. */
static bool holds_address(const struct parcels *parcels, const void *block, size_t size)
{
    if (parcels->range_count == 0)
        return false;
    const uintptr_t lowest = parcels->ranges[0].first;
    const uintptr_t span = parcels->ranges[parcels->range_count - 1].last - lowest;
    const uint64_t *words = block;
    for (size_t i = 0; i < size / sizeof *words; i++)
        if (words[i] - lowest <= span && bsearch(&words[i], parcels->ranges, parcels->range_count,
                                                 sizeof *parcels->ranges, compare_with_range))
            return true;
    return false;
}

void parcels_pack(struct parcels *parcels, struct engine *engine)
{
    struct rank_parcels *rank = parcels_of(parcels, engine->rank);
    struct packer packer = {.parcels = parcels, .own = &rank->own};
    const bool copies_states = parcels->states != NULL;
    archive_survey(engine, &(struct archive_sink){measure_item, &packer, copies_states});
    rank->block = make_room(&packer);
    rank->can_move =
        rank->block && (!copies_states || copy_states(parcels, &engine->lps, rank)) &&
        archive_write(engine, &(struct archive_sink){place_item, &packer, copies_states}) &&
        !holds_address(parcels, rank->block, packer.size);
}

/* ---- Delivering ---- */

/* A shard that leaves or enters this process. Those between two ranks travel as one load. */
struct crossing {
    int from, to;
    uint32_t shard;
    size_t load_size; /* in the first crossing of a load; 0 in the others */
};

static int compare_crossings(const void *first, const void *second)
{
    const struct crossing *a = first;
    const struct crossing *b = second;
    if (a->from != b->from)
        return a->from - b->from;
    return a->to != b->to ? a->to - b->to : (a->shard > b->shard) - (a->shard < b->shard);
}

static size_t list_crossings(const struct layout *layout, const int *ranks, const uint64_t *sizes,
                             struct crossing *crossings)
{
    size_t count = 0;
    for (uint32_t shard = 0; shard < layout->shards.count; shard++) {
        const int from = layout->shards.ranks[shard];
        if (sizes[shard] > 0 &&
            layout_is_local_rank(layout, from) != layout_is_local_rank(layout, ranks[shard]))
            crossings[count++] = (struct crossing){from, ranks[shard], .shard = shard};
    }
    qsort(crossings, count, sizeof *crossings, compare_crossings);
    for (struct crossing *first = crossings, *next = first; next < crossings + count; next++) {
        first = next->from == first->from && next->to == first->to ? first : next;
        first->load_size += sizes[next->shard];
    }
    return count;
}

/* Either end keeps a whole load as the parcel of its first shard. */
static bool prepare_load(struct parcels *parcels, const struct crossing *first)
{
    char *bytes = malloc(first->load_size);
    if (!bytes)
        return false;
    if (layout_is_local_rank(parcels->layout, first->from)) {
        const struct crossing *next = first;
        for (size_t at = 0; at < first->load_size; next++) {
            const struct parcel *parcel = &parcels->by_shard[next->shard];
            memcpy(bytes + at, parcel->bytes, parcel->size);
            at += parcel->size;
        }
    }
    parcels->by_shard[first->shard] = (struct parcel){bytes, first->load_size, .owns_bytes = true};
    return true;
}

/* All processes go through the loads in one order, so no two transfers wait for each other. */
bool parcels_exchange(struct parcels *parcels, struct transport *transport, const int *ranks,
                      const uint64_t *sizes)
{
    struct crossing *crossings = malloc(parcels->layout->shards.count * sizeof *crossings);
    const size_t count = crossings ? list_crossings(parcels->layout, ranks, sizes, crossings) : 0;
    bool has_room = crossings != NULL;
    for (size_t i = 0; has_room && i < count; i++)
        has_room = crossings[i].load_size == 0 || prepare_load(parcels, &crossings[i]);
    has_room = transport_lowest(transport, has_room) > 0;
    for (size_t i = 0; has_room && i < count; i++)
        transport->ops->transfer(transport, crossings[i].from / transport->local_ranks,
                                 crossings[i].to / transport->local_ranks,
                                 parcels->by_shard[crossings[i].shard].bytes,
                                 crossings[i].load_size);
    free(crossings);
    return has_room;
}

void parcels_address(struct parcels *parcels)
{
    const struct shards *shards = &parcels->layout->shards;
    for (uint32_t shard = shards->count; shard-- > 0;) {
        struct parcel *parcel = &parcels->by_shard[shard];
        if (parcel->size > 0 && layout_is_local_rank(parcels->layout, shards->ranks[shard])) {
            struct parcel *head = &parcels_of(parcels, shards->ranks[shard])->own;
            parcel->next = head->next;
            head->next = parcel;
        }
    }
}

const void *parcels_next(void *context, size_t *size, struct error *error)
{
    (void)error;
    const struct parcel **next = (const struct parcel **)context;
    const struct parcel *parcel = *next;
    if (!parcel)
        return NULL;
    *next = parcel->next;
    *size = parcel->size;
    return parcel->bytes;
}
