#include "engine/reclaim.h"

#include "engine/commit.h"
#include "engine/rank.h"

#include <stdlib.h>

enum {
    FRUITFUL_SHARE = 16,         /* of the records visited */
    STRETCHES_PER_LAP_MAX = 128, /* each has to close its gap in the log */
    PREFETCH_DISTANCE = 16,
};

/* Records visited for each event run. */
static const double fastest_walk = 3;
static const double slowest_walk = 0.25;

/* A message that its sender forgets gets no anti-message, so only its receiver can find it. */
static bool may_forget_messages(const struct hooks *hooks)
{
    return hooks->fate_decider && hooks->fate_decider->type->capabilities & TWK_FORGETS_MESSAGES;
}

void reclaim_init(struct rank *rank)
{
    twk_rank *policy = rank->hooks.policies;
    const twk_rank *end = policy + rank->hooks.count;
    while (policy != end && !policy->type->reclaim_before && !policy->type->sample_step)
        policy++;
    if (policy == end)
        return;

    const twk_key never_yet = key_at(-INFINITY);
    twk_key *last_of_lp = memory_alloc_zeroed(&rank->memory, rank->lps.count * sizeof(twk_key));
    for (uint32_t index = 0; index < rank->lps.count; index++)
        last_of_lp[index] = never_yet;
    rank->reclaim = memory_alloc(&rank->memory, sizeof *rank->reclaim);
    *rank->reclaim =
        (struct reclaim){.policy = policy,
                         .last_of_lp = last_of_lp,
                         .last = never_yet,
                         .entombs_all = may_forget_messages(&rank->hooks),
                         .undone_before_archive = UINT64_MAX,
                         .next_archive = policy->type->reclaim_before ? key_at(0) : key_never(),
                         .replays_below = never_yet};
}

void reclaim_drop_archive(struct rank *rank)
{
    struct kept_archive *archive = &rank->reclaim->archive;
    memory_refund(&rank->memory, archive->size);
    free(archive->bytes);
    *archive = (struct kept_archive){0};
}

/* ---- Tombstones ---- */

static bool needs_tombstone(const struct rank *rank, const struct event *event)
{
    const twk_key *gvt = &rank->gvt.key;
    return (event->flags & EVENT_OWNED || rank->reclaim->entombs_all) &&
           event->key.send_time >= gvt->time && !key_before(&event->key, gvt);
}

/* Others point to the event, so it stays, and the record gets a copy to dispose of. */
static void entomb(struct rank *rank, struct record *record)
{
    struct reclaim *reclaim = rank->reclaim;
    struct event *event = record->event;
    const size_t size = event_bytes(rank->shape, event);
    reclaim->tombstones =
        vector_reserve(&rank->memory, reclaim->tombstones, &reclaim->tombstone_capacity,
                       reclaim->tombstone_count + 1, sizeof(struct event *));
    record->event = memcpy(memory_alloc(&rank->memory, size), event, size);
    event->flags |= EVENT_RECLAIMED;
    reclaim->tombstones[reclaim->tombstone_count++] = event;
}

static void sweep_tombstones(struct rank *rank)
{
    struct reclaim *reclaim = rank->reclaim;
    size_t kept = 0;
    for (size_t i = 0; i < reclaim->tombstone_count; i++) {
        struct event *event = reclaim->tombstones[i];
        if (needs_tombstone(rank, event))
            reclaim->tombstones[kept++] = event;
        else
            rank_free_event(rank, event);
    }
    reclaim->tombstone_count = kept;
    reclaim->tombstones = vector_trim(&rank->memory, reclaim->tombstones,
                                      &reclaim->tombstone_capacity, kept, sizeof(struct event *));
}

void reclaim_tend_tombstones(struct rank *rank, size_t credit)
{
    struct reclaim *reclaim = rank->reclaim;
    reclaim->sweep_credit += credit;
    if (reclaim->sweep_credit >= reclaim->tombstone_count) {
        reclaim->sweep_credit = 0;
        sweep_tombstones(rank);
    }
}

/* ---- Reclaiming ---- */

