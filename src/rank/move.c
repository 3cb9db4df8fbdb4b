#include "rank/move.h"

#include "model/remap.h"
#include "rank/placement.h"
#include "rank/replay.h"
#include "recovery/parcels.h"

#include <stdlib.h>

/* An item's LP or event may take this many times its bytes in a rank, with its history. */
enum { GROWTH_OF_ITEMS = 4 };

/* A model that has not allowed moves may have loaded only the data of its process's LPs, and a
 * state that is saved by `undo` may own memory that the kernel knows nothing of. */
bool move_is_safe(const struct job *job)
{
    return job->blueprint->allows_moves ||
           (job->transport->processes == 1 && !layout_traits(job->blueprint->layout).reverse);
}

bool move_is_allowed(const struct job *job)
{
    const struct blueprint *blueprint = job->blueprint;
    if (blueprint->has_own_order) /* LPs move as archive items */
        return false;
    return !job->config->safe_moves_only || (move_is_safe(job) && !blueprint->mapping_is_given);
}

bool move_is_due(const struct rank *rank, const twk_key *target)
{
    const struct horizon *horizon = &rank->horizon;
    return horizon->is_for_move && horizon->ending == TWK_END_TIME_REACHED &&
           key_before(&horizon->key, target) && !rank->engine.reclaimed.is_lost;
}

struct move {
    struct rank *ranks;
    int count;
    struct blueprint *blueprint;
    struct transport *transport;

    int *placed;          /* by shard: the rank that it goes to */
    uint64_t *sizes;      /* by shard: the bytes of its parcel */
    uint64_t *arriving;   /* by rank: the bytes that it gets from others */
    struct share *shares; /* that the local ranks will have */
    struct parcels parcels;
    struct pinned_states pinned; /* room for them, if this is the first move that pins states */
    twk_move outcome;
};

static bool holds_everywhere(const struct move *move, bool condition)
{
    return transport_lowest(move->transport, condition) > 0 && condition;
}

/* ---- What can still be called off ---- */

static bool choose(struct move *move)
{
    struct layout *layout = move->blueprint->layout;
    const struct shards *shards = &layout->shards;
    if (remap_cut_shards(layout)) {
        move->placed = copy_of(shards->ranks, shards->count * sizeof *move->placed);
        move->sizes = calloc(shards->count, sizeof *move->sizes);
        move->arriving = calloc((size_t)layout->ranks, sizeof *move->arriving);
    }
    return holds_everywhere(move, move->placed && move->sizes && move->arriving) &&
           placement_choose(move->ranks, move->count, move->placed);
}

static uint64_t lps_to_move(const struct move *move)
{
    const struct shards *shards = &move->blueprint->layout->shards;
    uint64_t lps = 0;
    for (uint32_t shard = 0; shard < shards->count; shard++)
        lps += move->placed[shard] != shards->ranks[shard] ? shards->sizes[shard] : 0;
    return lps;
}

static void pack_rank(struct rank *rank, void *context)
{
    struct move *move = context;
    transport_bill(move->transport, rank->engine.rank);
    parcels_pack(&move->parcels, &rank->engine);
}

static bool pins_states(const struct move *move)
{
    return !move->blueprint->allows_moves && move->transport->processes == 1;
}

static bool prepare_to_pin(struct move *move)
{
    if (!pins_states(move) || move->blueprint->pinned.by_lp)
        return true;
    move->pinned.by_lp = (void **)calloc(layout_lp_count(move->blueprint->layout), sizeof(void *));
    move->pinned.blocks = (char **)calloc((size_t)move->count, sizeof(char *));
    return move->pinned.by_lp && move->pinned.blocks;
}

static bool pack(struct move *move)
{
    move->shares = remap_prepare(move->blueprint->layout, move->placed);
    bool is_packed = move->shares && parcels_init(&move->parcels, move->blueprint->layout) &&
                     prepare_to_pin(move);
    for (int i = 0; is_packed && !pins_states(move) && i < move->count; i++)
        parcels_note_states(&move->parcels, &move->ranks[i].engine.lps);
    if (is_packed)
        ranks_for_each(move->ranks->engine.job, move->ranks, move->count, pack_rank, move);
    transport_bill(move->transport, NO_RANK);
    for (int i = 0; is_packed && i < move->count; i++)
        is_packed = move->parcels.by_rank[i].can_move;
    return holds_everywhere(move, is_packed);
}

static bool fits(struct move *move)
{
    const struct shards *shards = &move->blueprint->layout->shards;
    for (uint32_t shard = 0; shard < shards->count; shard++)
        move->sizes[shard] = move->parcels.by_shard[shard].size;
    transport_sum(move->transport, move->sizes, shards->count);
    for (uint32_t shard = 0; shard < shards->count; shard++)
        if (move->placed[shard] != shards->ranks[shard])
            move->arriving[move->placed[shard]] += move->sizes[shard];
    bool all_fit = true;
    for (int i = 0; i < move->count; i++) {
        const struct engine *engine = &move->ranks[i].engine;
        const uint64_t bytes = GROWTH_OF_ITEMS * move->arriving[engine->rank];
        all_fit &= bytes == 0 || engine->memory.used + bytes <= engine->budget.high / 2;
    }
    return holds_everywhere(move, all_fit);
}

/* ---- Carrying it out ---- */

