#include "engine/journal.h"

#include "engine/commit.h"
#include "state/saving.h"

enum {
    FIRST_ENTRIES = 8,
    BYTES_MAX = 2 << 20,
    SHARE_OF_LIMIT = 128, /* so that chaining it all fits well into the reserve */
    SEARCHES_MAX = 32,    /* through the whole journal, which cost as much as chaining it all */
    PREFETCH_DISTANCE = 32,
    TRIAL_EVENTS = 1 << 14,
    CLOSED_EVENTS = 12 * TRIAL_EVENTS,
    TRIAL_RECORDS_MAX = TRIAL_EVENTS / 8,
};

static size_t largest_small_state(const struct lps *lps)
{
    size_t largest = sizeof(uint64_t);
    for (twk_type_id type = 0; lps->count > 0 && type < layout_type_count(lps->layout); type++)
        if (lps->kinds[type].fits_record)
            largest = larger(largest, lps->kinds[type].state_bytes);
    return largest;
}

void journal_init(struct rank *rank)
{
    struct journal *journal = &rank->journal;
    journal->stride = sizeof(struct journal_entry) + largest_small_state(&rank->lps);
    journal->stand_in = memory_alloc_zeroed(&rank->memory, sizeof(struct record));
    /* These keep notes in the record of every event. */
    if (rank->reclaim || rank->hooks.repairer || rank->shape.impacts)
        journal->reopens_at = UINT64_MAX;
}

static void trim_holes(struct journal *journal)
{
    for (; journal->first != journal->next && !journal_entry_at(journal->first)->event;
         journal->holes--)
        journal->first += journal->stride;
    for (; journal->first != journal->next && !journal_newest(journal)->event; journal->holes--)
        journal->next -= journal->stride;
    if (journal->first == journal->next)
        journal->first = journal->next = journal->start;
}

static void leave_hole(struct journal *journal, struct journal_entry *entry)
{
    entry->event = NULL;
    entry->time = INFINITY;
    journal->holes++;
}

/* ---- Committing ---- */

static ALWAYS_INLINE bool is_before(const struct journal_entry *entry, const twk_key *key)
{
    return entry->time < key->time || (unlikely(entry->time <= key->time) && entry->event &&
                                       key_compare_tied(&entry->event->key, key) < 0);
}

void journal_commit(struct rank *rank)
{
    struct journal *journal = &rank->journal;
    const twk_key gvt = rank->gvt.key;
    const size_t stride = journal->stride;
    char *const next = journal->next;
    char *place = journal->first;
    for (; place != next && is_before(journal_entry_at(place), &gvt); place += stride) {
        if ((size_t)(next - place) > PREFETCH_DISTANCE * stride)
            __builtin_prefetch(journal_entry_at(place + PREFETCH_DISTANCE * stride)->event, 1);
        commit_and_free(rank, journal_entry_at(place)->event);
    }
    journal->first = place;

    /* Only an event that arrived late stands behind a later one. */
    for (; place != next; place += stride) {
        if (unlikely(is_before(journal_entry_at(place), &gvt))) {
            commit_and_free(rank, journal_entry_at(place)->event);
            leave_hole(journal, journal_entry_at(place));
        }
    }
    trim_holes(journal);
    journal->searched = 0;
}

/* ---- Chaining ---- */

static void chain(struct rank *rank, struct journal_entry *entry)
{
    struct lp *lp = lp_at(&rank->lps, entry->lp);
    struct record *record = history_append(&rank->history, &rank->memory, lp, entry->event);
    record->outputs = entry->outputs;
    record->time_before = entry->time_before;
    record->ordinal_before = entry->ordinal_before;
    record->flags = RECORD_INLINE;
    state_copy_small(record->saved, entry->saved, lp->kind);
    leave_hole(&rank->journal, entry);
}

void journal_chain_all(struct rank *rank)
{
    struct journal *journal = &rank->journal;
    for (char *place = journal->first; place != journal->next; place += journal->stride)
        if (journal_entry_at(place)->event)
            chain(rank, journal_entry_at(place));
    trim_holes(journal);
}

