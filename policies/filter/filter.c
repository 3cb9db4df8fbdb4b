/* Filter (Prakash and Subramanian, "Filter: An Algorithm for Reducing Cascaded Rollbacks in
 * Optimistic Distributed Simulations").
 *
 * A message carries the assumptions under which it was made, and an LP that rolls back announces
 * it. A message whose assumptions conflict with an announcement is doomed: it is discarded at once,
 * before its anti-message comes.
 *
 * Departures: a channel is an LP's inbox, and an announcement names the undone executions by their
 * sequence numbers, which is exact where times are tied. Announcements go straight to each rank.
 * The paper's Strong_Filter would be wrong with such announcements, or with lists of limited
 * length. Here every message keeps its sender's own tuple, and every rollback is announced to the
 * ranks that got its messages. Outside that mode, the ranks keep lists only while cascades undo
 * enough events to pay for them. */
#include "demand.h"
#include "knowledge.h"

#include <math.h>
#include <string.h>
#include <timewarp/policies.h>

/* The sums of a round. The first are totals, and those from EXECUTED on are since the last one. */
enum { MESSAGES, BYTES, ROLLBACKS, DEPTHS, LPS, EXECUTED, CASCADED, SUM_COUNT };

struct filter {
    struct knowledge knowledge;
    twk_filter_mode mode;
    size_t capacity; /* of an assumption list */
    int index, ranks;
    float gvt;
    double sums[SUM_COUNT];
    double executed; /* as of the last round */
    struct demand demand;

    uint64_t sequence;               /* of the rank's last execution */
    uint64_t sequence_before_lists;  /* the same, when the lists last started out empty */
    struct assumption_list *running; /* of the LP whose event is running */

    uint16_t depth;     /* of the rollback in progress */
    bool *holds_undone; /* by rank: it got a message of that rollback */
};

struct channel {
    uint64_t last_to_send; /* the last execution that sent a message */
};

/* Without assumptions, this is plain Time Warp with its cascades measured. */
static bool only_counts(const twk_filter_options *options)
{
    return options->assumptions == 0 && options->mode != TWK_FILTER_STRONG;
}

static void open_filter(twk_rank *rank)
{
    const twk_filter_options *options = twk_rank_options(rank);
    struct filter *filter = twk_rank_data(rank);
    const twk_rank_status *status = twk_rank_inspect(rank);
    const bool strong = options->mode == TWK_FILTER_STRONG;
    filter->mode = options->mode;
    filter->capacity = options->assumptions;
    filter->index = status->index;
    filter->ranks = status->ranks;
    filter->sums[LPS] = (double)status->lps;
    filter->executed = (double)status->executed;
    if (!only_counts(options))
        filter->demand =
            (struct demand){.threshold = strong ? 0 : options->threshold, .is_on = true};
    const size_t size = (size_t)filter->ranks * sizeof(bool);
    filter->holds_undone = memset(twk_rank_resize(rank, NULL, 0, size), 0, size);
    twk_rank_reserve_round(rank, 0, SUM_COUNT);
    knowledge_open(rank, strong);
}

/* ---- Regular messages (sections 2.1 and 2.4) ---- */

static bool accept_unless_doomed(twk_rank *rank, const twk_message *message)
{
    if (!knowledge_dooms(rank, message))
        return true;
    twk_rank_counters(rank)[FILTER_DISCARDED]++;
    ((struct filter *)twk_rank_data(rank))->sums[CASCADED]++; /* it would have been undone */
    return false;
}

/* Stragglers mostly arise where channels merge (3.3). */
static bool is_tracked(const twk_rank *rank, twk_lp_id lp)
{
    const struct filter *filter = twk_rank_data(rank);
    return filter->capacity > 0 && twk_rank_is_merge_point(rank, lp);
}

/* In strong mode, a message starts with its sender's own tuple, which the receiver does not pass
 * on. */
static size_t own_tuples(const struct filter *filter)
{
    return filter->mode == TWK_FILTER_STRONG;
}

