#include "engine/commit.h"

#include "state/saving.h"

enum {
    WALK_STEPS_PER_EVENT = 4,
    PREFETCH_DISTANCE = 24,
    CHAINS_AT_ONCE = 256,
    CREDIT_PER_ROUND = 16, /* so that a rank that runs nothing commits too */
};

/* Takes the oldest record off its LP's chain, without a branch on whether it is the only one. */
static inline void unchain(struct record *record)
{
    struct record **const links[] = {&record->lp->last,
                                     &(record->next ? record->next : record)->previous};
    *links[record->next != NULL] = NULL;
}

/* Takes a retained record, and those before it, off their LP and onto a list of such chains. */
static void set_aside(struct record *record, struct record **chains)
{
    unchain(record);
    record->next = *chains;
    *chains = record;
}

/* Old records have left the cache. Walking all chains side by side overlaps their misses. */
static void free_chains(struct rank *rank, struct record *chains)
{
    while (chains) {
        struct record *record = chains;
        chains = NULL;
        for (const struct record *ahead = record; ahead; ahead = ahead->next) {
            __builtin_prefetch(ahead->event);
            __builtin_prefetch(ahead->previous, 1);
        }
        for (struct record *next; record; record = next) {
            next = record->next;
            if (record->previous) {
                record->previous->next = chains;
                chains = record->previous;
            }
            state_drop(rank, record);
            rank_free_event(rank, record->event);
            record_free(&rank->memory, record);
            rank->history.retained--;
        }
    }
}

static void free_retained(struct rank *rank, struct record *record)
{
    struct record *chains = NULL;
    set_aside(record, &chains);
    free_chains(rank, chains);
}

static bool is_needed_for_coasting(const struct record *record)
{
    if (!(record->flags & (RECORD_PERIODIC | RECORD_PINNED)))
        return false;
    return record->next ? !(record->next->flags & RECORD_RESTORES)
                        : (record->flags & RECORD_PERIODIC) != 0;
}

static void commit_carefully(struct rank *rank, struct record *record)
{
    if (record->flags & RECORD_EFFECTS)
        effects_commit(rank, record->outputs, &record->event->key, record->lp);
    commit_count(rank, record->event);
    record->flags |= RECORD_RETAINED;
    rank->history.retained++;

    if (!is_needed_for_coasting(record))
        set_aside(record, &rank->history.garbage);
    else if (record->previous && record->flags & RECORD_RESTORES)
        set_aside(record->previous, &rank->history.garbage);
}

void commit_free_garbage(struct rank *rank)
{
    struct record *chains = rank->history.garbage;
    rank->history.garbage = NULL;
    free_chains(rank, chains);
}

void commit_record(struct rank *rank, struct record *record)
{
    commit_carefully(rank, record);
    commit_free_garbage(rank);
}

/* Whether it has no effects, and neither needs other records nor is needed by them. */
static inline bool stands_alone(const struct record *record)
{
    return !(record->flags & ~(RECORD_RESTORES | RECORD_CLOSES_WINDOW)) && !record->previous;
}

void commit_now(struct rank *rank)
{
    struct history *history = &rank->history;
    const twk_key gvt = rank->gvt.key;
    struct record **log = history->log;
    const size_t count = history->count;
    size_t survivors = 0;
    size_t set_aside_lately = 0;

    history->count = 0; /* should memory run out on the way, the log holds nothing freed */
    for (size_t i = 0; i < count; i++) {
        struct record *record = log[i];
        if (i + PREFETCH_DISTANCE < count) {
            __builtin_prefetch(log[i + PREFETCH_DISTANCE]);
            __builtin_prefetch(log[i + PREFETCH_DISTANCE / 2]->event);
            __builtin_prefetch(log[i + PREFETCH_DISTANCE / 2]->lp);
        }
        if (unlikely(record->flags & RECORD_UNDONE)) {
            record_free(&rank->memory, record);
        } else if (!key_before(&record->event->key, &gvt)) {
            log[survivors++] = record;
        } else if (likely(stands_alone(record))) {
            if (record->flags & RECORD_SNAPSHOT)
                state_drop(rank, record);
            unchain(record);
            commit_and_free(rank, record->event);
            record_free(&rank->memory, record);
        } else {
            commit_carefully(rank, record);
            if (++set_aside_lately % CHAINS_AT_ONCE == 0)
                commit_free_garbage(rank);
        }
    }
    commit_free_garbage(rank);
    journal_commit(rank);
    history->count = survivors;
    history->survivors = survivors + journal_length(&rank->journal);
    history->undone = history->credit = 0;
    history->committed_below = gvt;
    network_drop_receipts(rank);
}

void commit_when_worthwhile(struct rank *rank)
{
    struct history *history = &rank->history;
    history->credit += CREDIT_PER_ROUND;
    const size_t fresh =
        less_by(history->count + journal_length(&rank->journal), history->survivors);
    const bool advanced = key_before(&history->committed_below, &rank->gvt.key);
    if ((advanced || 2 * history->undone > history->count) &&
        WALK_STEPS_PER_EVENT * (fresh + history->credit) >= history->survivors) {
        commit_now(rank);
        journal_review(rank);
    }
}

void commit_all_of(struct rank *rank, struct lp *lp)
{
    commit_now(rank);
    if (lp->last)
        free_retained(rank, lp->last);
}

void commit_release_retained(struct rank *rank)
{
    for (uint32_t index = 0; index < rank->lps.count && rank->history.retained > 0; index++) {
        struct record *last = lp_at(&rank->lps, index)->last;
        if (last && last->flags & RECORD_RETAINED)
            free_retained(rank, last);
    }
}
