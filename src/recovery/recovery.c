/* A horizon must lie above everything reclaimed. So one round freezes reclaiming on all ranks, and
 * the next one tells how far it has got. */
#include "recovery/recovery.h"

#include "recovery/archive.h"
#include "recovery/state_copies.h"

#include <stdlib.h>

/* GVT lags by two rounds, and a horizon at a slow GVT would undo all their work. A round that ends
 * before the old messages have arrived cannot move GVT, so it does not count. */
enum { ROUNDS_TO_CATCH_UP = 2 };

enum { TOMBSTONES_PER_ROUND = 64 };

void recovery_init(struct recovery *recovery, struct engine *engine, const struct gvt *gvt)
{
    const struct hooks *hooks = &engine->hooks;
    if (!hooks->archiver)
        return;
    /* A state that is saved by `undo` may hold pointers, which an archive would not restore. */
    const bool never = engine->job->blueprint->has_own_order ||
                       (hooks->skipper && layout_traits(engine->lps.layout).reverse);
    *recovery = (struct recovery){
        .engine = engine,
        .gvt = gvt,
        .undone_before_archive = UINT64_MAX,
        .next_archive = hooks->archiver->type->reclaim_before ? key_at(0) : key_never(),
        .archives_from = never ? key_never() : key_at(hooks->skipper ? 0 : -INFINITY),
        .replays_below = key_at(-INFINITY)};
    if (!hooks->reclaimer)
        return;
    twk_key *latest = memory_alloc(&engine->memory, (engine->lps.count + 1) * sizeof *latest);
    for (uint32_t index = 0; index < engine->lps.count; index++)
        latest[index] = key_at(-INFINITY);
    engine->reclaimed.latest_of_lp = latest;
}

/* ---- Archives ---- */

static void *extend_archive(void *context, const struct item *head)
{
    char **end = context;
    *end += item_span(head);
    return *end - item_span(head);
}

/* An archive may take half of the rank's free memory. It reuses the last one's block, whose pages
 * are there already. */
void recovery_take_archive(struct recovery *recovery, const twk_key *horizon)
{
    struct engine *engine = recovery->engine;
    char *old = recovery->archive.bytes;
    state_copies_destroy(old, recovery->archive.copies_size);
    recovery->archive.bytes = NULL;
    recovery->archive.copies_size = 0;
    recovery_reset(recovery);
    recovery->archive_is_unreported = true;

    const size_t copies_size = state_copies_size(&engine->lps);
    const size_t size = copies_size + archive_size(engine, true);
    char *bytes = engine->memory.used + 2 * size <= engine->budget.high ? realloc(old, size) : NULL;
    if (!bytes || !state_copies_make(&engine->lps, bytes)) {
        free(bytes ? bytes : old);
        return;
    }
    if (size >= MEMORY_HUGE_FROM)
        ask_for_huge_pages(bytes, size);
    recovery->archive =
        (struct kept_archive){bytes, size, copies_size, *horizon, engine->halts.deferred};
    engine->reclaimed.has_archive = true;
    memory_charge(&engine->memory, size);
    bytes += copies_size;
    archive_write(engine, &(struct archive_sink){extend_archive, (void *)&bytes, true});
    archive_charge(engine, size);
}

void kept_archive_free(struct kept_archive *archive)
{
    state_copies_destroy(archive->bytes, archive->copies_size);
    free(archive->bytes);
    *archive = (struct kept_archive){0};
}

void recovery_drop_archive(struct recovery *recovery)
{
    memory_refund(&recovery->engine->memory, recovery->archive.size);
    kept_archive_free(&recovery->archive);
    recovery->engine->reclaimed.has_archive = false;
}

void recovery_reset(struct recovery *recovery)
{
    recovery_drop_archive(recovery);
    recovery->next_archive = key_never();
    recovery->rounds_to_archive = 0;
    recovery->frozen = false;
}

/* The ranks that were past the horizon must run those events again, which can outweigh the rest. */
static double seconds_to_redo(const struct recovery *recovery)
{
    const struct lasting *lasting = &recovery->engine->lasting;
    const size_t undone =
        less_by(lasting->rounds.known.rolled_back, recovery->undone_before_archive);
    return (double)undone / recovery->gvt->transport->ranks / lasting->pace.event_rate;
}

static void report_archive(struct recovery *recovery)
{
    struct transport *transport = recovery->gvt->transport;
    const double clock = transport->ops->clock(transport, recovery->engine->rank);
    recovery->archive_is_unreported = false;
    hooks_archived(&recovery->engine->hooks, recovery->archive.size,
                   clock - recovery->archive_wanted_at + seconds_to_redo(recovery));
}

void recovery_after_batch(struct recovery *recovery, twk_key ceiling)
{
    struct engine *engine = recovery->engine;
    if (recovery->archive_is_unreported)
        report_archive(recovery);
    if (!engine->hooks.reclaimer)
        return;
    reclaim_sample_batch(&recovery->reclaim, engine);
    /* Stops and failures must stay undoable, and what is past one is about to be undone. */
    key_lower_to(&ceiling, &recovery->gvt->result->halt);
    if (recovery->archive.bytes && !recovery->frozen && !engine->reclaimed.is_lost)
        reclaim_walk(&recovery->reclaim, engine, &ceiling);
}