static void update_assumptions(twk_rank *rank, const twk_message *message)
{
    struct filter *filter = twk_rank_data(rank);
    const twk_lp_id lp = twk_message_destination(rank, message);
    struct assumption_list *list = filter->running = twk_rank_lp_saved_data(rank, lp);
    const struct assumption *tuples;
    const size_t count = assumptions_of(rank, message, &tuples);

    twk_rank_counters(rank)[FILTER_WATCHED_EVENTS]++;
    knowledge_note_execution(rank, tuples, count);
    assumptions_expire(list, filter->gvt);
    for (size_t i = own_tuples(filter); i < count; i++)
        if (tuples[i].time >= filter->gvt)
            assumptions_add(list, filter->capacity, tuples[i]);
    list->own = (struct assumption){++filter->sequence, (uint32_t)lp,
                                    (float)twk_message_key(message)->time};
    if (is_tracked(rank, lp))
        assumptions_add(list, filter->capacity, list->own);
}

static size_t attach_assumptions(twk_rank *rank, const twk_key *sending_event, twk_lp_id sender,
                                 const void **bytes)
{
    (void)sending_event;
    struct filter *filter = twk_rank_data(rank);
    const struct assumption_list *list = filter->running;
    const size_t size = (own_tuples(filter) + list->count) * sizeof *list->tuples;
    ((struct channel *)twk_rank_lp_data(rank, sender))->last_to_send = list->own.sequence;
    filter->sums[MESSAGES]++;
    filter->sums[BYTES] += (double)size;
    *bytes = (const char *)list->tuples - own_tuples(filter) * sizeof list->own;
    return size;
}

/* ---- The depth of a cascade ---- */

/* A straggler's rollback has depth 1, and any other is one deeper than the rollback that has
 * canceled or doomed its message. A voluntary rollback and all that follows from it have 0. */
static uint16_t depth_of(const struct filter *filter, twk_cause cause, uint16_t canceling_depth)
{
    if (cause == TWK_CAUSE_STRAGGLER)
        return 1;
    const uint16_t above =
        cause == TWK_CAUSE_DISCARD ? filter->knowledge.dooming_depth : canceling_depth;
    return (uint16_t)(above + (above > 0 && above < UINT16_MAX));
}

static uint16_t measure_depth(twk_rank *rank, const twk_rollback *rollback, uint16_t cause_tag)
{
    struct filter *filter = twk_rank_data(rank);
    double *greatest = &twk_rank_counters(rank)[FILTER_GREATEST_DEPTH];
    filter->depth = depth_of(filter, rollback->cause, cause_tag);
    *greatest = fmax(*greatest, filter->depth);
    filter->sums[ROLLBACKS] += filter->depth > 0;
    filter->sums[DEPTHS] += filter->depth;
    if (filter->depth > 1)
        filter->sums[CASCADED] += (double)rollback->events;
    return filter->depth;
}

/* ---- Rollback information (sections 2.2 and 3.4) ---- */

static twk_fate forget(twk_rank *rank, twk_message *message, const twk_rollback *rollback)
{
    (void)rollback;
    struct filter *filter = twk_rank_data(rank);
    filter->holds_undone[twk_message_rank(rank, message)] = true;
    return TWK_FATE_FORGET;
}

/* Only rollbacks caused by a straggler are broadcast. The others follow from such a rollback, or
 * happen when memory is short. */
static bool is_for_broadcast(twk_rank *rank, const twk_rollback *rollback)
{
    const struct filter *filter = twk_rank_data(rank);
    const twk_rank_status *status = twk_rank_inspect(rank);
    return filter->mode != TWK_FILTER_LOCAL && rollback->cause == TWK_CAUSE_STRAGGLER &&
           status->memory_used < status->memory_limit / 4 * 3 && is_tracked(rank, rollback->lp);
}

static void announce(twk_rank *rank, const twk_rollback *rollback, uint64_t first)
{
    struct filter *filter = twk_rank_data(rank);
    const struct announcement announcement = {.first = first,
                                              .last = filter->sequence,
                                              .time = rollback->first_undone.time,
                                              .channel = (uint32_t)rollback->lp,
                                              .depth = filter->depth};
    const bool broadcast = is_for_broadcast(rank, rollback);
    knowledge_learn(rank, &announcement);
    twk_rank_counters(rank)[FILTER_ANNOUNCEMENTS]++;
    if (!broadcast && filter->mode != TWK_FILTER_STRONG)
        return;

    for (int to = 0; to < filter->ranks; to++) {
        const bool needed = filter->holds_undone[to];
        filter->holds_undone[to] = false;
        if (to != filter->index &&
            (needed || (broadcast && twk_rank_reaches(rank, filter->index, to))))
            twk_rank_send_control(rank, to, &announcement, sizeof announcement,
                                  needed ? &rollback->first_undone : NULL);
    }
}