static void charge(struct move *move, int rank, const struct parcel *parcel, bool travels)
{
    if (!layout_is_local_rank(move->blueprint->layout, rank))
        return;
    struct work *work =
        &engine_sheet(&move->ranks[rank - move->transport->first_rank].engine)->step;
    work->copies += parcel->items;
    work->copied_bytes += parcel->size;
    work->messages += travels ? parcel->items : 0;
}

/* In the virtual cluster, an item is copied out and in, and is a message if it changes ranks. */
static void charge_for_parcels(struct move *move)
{
    const struct shards *shards = &move->blueprint->layout->shards;
    for (uint32_t shard = 0; move->transport->ops->charge && shard < shards->count; shard++) {
        const bool travels = move->placed[shard] != shards->ranks[shard];
        charge(move, shards->ranks[shard], &move->parcels.by_shard[shard], travels);
        charge(move, move->placed[shard], &move->parcels.by_shard[shard], travels);
    }
}

static bool is_on_one_rank(const struct shards *shards)
{
    int only = -1;
    for (uint32_t shard = 0; shard < shards->count; shard++) {
        if (shards->sizes[shard] > 0 && only >= 0 && shards->ranks[shard] != only)
            return false;
        only = shards->sizes[shard] > 0 ? shards->ranks[shard] : only;
    }
    return true;
}

/* What the links said about ranks no longer holds, and without links any rank may reach any. */
static void change_blueprint(struct move *move)
{
    struct blueprint *blueprint = move->blueprint;
    links_destroy(blueprint->links);
    blueprint->links = NULL;
    remap_apply(blueprint->layout, move->placed, move->shares);
    move->shares = NULL;
    blueprint->lookahead.is_gathered = is_on_one_rank(&blueprint->layout->shards);
}

/* The blueprint takes over the ranks' tables, with the states in them. */
static void pin_states(struct move *move)
{
    struct pinned_states *pinned = &move->blueprint->pinned;
    *pinned = move->pinned;
    move->pinned = (struct pinned_states){0};
    for (int i = 0; i < move->count; i++) {
        struct engine *engine = &move->ranks[i].engine;
        for (uint32_t index = 0; index < engine->lps.count; index++)
            pinned->by_lp[lp_at(&engine->lps, index)->id] = lp_at(&engine->lps, index)->state;
        pinned->blocks[pinned->block_count++] = engine->lasting.lp_storage.bytes;
        engine->lasting.lp_storage = (struct lp_storage){0};
    }
}

/* A pinned state must be destroyed on its old rank before its new one constructs it. */
static void destroy_states(struct rank *rank, void *unused)
{
    (void)unused;
    engine_destroy_states(&rank->engine);
}

static void unpack_rank(struct rank *rank, void *context)
{
    const struct move *move = context;
    struct engine *engine = &rank->engine;
    const struct parcel *next = &parcels_of(&move->parcels, engine->rank)->own;
    const struct counts counts = *engine_counts(engine);
    const twk_key deferred_stop = engine->halts.deferred;
    const struct archive_load load = {.count = 1,
                                      .horizon = rank->horizon.key,
                                      .states_by_lp = move->parcels.states,
                                      .takes_totals = true,
                                      .name = "what the ranks packed to move LPs"};
    transport_bill(move->transport, engine->rank);
    replay_rebuild(rank, load, &(struct archive_source){parcels_next, (void *)&next}, true);
    *engine_counts(engine) = counts;
    engine->halts.deferred = deferred_stop;
}

static void carry_out(struct move *move)
{
    charge_for_parcels(move);
    change_blueprint(move);
    parcels_address(&move->parcels);
    if (move->pinned.by_lp)
        pin_states(move);
    if (move->parcels.states)
        ranks_for_each(move->ranks->engine.job, move->ranks, move->count, destroy_states, NULL);
    ranks_for_each(move->ranks->engine.job, move->ranks, move->count, unpack_rank, move);
}

static void tell_policy(struct engine *engine, void *outcome)
{
    hooks_moved(&engine->hooks, outcome);
}

static void conclude(struct rank *rank, void *outcome)
{
    transport_bill(rank->gvt.transport, rank->engine.rank);
    rank->wants_move = false;
    load_sampler_stop(&rank->engine.sampler);
    if (rank_error(rank)->status == TWK_OK)
        engine_perform(&rank->engine, tell_policy, outcome);
    timesheet_end_work(engine_sheet(&rank->engine), 0);
}

void move_shards(struct rank *ranks, int count, struct blueprint *blueprint)
{
    struct move move = {ranks, count, blueprint, ranks->gvt.transport, .outcome.refused = true};
    if (choose(&move)) {
        const uint64_t lps = lps_to_move(&move);
        move.outcome.refused =
            lps > 0 && !(pack(&move) && fits(&move) &&
                         parcels_exchange(&move.parcels, move.transport, move.placed, move.sizes));
        move.outcome.lps = move.outcome.refused ? 0 : lps;
    }
    if (move.outcome.lps > 0)
        carry_out(&move);
    ranks_for_each(ranks->engine.job, ranks, count, conclude, &move.outcome);
    parcels_destroy(&move.parcels);
    pinned_states_destroy(&move.pinned);
    layout_free_shares(blueprint->layout, move.shares);
    free(move.placed);
    free(move.sizes);
    free(move.arriving);
}
