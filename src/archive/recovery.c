#include "archive/recovery.h"

#include "archive/archive.h"
#include "engine/rank.h"
#include "engine/reclaim.h"

#include <stdlib.h>

/* What the ranks tell each other at a rest. */
struct verdict {
    struct ruin ruin;
    uint64_t ranks_without_archive;
};

static void combine_verdicts(void *into_verdict, const void *from_verdict, const void *unused)
{
    (void)unused;
    struct verdict *into = into_verdict;
    const struct verdict *from = from_verdict;
    into->ruin.causes |= from->ruin.causes;
    into->ruin.time = fmax(into->ruin.time, from->ruin.time);
    into->ranks_without_archive += from->ranks_without_archive;
}

static struct verdict gather_verdict(const struct rank *ranks, int count)
{
    struct verdict verdict = {0};
    for (const struct rank *rank = ranks; rank < ranks + count; rank++)
        combine_verdicts(
            &verdict, &(struct verdict){rank->reclaim->ruin, !rank->reclaim->archive.bytes}, NULL);
    ranks->transport->ops->reduce(ranks->transport, &verdict,
                                  &(struct reduction){sizeof verdict, combine_verdicts, NULL});
    return verdict;
}

static void charge_for_copying(struct rank *rank, size_t bytes)
{
    rank->work.copies += rank->lps.count + rank->pending.count;
    rank->work.copied_bytes += bytes;
}

/* ---- Taking an archive ---- */

static void *extend_archive(void *context, size_t size)
{
    char **end = context;
    *end += size;
    return *end - size;
}

/* An archive may take half of the rank's free memory. */
static void take_archive(struct rank *rank, void *unused)
{
    (void)unused;
    struct kept_archive *archive = &rank->reclaim->archive;
    const size_t size = archive_size(rank);
    char *end = rank->memory.used + 2 * size <= rank->pressure.high ? malloc(size) : NULL;
    if (!end)
        return;
    *archive = (struct kept_archive){end, size, rank->horizon.key};
    memory_charge(&rank->memory, size);
    archive_write(rank, &(struct archive_sink){extend_archive, (void *)&end});
    charge_for_copying(rank, size);
}

static void drop_archives(struct rank *ranks, int count)
{
    for (struct rank *rank = ranks; rank < ranks + count; rank++) {
        reclaim_drop_archive(rank);
        rank->reclaim->next_archive = key_never();
        rank->reclaim->rounds_to_archive = 0;
        rank->reclaim->frozen = false;
    }
}

static void renew_archives(struct rank *ranks, int count)
{
    drop_archives(ranks, count);
    for (struct rank *rank = ranks; rank < ranks + count; rank++) {
        rank_perform(rank, take_archive, NULL);
        rank->reclaim->archive_is_news = true;
    }
    if (gather_verdict(ranks, count).ranks_without_archive > 0)
        drop_archives(ranks, count);
}

/* ---- Returning to it ---- */

enum transfer { MEASURE, SAVE, RESTORE };

static size_t transfer_bytes(enum transfer transfer, char *kept, size_t at, void *bytes,
                             size_t size)
{
    if (size > 0 && transfer != MEASURE)
        memcpy(transfer == SAVE ? kept + at : bytes, transfer == SAVE ? bytes : kept + at, size);
    return at + size;
}

/* All counters outlast a return, and so does what the reclaiming policy has learned. */
static size_t transfer_policy_bytes(struct rank *rank, enum transfer transfer, char *kept)
{
    const twk_rank *reclaimer = rank->reclaim->policy;
    size_t at = transfer_bytes(transfer, kept, 0, reclaimer->data, reclaimer->type->rank_bytes);
    at = transfer_bytes(transfer, kept, at, reclaimer->lp_data,
                        rank->lps.count * round_to_words(reclaimer->type->lp_bytes));
    for (size_t i = 0; i < rank->hooks.count; i++) {
        const twk_rank *policy = &rank->hooks.policies[i];
        at = transfer_bytes(transfer, kept, at, policy->counters,
                            policy_counter_count(policy->type) * sizeof(double));
    }
    return at;
}

/* What outlasts the rank that a return destroys. */
struct carried {
    struct rank old; /* its pointers lead nowhere */
    struct kept_archive archive;
    char *policy_bytes;
    struct ruin ruin;
    bool archive_read;
};

static const void *read_archive(void *context, size_t *size, struct error *error)
{
    (void)error;
    struct carried *carried = context;
    *size = carried->archive.size;
    carried->archive_read = !carried->archive_read;
    return carried->archive_read ? carried->archive.bytes : NULL;
}

