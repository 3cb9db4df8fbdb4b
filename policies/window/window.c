/* A moving time window (Sokol, Briscoe and Wieland, "MTW: A Strategy for Scheduling Discrete
 * Simulation Events for Concurrent Execution").
 *
 * A fixed window starts at GVT, or earlier while messages that were sent before it may be under
 * way, so one as wide as the model's lookahead never rolls back. The automatic window departs from
 * the paper. It starts at the slowest rank's next event, which is fresher than GVT, and it widens
 * while waiting costs more than rollbacks do, and narrows otherwise. It also narrows when the
 * history outgrows the cache, unless that leaves much of the machine waiting. All ranks see the
 * same rounds, so they tune alike. */
#include "typical.h"

#include <float.h>
#include <math.h>
#include <timewarp/policies.h>
#include <timewarp/policy.h>

enum { WIDTH, WAITED_SECONDS, LAST_WIDTH };
enum { NEXT_TIME, IDLE_SHARE, HEADROOM, MINIMA };
enum { EXECUTED, ROLLED_BACK, WAITING_RANKS, RANKS_WITH_ROOM, MEAN_IDLE_SHARE, SUMS };

enum {
    ROUNDS_PER_TUNING = 8,
    TUNINGS_AVERAGED = 8,
    HISTORY_TARGET = 12000, /* uncommitted events on a rank */
    HISTORY_MAX = 8 * HISTORY_TARGET,
    HISTORY_PER_LP = 8, /* what a rank may hold instead, if it would otherwise wait */
};

/* The cost of an undone event, relative to a useful one. It was run, undone and canceled, but
 * mostly on a rank that had time to spare. */
static const double cost_of_waste = 1.0;

/* Work that a rank does early pays only if that rank is the busiest one later, so it must come
 * with few rollbacks. */
static const double cost_of_early_waste = 8.0;
/* The share of its time that a rank loses when its history does not fit the cache. */
static const double cost_of_cache_misses = 0.1;

/* The widest window. Adding it to the highest time cannot overflow and trap. */
static const double width_max = 1e290;

struct window {
    twk_time start, width;
    unsigned rounds;
    bool held_back;     /* since the last tuning, this window has kept an event from running */
    double usual_waste; /* the share of events undone, as a mean over the last tunings */
    struct typical widths;

    struct tuning_mark {
        twk_time start;
        double executed, rolled_back; /* on all ranks */
        double clock, busy, waited;   /* on this one */
    } mark;                           /* at the last tuning */
};

static bool is_automatic(const twk_rank *rank)
{
    return isnan(((const twk_window_options *)twk_rank_options(rank))->width);
}

static void open_window(twk_rank *rank)
{
    struct window *window = twk_rank_data(rank);
    double *counters = twk_rank_counters(rank);
    if (!is_automatic(rank)) {
        window->width =
            fmin(((const twk_window_options *)twk_rank_options(rank))->width, width_max);
        counters[WIDTH] = counters[LAST_WIDTH] = window->width;
        return;
    }
    twk_rank_reserve_round(rank, MINIMA, SUMS);
    /* After a return to an archive, the counter stands for the run so far. */
    if (counters[WIDTH] > 0)
        typical_add(&window->widths, counters[WIDTH], twk_rank_inspect(rank)->clock);
}

static bool has_history_below(const twk_rank_status *status, uint64_t events)
{
    return status->uncommitted <= events || status->uncommitted <= HISTORY_PER_LP * status->lps;
}

static void limit_to_window(twk_rank *rank, twk_limit *limit)
{
    struct window *window = twk_rank_data(rank);
    const twk_rank_status *status = twk_rank_inspect(rank);
    twk_rank_counters(rank)[WAITED_SECONDS] = status->waited;
    if (!is_automatic(rank)) {
        limit->time = status->delivered_time + window->width;
        return;
    }
    /* Even a width of 0 admits the events at the window's start. */
    limit->time = nextafter(window->start + window->width, DBL_MAX);
    if (!has_history_below(status, HISTORY_MAX))
        limit->events = 0;
    window->held_back |= status->next_time >= limit->time;
}

static void contribute(twk_rank *rank, const twk_round *round)
{
    if (!is_automatic(rank))
        return;
    const struct window *window = twk_rank_data(rank);
    const twk_rank_status *status = twk_rank_inspect(rank);
    const double elapsed = status->clock - window->mark.clock;
    round->minima[NEXT_TIME] = status->next_time;
    round->minima[IDLE_SHARE] = elapsed > 0 ? 1 - (status->busy - window->mark.busy) / elapsed : 1;
    round->minima[HEADROOM] = HISTORY_TARGET - (double)status->uncommitted;
    round->sums[EXECUTED] = (double)status->executed;
    round->sums[ROLLED_BACK] = (double)status->rolled_back;
    round->sums[WAITING_RANKS] = window->held_back && status->waited > window->mark.waited;
    round->sums[RANKS_WITH_ROOM] =
        round->sums[WAITING_RANKS] > 0 && has_history_below(status, HISTORY_TARGET);
    round->sums[MEAN_IDLE_SHARE] = round->minima[IDLE_SHARE] / status->ranks;
}

