#include "history/history.h"

static void lay_out_records(struct lp_kind *kind, size_t policy_bytes)
{
    kind->scratch_offset =
        offsetof(struct record, saved) + (kind->is_small ? kind->state_bytes : sizeof(void *));
    kind->policy_offset = kind->scratch_offset;
    if (kind->saving == TWK_SAVING_REVERSE)
        kind->policy_offset += round_to_words(kind->type->scratch_size);
    kind->record_bytes = kind->policy_offset + policy_bytes;
}

void history_init(struct history *history, size_t policy_bytes, bool annotated)
{
    const struct lps *lps = history->lps;
    for (twk_type_id type = 0; lps->count > 0 && type < layout_type_count(lps->layout); type++)
        lay_out_records(&lps->kinds[type], policy_bytes);
    history->committed_below = key_at(-INFINITY);
    history->logger = (struct change_logger){.memory = history->memory, .sheet = history->sheet};
    journal_init(history, policy_bytes, annotated);
}

void history_free_buffers(struct history *history)
{
    journal_release(history);
    changes_free_buffers(&history->logger);
}

/* ---- Recording ---- */

struct record *history_append(struct history *history, struct lp *lp, struct event *event)
{
    return record_append(history, lp, event);
}

struct record *history_save(struct history *history, struct lp *lp, struct event *event)
{
    history_newest(history, lp);
    struct record *record = record_append(history, lp, event);
    state_save(history, record);
    return record;
}

struct record *history_complete(struct history *history, struct record *record, struct lp *lp)
{
    if (record != history->journal.placeholder)
        return record;
    const uint16_t flags = record->flags;
    record->flags = 0;
    journal_convert_lp(history, lp);
    lp->last->flags |= flags;
    return lp->last;
}

/* ---- Looking ---- */

void history_visit(struct history *history, void (*visit)(struct record *, void *), void *context)
{
    journal_convert_all(history);
    for (size_t i = 0; i < history->count; i++)
        if (!(history->log[i]->flags & RECORD_UNDONE))
            visit(history->log[i], context);
}

bool history_reaches_before(struct history *history, struct lp *lp, const twk_key *key)
{
    twk_time time_before = lp->time;
    for (const struct record *record = history_newest(history, lp); record;
         record = record->previous) {
        if (key_before(&record->event->key, key))
            return true;
        if (record->flags & RECORD_RETAINED)
            return false;
        time_before = record->time_before;
    }
    return time_before < key->time;
}

const struct record *history_recent(const struct history *history, size_t age)
{
    const struct record *record = history->log[history->count - 1 - age];
    return record->flags & RECORD_UNDONE ? NULL : record;
}

twk_time history_last_time(const struct history *history, const struct record *last)
{
    const struct journal_entry *entry = journal_newest(&history->journal);
    if (entry && (last == history->journal.placeholder || history->undone == history->count))
        return entry->time;
    for (size_t age = 0; age < history->count; age++)
        if (history_recent(history, age))
            return history_recent(history, age)->event->key.time;
    return -INFINITY;
}

size_t history_bytes(const struct history *history)
{
    const struct journal *journal = &history->journal;
    size_t bytes = journal->capacity;
    for (char *place = journal->first; place != journal->next; place += journal->stride) {
        const struct event *event = journal_entry_at(place)->event;
        bytes += event ? memory_rounded(event_bytes(history->shape, event)) : 0;
    }
    for (uint32_t index = 0; index < history->lps->constructed; index++) {
        const struct lp *lp = lp_at(history->lps, index);
        for (const struct record *record = lp->last; record; record = record->previous)
            if (!(record->flags & RECORD_UNDONE))
                bytes += memory_rounded(lp->kind->record_bytes) + state_saved_bytes(record) +
                         memory_rounded(event_bytes(history->shape, record->event));
    }
    return bytes;
}

/* ---- Rolling back ---- */

void history_mark_undone(struct history *history, struct record *record)
{
    assert(!(record->flags & (RECORD_RETAINED | RECORD_UNDONE)));
    assert(!key_before(&record->event->key, &history->committed_below));
    state_drop(history, record);
    record->flags = RECORD_UNDONE;
    history->undone++;
}

void history_cut_chain(const struct record *first_undone)
{
    struct lp *lp = first_undone->lp;
    lp->last = first_undone->previous;
    if (lp->last)
        lp->last->next = NULL;
}