static bool holds_back_a_message(const struct record *record)
{
    for (link_t output = record->outputs; link_tag(output) >= LINK_EFFECT;
         output = link_next(output)) {
        const struct event *proxy = link_target(output);
        if (link_tag(output) == LINK_PROXY && proxy->flags & EVENT_HELD)
            return true;
    }
    return false;
}

static bool may_reclaim(struct rank *rank, const struct record *record, const twk_key *ceiling)
{
    if (!record->next || (record->previous && !(record->previous->flags & RECORD_RETAINED)))
        return false;
    twk_rank *policy = rank->reclaim->policy;
    const twk_time time = record->next->time_before;
    return time < policy->type->reclaim_before(policy, record->lp->id, record->lp->time) &&
           key_before(&record->event->key, ceiling) &&
           !key_before(&record->event->key, &rank->gvt.key) && /* its children may be gone */
           !(rank->held.count > 0 && holds_back_a_message(record));
}

static void reclaim_record(struct rank *rank, struct record *record)
{
    struct reclaim *reclaim = rank->reclaim;
    struct event *event = record->event;
    reclaim->last_of_lp[event->lp] = event->key;
    key_raise_to(&reclaim->last, &event->key);

    for (link_t output = record->outputs, next; output; output = next) {
        next = link_next(output);
        if (link_tag(output) == LINK_EVENT)
            rank_let_go(rank, link_target(output), EVENT_OWNED);
    }
    if (event->flags & EVENT_RECEIVED)
        network_mark_reclaimed(rank, event);
    if (needs_tombstone(rank, event))
        entomb(rank, record);
    commit_record(rank, record);
}

/* Walks on by that many records, and returns how many it has reclaimed. */
static uint64_t walk_log(struct rank *rank, size_t stretch)
{
    struct history *history = &rank->history;
    struct walk *walk = &rank->reclaim->walk;
    /* Stops and failures must stay undoable, and what is past one is about to be undone. */
    twk_key ceiling = horizon_ceiling(&rank->horizon);
    key_lower_to(&ceiling, &rank->gvt.result->halt);

    struct record **log = history->log;
    const size_t count = history->count;
    const size_t end = walk->place + stretch;
    const uint64_t committed = rank->counts.committed;
    history->count = 0; /* should memory run out on the way, the log holds nothing freed */
    for (size_t i = walk->place; i < end; i++) {
        struct record *record = log[i];
        if (i + PREFETCH_DISTANCE < end)
            __builtin_prefetch(log[i + PREFETCH_DISTANCE]);
        if (record->flags & RECORD_UNDONE) {
            record_free(&rank->memory, record);
            history->undone--;
        } else if (may_reclaim(rank, record, &ceiling)) {
            reclaim_record(rank, record);
        } else {
            log[walk->place++] = record;
        }
    }
    const size_t gone = end - walk->place;
    memmove((void *)&log[walk->place], (void *)&log[end], (count - end) * sizeof(struct record *));
    history->count = count - gone;
    history->survivors -= gone < history->survivors ? gone : history->survivors;
    return rank->counts.committed - committed;
}

/* A walk that finds little slows down. */
static void begin_lap(struct walk *walk, size_t log_size)
{
    const bool fruitful = walk->reclaimed * FRUITFUL_SHARE >= walk->visited;
    const double speed = fruitful ? fastest_walk : fmax(walk->speed / 2, slowest_walk);
    *walk = (struct walk){.speed = speed,
                          .credit = walk->credit,
                          .usual_size = fruitful || log_size > walk->usual_size ? log_size
                                                                                : walk->usual_size};
}