/* By how much to widen the window: from -1/4 to 1. */
static double correction(const struct window *window, const twk_round *round, double waste)
{
    /* Only the busiest rank's waiting delays the run. */
    const double waiting = round->sums[WAITING_RANKS] > 0 ? round->minima[IDLE_SHARE] : 0;
    const double for_busiest = round->minima[HEADROOM] < 0 ? -1 : waiting - cost_of_waste * waste;
    /* Where the load moves from rank to rank, the waiting of the others delays it too, later. That
     * includes ranks with no event, since a rank that is held back may be the one to send them
     * some. */
    const double starving = round->sums[RANKS_WITH_ROOM] > 0
                                ? round->sums[MEAN_IDLE_SHARE] - round->minima[IDLE_SHARE]
                                : 0;
    const double for_others =
        starving - cost_of_early_waste * window->usual_waste - cost_of_cache_misses;
    return fmax(fmax(for_busiest, for_others), -0.25);
}

static void tune(twk_rank *rank, const twk_round *round)
{
    struct window *window = twk_rank_data(rank);
    const twk_rank_status *status = twk_rank_inspect(rank);
    const double executed = round->sums[EXECUTED] - window->mark.executed;
    const double waste = (round->sums[ROLLED_BACK] - window->mark.rolled_back) / fmax(executed, 1);
    window->usual_waste += (waste - window->usual_waste) / TUNINGS_AVERAGED;
    const double change = correction(window, round, waste);
    /* Growing by a factor is not enough if the width is 0, or far too small for a new phase of the
     * model. */
    const twk_time step = (window->start - window->mark.start) / ROUNDS_PER_TUNING;
    const twk_time width = window->width + change * fmax(window->width, change > 0 ? step : 0);
    if (window->mark.clock > 0)
        typical_add(&window->widths, window->width, status->clock - window->mark.clock);
    window->width = fmin(width, width_max);
    window->rounds = 0;
    window->held_back = false;
    window->mark = (struct tuning_mark){.start = window->start,
                                        .executed = round->sums[EXECUTED],
                                        .rolled_back = round->sums[ROLLED_BACK],
                                        .clock = status->clock,
                                        .busy = status->busy,
                                        .waited = status->waited};
    twk_rank_counters(rank)[WIDTH] = typical_value(&window->widths);
    twk_rank_counters(rank)[LAST_WIDTH] = window->width;
}

static void slide(twk_rank *rank, const twk_round *round)
{
    if (!is_automatic(rank))
        return;
    struct window *window = twk_rank_data(rank);
    if (isfinite(round->minima[NEXT_TIME]))
        window->start = round->minima[NEXT_TIME];
    if (++window->rounds == ROUNDS_PER_TUNING)
        tune(rank, round);
}

static const twk_window_options defaults = {.width = NAN};

static const twk_option flags[] = {
    {.name = "window",
     .help = "how far past GVT events may run; at the model's lookahead, nothing rolls back",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_window_options, width),
     .automatic = "auto"},
    {0},
};

static const twk_counter counters[] = {
    [WIDTH] = {"width", TWK_COMBINE_MAX},
    [WAITED_SECONDS] = {"waited_seconds", TWK_COMBINE_MEAN},
    [LAST_WIDTH] = {"last_width", TWK_COMBINE_MAX},
    {0},
};

/* A width that was set by hand may be too large or too small. */
static const char *advise(const void *options, twk_symptom symptom)
{
    if (isnan(((const twk_window_options *)options)->width))
        return NULL;
    if (symptom == TWK_SYMPTOM_ROLLBACKS)
        return "Hold the ranks back more: try --window=auto.";
    if (symptom == TWK_SYMPTOM_THROTTLING)
        return "Let the ranks run further ahead: try --window=auto.";
    return NULL;
}

static const twk_policy_type window_policy = {
    .name = "window",
    .summary = "bound optimism to a window of virtual time that tunes itself",
    .options = flags,
    .defaults = &defaults,
    .options_size = sizeof defaults,
    .counters = counters,
    .rank_bytes = sizeof(struct window),
    .open = open_window,
    .limit = limit_to_window,
    .contribute = contribute,
    .round_ended = slide,
    .advise = advise,
};

twk_window_options twk_window_defaults(void)
{
    return defaults;
}

twk_policy twk_window(const twk_window_options *options)
{
    return (twk_policy){&window_policy, options};
}

twk_policy window_default_policy(void)
{
    return twk_window(NULL);
}
