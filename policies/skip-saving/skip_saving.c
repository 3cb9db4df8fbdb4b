/* Running events without saving their states, as a sequential simulator does.
 *
 * Every message sent before the rank's `delivered_time` has arrived. So with a lookahead, nothing
 * can still arrive for the window of that width which starts there: a conservative simulator's
 * window (Nicol, "The Cost of Conservative Synchronization in Parallel Discrete Event
 * Simulations"). The width is the first of these that holds enough events:
 *
 *   1. the lookahead that the model declares;
 *   2. the least delay that messages between ranks have had lately, if it recurs;
 *   3. the span of a few batches, if no LP has rolled back for a long time.
 *
 * Only the first is certain, and only if no event can stop the run. The others rely on archives,
 * and are used while those pay. Past the window a rank waits a little, and then speculates. */
#include "account.h"

#include <math.h>
#include <timewarp/policies.h>

enum { UNSAVED, REPLAYS, LOST_EVENTS, ARCHIVES, ARCHIVE_BYTES, WIDTH };
/* A maximum travels as the minimum of its negative. */
enum { LEAST_DELAY, EVENT_SPAN, NEGATED_BYTES, NEGATED_ITEMS, MINIMA };
enum { ROLLBACKS, SUMS };

enum {
    ROUNDS_PER_TUNING = 16,
    WINDOW_EVENTS_MIN = 64,     /* on the busiest rank; in a narrower window it would mostly wait */
    WINDOW_EVENTS_MAX = 200000, /* an interruption waits until all ranks have caught up */
    BATCHES_PER_WINDOW = 6,     /* the window's start lags by about three */
    QUIET_ARCHIVES = 50, /* rollbacks are rare if none came in the time of so many archives */
};

static const double wait_max = 3e-4;
static const double settled_ratio = 1.1; /* two epochs' least delays may differ by this factor */
static const double span_max = 1e290;    /* so that no product with it overflows, which may trap */

struct skip {
    twk_time width; /* 0 while every event is saved */
    bool needs_archive;
    uint64_t batch;
    struct account account;

    /* Of all ranks, as the rounds have found them. */
    twk_time least_delay, earlier_least_delay; /* in this epoch and in the one before */
    double epoch_began_at;                     /* in seconds since the account was opened */
    twk_time event_span; /* the virtual time from one event to the next, on the busiest rank */
    double rolled_back_at;
    bool saw_rollback; /* since the last tuning */
    bool archive_failed;

    /* Of this rank. */
    unsigned rounds, rollbacks;
    twk_time own_event_span, gvt_at_tuning;
    uint64_t executed_at_tuning;
    double may_wait; /* seconds */
    struct step_mark {
        uint64_t executed, unsaved;
        double busy, clock;
    } mark;
};

static const twk_skip_saving_options *options_of(const twk_rank *rank)
{
    return twk_rank_options(rank);
}

static void open_skip(twk_rank *rank)
{
    struct skip *skip = twk_rank_data(rank);
    skip->least_delay = skip->earlier_least_delay = skip->own_event_span = INFINITY;
    twk_rank_reserve_round(rank, MINIMA, SUMS);
}

/* ---- Each batch ---- */

/* A rank earns the right to wait for as long as saving would have taken it. */
static void measure_steps(struct skip *skip, const twk_rank_status *status)
{
    const struct step_mark last = skip->mark;
    const double events = (double)(status->executed - last.executed);
    const double seconds = status->busy - last.busy;
    const bool was_unsaved = 2 * (double)(status->unsaved - last.unsaved) > events;
    struct work_done *done = was_unsaved ? &skip->account.unsaved : &skip->account.saved;
    done->events += events;
    done->seconds += seconds;
    skip->may_wait = fmax(skip->may_wait - (status->clock - last.clock - seconds), 0);
    if (was_unsaved)
        skip->may_wait = fmin(skip->may_wait + seconds * account_gain(&skip->account), wait_max);
    skip->mark = (struct step_mark){status->executed, status->unsaved, status->busy, status->clock};
}

static twk_time end_of_window(twk_rank *rank, twk_limit *limit)
{
    struct skip *skip = twk_rank_data(rank);
    if (skip->width == 0)
        return -INFINITY;
    const twk_rank_status *status = twk_rank_inspect(rank);
    measure_steps(skip, status);
    if (skip->needs_archive && !status->has_archive)
        return status->delivered_time + fmin(status->lookahead, skip->width);
    const twk_time end = status->delivered_time + skip->width;
    limit->events = skip->batch;
    if (status->next_time >= end && status->uncommitted == 0 && skip->may_wait > 0) {
        limit->time = end;
        limit->retry_at = status->clock + skip->may_wait;
    }
    return end;
}

/* ---- Choosing the width ---- */

