/* The part of the API that a policy uses. This one has every hook, and checks what it is shown. */
#include "compatibility.h"

#include <math.h>
#include <string.h>
#include <timewarp/policy.h>

enum { UNDONE, ROUNDS, GREETINGS };

struct observer {
    uint64_t trailer;
    bool has_greeted;
};

static const twk_policy_type *specialize(const void *options)
{
    (void)options;
    return &observer_policy;
}

static void open_rank(twk_rank *rank)
{
    twk_rank_reserve_round(rank, 1, 1);
    twk_rank_resize(rank, twk_rank_resize(rank, NULL, 0, 8), 8, 0);
    expect(twk_rank_reaches(rank, 0, 1));
}

static void limit_batch(twk_rank *rank, twk_limit *limit)
{
    const twk_rank_status *status = twk_rank_inspect(rank);
    expect(status->index < status->ranks && status->lps > 0 && status->batch > 0);
    expect(status->last_time >= status->gvt.time && !isnan(status->next_time));
    expect(!isnan(status->in_flight_time) && !isnan(status->delivered_time));
    expect(status->clock >= 0 && status->busy >= 0 && status->waited >= 0);
    expect(status->executed >= status->rolled_back + status->uncommitted);
    expect(status->pending < status->memory_used && status->memory_used <= status->memory_limit);
    expect(status->unsaved == 0 && status->lookahead == 0 && status->least_delay >= 0);
    expect(status->may_stop && (!status->has_archive || status->gvt.time >= 0));
    limit->time = status->gvt.time + 20;
    limit->events = *(const uint64_t *)twk_rank_options(rank);
    limit->retry_at = status->clock + 1;
}

static twk_fate undo_send(twk_rank *rank, twk_message *message, const twk_rollback *rollback)
{
    const twk_key impact = twk_message_impact(rank, message, true);
    expect(*(bool *)twk_message_data(rank, message) && !isnan(impact.time) && rollback->events > 0);
    return TWK_FATE_CANCEL;
}

static bool hold(twk_rank *rank, const twk_message *message)
{
    return twk_message_rank(rank, message) == twk_rank_inspect(rank)->index;
}

static size_t trailer(twk_rank *rank, const twk_key *sending_event, twk_lp_id sender,
                      const void **bytes)
{
    (void)sending_event;
    struct observer *observer = twk_rank_data(rank);
    observer->trailer = sender;
    *bytes = &observer->trailer;
    return sizeof observer->trailer;
}

static bool is_forged(twk_rank *rank, const twk_message *message)
{
    const void *bytes = NULL;
    return twk_message_trailer(rank, message, &bytes) > 0 &&
           *(const uint64_t *)bytes != twk_message_key(message)->sender;
}

static bool accept_message(twk_rank *rank, const twk_message *message)
{
    return !is_forged(rank, message);
}

static void add_bytes(void *total, twk_time time, size_t bytes)
{
    expect(time >= 0);
    *(size_t *)total += bytes;
}

static void note_key(twk_rank *rank, const twk_message *message, void *key)
{
    *(twk_key *)key = *twk_message_key(message);
    expect(twk_rank_of_lp(rank, twk_message_destination(rank, message)) ==
           twk_message_rank(rank, message));
}

static void relieve(twk_rank *rank, size_t bytes)
{
    twk_key key;
    size_t total = 0;
    twk_rank_survey_memory(rank, false, add_bytes, &total);
    expect(total <= twk_rank_inspect(rank)->memory_used);
    if (twk_rank_drop_states(rank, 2) == 0 && twk_rank_salvage_key(rank, bytes, true, &key) &&
        twk_rank_roll_back(rank, &key) == 0)
        twk_rank_roll_back_all(rank, &key);
    twk_rank_request_round(rank);
    twk_rank_watch_events(rank, true);
}

static uint16_t tag_rollback(twk_rank *rank, const twk_rollback *rollback, uint16_t cause_tag)
{
    (void)rank;
    expect(cause_tag == 0 || rollback->cause == TWK_CAUSE_CANCELLATION);
    return 1;
}

static void executing(twk_rank *rank, const twk_message *message)
{
    const twk_lp_id lp = twk_message_destination(rank, message);
    uint64_t *all = twk_rank_lp_data(rank, lp);
    uint64_t *standing = twk_rank_lp_saved_data(rank, lp);
    expect((*standing)++ <= (*all)++ && !twk_rank_is_merge_point(rank, lp));
}

static void mark(twk_rank *rank, twk_message *message)
{
    *(bool *)twk_message_data(rank, message) = true;
}

static void rolled_back(twk_rank *rank, const twk_rollback *rollback)
{
    expect(twk_key_compare(&rollback->trigger, &rollback->first_undone) <= 0);
    expect(rollback->from >= rollback->first_undone.time && rollback->lp / 2 < TEAMS);
    expect(rollback->cause != TWK_CAUSE_DISCARD);
    twk_rank_counters(rank)[UNDONE] += (double)rollback->events;
}

static void control(twk_rank *rank, int from, const void *data, size_t size)
{
    expect(from > 0 && size == 2 && memcmp(data, "hi", size) == 0);
    twk_rank_counters(rank)[GREETINGS]++;
}

static void contribute(twk_rank *rank, const twk_round *round)
{
    struct observer *observer = twk_rank_data(rank);
    round->minima[0] = twk_rank_inspect(rank)->index;
    round->sums[0] = 1;
    if (!observer->has_greeted && round->minima[0] > 0)
        twk_rank_send_control(rank, 0, "hi", 2, NULL);
    observer->has_greeted = true;
}

