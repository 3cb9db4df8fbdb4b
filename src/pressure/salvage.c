/* The services by which a policy frees memory: dropping states, and rolling back. */
#include "engine/rank.h"
#include "engine/rollback.h"
#include "state/saving.h"

/* ---- Dropping states ---- */

/* An earlier state must stay until this one commits in any case, so that dropping it is a gain. */
static bool can_rebuild_state(const struct record *record)
{
    const uint16_t unfit = RECORD_RETAINED | RECORD_GAVE_UP | RECORD_CUT_SHORT;
    return record->flags & RECORD_SNAPSHOT && record->lp->kind->saving != TWK_SAVING_REVERSE &&
           record->previous && !(record->previous->flags & unfit);
}

/* The records without a state that there would be in a row, if this one lost its own. */
static size_t gap_without(const struct record *record)
{
    size_t gap = record->previous->unsaved + 1U;
    for (record = record->next; record && !(record->flags & RECORD_RESTORES); record = record->next)
        gap++;
    return gap;
}

static void drop_state(struct rank *rank, struct record *record)
{
    record->previous->flags |= RECORD_PINNED;
    state_drop(rank, record);
    for (; record && !(record->flags & RECORD_RESTORES); record = record->next)
        record->unsaved = (uint16_t)(record->previous->unsaved + 1);
}

uint64_t twk_rank_drop_states(twk_rank *rank, uint64_t stride)
{
    struct rank *engine = rank->rank;
    const struct history *history = &engine->history;
    uint64_t dropped = 0;
    uint64_t to_skip = 0;
    /* The newest first, since their states would stay longest. */
    for (size_t i = history->count; i-- > 0;) {
        struct record *record = history->log[i];
        if (!can_rebuild_state(record) ||
            gap_without(record) >= state_interval_max(state_saved_bytes(record)))
            continue;
        if (to_skip == 0) {
            drop_state(engine, record);
            dropped++;
            to_skip = stride;
        }
        to_skip -= to_skip > 0;
    }
    engine->relief.debt += history->count;
    return dropped;
}

/* ---- Choosing how far to roll back ---- */

enum { SURVEY_BINS = 64, SURVEY_PASSES_MAX = 4 };

/* The bytes that a rollback would free, by the time that it would have to go back to. */
struct survey {
    struct rank *rank;
    bool anywhere;
    twk_time from, to; /* what the bins cover */
    size_t bins[SURVEY_BINS];
    size_t beyond, total;
    twk_time latest;
};

static void count_bytes(struct survey *survey, twk_time time, size_t bytes)
{
    if (time < survey->from)
        return;
    survey->total += bytes;
    survey->latest = fmax(survey->latest, time);
    if (time >= survey->to) {
        survey->beyond += bytes;
        return;
    }
    const double place = (time - survey->from) / (survey->to - survey->from) * SURVEY_BINS;
    survey->bins[(size_t)fmin(place, SURVEY_BINS - 1)] += bytes;
}

static size_t bytes_of_event(const struct rank *rank, const struct event *event)
{
    return memory_rounded(event_bytes(rank->shape, event));
}

static bool count_message(struct event *event, void *context)
{
    struct survey *survey = context;
    /* What was sent at the time of GVT may well be certain. */
    if (event->key.send_time > survey->rank->gvt.key.time && !(event->flags & EVENT_CANCELED))
        count_bytes(survey, event->key.send_time, bytes_of_event(survey->rank, event));
    return false;
}

/* The record, its state and its effects, and its messages unless they are counted apart. */
static size_t bytes_of_execution(const struct survey *survey, const struct record *record)
{
    size_t bytes = memory_rounded(record->lp->kind->record_bytes) + state_saved_bytes(record);
    for (link_t output = record->outputs; output; output = link_next(output)) {
        const enum link_tag tag = link_tag(output);
        if (tag == LINK_EFFECT)
            bytes += sizeof(struct effect) + ((const struct effect *)link_target(output))->size;
        else if (tag == LINK_PROXY || (tag == LINK_EVENT && !survey->anywhere))
            bytes += bytes_of_event(survey->rank, link_target(output));
    }
    return bytes;
}

static struct survey take_survey(struct rank *rank, bool anywhere, twk_time from, twk_time to)
{
    struct survey survey = {
        .rank = rank, .anywhere = anywhere, .from = from, .to = to, .latest = from};
    journal_chain_all(rank);
    for (size_t i = 0; i < rank->history.count; i++) {
        const struct record *record = rank->history.log[i];
        if (record->flags & RECORD_UNDONE || !key_before(&rank->gvt.key, &record->event->key))
            continue;
        count_bytes(&survey, record->event->key.time, bytes_of_execution(&survey, record));
        if (anywhere)
            count_message(record->event, &survey);
    }
    if (anywhere)
        pending_sweep(&rank->pending, count_message, &survey);
    rank->relief.debt += rank->history.count + (anywhere ? rank->pending.count : 0);
    return survey;
}

/* Narrows the span until the bin in which `bytes` is reached holds little more than that. */
static twk_time time_that_frees(struct survey survey, size_t bytes)
{
    twk_time from = survey.from;
    twk_time to = survey.latest;
    for (int pass = 0; pass < SURVEY_PASSES_MAX && from < to; pass++) {
        survey = take_survey(survey.rank, survey.anywhere, from, to);
        if (survey.beyond >= bytes)
            return to;
        size_t bin = SURVEY_BINS;
        size_t freed = survey.beyond;
        while (bin > 0 && freed < bytes)
            freed += survey.bins[--bin];
        const twk_time width = (to - from) / SURVEY_BINS;
        from += (double)bin * width;
        to = from + width;
        if (freed - bytes <= bytes / 4)
            break;
    }
    return from;
}

/* A rank that can run on, or that others no longer fill, loses more by it than it gains. */
static bool calls_for_rollback(const struct rank *rank, bool anywhere)
{
    return pressure_is_critical(rank) ||
           (!anywhere && pressure_is_high(&rank->pressure, &rank->memory));
}

/* Rationed ranks would do that much again at once. */
static size_t not_worth_undoing(const struct rank *rank)
{
    return pressure_is_waiting(&rank->pressure) ? 0 : memory_room(&rank->memory) / 2;
}

bool twk_rank_salvage_key(twk_rank *rank, size_t bytes, bool anywhere, twk_key *key)
{
    struct rank *engine = rank->rank;
    if (!calls_for_rollback(engine, anywhere))
        return false;
    twk_time time = fmax(engine->gvt.key.time, 0);
    /* If the event at GVT does not fit, all must go. That may happen for event after event, and a
     * survey would walk the whole pending set each time. */
    if (!anywhere || !pressure_is_waiting(&engine->pressure)) {
        const struct survey survey = take_survey(engine, anywhere, time, time);
        if (survey.total <= not_worth_undoing(engine))
            return false;
        if (survey.total > bytes)
            time = time_that_frees(survey, bytes);
    }
    *key = key_at(time);
    const twk_key speculative = key_after(engine->gvt.key);
    key_raise_to(key, &speculative);
    return true;
}

/* ---- Rolling back ---- */

uint64_t twk_rank_roll_back(twk_rank *rank, const twk_key *key)
{
    const uint64_t undone = rollback_from(rank->rank, key);
    relief_collect_fossils(rank->rank);
    return undone;
}

void twk_rank_roll_back_all(twk_rank *rank, const twk_key *key)
{
    key_lower_to(&rank->rank->relief.retreat, key);
}
