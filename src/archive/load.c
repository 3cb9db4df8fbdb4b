#include "archive/archive.h"
#include "engine/rank.h"
#include "state/heap.h"

#include <errno.h>

/* As an LP's time: it has no state yet. */
static const twk_time not_loaded = -1;

struct loader {
    const struct archive_load *load;
    const struct blueprint *blueprint;
    int first_rank;
    struct error *error;
    const char *next, *end; /* what is left of the block */
    struct rank *owner;     /* of the next item, which is sound; NULL at the end, or on failure */
};

static void refuse(const struct loader *loader, const char *flaw)
{
    error_set(loader->error, TWK_INVALID, "%s is damaged: %s", loader->load->name, flaw);
}

/* A heap's inspection and a model's `read` also say no when malloc does. Clear errno first. */
static void refuse_unless_out_of_memory(const struct loader *loader, const char *flaw)
{
    if (errno == ENOMEM)
        error_set(loader->error, TWK_OUT_OF_MEMORY, "the host has no memory left to load %s",
                  loader->load->name);
    else
        refuse(loader, flaw);
}

static void load_lp(struct rank *rank, const struct lp_item *item, const struct loader *loader)
{
    struct lp *lp = lp_at(&rank->lps, lp_index_of(&rank->lps, item->head.lp));
    const twk_state_functions *functions = lp->kind->type->state_functions;
    const char *state = (const char *)item->bytes + item->heap_size;
    const size_t state_size = item->head.size - sizeof *item - item->heap_size;
    if (lp->time != not_loaded) {
        refuse(loader, "an LP comes twice");
        return;
    }
    errno = 0;
    if (!functions) {
        memcpy(lp->state, state, state_size);
    } else if (!functions->read(lp->state, state, state_size)) {
        refuse_unless_out_of_memory(loader, "the model's `read` function refused an LP's state");
        return;
    }
    lp->time = item->time;
    lp->ordinal = (uint32_t)item->ordinal;
    heap_read_image(&lp->heap, &rank->memory, item->bytes, item->heap_size);
}

static void load_event(struct rank *rank, const struct event_item *item)
{
    const struct event head = {.key = item->key,
                               .lp = lp_index_of(&rank->lps, item->head.lp),
                               .kind = (uint32_t)item->kind,
                               .size = (uint32_t)(item->head.size - sizeof *item),
                               .flags = EVENT_QUEUED};
    struct event *event = memory_alloc_zeroed(&rank->memory, event_bytes(rank->shape, &head));
    *event = head;
    memcpy(event_payload(rank->shape, event), item->payload, head.size);
    pending_push(&rank->pending, event);
}

static void load_totals(struct rank *rank, const struct totals_item *item)
{
    struct counts *counts = &rank->counts;
    counts->executed += item->committed + item->rolled_back;
    counts->committed += item->committed;
    counts->rolled_back += item->rolled_back;
    counts->coasted += item->coasted;
    counts->rollbacks += item->rollbacks;
    counts->anti_messages += item->anti_messages;
    counts->remote_anti_messages += item->remote_anti_messages;
    counts->digest += item->digest;
    rank->final_time = fmax(rank->final_time, item->final_time);
    tally_merge(rank->ledger.tally, item->tally, &rank->job->blueprint->metrics);
}

static struct rank *owner_of(const struct loader *loader, const struct item *item)
{
    const struct archive_load *load = loader->load;
    if (item->type == ITEM_TOTALS)
        return load->takes_totals ? load->ranks : NULL;
    const int place = layout_rank_of(loader->blueprint->layout, item->lp) - loader->first_rank;
    return place >= 0 && place < load->rank_count ? &load->ranks[place] : NULL;
}

static void seek_own_item(struct loader *loader)
{
    const struct archive_load *load = loader->load;
    loader->owner = NULL;
    while (loader->next < loader->end && loader->error->status == TWK_OK) {
        const struct item *item = (const struct item *)loader->next;
        errno = 0;
        const char *flaw = item_flaw(item, (size_t)(loader->end - loader->next), loader->blueprint,
                                     &load->horizon);
        if (flaw)
            refuse_unless_out_of_memory(loader, flaw);
        else if ((loader->owner = owner_of(loader, item)))
            return;
        else
            loader->next += item_span(item);
    }
}

/* Loads items for as long as they are this rank's. */
static void load_own_items(struct rank *rank, void *context)
{
    struct loader *loader = context;
    while (loader->owner == rank) {
        const void *bytes = loader->next;
        const struct item *item = bytes;
        if (item->type == ITEM_LP)
            load_lp(rank, bytes, loader);
        else if (item->type == ITEM_EVENT)
            load_event(rank, bytes);
        else
            load_totals(rank, bytes);
        loader->next += item_span(item);
        seek_own_item(loader);
    }
}

static void load_block(struct loader *loader, const char *block, size_t size)
{
    loader->next = block;
    loader->end = block + size;
    seek_own_item(loader);
    for (struct rank *rank; (rank = loader->owner) && loader->error->status == TWK_OK;)
        if (rank_perform(rank, load_own_items, loader) != TWK_OK)
            error_set(loader->error, rank->error.status, "%s", rank->error.message);
}

static void expect_lps(const struct lps *lps)
{
    for (uint32_t index = 0; index < lps->count; index++)
        lp_at(lps, index)->time = not_loaded;
}

static bool has_all(const struct lps *lps)
{
    for (uint32_t index = 0; index < lps->count; index++)
        if (lp_at(lps, index)->time == not_loaded)
            return false;
    return true;
}

/* LPs come in any order, so the rank itself cannot tell which states exist. */
static void destroy_loaded(const struct lps *lps)
{
    for (uint32_t index = 0; index < lps->count; index++) {
        const struct lp *lp = lp_at(lps, index);
        if (lp->time != not_loaded && lp->kind->type->state_functions)
            lp->kind->type->state_functions->destroy(lp->state);
    }
}

static void rest_at(struct rank *rank, twk_key horizon)
{
    rank->lps.constructed = rank->horizon.called = rank->lps.count;
    rank->pace.executed = rank->pace.mark.executed = rank->counts.executed;
    horizon_aim(rank, horizon);
    rank->horizon.resting = true;
    gvt_rewind(rank, horizon);
}

twk_status archive_load(const struct archive_load *load, const struct archive_source *source,
                        struct error *error)
{
    struct loader loader = {.load = load,
                            .blueprint = load->ranks->job->blueprint,
                            .first_rank = load->ranks->index,
                            .error = error};
    for (int i = 0; i < load->rank_count; i++)
        expect_lps(&load->ranks[i].lps);

    size_t size = 0;
    for (const void *block;
         error->status == TWK_OK && (block = source->next(source->context, &size, error));)
        load_block(&loader, block, size);

    for (int i = 0; i < load->rank_count; i++)
        if (!has_all(&load->ranks[i].lps))
            refuse(&loader, "an LP is missing");
    for (int i = 0; i < load->rank_count; i++) {
        if (error->status == TWK_OK)
            rest_at(&load->ranks[i], load->horizon);
        else
            destroy_loaded(&load->ranks[i].lps);
    }
    return error->status;
}
