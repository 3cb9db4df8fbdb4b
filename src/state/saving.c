#include "state/saving.h"

#include "engine/handler.h"
#include "engine/rank.h"
#include "state/heap.h"

enum {
    /* Below this, copying is cheaper than retaining events to coast through. */
    AUTO_COPY_MAX = 768,
    INTERVAL_MIN = 2,
    INTERVAL_MAX = 1024,
    /* Retained events should not outweigh the state that they spare. */
    INTERVAL_ALLOWANCE = 8,
    RETAINED_EVENT_BYTES = 128,
};

static const double seconds_per_saved_byte = 1e-10;
static const double events_per_save = 0.25; /* its cost apart from the bytes */

struct snapshot {
    size_t heap_bytes;
    _Alignas(16) char bytes[]; /* the state, then the heap's image */
};

static size_t snapshot_size(const struct lp *lp, size_t heap_bytes)
{
    return sizeof(struct snapshot) + lp->kind->state_bytes + heap_bytes;
}

size_t state_snapshot_cost(const struct lp *lp)
{
    return state_fits_record(lp) ? 0 : snapshot_size(lp, heap_image_size(lp->heap));
}

size_t state_saved_bytes(const struct record *record)
{
    if (!(record->flags & RECORD_SNAPSHOT))
        return 0;
    return snapshot_size(record->lp, record->saved->snapshot->heap_bytes);
}

void state_copy(struct rank *rank, const struct lp *lp, void *to, const void *from)
{
    const twk_state_functions *functions = lp->kind->type->state_functions;
    if (!functions)
        memcpy(to, from, lp->kind->state_bytes);
    else if (!functions->copy(to, from))
        rank_break(rank, TWK_OUT_OF_MEMORY,
                   "the state of LP %u (%s) could not be copied: the host is out of memory", lp->id,
                   lp->kind->type->name);
}

static void take_snapshot(struct rank *rank, struct record *record, size_t heap_bytes)
{
    const struct lp *lp = record->lp;
    const enum activity interrupted = timesheet_turn_to(&rank->timesheet, ACTIVITY_SAVING);
    struct snapshot *snapshot = memory_alloc(&rank->memory, snapshot_size(lp, heap_bytes));
    snapshot->heap_bytes = heap_bytes;
    state_copy(rank, lp, snapshot->bytes, lp->state);
    if (heap_bytes > 0)
        heap_write_image(lp->heap, snapshot->bytes + lp->kind->state_bytes);
    record->saved->snapshot = snapshot;
    record->flags |= RECORD_SNAPSHOT;
    rank->work.copies++;
    rank->work.copied_bytes += lp->kind->state_bytes + heap_bytes;
    timesheet_turn_to(&rank->timesheet, interrupted);
}

size_t state_interval_max(size_t bytes)
{
    const size_t interval = INTERVAL_ALLOWANCE + bytes / RETAINED_EVENT_BYTES;
    return interval < INTERVAL_MAX ? interval : INTERVAL_MAX;
}

/* Saving every n events costs save / n per event, and coasting costs rollbacks * n / 2. The two
 * balance at the best n (Lin, Preiss, Loucks and Lazowska). */
static bool save_is_due(const struct pace *pace, size_t interval, size_t bytes)
{
    if (interval < INTERVAL_MIN)
        return false;
    if (interval >= state_interval_max(bytes))
        return true;
    const double save = events_per_save + (double)bytes * seconds_per_saved_byte * pace->event_rate;
    return (double)(interval * interval) * pace->rollbacks_per_event >= 2 * save;
}

void state_save(struct rank *rank, struct record *record)
{
    const struct lp *lp = record->lp;
    const struct lp_kind *kind = lp->kind;
    if (state_fits_record(lp)) {
        state_save_inline(record, lp);
        return;
    }
    /* No `undo` could bring back a heap, nor mend a handler that a bad handle has cut short. */
    if (kind->saving == TWK_SAVING_REVERSE && !lp->heap) {
        memset((char *)record + kind->scratch_offset, 0, kind->type->scratch_size);
        record->flags |= RECORD_REVERSIBLE;
        return;
    }
    const size_t heap_bytes = heap_image_size(lp->heap);
    const size_t bytes = kind->state_bytes + heap_bytes;
    const bool large = bytes > AUTO_COPY_MAX || kind->type->state_functions;
    if (kind->saving == TWK_SAVING_PERIODIC || (kind->saving == TWK_SAVING_AUTO && large))
        record->flags |= RECORD_PERIODIC;

    const struct record *previous = record->previous;
    if (previous && previous->flags & RECORD_PERIODIC &&
        !save_is_due(&rank->pace, previous->unsaved + 1U, bytes))
        record->unsaved = (uint16_t)(previous->unsaved + 1);
    else
        take_snapshot(rank, record, heap_bytes);
}