/* All the LP's executions after this one have been undone. An empty list says nothing about those
 * from before the lists were started. */
static uint64_t last_not_undone(twk_rank *rank, twk_lp_id lp)
{
    const struct filter *filter = twk_rank_data(rank);
    const struct assumption_list *restored = twk_rank_lp_saved_data(rank, lp);
    return restored->own.sequence > 0 ? restored->own.sequence : filter->sequence_before_lists;
}

static void note_rollback(twk_rank *rank, const twk_rollback *rollback)
{
    const struct filter *filter = twk_rank_data(rank);
    double *counters = twk_rank_counters(rank);
    counters[FILTER_STRAGGLERS] += rollback->cause == TWK_CAUSE_STRAGGLER;
    counters[FILTER_EARLY_ROLLBACKS] += rollback->cause == TWK_CAUSE_DISCARD;
    if (!filter->demand.is_on)
        return;
    struct channel *channel = twk_rank_lp_data(rank, rollback->lp);
    const uint64_t standing = last_not_undone(rank, rollback->lp);
    if (channel->last_to_send <= standing)
        return;
    channel->last_to_send = standing;
    if (own_tuples(filter) > 0 || is_tracked(rank, rollback->lp))
        announce(rank, rollback, standing + 1);
}

static void hear_announcement(twk_rank *rank, int from, const void *data, size_t size)
{
    (void)from, (void)size;
    knowledge_learn(rank, data);
    knowledge_undo_if_cheap(rank);
}

/* ---- Keeping the lists short (sections 3.1 and 3.2) ---- */

static void before_round(twk_rank *rank, const twk_round *round)
{
    struct filter *filter = twk_rank_data(rank);
    const double executed = (double)twk_rank_inspect(rank)->executed;
    knowledge_before_round(rank);
    filter->sums[EXECUTED] = fmax(executed - filter->executed, 0);
    memcpy(round->sums, filter->sums, sizeof filter->sums);
    filter->executed = executed;
    filter->sums[CASCADED] = 0;
}

static void follow_demand(twk_rank *rank, const double *sums)
{
    struct filter *filter = twk_rank_data(rank);
    if (!demand_update(&filter->demand, sums[EXECUTED], sums[CASCADED], sums[LPS]))
        return;
    twk_rank_watch_events(rank, filter->demand.is_on);
    filter->sequence_before_lists = filter->sequence;
    if (!filter->demand.is_on)
        knowledge_settle(rank);
}

static void after_round(twk_rank *rank, const twk_round *round)
{
    struct filter *filter = twk_rank_data(rank);
    filter->gvt = (float)twk_rank_inspect(rank)->gvt.time;
    double *counters = twk_rank_counters(rank);
    if (round->sums[MESSAGES] > 0)
        counters[FILTER_BYTES_PER_MESSAGE] = round->sums[BYTES] / round->sums[MESSAGES];
    if (round->sums[ROLLBACKS] > 0)
        counters[FILTER_MEAN_DEPTH] = round->sums[DEPTHS] / round->sums[ROLLBACKS];
    knowledge_after_round(rank);
    follow_demand(rank, round->sums);
}

static void relieve(twk_rank *rank, size_t bytes)
{
    (void)bytes;
    knowledge_free_memory(rank);
}

/* ---- The table ---- */

enum { ASSUMPTIONS_MAX = 64 };

static const twk_filter_options defaults = {
    .mode = TWK_FILTER_BROADCAST, .assumptions = 4, .threshold = 0.1};

static const char *const modes[] = {"broadcast", "local", "strong", NULL};

static const twk_option flags[] = {
    {.name = "filter-mode",
     .help = "announce rollbacks to all ranks, to none, or in place of anti-messages",
     .kind = TWK_OPTION_CHOICE,
     .offset = offsetof(twk_filter_options, mode),
     .choices = modes},
    {.name = "filter-assumptions",
     .help = "the longest assumption list, at 16 bytes each; strong mode adds one",
     .kind = TWK_OPTION_INTEGER,
     .offset = offsetof(twk_filter_options, assumptions),
     .max = ASSUMPTIONS_MAX},
    {.name = "filter-threshold",
     .help = "filter only while cascades undo this share of the events; 0 filters always",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_filter_options, threshold),
     .max = 1},
    {0},
};