/* ---- Rounds ---- */

static bool is_heading_for_archive(const struct recovery *recovery)
{
    return recovery->next_archive.time < INFINITY;
}

bool recovery_is_urgent(const struct recovery *recovery, bool idle)
{
    return recovery->engine->reclaimed.is_lost || recovery->frozen ||
           (idle && is_heading_for_archive(recovery));
}

/* Ranks that never send to each other have no stragglers, so their model may hold memory that no
 * rollback restores. An archive then waits for the rank that is ahead, and undoes nothing. */
static bool archive_must_wait(const struct recovery *recovery)
{
    struct engine *engine = recovery->engine;
    return engine->hooks.skipper && recovery->rounds_to_archive > 0 && !recovery->has_sent &&
           engine_counts(engine)->rolled_back == 0 && history_uncommitted(&engine->history) > 0;
}

void recovery_contribute(struct recovery *recovery, struct round *round)
{
    struct engine *engine = recovery->engine;
    const bool is_ahead = key_before(engine->gvt, &engine->reclaimed.latest);
    round->reclaimed = is_ahead ? engine->reclaimed.latest.time : -INFINITY;
    const double interval = recovery->archive.bytes ? hooks_round_interval(&engine->hooks) : 0;
    recovery->round_interval = isfinite(interval) ? fmax(interval, 0) : 0;
    recovery->has_sent |= engine->least_delay < INFINITY;
    if (archive_must_wait(recovery))
        round->reclaimed = engine->lasting.pace.last_time;
    if (engine->reclaimed.is_lost)
        round->flags |= ROUND_HISTORY_LOST;
    else if (!is_heading_for_archive(recovery) && recovery->rounds_to_archive == 0 &&
             key_before(&recovery->archives_from, engine->gvt) &&
             hooks_want_archive(&engine->hooks))
        round->flags |= ROUND_ARCHIVE_WANTED;
}

/* The nearest horizon that needs no reclaimed event undone, once the ranks are frozen. */
static twk_key past_all_reclaimed(const struct gvt *gvt)
{
    twk_key horizon = key_after(gvt->key);
    const twk_key past = key_after_time(gvt->result->reclaimed);
    key_raise_to(&horizon, &past);
    return horizon;
}

bool recovery_place_interruption(const struct recovery *recovery, twk_key *horizon)
{
    key_raise_to(horizon, &recovery->replays_below);
    /* Unsaved events are never far ahead, so the ranks go on, with saving, until GVT has passed
     * them. */
    if (recovery->engine->hooks.skipper)
        return recovery->frozen && recovery->gvt->result->reclaimed == -INFINITY;
    if (!recovery->archive.bytes)
        return true;
    /* Catching up with an LP that is far ahead may take longer than a replay from the archive. */
    const twk_key ahead = past_all_reclaimed(recovery->gvt);
    if (isfinite(horizon->time) &&
        ahead.time - horizon->time <= horizon->time - recovery->archive.horizon.time)
        key_raise_to(horizon, &ahead);
    return recovery->frozen;
}

/* A run that fits its memory without an archive should not fail for one. */
static void give_up_archive(struct recovery *recovery, const struct round *round)
{
    if (round->reclaimed < recovery->gvt->key.time)
        recovery_drop_archive(recovery);
    else
        engine_lose_history(recovery->engine, TWK_CAUSE_VOLUNTARY, round->reclaimed);
}

/* Returns true once GVT has caught up, and the archive's horizon is chosen. */
static bool plan_archive(struct recovery *recovery, const struct round *round)
{
    if (recovery->rounds_to_archive == 0) {
        if (round->flags & ROUND_ARCHIVE_WANTED) {
            recovery->rounds_to_archive = ROUNDS_TO_CATCH_UP;
            recovery->archive_wanted_at = recovery->engine->lasting.pace.clock;
        }
        return false;
    }
    if (round->in_flight.old > 0 || --recovery->rounds_to_archive > 0)
        return false;
    recovery->next_archive = past_all_reclaimed(recovery->gvt);
    recovery->undone_before_archive = round->counts.rolled_back;
    return true;
}

bool recovery_learn_round(struct recovery *recovery, const struct round *round)
{
    const bool full = round->flags & ROUND_FULL && recovery->archive.bytes;
    if (recovery->reclaim.tombstone_count > 0)
        reclaim_tend_tombstones(&recovery->reclaim, recovery->engine, TOMBSTONES_PER_ROUND);
    if (full && recovery->frozen)
        give_up_archive(recovery, round);
    const bool chosen = plan_archive(recovery, round);
    recovery->frozen = recovery->rounds_to_archive > 0 || full ||
                       round->flags & (ROUND_INTERRUPTED | ROUND_MOVE_WANTED);
    return chosen;
}

bool recovery_learn_of_loss(struct recovery *recovery, const struct round *round)
{
    struct engine *engine = recovery->engine;
    /* A rank that knows of the loss sends nothing more, so the next count of packets is final. */
    const bool at_rest = recovery->all_know_of_loss && round->in_flight.all == 0;
    engine->reclaimed.is_lost = recovery->all_know_of_loss = true;
    /* An event's failure will come again in the replay, after all the output before it. */
    if (!engine->fatal.raised)
        engine->fatal.error = (struct error){0};
    return at_rest;
}