/* The archive has brought back what was committed. All else that was run is lost work. */
static void carry_counts_over(struct rank *rank, const struct rank *old)
{
    struct counts counts = old->counts;
    counts.committed = rank->counts.committed;
    counts.digest = rank->counts.digest;
    counts.rolled_back = counts.executed - counts.committed;
    rank->counts = counts;
}

static void carry_rounds_over(struct gvt *gvt, const struct gvt *old)
{
    gvt->joined = old->joined;
    gvt->joined_at = old->joined_at;
    gvt->executed = old->executed;
    gvt->rolled_back = old->rolled_back;
    gvt->rollbacks = old->rollbacks;
}

static void carry_over(struct rank *rank, void *context)
{
    const struct carried *carried = context;
    const struct rank *old = &carried->old;
    struct reclaim *reclaim = rank->reclaim;
    memory_charge(&rank->memory, old->pressure.charged);
    rank->pressure.charged = old->pressure.charged;
    if (old->memory.peak > rank->memory.peak)
        rank->memory.peak = old->memory.peak;
    rank->pace = old->pace;
    rank->timesheet = old->timesheet;
    rank->ledger.handed_below = old->ledger.handed_below;
    rank->ledger.written_below = old->ledger.written_below;
    carry_counts_over(rank, old);
    carry_rounds_over(&rank->gvt, &old->gvt);
    transfer_policy_bytes(rank, RESTORE, carried->policy_bytes);
    charge_for_copying(rank, carried->archive.size);

    reclaim->replays_below = old->gvt.key;
    reclaim->next_archive = key_after_time(fmax(carried->ruin.time, old->gvt.key.time));
    reclaim->archive_wanted_at = old->pace.clock;
    const twk_recovery recovery = {.causes = (unsigned)carried->ruin.causes,
                                   .lost_events =
                                       rank->counts.rolled_back - old->counts.rolled_back};
    if (reclaim->policy->type->recovered)
        reclaim->policy->type->recovered(reclaim->policy, &recovery);
}

static twk_status load_archive(struct rank *rank, struct carried *carried)
{
    const struct archive_load load = {.ranks = rank,
                                      .rank_count = 1,
                                      .horizon = carried->archive.horizon,
                                      .takes_totals = true,
                                      .name = "the archive in memory"};
    return archive_load(&load, &(struct archive_source){read_archive, carried}, &rank->error);
}

/* Building the rank anew leaves no part of the engine, and no policy, with a stale pointer. */
static void return_to_archive(struct rank *rank, struct ruin ruin)
{
    struct carried carried = {.old = *rank, .archive = rank->reclaim->archive, .ruin = ruin};
    carried.policy_bytes = malloc(transfer_policy_bytes(rank, MEASURE, NULL) + 1);
    if (!carried.policy_bytes) {
        error_set(&rank->error, TWK_OUT_OF_MEMORY,
                  "the host has no memory left for the return to an archive");
        return;
    }
    transfer_policy_bytes(rank, SAVE, carried.policy_bytes);
    rank->reclaim->archive = (struct kept_archive){0};
    rank_destroy(rank);
    if (rank_init(rank, carried.old.job, carried.old.index) == TWK_OK &&
        load_archive(rank, &carried) == TWK_OK)
        rank_perform(rank, carry_over, &carried);
    free(carried.policy_bytes);
    free(carried.archive.bytes);
}

twk_key recovery_next_horizon(const struct rank *rank, twk_key target)
{
    if (rank->reclaim) {
        key_lower_to(&target, &rank->reclaim->next_archive);
        key_raise_to(&target, &rank->gvt.key); /* a restarted run is past time 0 */
    }
    return target;
}

static bool rests_for_archive(const struct rank *rank, const twk_key *target)
{
    const struct horizon *horizon = &rank->horizon;
    return horizon->ending == TWK_END_TIME_REACHED && key_before(&horizon->key, target) &&
           !key_before(&horizon->key, &rank->reclaim->next_archive);
}

bool recovery_attend(struct rank *ranks, int count, const twk_key *target)
{
    if (!ranks->reclaim)
        return false;
    if (ranks->reclaim->ruined) {
        const struct ruin ruin = gather_verdict(ranks, count).ruin;
        for (int i = 0; i < count; i++)
            return_to_archive(&ranks[i], ruin);
        return true;
    }
    if (rests_for_archive(ranks, target)) {
        renew_archives(ranks, count);
        return true;
    }
    /* A replay must not come to this stop again, nor miss what the caller does meanwhile. */
    drop_archives(ranks, count);
    return false;
}