static const twk_counter counters[] = {
    [FILTER_DISCARDED] = {"discarded", TWK_COMBINE_SUM},
    [FILTER_EARLY_ROLLBACKS] = {"early_rollbacks", TWK_COMBINE_SUM},
    [FILTER_STRAGGLERS] = {"stragglers", TWK_COMBINE_SUM},
    [FILTER_ANNOUNCEMENTS] = {"announcements", TWK_COMBINE_SUM},
    [FILTER_BYTES_PER_MESSAGE] = {"bytes_per_message", TWK_COMBINE_MAX},
    [FILTER_LONGEST_ROLLBACK_LIST] = {"longest_rollback_list", TWK_COMBINE_MAX},
    [FILTER_GREATEST_DEPTH] = {"greatest_depth", TWK_COMBINE_MAX},
    [FILTER_MEAN_DEPTH] = {"mean_depth", TWK_COMBINE_MAX},
    [FILTER_WATCHED_EVENTS] = {"watched_events", TWK_COMBINE_SUM},
    {0},
};

static const twk_policy_type *specialize(const void *options);

enum { CAPABILITIES = TWK_NEEDS_PROMPT_CANCELING | TWK_FORGETS_MESSAGES };

#define LIST_BYTES(tuples) (sizeof(struct assumption_list) + (tuples) * sizeof(struct assumption))

#define FILTER_TABLE(tuples, fate)                                                                 \
    {                                                                                              \
        .name = "filter",                                                                          \
        .summary =                                                                                 \
            "discard messages that depend on a known rollback, ahead of their anti-messages",      \
        .options = flags, .defaults = &defaults, .options_size = sizeof defaults,                  \
        .counters = counters, .capabilities = CAPABILITIES, .rank_bytes = sizeof(struct filter),   \
        .lp_bytes = sizeof(struct channel), .lp_saved_bytes = LIST_BYTES(tuples),                  \
        .specialize = specialize, .open = open_filter, .undo_send = (fate),                        \
        .trailer = attach_assumptions, .accept = accept_unless_doomed, .relieve = relieve,         \
        .executing = update_assumptions, .rolled_back = note_rollback,                             \
        .control = hear_announcement, .contribute = before_round, .round_ended = after_round,      \
        .settled = knowledge_settle, .tag_rollback = measure_depth                                 \
    }

#define FILTER_TABLES(fate)                                                                        \
    {                                                                                              \
        FILTER_TABLE(1, fate), FILTER_TABLE(4, fate), FILTER_TABLE(16, fate),                      \
            FILTER_TABLE(ASSUMPTIONS_MAX, fate)                                                    \
    }

/* An LP's list is saved with every event, so a low cap gets a table with less room. */
enum { TABLE_COUNT = 4 };
static const twk_policy_type canceling[TABLE_COUNT] = FILTER_TABLES(NULL);
static const twk_policy_type forgetting[TABLE_COUNT] = FILTER_TABLES(forget);

static const twk_policy_type counting = {.name = "filter",
                                         .counters = counters,
                                         .capabilities = CAPABILITIES,
                                         .rank_bytes = sizeof(struct filter),
                                         .open = open_filter,
                                         .rolled_back = note_rollback,
                                         .contribute = before_round,
                                         .round_ended = after_round,
                                         .tag_rollback = measure_depth};

static const twk_policy_type *specialize(const void *options)
{
    const twk_filter_options *given = options;
    if (only_counts(given))
        return &counting;
    const twk_policy_type *table = given->mode == TWK_FILTER_STRONG ? forgetting : canceling;
    while (table->lp_saved_bytes < LIST_BYTES(given->assumptions))
        table++;
    return table;
}

twk_filter_options twk_filter_defaults(void)
{
    return defaults;
}

twk_policy twk_filter(const twk_filter_options *options)
{
    return (twk_policy){&forgetting[TABLE_COUNT - 1], options};
}

twk_policy filter_default_policy(void)
{
    return twk_filter(NULL);
}