static bool is_wide_enough(const struct skip *skip, twk_time width)
{
    return width > 0 && width >= WINDOW_EVENTS_MIN * skip->event_span;
}

/* Where delays have a floor, every epoch finds it. Otherwise their least is a matter of chance, and
 * would be broken before a new archive had paid. */
static bool least_delay_is_settled(const struct skip *skip)
{
    return fmax(skip->least_delay, skip->earlier_least_delay) / settled_ratio <=
           fmin(skip->least_delay, skip->earlier_least_delay);
}

static twk_time observed_width(const struct skip *skip, const twk_rank_status *status)
{
    const twk_time least_delay = fmin(skip->least_delay, skip->earlier_least_delay);
    const double quiet = QUIET_ARCHIVES * account_archive_cost(&skip->account);
    if (is_wide_enough(skip, least_delay) && (status->has_archive || least_delay_is_settled(skip)))
        return least_delay;
    if (status->clock - skip->rolled_back_at >= quiet)
        return BATCHES_PER_WINDOW * (double)status->batch * skip->event_span;
    return 0;
}

static void choose_width(twk_rank *rank, struct skip *skip, const twk_rank_status *status)
{
    const twk_time given = options_of(rank)->lookahead;
    const bool automatic = isnan(given);
    const twk_time width = !automatic                                ? given
                           : is_wide_enough(skip, status->lookahead) ? status->lookahead
                                                                     : observed_width(skip, status);
    skip->needs_archive = status->may_stop || width > status->lookahead;
    skip->width = fmin(width, automatic ? WINDOW_EVENTS_MAX * skip->event_span : span_max);
    if (automatic && skip->needs_archive && !account_allows_risk(&skip->account, status))
        skip->width = 0;
    const double events =
        skip->width / BATCHES_PER_WINDOW / fmax(skip->event_span, skip->width / 1e9 + 1e-290);
    skip->batch = (uint64_t)fmax(events, WINDOW_EVENTS_MIN);
    twk_rank_counters(rank)[WIDTH] = skip->width > 0 ? skip->width : twk_rank_counters(rank)[WIDTH];
}

/* Each epoch is half as long as the run before it, so one short delay is forgotten in time. */
static void end_epoch_if_due(struct skip *skip, double age)
{
    if (age < 1.5 * skip->epoch_began_at)
        return;
    skip->earlier_least_delay = skip->least_delay;
    skip->least_delay = INFINITY;
    skip->epoch_began_at = age;
}

static void measure_event_span(struct skip *skip, const twk_rank_status *status)
{
    const twk_time gvt = fmin(fmax(status->gvt.time, 0), span_max);
    const uint64_t executed = status->executed - status->rolled_back;
    if (gvt == skip->gvt_at_tuning)
        return;
    if (gvt > skip->gvt_at_tuning) {
        const double events = fmax((double)executed - (double)skip->executed_at_tuning, 1);
        const twk_time span = (gvt - skip->gvt_at_tuning) / events;
        /* The mean of the rates, so that a busy phase counts at once and an idle one slowly. */
        skip->own_event_span =
            isinf(skip->own_event_span) || span < 1e-290 || skip->own_event_span < 1e-290
                ? span
                : 4 / (3 / skip->own_event_span + 1 / span);
    }
    skip->gvt_at_tuning = gvt;
    skip->executed_at_tuning = executed;
}

static void count_unsaved(twk_rank *rank)
{
    twk_rank_counters(rank)[UNSAVED] = (double)twk_rank_inspect(rank)->unsaved;
}

static void contribute(twk_rank *rank, const twk_round *round)
{
    struct skip *skip = twk_rank_data(rank);
    const twk_rank_status *status = twk_rank_inspect(rank);
    round->minima[LEAST_DELAY] = status->least_delay;
    round->minima[NEGATED_BYTES] = -(double)status->memory_used;
    round->minima[NEGATED_ITEMS] = -(double)(status->lps + status->pending);
    round->minima[EVENT_SPAN] = skip->own_event_span;
    round->sums[ROLLBACKS] = skip->rollbacks;
    skip->rollbacks = 0;
}