static void load_snapshot(struct rank *rank, struct lp *lp, const struct snapshot *snapshot)
{
    const twk_state_functions *functions = lp->kind->type->state_functions;
    rank->lps.unusable = lp;
    if (functions)
        functions->destroy(lp->state);
    state_copy(rank, lp, lp->state, snapshot->bytes);
    rank->lps.unusable = NULL;
    heap_read_image(&lp->heap, &rank->memory, snapshot->bytes + lp->kind->state_bytes,
                    snapshot->heap_bytes);
    rank->work.copies++;
    rank->work.copied_bytes += lp->kind->state_bytes + snapshot->heap_bytes;
}

static void step_back(struct rank *rank, struct record *record)
{
    struct lp *lp = record->lp;
    if (record->flags & RECORD_SNAPSHOT) {
        load_snapshot(rank, lp, record->saved->snapshot);
        return;
    }
    if (record->flags & RECORD_INLINE)
        memcpy(lp->state, record->saved, lp->kind->state_bytes);
    else if (record->flags & RECORD_CUT_SHORT)
        rank_break(rank, TWK_FAILED,
                   "LP %u (%s) misused its heap in a speculative event at time %.17g, which `undo` "
                   "cannot take back; call twk_alloc in `start`, or use --state=copy or "
                   "--state=periodic",
                   lp->id, lp->kind->type->name, record->event->key.time);
    else if (!(record->flags & RECORD_GAVE_UP))
        handler_replay(rank, record, MODE_UNDO);
    if (lp->heap)
        heap_destroy(&lp->heap, &rank->memory);
}

void state_restore(struct rank *rank, struct record *record)
{
    if (record->flags & RECORD_REVERSIBLE)
        for (struct record *later = record->lp->last; later != record; later = later->previous)
            step_back(rank, later);

    struct record *from = record;
    while (!(from->flags & RECORD_RESTORES))
        from = from->previous;
    step_back(rank, from);
    for (; from != record; from = from->next) {
        handler_replay(rank, from, MODE_COAST);
        rank->counts.coasted++;
    }
}

void state_drop(struct rank *rank, struct record *record)
{
    if (record->flags & RECORD_SNAPSHOT) {
        const twk_state_functions *functions = record->lp->kind->type->state_functions;
        if (functions)
            functions->destroy(record->saved->snapshot->bytes);
        memory_free(&rank->memory, record->saved->snapshot, state_saved_bytes(record));
    }
    record->flags &= (uint16_t) ~(RECORD_SNAPSHOT | RECORD_INLINE);
}

static bool any_type_has_destructor(const struct layout *layout)
{
    for (twk_type_id type = 0; type < layout_type_count(layout); type++)
        if (layout_type(layout, type)->state_functions)
            return true;
    return false;
}

static void destroy_half_started(const struct lp *lp)
{
    const twk_state_functions *functions = lp->kind->type->state_functions;
    const char *bytes = lp->state;
    const bool untouched =
        bytes[0] == 0 && memcmp(bytes, bytes + 1, lp->kind->state_bytes - 1) == 0;
    if (functions && !untouched)
        functions->destroy(lp->state);
}

void state_destroy_all(struct rank *rank)
{
    if (rank->horizon.starting)
        destroy_half_started(rank->horizon.starting);
    if (rank->lps.constructed == 0 || !any_type_has_destructor(rank->lps.layout))
        return;
    for (uint32_t index = 0; index < rank->lps.constructed; index++) {
        struct lp *lp = lp_at(&rank->lps, index);
        const twk_state_functions *functions = lp->kind->type->state_functions;
        if (!functions)
            continue;
        for (struct record *record = lp->last; record; record = record->previous)
            state_drop(rank, record);
        if (lp != rank->lps.unusable)
            functions->destroy(lp->state);
    }
}