/* No entry of the LP is before the place that this returns. */
static char *find_oldest(const struct rank *rank, uint32_t lp)
{
    const struct journal *journal = &rank->journal;
    char *oldest = journal->next;
    for (char *place = journal->next; place != journal->first;) {
        place -= journal->stride;
        if (journal_entry_at(place)->lp == lp) {
            oldest = place;
            if (journal_entry_at(place)->time_before < rank->history.committed_below.time)
                break;
        }
    }
    return oldest;
}

void journal_chain_entries_of(struct rank *rank, struct lp *lp)
{
    struct journal *journal = &rank->journal;
    journal->searched += journal_bytes(journal);
    if (journal->searched > SEARCHES_MAX * journal_bytes(journal)) {
        journal_chain_all(rank);
        return;
    }
    const uint32_t index = lp_index_of(&rank->lps, lp->id);
    for (char *place = find_oldest(rank, index); place != journal->next; place += journal->stride)
        if (journal_entry_at(place)->lp == index && journal_entry_at(place)->event)
            chain(rank, journal_entry_at(place));
    trim_holes(journal);
}

void journal_chain_call(struct rank *rank)
{
    twk_lp *call = &rank->call;
    const uint16_t flags = call->record->flags;
    call->record->flags = 0;
    journal_chain_entries_of(rank, call->lp);
    call->record = call->lp->last;
    call->record->flags |= flags;
}

/* ---- The buffer ---- */

static bool is_open(const struct journal *journal)
{
    return journal->end != journal->start;
}

/* Moves the entries to the start of the buffer, and opens the rest of it. */
static void compact(struct journal *journal)
{
    const size_t used = journal_bytes(journal);
    journal->first = memmove(journal->start, journal->first, used);
    journal->next = journal->start + used;
    journal->end = journal->start + journal->capacity;
}

static void grow(struct rank *rank, size_t capacity)
{
    struct journal *journal = &rank->journal;
    const size_t skipped = (size_t)(journal->first - journal->start);
    const size_t used = journal_bytes(journal);
    journal->start = memory_resize(&rank->memory, journal->start, journal->capacity, capacity);
    journal->capacity = capacity;
    journal->first = journal->start + skipped;
    journal->next = journal->first + used;
    compact(journal);
}

void journal_release(struct rank *rank)
{
    struct journal *journal = &rank->journal;
    if (!journal->start)
        return;
    journal_chain_all(rank);
    memory_free(&rank->memory, journal->start, journal->capacity);
    journal->start = journal->first = journal->next = journal->end = NULL;
    journal->capacity = 0;
}

/* The buffer stays. Growing it anew would have the rank merge its free memory time and again, and
 * such a pause lets other ranks run far ahead. */
static void close_for_a_while(struct rank *rank)
{
    journal_chain_all(rank);
    rank->journal.end = rank->journal.start;
    rank->journal.reopens_at = rank->counts.executed + CLOSED_EVENTS;
}

static void begin_trial(struct rank *rank)
{
    rank->journal.trial_ends_at = rank->counts.executed + TRIAL_EVENTS;
    rank->journal.trial_fails_at = rank->history.appended + TRIAL_RECORDS_MAX;
}

void journal_review(struct rank *rank)
{
    const struct journal *journal = &rank->journal;
    if (is_open(journal) && rank->history.appended >= journal->trial_fails_at)
        close_for_a_while(rank);
    else if (!is_open(journal) || rank->counts.executed >= journal->trial_ends_at)
        begin_trial(rank);
}

static bool is_affordable(const struct rank *rank, size_t capacity)
{
    const struct memory *memory = &rank->memory;
    return !rank->pressure.rationed && capacity <= memory->limit / SHARE_OF_LIMIT &&
           capacity <= BYTES_MAX && memory->used + capacity <= rank->pressure.batch_ends_above;
}

bool journal_make_room(struct rank *rank)
{
    struct journal *journal = &rank->journal;
    journal_review(rank); /* GVT may stand still, and nothing commit */
    if (rank->counts.executed < journal->reopens_at)
        return false;

    const size_t capacity = journal->capacity;
    const size_t grown =
        capacity + larger(capacity / journal->stride / 2, FIRST_ENTRIES) * journal->stride;
    if (capacity > 0 && 4 * journal_bytes(journal) <= 3 * capacity)
        compact(journal);
    else if (is_affordable(rank, grown) && 2 * journal->holes <= journal_length(journal))
        grow(rank, grown);
    else
        journal_chain_all(rank);
    return is_open(journal);
}
