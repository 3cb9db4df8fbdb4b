#include "history/journal.h"

enum {
    FIRST_ENTRIES = 8,
    BYTES_MAX = 2 << 20,
    PLAIN_GROWTH = 3,     /* where no policy saves bytes of its own in a record */
    SHARE_OF_LIMIT = 128, /* so that converting it all fits well into the reserve */
    SEARCHES_MAX = 32,    /* through the whole journal, which cost as much as converting it all */
    PREFETCH_DISTANCE = 32,
    PERIOD_EVENTS = 1 << 14,
    CLOSED_EVENTS = 12 * PERIOD_EVENTS,
    PERIOD_RECORDS_MAX = PERIOD_EVENTS / 8,
};

static size_t largest_small_state(const struct lps *lps)
{
    size_t largest = sizeof(uint64_t);
    for (twk_type_id type = 0; lps->count > 0 && type < layout_type_count(lps->layout); type++)
        if (lps->kinds[type].is_small)
            largest = larger(largest, lps->kinds[type].state_bytes);
    return largest;
}

void journal_init(struct history *history, size_t policy_bytes, bool stays_closed)
{
    struct journal *journal = &history->journal;
    journal->stride = sizeof(struct journal_entry) + largest_small_state(history->lps);
    journal->growth = PLAIN_GROWTH + (policy_bytes + journal->stride - 1) / journal->stride;
    journal->placeholder = memory_alloc_zeroed(history->memory, sizeof(struct record));
    journal->reopens_at = stays_closed ? UINT64_MAX : 0;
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

static ALWAYS_INLINE void commit_entry(struct history *history, const struct journal_entry *entry,
                                       struct event_shape shape, struct committer *committer)
{
    if (link_tag(entry->outputs) >= LINK_EFFECT)
        committer->take_effects(committer->owner, entry->outputs, &entry->event->key,
                                lp_at(history->lps, entry->lp));
    committer_count(committer, entry->event);
    event_free(history->memory, shape, entry->event);
}

void journal_commit(struct history *history, const twk_key *below, struct committer *committer)
{
    /* Local copies stay in registers while events are freed. */
    const struct event_shape shape = history->shape;
    struct committer counts = *committer;
    struct journal *journal = &history->journal;
    const twk_key gvt = *below;
    const size_t stride = journal->stride;
    char *const next = journal->next;
    char *place = journal->first;
    for (; place != next && is_before(journal_entry_at(place), &gvt); place += stride) {
        if ((size_t)(next - place) > PREFETCH_DISTANCE * stride)
            __builtin_prefetch(journal_entry_at(place + PREFETCH_DISTANCE * stride)->event, 1);
        commit_entry(history, journal_entry_at(place), shape, &counts);
        journal->first = place + stride; /* at once, since the next effect may run out of memory */
    }

    /* Only an event that arrived late stands behind a later one. */
    for (; place != next; place += stride) {
        if (unlikely(is_before(journal_entry_at(place), &gvt))) {
            commit_entry(history, journal_entry_at(place), shape, &counts);
            leave_hole(journal, journal_entry_at(place));
        }
    }
    trim_holes(journal);
    journal->searched = 0;
    *committer = counts;
}

/* ---- Converting ---- */

static void convert(struct history *history, struct journal_entry *entry)
{
    struct lp *lp = lp_at(history->lps, entry->lp);
    if (lp->last)
        lp->last->flags &= (uint16_t)~RECORD_FOLLOWED;
    struct record *record = record_append(history, lp, entry->event);
    record->outputs = entry->outputs;
    record->time_before = entry->time_before;
    record->ordinal_before = entry->ordinal_before;
    record->flags = RECORD_INLINE;
    copy_small_state(record->saved, entry->saved, lp->kind);
    leave_hole(&history->journal, entry);
}

void journal_convert_all(struct history *history)
{
    struct journal *journal = &history->journal;
    for (char *place = journal->first; place != journal->next; place += journal->stride)
        if (journal_entry_at(place)->event)
            convert(history, journal_entry_at(place));
    trim_holes(journal);
}

/* No entry of the LP is before the place that this returns. */
static char *find_oldest(const struct history *history, uint32_t lp)
{
    const struct journal *journal = &history->journal;
    char *oldest = journal->next;
    for (char *place = journal->next; place != journal->first;) {
        place -= journal->stride;
        if (journal_entry_at(place)->lp == lp) {
            oldest = place;
            if (journal_entry_at(place)->time_before < history->committed_below.time)
                break;
        }
    }
    return oldest;
}

void journal_convert_lp(struct history *history, struct lp *lp)
{
    struct journal *journal = &history->journal;
    journal->searched += journal_bytes(journal);
    if (journal->searched > SEARCHES_MAX * journal_bytes(journal)) {
        journal_convert_all(history);
        return;
    }
    const uint32_t index = lp_index_of(history->lps, lp->id);
    for (char *place = find_oldest(history, index); place != journal->next;
         place += journal->stride)
        if (journal_entry_at(place)->lp == index && journal_entry_at(place)->event)
            convert(history, journal_entry_at(place));
    trim_holes(journal);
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

static void grow(struct history *history, size_t capacity)
{
    struct journal *journal = &history->journal;
    const size_t skipped = (size_t)(journal->first - journal->start);
    const size_t used = journal_bytes(journal);
    journal->start = memory_resize(history->memory, journal->start, journal->capacity, capacity);
    journal->capacity = capacity;
    journal->first = journal->start + skipped;
    journal->next = journal->first + used;
    compact(journal);
}

void journal_release(struct history *history)
{
    struct journal *journal = &history->journal;
    if (!journal->start)
        return;
    journal_convert_all(history);
    memory_free(history->memory, journal->start, journal->capacity);
    journal->start = journal->first = journal->next = journal->end = NULL;
    journal->capacity = 0;
}

/* The buffer is kept. Growing a new one would make the rank merge its free memory again, and
 * during such a pause other ranks run far ahead. */
static void close_for_a_while(struct history *history)
{
    journal_convert_all(history);
    history->journal.end = history->journal.start;
    history->journal.reopens_at = history->sheet->counts.executed + CLOSED_EVENTS;
}

static void begin_period(struct history *history)
{
    history->journal.period_ends_at = history->sheet->counts.executed + PERIOD_EVENTS;
    history->journal.closes_at = history->appended + PERIOD_RECORDS_MAX;
}

void journal_review(struct history *history)
{
    const struct journal *journal = &history->journal;
    if (is_open(journal) && history->appended >= journal->closes_at)
        close_for_a_while(history);
    else if (!is_open(journal) || history->sheet->counts.executed >= journal->period_ends_at)
        begin_period(history);
}

static bool is_affordable(const struct history *history, size_t capacity)
{
    const struct memory *memory = history->memory;
    const size_t burst = history->journal.growth * capacity;
    return !history->budget->has_quota && burst <= memory->limit / SHARE_OF_LIMIT * PLAIN_GROWTH &&
           capacity <= BYTES_MAX && memory->used + capacity <= history->budget->batch_ends_above;
}

bool journal_make_room(struct history *history)
{
    struct journal *journal = &history->journal;
    journal_review(history); /* collecting does this too, but GVT may stand still */
    if (history->sheet->counts.executed < journal->reopens_at)
        return false;

    const size_t capacity = journal->capacity;
    const size_t grown =
        capacity + larger(capacity / journal->stride / 2, FIRST_ENTRIES) * journal->stride;
    if (capacity > 0 && 4 * journal_bytes(journal) <= 3 * capacity)
        compact(journal);
    else if (is_affordable(history, grown) && 2 * journal->holes <= journal_length(journal))
        grow(history, grown);
    else
        journal_convert_all(history);
    return is_open(journal);
}