static void learn(twk_rank *rank, const twk_round *round)
{
    struct skip *skip = twk_rank_data(rank);
    const bool is_shorter = round->minima[LEAST_DELAY] < skip->width;
    if (round->minima[LEAST_DELAY] < skip->least_delay)
        skip->least_delay = round->minima[LEAST_DELAY];
    skip->account.bytes = -round->minima[NEGATED_BYTES];
    skip->account.items = -round->minima[NEGATED_ITEMS];
    skip->saw_rollback |= round->sums[ROLLBACKS] > 0;
    if (++skip->rounds % ROUNDS_PER_TUNING != 0 && skip->rounds > ROUNDS_PER_TUNING && !is_shorter)
        return;

    const twk_rank_status *status = twk_rank_inspect(rank);
    if (skip->rounds == 1)
        skip->account.opened_at = status->clock;
    if (skip->saw_rollback || skip->rounds == 1)
        skip->rolled_back_at = status->clock;
    skip->saw_rollback = false;
    if (skip->width == 0)
        measure_steps(skip, status);
    count_unsaved(rank);
    if (skip->rounds % ROUNDS_PER_TUNING == 0 || isinf(skip->own_event_span))
        measure_event_span(skip, status);
    end_epoch_if_due(skip, status->clock - skip->account.opened_at);
    skip->event_span = fmin(round->minima[EVENT_SPAN], span_max);
    if (round->minima[EVENT_SPAN] < INFINITY || !isnan(options_of(rank)->lookahead))
        choose_width(rank, skip, status);
}

static void count_rollback(twk_rank *rank, const twk_rollback *rollback)
{
    ((struct skip *)twk_rank_data(rank))->rollbacks += rollback->cause != TWK_CAUSE_VOLUNTARY;
}

/* ---- Archives and replays ---- */

static bool wants_archive(twk_rank *rank)
{
    const struct skip *skip = twk_rank_data(rank);
    if (skip->width == 0 || !skip->needs_archive)
        return false;
    const twk_rank_status *status = twk_rank_inspect(rank);
    const double given = options_of(rank)->archive_interval;
    const double interval = isnan(given) ? account_archive_interval(&skip->account, status) : given;
    /* After one that did not fit, the next attempt waits for a whole interval too. */
    return (!status->has_archive && !skip->archive_failed) ||
           status->clock - skip->account.archived_at >= interval;
}

static void note_archive(twk_rank *rank, size_t bytes, double seconds)
{
    struct skip *skip = twk_rank_data(rank);
    double *counters = twk_rank_counters(rank);
    account_note_archive(&skip->account, twk_rank_inspect(rank)->clock, seconds);
    skip->archive_failed = bytes == 0;
    counters[ARCHIVES] += bytes > 0;
    counters[ARCHIVE_BYTES] = fmax(counters[ARCHIVE_BYTES], (double)bytes);
}

static void note_replay(twk_rank *rank, const twk_recovery *recovery)
{
    struct skip *skip = twk_rank_data(rank);
    skip->rolled_back_at = twk_rank_inspect(rank)->clock;
    skip->width = 0;
    account_note_replay(&skip->account, skip->rolled_back_at);
    twk_rank_counters(rank)[REPLAYS]++;
    twk_rank_counters(rank)[LOST_EVENTS] += (double)recovery->lost_events;
}

/* ---- The tables ---- */

static const twk_skip_saving_options defaults = {.lookahead = NAN, .archive_interval = NAN};

static const twk_option flags[] = {
    {.name = "skip-saving-lookahead",
     .help = "the least delay to assume between ranks; a shorter one may cost a replay",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_skip_saving_options, lookahead),
     .automatic = "auto"},
    {.name = "skip-saving-archive-interval",
     .help = "wall seconds between archives",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_skip_saving_options, archive_interval),
     .automatic = "auto"},
    {0},
};

/* All ranks go through the same archives and replays. */
static const twk_counter counters[] = {
    [UNSAVED] = {"unsaved", TWK_COMBINE_SUM},
    [REPLAYS] = {"replays", TWK_COMBINE_MAX},
    [LOST_EVENTS] = {"lost_events", TWK_COMBINE_SUM},
    [ARCHIVES] = {"archives", TWK_COMBINE_MAX},
    [ARCHIVE_BYTES] = {"archive_bytes", TWK_COMBINE_SUM},
    [WIDTH] = {"width", TWK_COMBINE_MAX},
    {0},
};

static const twk_policy_type skip_saving_policy = {
    .name = "skip-saving",
    .summary = "save no states where a declared or observed lookahead makes rollbacks unlikely",
    .options = flags,
    .defaults = &defaults,
    .options_size = sizeof defaults,
    .counters = counters,
    .rank_bytes = sizeof(struct skip),
    .open = open_skip,
    .rolled_back = count_rollback,
    .contribute = contribute,
    .round_ended = learn,
    .settled = count_unsaved,
    .wants_archive = wants_archive,
    .archived = note_archive,
    .recovered = note_replay,
    .skip_saving = end_of_window,
};

twk_skip_saving_options twk_skip_saving_defaults(void)
{
    return defaults;
}

twk_policy twk_skip_saving(const twk_skip_saving_options *options)
{
    return (twk_policy){&skip_saving_policy, options};
}

twk_policy skip_saving_default_policy(void)
{
    return twk_skip_saving(NULL);
}