static void round_ended(twk_rank *rank, const twk_round *round)
{
    expect(round->minima[0] == 0 && round->sums[0] == twk_rank_inspect(rank)->ranks);
    twk_rank_counters(rank)[ROUNDS]++;
    twk_key key = {0};
    twk_rank_visit_pending(rank, note_key, &key);
    key.send_time = 0;
    expect(!twk_rank_return_message(rank, &key));
    if (twk_rank_of_lp(rank, 0) == twk_rank_inspect(rank)->index)
        expect(twk_rank_roll_back_lp(rank, 0, &(twk_key){.time = INFINITY}) == 0);
    twk_rank_sample_load(rank);
    if (twk_rank_counters(rank)[ROUNDS] == 8 && twk_rank_inspect(rank)->may_move)
        twk_rank_request_move(rank);
}

static void settled(twk_rank *rank)
{
    expect(twk_rank_discard_if(rank, TWK_DISCARD_EXECUTED | TWK_DISCARD_PENDING, is_forged) == 0);
}

static twk_time reclaim_before(twk_rank *rank, twk_lp_id lp, twk_time now)
{
    (void)lp;
    return fmin(now, twk_rank_inspect(rank)->gvt.time);
}

static uint64_t sample_step(twk_rank *rank, twk_lp_id lp, twk_time step)
{
    expect(twk_rank_lp_data(rank, lp) && step >= 0);
    return 10;
}

static void reclaimed(twk_rank *rank, uint64_t events)
{
    expect(events <= twk_rank_inspect(rank)->executed);
}

static bool wants_archive(twk_rank *rank)
{
    return twk_rank_counters(rank)[ROUNDS] == 3;
}

static void archived(twk_rank *rank, size_t bytes, double seconds)
{
    expect(bytes <= twk_rank_inspect(rank)->memory_limit && seconds >= 0);
}

static void recovered(twk_rank *rank, const twk_recovery *recovery)
{
    (void)rank;
    expect(recovery->causes == 0 && recovery->lost_events == 0);
}

static bool run_in_place(twk_rank *rank, const twk_message *straggler, twk_lookback_kind kind)
{
    return !is_forged(rank, straggler) && kind != TWK_LOOKBACK_NONE;
}

static twk_key hold_until(twk_rank *rank, const twk_message *message)
{
    (void)message;
    return twk_rank_inspect(rank)->gvt;
}

static double reclaim_rate(twk_rank *rank, uint64_t visited)
{
    return visited > 0 || twk_rank_inspect(rank)->shortage != TWK_SHORTAGE_NONE ? 2 : 1;
}

static void place(twk_rank *rank, const twk_placement *placement)
{
    for (size_t i = 0; i < placement->sample_count; i++) {
        const twk_load_sample *sample = &placement->samples[i];
        expect(sample->shard < placement->shard_count && sample->weight >= 0);
        expect(sample->sender_shard < placement->shard_count && sample->seconds >= 0);
    }
    expect(twk_rank_inspect(rank)->index == 0 &&
           placement->ranks[0] == placement->previous_ranks[0]);
}

static void moved(twk_rank *rank, const twk_move *move)
{
    (void)rank;
    expect(move->lps == 0 && !move->refused);
}

static const char *advise(const void *options, twk_symptom symptom)
{
    const bool is_short = *(const uint64_t *)options < 16;
    return symptom == TWK_SYMPTOM_THROTTLING && is_short ? "Raise --observer-batch." : NULL;
}

static const uint64_t default_batch = 16;

static const twk_option options[] = {
    {.name = "observer-batch", .help = "events in a batch", .kind = TWK_OPTION_INTEGER}, {0}};

static const twk_counter counters[] = {
    [UNDONE] = {.name = "undone", .across_ranks = TWK_COMBINE_SUM},
    [ROUNDS] = {"rounds", TWK_COMBINE_MEAN},
    [GREETINGS] = {"greetings", TWK_COMBINE_MAX},
    {0}};

const twk_policy_type observer_policy = {.name = "observer",
                                         .summary = "watch everything",
                                         .options = options,
                                         .defaults = &default_batch,
                                         .options_size = sizeof default_batch,
                                         .counters = counters,
                                         .capabilities = TWK_KEEPS_MESSAGES | TWK_KEEPS_BY_IMPACT,
                                         .rank_bytes = sizeof(struct observer),
                                         .lp_bytes = sizeof(uint64_t),
                                         .lp_saved_bytes = sizeof(uint64_t),
                                         .message_bytes = sizeof(bool),
                                         .specialize = specialize,
                                         .open = open_rank,
                                         .limit = limit_batch,
                                         .undo_send = undo_send,
                                         .hold = hold,
                                         .trailer = trailer,
                                         .accept = accept_message,
                                         .relieve = relieve,
                                         .executing = executing,
                                         .sent = mark,
                                         .received = mark,
                                         .rolled_back = rolled_back,
                                         .control = control,
                                         .contribute = contribute,
                                         .round_ended = round_ended,
                                         .settled = settled,
                                         .reclaim_before = reclaim_before,
                                         .sample_step = sample_step,
                                         .reclaimed = reclaimed,
                                         .wants_archive = wants_archive,
                                         .archived = archived,
                                         .recovered = recovered,
                                         .run_in_place = run_in_place,
                                         .hold_until = hold_until,
                                         .reclaim_rate = reclaim_rate,
                                         .round_interval = NULL,
                                         .skip_saving = NULL,
                                         .defer = is_forged,
                                         .place = place,
                                         .moved = moved,
                                         .tag_rollback = tag_rollback,
                                         .advise = advise};
