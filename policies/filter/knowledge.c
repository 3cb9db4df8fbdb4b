#include "knowledge.h"

#include <math.h>

enum {
    LIST_CAPACITY_MIN = 8,
    LIST_SHARE = 64, /* of the memory limit */
    ASSUMED_SHARE = 256,
    ASSUMED_PER_LP = 4,
    ASSUMED_MAX = 1 << 16,
    /* The budget for searches: how many events they may visit for each event run, and for each
     * round. */
    CREDIT_PER_EVENT = 8,
    CREDIT_PER_ROUND = 64,
    /* Each expired announcement pays for searching this many pending events. */
    PENDING_PER_EXPIRED = 16,
};

static size_t clamp(size_t value, size_t low, size_t high)
{
    return value < low ? low : value > high ? high : value;
}

static void clear_assumed(struct knowledge *known)
{
    for (size_t i = 0; i < known->assumed_size; i++)
        known->latest_assumed[i] = -INFINITY;
}

void knowledge_open(twk_rank *rank, bool binding)
{
    struct knowledge *known = twk_rank_data(rank);
    const twk_rank_status *status = twk_rank_inspect(rank);
    const size_t limit = status->memory_limit;
    known->binding = binding;
    known->most_rollbacks =
        clamp(limit / LIST_SHARE / sizeof(struct rollback_slot), LIST_CAPACITY_MIN, INT32_MAX);
    known->assumed_size = clamp(ASSUMED_PER_LP * (status->lps + 1) * (size_t)status->ranks, 1,
                                clamp(limit / ASSUMED_SHARE / sizeof(float), 1, ASSUMED_MAX));
    known->latest_assumed = twk_rank_resize(rank, NULL, 0, known->assumed_size * sizeof(float));
    clear_assumed(known);
}

static float *latest_assumed(const struct knowledge *known, uint64_t channel)
{
    return &known->latest_assumed[channel_hash(channel, known->assumed_size)];
}

static void resize_list(twk_rank *rank, struct rollback_list *list, size_t capacity)
{
    const size_t slot = sizeof *list->slots;
    rollback_list_set_slots(
        list, twk_rank_resize(rank, list->slots, list->capacity * slot, capacity * slot), capacity);
}

void knowledge_learn(twk_rank *rank, const struct announcement *announcement)
{
    struct knowledge *known = twk_rank_data(rank);
    struct rollback_list *list = &known->rollbacks;
    if (list->count == list->capacity) {
        const size_t grown = list->capacity + list->capacity / 2 + LIST_CAPACITY_MIN;
        if (known->binding || grown <= known->most_rollbacks)
            resize_list(rank, list, grown);
        else
            rollback_list_truncate(list, list->count / 2);
    }
    rollback_list_add(list, announcement);
    known->suspicious |= *latest_assumed(known, announcement->channel) >= (float)announcement->time;

    double *longest = &twk_rank_counters(rank)[FILTER_LONGEST_ROLLBACK_LIST];
    *longest = fmax(*longest, (double)list->count);
}

bool knowledge_dooms(twk_rank *rank, const twk_message *message)
{
    struct knowledge *known = twk_rank_data(rank);
    if (known->rollbacks.count == 0)
        return false;
    const struct assumption *tuples;
    const size_t count = assumptions_of(rank, message, &tuples);
    for (size_t i = 0; i < count; i++) {
        const struct announcement *found = rollback_list_refutation(&known->rollbacks, &tuples[i]);
        if (found) {
            known->dooming_depth = found->depth;
            return true;
        }
    }
    return false;
}

void knowledge_note_execution(twk_rank *rank, const struct assumption *tuples, size_t count)
{
    struct knowledge *known = twk_rank_data(rank);
    known->credit += CREDIT_PER_EVENT;
    for (size_t i = 0; i < count; i++) {
        float *latest = latest_assumed(known, tuples[i].channel);
        *latest = tuples[i].time > *latest ? tuples[i].time : *latest;
    }
}

/* ---- Searching for what is doomed ---- */

static void discard_doomed(twk_rank *rank, twk_discard_scope scope)
{
    const uint64_t discarded = twk_rank_discard_if(rank, scope, knowledge_dooms);
    twk_rank_counters(rank)[FILTER_DISCARDED] += (double)discarded;
}

/* One search is enough. It visits events in the order in which they ran, so any event that a
 * rollback dooms is visited later. */
static void undo_doomed(twk_rank *rank)
{
    struct knowledge *known = twk_rank_data(rank);
    if (!known->suspicious)
        return;
    discard_doomed(rank, TWK_DISCARD_EXECUTED);
    known->suspicious = false;
}

void knowledge_undo_if_cheap(twk_rank *rank)
{
    struct knowledge *known = twk_rank_data(rank);
    if (!known->suspicious)
        return;
    const uint64_t cost = twk_rank_inspect(rank)->uncommitted;
    if (known->credit >= cost) {
        known->credit = 0;
        undo_doomed(rank);
    }
}

void knowledge_before_round(twk_rank *rank)
{
    struct knowledge *known = twk_rank_data(rank);
    known->credit += CREDIT_PER_ROUND;
    if (known->binding)
        undo_doomed(rank);
    else
        knowledge_undo_if_cheap(rank);
}

/* ---- Forgetting ---- */

static void forget_before(twk_rank *rank, twk_time time)
{
    struct knowledge *known = twk_rank_data(rank);
    struct rollback_list *list = &known->rollbacks;
    if (list->count == 0)
        return;
    if (known->binding)
        undo_doomed(rank);
    discard_doomed(rank, TWK_DISCARD_PENDING);
    const size_t before = list->count;
    rollback_list_expire(list, time);
    known->after_expiry = list->count;
    if (list->capacity > 2 * before + LIST_CAPACITY_MIN)
        resize_list(rank, list, before);
}

/* A rollback happens before GVT passes its time, so every message that it dooms has been sent by
 * then. */
void knowledge_after_round(twk_rank *rank)
{
    const struct knowledge *known = twk_rank_data(rank);
    const twk_rank_status *status = twk_rank_inspect(rank);
    const size_t batch = clamp(status->pending / PENDING_PER_EXPIRED, LIST_CAPACITY_MIN,
                               known->most_rollbacks / 2 + LIST_CAPACITY_MIN);
    if (known->rollbacks.count >= 2 * known->after_expiry + batch)
        forget_before(rank, status->delivered_time);
}

static void discard_and_forget_before(twk_rank *rank, twk_time time)
{
    struct rollback_list *list = &((struct knowledge *)twk_rank_data(rank))->rollbacks;
    forget_before(rank, time);
    if (list->count == 0)
        resize_list(rank, list, 0);
}

void knowledge_free_memory(twk_rank *rank)
{
    const struct knowledge *known = twk_rank_data(rank);
    discard_and_forget_before(rank,
                              known->binding ? twk_rank_inspect(rank)->delivered_time : INFINITY);
}

void knowledge_settle(twk_rank *rank)
{
    discard_and_forget_before(rank, INFINITY);
    clear_assumed(twk_rank_data(rank));
}
