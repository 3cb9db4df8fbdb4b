#include "lp/lps.h"

#include <stdlib.h>
#include <string.h>

enum {
    SMALL_STATE_MAX = 200, /* a larger state is saved in a block of its own */
    TABLE_STATE_MAX = 208,
    CACHE_STRIDE = 2048,
    RARE_TYPE_SHARE = 8, /* a type with a smaller share of the LPs does not widen the table */
};

_Static_assert(sizeof(struct lp) + MEMORY_GRAIN >= LAYOUT_LP_BYTES_MIN, "the set-up counts on it");

static struct lp_kind kind_of(const twk_lp_type *type)
{
    struct lp_kind kind = {.handle = type->handle, .saving = type->saving, .type = type};
    kind.state_bytes = round_to_words(type->state_size > 0 ? type->state_size : 1);
    kind.is_small = kind.saving != TWK_SAVING_PERIODIC && kind.saving != TWK_SAVING_REVERSE &&
                    kind.state_bytes <= SMALL_STATE_MAX && !type->state_functions;
    kind.logs_fields =
        type_saves_fields(type) && !kind.is_small && kind.saving != TWK_SAVING_REVERSE;
    return kind;
}

static size_t state_room_in_table(const struct lps *lps)
{
    if (lps->pinned)
        return 0;
    size_t room = MEMORY_GRAIN;
    for (twk_type_id type = 0; type < layout_type_count(lps->layout); type++) {
        const size_t bytes = memory_rounded(lps->kinds[type].state_bytes);
        const bool common = layout_count_of_type(lps->layout, type) >= lps->total / RARE_TYPE_SHARE;
        if (common && bytes <= TABLE_STATE_MAX && bytes > room)
            room = bytes;
    }
    return room;
}

static bool has_state_in_table(const struct lps *lps, const struct lp_kind *kind)
{
    return sizeof(struct lp) + kind->state_bytes <= lps->stride;
}

/* States whose size is a multiple of the cache's stride would compete for a few of its lines. */
static size_t room_outside_table(const struct lps *lps, const struct lp_kind *kind)
{
    const size_t bytes = memory_rounded(kind->state_bytes);
    if (has_state_in_table(lps, kind))
        return 0;
    return bytes % CACHE_STRIDE == 0 ? bytes + CACHE_LINE : bytes;
}

static uint32_t id_at(const struct lps *lps, uint32_t index)
{
    return lps->contiguous > 0 ? lps->first + index : layout_lp_at(lps->layout, lps->rank, index);
}

static size_t bytes_outside_table(const struct lps *lps)
{
    if (layout_type_count(lps->layout) == 1)
        return lps->count * room_outside_table(lps, lps->kinds);
    size_t bytes = 0;
    for (uint32_t index = 0; index < lps->count; index++)
        bytes +=
            room_outside_table(lps, &lps->kinds[layout_type_of(lps->layout, id_at(lps, index))]);
    return bytes;
}

static void take_storage(struct lps *lps, struct memory *memory, struct lp_storage *storage)
{
    const size_t table_bytes = lps->count * lps->stride;
    const size_t bytes = table_bytes + (lps->pinned ? 0 : bytes_outside_table(lps));
    /* A pinned state also keeps its LP's first place in a table, and an entry in `pinned`. */
    const size_t pinned_bytes =
        lps->pinned ? bytes_outside_table(lps) + table_bytes + lps->count * sizeof(void *) : 0;
    memory_charge(memory, bytes + pinned_bytes);
    if (storage->size < bytes || storage->size > 2 * bytes) {
        free(storage->bytes);
        *storage =
            (struct lp_storage){aligned_alloc(CACHE_PAIR, round_up(bytes, CACHE_PAIR)), bytes};
    }
    if (!storage->bytes) {
        memory_refund(memory, bytes + pinned_bytes);
        memory->exhausted(memory->owner, bytes);
        return;
    }
    if (bytes >= MEMORY_HUGE_FROM)
        ask_for_huge_pages(storage->bytes, bytes);
    lps->table = memset(storage->bytes, 0, bytes);
    lps->bytes = bytes + pinned_bytes;
}

static void fill_table(struct lps *lps)
{
    char *outside = lps->table + lps->count * lps->stride;
    for (uint32_t index = 0; index < lps->count; index++) {
        struct lp *lp = lp_at(lps, index);
        lp->id = id_at(lps, index);
        lp->kind = &lps->kinds[layout_type_of(lps->layout, lp->id)];
        if (sizeof *lp + lp->kind->state_bytes > CACHE_LINE || !lp->kind->is_small || lps->pinned)
            lps_note_large_lp(lps);
        if (lps->pinned) {
            lp->state = lps->pinned[lp->id];
            continue;
        }
        lp->state = has_state_in_table(lps, lp->kind) ? (void *)(lp + 1) : outside;
        outside += room_outside_table(lps, lp->kind);
    }
}

void lps_init(struct lps *lps, struct memory *memory, const struct layout *layout, int rank,
              struct lp_storage *storage, void *const *pinned)
{
    *lps = (struct lps){
        .layout = layout, .rank = rank, .pinned = pinned, .total = layout_lp_count(layout)};
    lps->count = layout_local_count(layout, rank);
    if (lps->count == 0)
        return;
    if (layout_is_contiguous(layout, rank)) {
        lps->first = layout_lp_at(layout, rank, 0);
        lps->contiguous = lps->count;
    }

    lps->kinds = memory_alloc(memory, layout_type_count(layout) * sizeof *lps->kinds);
    lps->states_are_pointers = !lps->pinned;
    for (twk_type_id type = 0; type < layout_type_count(layout); type++) {
        lps->kinds[type] = kind_of(layout_type(layout, type));
        lps->states_are_pointers &= lps->kinds[type].saving == TWK_SAVING_REVERSE &&
                                    layout_type(layout, type)->state_size == sizeof(void *);
        lps->have_destructors |= layout_type(layout, type)->state_functions != NULL;
    }
    lps->stride = sizeof(struct lp) + state_room_in_table(lps);
    take_storage(lps, memory, storage);
    fill_table(lps);
}

void lp_copy_state(const struct lp *lp, void *to, const void *from, struct fatal *fatal)
{
    const twk_state_functions *functions = lp->kind->type->state_functions;
    if (!functions)
        memcpy(to, from, lp->kind->state_bytes);
    else if (!functions->copy(to, from))
        fatal_raise(fatal, TWK_OUT_OF_MEMORY,
                    "the state of LP %u (%s) could not be copied: the host is out of memory",
                    lp->id, lp->kind->type->name);
}

static void destroy_state(const struct lp *lp)
{
    if (lp->kind->type->state_functions)
        lp->kind->type->state_functions->destroy(lp->state);
}

static bool state_is_zeros(const struct lp *lp)
{
    const char *bytes = lp->state;
    return bytes[0] == 0 && memcmp(bytes, bytes + 1, lp->kind->state_bytes - 1) == 0;
}

void lps_destroy_states(const struct lps *lps)
{
    if (lps->starting && !state_is_zeros(lps->starting))
        destroy_state(lps->starting);
    for (uint32_t index = 0; lps->have_destructors && index < lps->constructed; index++)
        if (lp_at(lps, index) != lps->unusable)
            destroy_state(lp_at(lps, index));
}