/* In short stretches, since a rank that pauses falls behind, and then sends others far back. */
static void collect(struct rank *rank, uint64_t executed)
{
    struct reclaim *reclaim = rank->reclaim;
    struct walk *walk = &reclaim->walk;
    const size_t count = rank->history.count;
    if (walk->place >= count)
        walk->place = 0; /* GVT has overtaken it */
    if (count > walk->usual_size + walk->usual_size / 2)
        walk->speed = fastest_walk; /* or it would never reach the end */
    walk->credit = fmin(walk->credit + walk->speed * (double)executed, (double)count);
    if (walk->credit < 1 || walk->credit * STRETCHES_PER_LAP_MAX < (double)count)
        return;

    const size_t stretch = (size_t)fmin(walk->credit, (double)(count - walk->place));
    const uint64_t events = walk_log(rank, stretch);
    walk->credit -= (double)stretch;
    walk->visited += stretch;
    walk->reclaimed += events;
    if (walk->place == rank->history.count)
        begin_lap(walk, rank->history.count);
    reclaim_tend_tombstones(rank, events);
    if (events > 0 && reclaim->policy->type->reclaimed)
        reclaim->policy->type->reclaimed(reclaim->policy, events);
}

/* The batch's records end the log, so sampling them costs the event loop nothing. */
static void sample_batch(struct rank *rank, uint64_t events)
{
    struct reclaim *reclaim = rank->reclaim;
    const struct history *history = &rank->history;
    twk_rank *policy = reclaim->policy;
    uint64_t left = events < history->count ? events : history->count;
    while (reclaim->until_sample < left) {
        left -= reclaim->until_sample + 1;
        const struct record *record = history->log[history->count - 1 - left];
        reclaim->until_sample =
            record->flags & RECORD_UNDONE
                ? 0
                : policy->type->sample_step(policy, record->lp->id,
                                            record->event->key.time - record->time_before);
    }
    reclaim->until_sample -= left;
}

/* The ranks that were past the horizon must do that work again, which can outweigh all the rest. */
static double seconds_to_redo(const struct rank *rank)
{
    const uint64_t before = rank->reclaim->undone_before_archive;
    const uint64_t undone = rank->gvt.rolled_back > before ? rank->gvt.rolled_back - before : 0;
    return (double)undone / rank->transport->ranks / rank->pace.event_rate;
}

static void report_archive(struct rank *rank)
{
    struct reclaim *reclaim = rank->reclaim;
    const double clock = rank->transport->ops->clock(rank->transport, rank->index);
    reclaim->archive_is_news = false;
    if (reclaim->policy->type->archived)
        reclaim->policy->type->archived(reclaim->policy, reclaim->archive.size,
                                        clock - reclaim->archive_wanted_at + seconds_to_redo(rank));
}

void reclaim_after_batch(struct rank *rank)
{
    struct reclaim *reclaim = rank->reclaim;
    const uint64_t events = rank->counts.executed - rank->pace.executed;
    if (reclaim->archive_is_news)
        report_archive(rank);
    if (reclaim->policy->type->sample_step)
        sample_batch(rank, events);
    if (reclaim->archive.bytes && !reclaim->frozen && !reclaim->ruined)
        collect(rank, events);
}

/* ---- Catastrophes ---- */

void reclaim_ruin(struct rank *rank, twk_cause cause, twk_time time)
{
    struct reclaim *reclaim = rank->reclaim;
    if (!reclaim->ruined)
        reclaim->ruin = (struct ruin){.causes = 1U << cause, .time = time};
    reclaim->ruined = true;
    rank_end_batch(rank);
}

bool reclaim_check_straggler(struct rank *rank, const struct event *event)
{
    const twk_key *last = &rank->reclaim->last_of_lp[event->lp];
    if (!key_before(&event->key, last))
        return false;
    reclaim_ruin(rank, TWK_CAUSE_STRAGGLER, last->time);
    return true;
}

void reclaim_check_withdrawal(struct rank *rank, const twk_key *from)
{
    if (!key_before(&rank->reclaim->last, from))
        reclaim_ruin(rank, TWK_CAUSE_VOLUNTARY, rank->reclaim->last.time);
}

void reclaim_check_discards(struct rank *rank, twk_rank *policy,
                            bool (*doomed)(twk_rank *, const twk_message *))
{
    const struct reclaim *reclaim = rank->reclaim;
    sweep_tombstones(rank);
    for (size_t i = 0; i < reclaim->tombstone_count && !reclaim->ruined; i++)
        if (doomed(policy, as_message(reclaim->tombstones[i])))
            reclaim_ruin(rank, TWK_CAUSE_DISCARD, reclaim->tombstones[i]->key.time);
}
