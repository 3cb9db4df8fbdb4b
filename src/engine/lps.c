#include "engine/lps.h"

#include "engine/history.h"

enum {
    RECORD_STATE_MAX = 200, /* a larger state is saved in a block of its own */
    TABLE_STATE_MAX = 208,
    RARE_TYPE_SHARE = 8, /* a type with a smaller share of the LPs does not widen the table */
};

_Static_assert(sizeof(struct lp) + MEMORY_GRAIN >= LAYOUT_LP_BYTES_MIN, "the set-up counts on it");

static struct lp_kind kind_of(const twk_lp_type *type, size_t policy_bytes)
{
    struct lp_kind kind = {.handle = type->handle, .saving = type->saving, .type = type};
    kind.state_bytes = round_to_words(type->state_size > 0 ? type->state_size : 1);
    kind.fits_record = (kind.saving == TWK_SAVING_AUTO || kind.saving == TWK_SAVING_COPY) &&
                       kind.state_bytes <= RECORD_STATE_MAX && !type->state_functions;
    kind.scratch_offset =
        offsetof(struct record, saved) + (kind.fits_record ? kind.state_bytes : sizeof(void *));
    kind.policy_offset = kind.scratch_offset;
    if (kind.saving == TWK_SAVING_REVERSE)
        kind.policy_offset += round_to_words(type->scratch_size);
    kind.record_bytes = kind.policy_offset + policy_bytes;
    return kind;
}

static size_t state_room_in_table(const struct lps *lps)
{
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

/* Fails at once if the states cannot fit, and not after clearing as many as do. */
static void require_room_for_states(const struct lps *lps, struct memory *memory)
{
    size_t largest = 0;
    for (twk_type_id type = 0; type < layout_type_count(lps->layout); type++)
        largest = lps->kinds[type].state_bytes > largest ? lps->kinds[type].state_bytes : largest;
    if (lps->count * largest <= memory_room(memory))
        return;
    size_t bytes = 0;
    for (uint32_t index = 0; index < lps->count; index++) {
        const uint32_t id = layout_lp_at(lps->layout, lps->rank, index);
        const struct lp_kind *kind = &lps->kinds[layout_type_of(lps->layout, id)];
        bytes += has_state_in_table(lps, kind) ? 0 : kind->state_bytes;
    }
    if (bytes > memory_room(memory))
        memory->exhausted(memory->owner, bytes);
}

static void fill_table(struct lps *lps, struct memory *memory)
{
    for (uint32_t index = 0; index < lps->count; index++) {
        const uint32_t id =
            lps->contiguous > 0 ? lps->first + index : layout_lp_at(lps->layout, lps->rank, index);
        struct lp *lp = memset(lp_at(lps, index), 0, lps->stride);
        lp->id = id;
        lp->kind = &lps->kinds[layout_type_of(lps->layout, id)];
        if (sizeof *lp + lp->kind->state_bytes > CACHE_LINE || !lp->kind->fits_record)
            lps_note_sprawl(lps);
        if (has_state_in_table(lps, lp->kind)) {
            lp->state = lp + 1;
        } else {
            lps->bytes += memory_rounded(lp->kind->state_bytes);
            lp->state = memory_alloc_zeroed(memory, lp->kind->state_bytes);
        }
    }
}

void lps_init(struct lps *lps, struct memory *memory, const struct layout *layout, int rank,
              size_t policy_bytes)
{
    *lps = (struct lps){.layout = layout, .rank = rank, .total = layout_lp_count(layout)};
    lps->count = layout_local_count(layout, rank);
    if (lps->count == 0)
        return;
    if (layout_is_contiguous(layout, rank)) {
        lps->first = layout_lp_at(layout, rank, 0);
        lps->contiguous = lps->count;
    }

    lps->kinds = memory_alloc(memory, layout_type_count(layout) * sizeof *lps->kinds);
    for (twk_type_id type = 0; type < layout_type_count(layout); type++)
        lps->kinds[type] = kind_of(layout_type(layout, type), policy_bytes);

    lps->stride = sizeof(struct lp) + state_room_in_table(lps);
    char *block = memory_alloc(memory, lps->count * lps->stride + CACHE_LINE);
    lps->bytes = lps->count * lps->stride;
    lps->table = block + -(uintptr_t)block % CACHE_LINE;
    require_room_for_states(lps, memory);
    fill_table(lps, memory);
}
