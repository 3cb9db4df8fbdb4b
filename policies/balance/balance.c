/* Dynamic load balancing: moving LPs from busy ranks to idle ones, and gathering them on fewer
 * ranks where running in parallel loses.
 *
 * The policy watches the ranks' totals, which costs next to nothing. Once an uneven load has lost
 * more time than a move would take, it samples the events and plans a placement (plan.h). Whether
 * fewer ranks would be faster cannot be predicted, so it tries that, within a small share of the
 * run's time. Every move is on trial: if events then commit more slowly, the LPs go back, and the
 * next attempt waits longer.
 *
 * All ranks get the same readings (monitor.h), so they go through the same phases together. */
#include "monitor.h"
#include "plan.h"

#include <math.h>
#include <string.h>
#include <timewarp/policies.h>

enum { MOVED, MOVES, TAKEN_BACK, REFUSED, RANKS, MOVE_SECONDS };

enum phase { WATCHING, SAMPLING, MOVING, JUDGING, RETIRED };
enum purpose { TO_EVEN_OUT, TO_CHANGE_RANKS, TO_GO_BACK, TO_RETIRE };

enum { PERIODS_KEPT = 3, PERIODS_ON_TRIAL = 3, PERIODS_PER_RUN = 64, TRIAL_PATIENCE_MAX = 4 };

static const double period_min = 5e-4, period_max = 0.05; /* seconds */
/* What a move is taken to cost until one has been timed. */
static const double seconds_per_item = 1.5e-7, seconds_per_move = 5e-5;
static const double seconds_per_rank = 2e-5; /* every rank plans for the shards of all */
/* Of the run's time, what trials of other rank counts may lose; and if the present count seems no
 * faster than one rank. */
static const double trial_share = 0.02, urgent_trial_share = 0.1;
/* What a GVT round adds to a rank's work, with the short batches that frequent rounds imply. */
static const double seconds_per_round = 2e-6;
/* The first attempt comes early, since a model that is still growing gets dearer to move. */
static const double first_patience = 0.25;
/* What a period of even load leaves of the evidence for an uneven one. */
static const double fading = 0.75;
/* A core that the host stalls or shares makes its rank look busy, and no move mends that. So an
 * uneven load that the counts of events do not show is given only this weight. */
static const double weight_of_time_alone = 0.125;
/* One rank is tried if all together work less than so many would. */
static const double speedup_to_doubt = 1.4;

struct balance {
    enum phase phase;
    enum purpose purpose;
    struct monitor monitor;
    double clock, age, period; /* as of the last reading; the age leaves out the set-up */
    int ranks, earlier_ranks, planned_ranks, all_ranks; /* in use; before, and after, a move */
    /* Events per second and speed-ups, in the last periods. The latest come first. */
    double rates[PERIODS_KEPT], speedups[PERIODS_KEPT];

    double items, move_seconds_per_item;
    double sampled_until; /* an age */
    bool is_timing_move, has_moved;

    /* For how long the load has been uneven, with how many events, and the time that this lost. */
    struct uneven {
        double seconds, events, lost_seconds;
    } uneven;
    double patience; /* how many moves' time may be lost before an attempt */
    bool has_evened_out;

    double tried_at, trial_patience; /* of other rank counts */
    bool failed_to_gather;
    double rate_to_beat;
    int periods_judged;
};

static const twk_balance_options *options_of(const twk_rank *rank)
{
    return twk_rank_options(rank);
}

static void open_balance(twk_rank *rank)
{
    const twk_rank_status *status = twk_rank_inspect(rank);
    *(struct balance *)twk_rank_data(rank) =
        (struct balance){.phase = status->may_move ? WATCHING : RETIRED,
                         .ranks = status->ranks,
                         .all_ranks = status->ranks,
                         .move_seconds_per_item = seconds_per_item,
                         .period = period_min,
                         .patience = first_patience,
                         .trial_patience = 1};
    twk_rank_counters(rank)[RANKS] = status->ranks;
    if (status->may_move)
        monitor_open(rank);
}

/* ---- Costs ---- */

/* A move takes as long as the fullest rank needs to pack or unpack its LPs. */
static double items_per_rank(const struct balance *balance, int other_ranks)
{
    return balance->items / fmin(balance->ranks, other_ranks);
}

static double fixed_move_seconds(const struct balance *balance)
{
    return seconds_per_move + seconds_per_rank * (balance->all_ranks - 2);
}

static double move_seconds(const struct balance *balance, int to_ranks)
{
    return fixed_move_seconds(balance) +
           balance->move_seconds_per_item * items_per_rank(balance, to_ranks);
}

/* Longer runs can afford longer periods, whose readings are steadier. */
static double period(const struct balance *balance)
{
    const double steady = fmin(fmax(balance->age / PERIODS_PER_RUN, period_min), period_max);
    return fmax(steady,
                move_seconds(balance, balance->ranks) / (balance->phase == JUDGING ? 2 : 8));
}

static void time_move(twk_rank *rank, struct balance *balance, double seconds)
{
    balance->move_seconds_per_item = fmax(seconds - fixed_move_seconds(balance), 0) /
                                     fmax(items_per_rank(balance, balance->earlier_ranks), 1);
    balance->is_timing_move = false;
    twk_rank_counters(rank)[MOVE_SECONDS] += seconds;
}

static void add_latest(double figures[PERIODS_KEPT], double latest)
{
    memmove(&figures[1], figures, (PERIODS_KEPT - 1) * sizeof *figures);
    figures[0] = latest;
}

/* An archive, a checkpoint or a stall of the host only ever lowers a figure, so the best is the
 * truest. */
static double best_of(const double figures[PERIODS_KEPT])
{
    double best = 0;
    for (int i = 0; i < PERIODS_KEPT; i++)
        best = fmax(best, figures[i]);
    return best;
}

/* ---- Watching ---- */

static void begin(struct balance *balance, enum phase phase, enum purpose purpose, int ranks)
{
    balance->phase = phase;
    balance->purpose = purpose;
    balance->planned_ranks = ranks;
    /* A load that comes in waves must be sampled over all of them. */
    balance->sampled_until =
        balance->age + (purpose == TO_EVEN_OUT ? balance->uneven.seconds / 2 : 0);
}

/* The busiest rank's load over the mean. A rank with little to do runs short batches, which makes
 * it look busier than it is, so the counts of events are heeded too. */
static double unevenness(const struct balance *balance, const struct reading *reading)
{
    if (reading->work <= 0 || reading->events <= 0)
        return 1;
    return balance->ranks *
           fmax(reading->most_work / reading->work, reading->most_events / reading->events);
}

static bool counts_are_uneven(const struct balance *balance, const struct reading *reading,
                              double tolerance)
{
    const double mean = reading->events / balance->ranks;
    return reading->most_events > (1 + tolerance) * mean + excess_by_chance(mean, balance->ranks);
}

static bool is_worth_evening_out(struct balance *balance, const struct reading *reading,
                                 double tolerance)
{
    struct uneven *uneven = &balance->uneven;
    const double ratio = unevenness(balance, reading);
    if (ratio - 1 <= tolerance) {
        *uneven = (struct uneven){fading * uneven->seconds, fading * uneven->events,
                                  fading * uneven->lost_seconds};
        return false;
    }
    uneven->seconds += reading->seconds;
    uneven->events += reading->events;
    const double weight = counts_are_uneven(balance, reading, tolerance) ? 1 : weight_of_time_alone;
    uneven->lost_seconds += weight * reading->seconds * (1 - 1 / ratio);
    return uneven->lost_seconds > fmax(balance->patience * move_seconds(balance, balance->ranks),
                                       fmax(balance->patience, 1) * period(balance));
}

/* About the most by which the ranks can be faster than one. */
static double speedup_of(const struct balance *balance, const struct reading *reading)
{
    const double overhead = balance->ranks * reading->rounds * seconds_per_round;
    return fmax(reading->work - overhead, reading->work / 2) / reading->seconds;
}

static int ranks_to_try(const struct balance *balance, double speedup)
{
    const double fewer = speedup < speedup_to_doubt ? 1 : floor(4 * speedup);
    const bool may_spread = balance->ranks < balance->all_ranks;
    if (2 * fewer > balance->ranks || (may_spread && balance->failed_to_gather))
        return balance->all_ranks;
    return (int)fewer;
}

/* A trial that fails takes two moves, and loses about one period. */
static bool can_afford_trial(const struct balance *balance, int ranks, double speedup)
{
    const bool is_urgent = speedup < 1 && ranks < balance->ranks && balance->trial_patience == 1;
    const double share = is_urgent ? urgent_trial_share : trial_share;
    const double loss = 2 * move_seconds(balance, ranks) + period(balance);
    return balance->trial_patience * loss <= share * (balance->age - balance->tried_at);
}

static void watch(const twk_rank *rank, struct balance *balance, const struct reading *reading)
{
    const double speedup = best_of(balance->speedups);
    const int other_ranks = ranks_to_try(balance, speedup);
    if (reading->is_short_of_memory)
        begin(balance, balance->has_moved ? MOVING : WATCHING, TO_RETIRE, balance->all_ranks);
    else if (is_worth_evening_out(balance, reading, options_of(rank)->tolerance))
        begin(balance, SAMPLING, TO_EVEN_OUT, balance->ranks);
    else if (options_of(rank)->gather && other_ranks != balance->ranks && reading->events > 0 &&
             can_afford_trial(balance, other_ranks, speedup))
        begin(balance, other_ranks > 1 ? SAMPLING : MOVING, TO_CHANGE_RANKS, other_ranks);
}

/* ---- Judging a move ---- */

static void end_attempt(struct balance *balance, bool has_paid)
{
    if (balance->purpose == TO_EVEN_OUT) {
        balance->patience = has_paid ? 2 : 4 * fmax(balance->patience, 0.5);
        balance->has_evened_out |= has_paid;
    } else if (balance->purpose == TO_CHANGE_RANKS) {
        balance->tried_at = balance->age;
        balance->failed_to_gather = !has_paid && balance->planned_ranks < balance->all_ranks;
        balance->trial_patience =
            has_paid ? 1 : fmin(2 * balance->trial_patience, TRIAL_PATIENCE_MAX);
    }
    balance->uneven = (struct uneven){0};
    balance->phase = WATCHING;
}

/* The policies tune themselves anew after a move, so it has a few periods to show its gain. */
static void judge(struct balance *balance)
{
    const double rate = best_of(balance->rates);
    const bool is_hopeless = ++balance->periods_judged > 1 && rate < 0.75 * balance->rate_to_beat;
    if (rate >= balance->rate_to_beat) {
        end_attempt(balance, true);
    } else if (is_hopeless || balance->periods_judged == PERIODS_ON_TRIAL) {
        end_attempt(balance, false);
        begin(balance, MOVING, TO_GO_BACK, balance->earlier_ranks);
    }
}

/* A move that the samples speak for gets the benefit of the doubt, and so do more ranks. */
static double rate_to_beat(const struct balance *balance)
{
    if (balance->purpose == TO_EVEN_OUT)
        return 0.95 * balance->uneven.events / balance->uneven.seconds;
    return (balance->ranks < balance->earlier_ranks ? 1.1 : 1) * best_of(balance->rates);
}

/* ---- The hooks ---- */

static void contribute(twk_rank *rank, const twk_round *round)
{
    struct balance *balance = twk_rank_data(rank);
    if (balance->phase != RETIRED)
        monitor_contribute(&balance->monitor, rank, round);
}

static void end_period(twk_rank *rank, struct balance *balance, const struct reading *reading)
{
    /* The first period after a move began when that was done. */
    if (balance->is_timing_move)
        time_move(rank, balance, reading->clock - reading->seconds - balance->clock);
    balance->age += reading->seconds;
    balance->clock = reading->clock;
    balance->items = reading->items;
    add_latest(balance->rates, reading->events / reading->seconds);
    add_latest(balance->speedups, speedup_of(balance, reading));
    if (balance->phase == WATCHING)
        watch(rank, balance, reading);
    else if (balance->phase == SAMPLING && balance->age >= balance->sampled_until)
        begin(balance, MOVING, balance->purpose, balance->planned_ranks);
    else if (balance->phase == JUDGING)
        judge(balance);
}

static void learn(twk_rank *rank, const twk_round *round)
{
    struct balance *balance = twk_rank_data(rank);
    struct reading reading;
    if (balance->phase == RETIRED)
        return;
    if (monitor_read(&balance->monitor, round, balance->period, &reading)) {
        end_period(rank, balance, &reading);
        balance->period = period(balance);
    }
    if (balance->phase == SAMPLING)
        twk_rank_sample_load(rank);
    else if (balance->phase == MOVING)
        twk_rank_request_move(rank);
}

/* A load that has been uneven for some time is taken to stay so for several times as long. */
static void place(twk_rank *rank, const twk_placement *placement)
{
    const struct balance *balance = twk_rank_data(rank);
    const bool evens_out = balance->purpose == TO_EVEN_OUT;
    const double payoff_seconds = 8 * (evens_out ? balance->uneven.seconds : balance->age);
    const struct plan_goal goal = {
        .ranks = balance->planned_ranks,
        .all_ranks = balance->all_ranks,
        .travels = balance->has_evened_out,
        .move_share = move_seconds(balance, balance->planned_ranks) / payoff_seconds,
        .least_gain = evens_out ? fmin(options_of(rank)->tolerance / 2, 1) : -1};
    if (balance->purpose == TO_GO_BACK)
        memcpy(placement->ranks, placement->previous_ranks, placement->shard_count * sizeof(int));
    else if (balance->purpose == TO_RETIRE)
        for (size_t shard = 0; shard < placement->shard_count; shard++)
            placement->ranks[shard] = (int)(shard * (size_t)goal.ranks / placement->shard_count);
    else
        plan_placement(placement, &goal);
}

static void count_move(twk_rank *rank, const struct balance *balance, const twk_move *move)
{
    double *counters = twk_rank_counters(rank);
    counters[MOVED] += (double)move->lps;
    counters[MOVES] += move->lps > 0;
    counters[TAKEN_BACK] += move->lps > 0 && balance->purpose == TO_GO_BACK;
    counters[REFUSED] += move->refused;
    counters[RANKS] = balance->ranks;
}

static void note_move(twk_rank *rank, const twk_move *move)
{
    struct balance *balance = twk_rank_data(rank);
    if (move->lps > 0) {
        balance->earlier_ranks = balance->ranks;
        balance->ranks = balance->planned_ranks;
        balance->rate_to_beat = rate_to_beat(balance);
        balance->periods_judged = 0;
        balance->is_timing_move = balance->has_moved = true;
        memset(balance->rates, 0, sizeof balance->rates);
        memset(balance->speedups, 0, sizeof balance->speedups);
    }
    if (balance->purpose == TO_RETIRE)
        balance->phase = RETIRED;
    else if (move->lps > 0 && balance->purpose != TO_GO_BACK)
        balance->phase = JUDGING;
    else
        end_attempt(balance, false);
    monitor_restart(&balance->monitor);
    count_move(rank, balance, move);
}

/* ---- The tables ---- */

static const twk_balance_options defaults = {.tolerance = 0.1, .gather = true};

static const twk_option flags[] = {
    {.name = "balance-tolerance",
     .help = "the share by which the busiest rank's load may exceed the mean",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_balance_options, tolerance)},
    {.name = "balance-gather",
     .help = "try fewer ranks where running in parallel gains little",
     .kind = TWK_OPTION_FLAG,
     .offset = offsetof(twk_balance_options, gather)},
    {0},
};

/* All ranks count the same. */
static const twk_counter counters[] = {
    [MOVED] = {"moved", TWK_COMBINE_MAX},
    [MOVES] = {"moves", TWK_COMBINE_MAX},
    [TAKEN_BACK] = {"taken_back", TWK_COMBINE_MAX},
    [REFUSED] = {"refused", TWK_COMBINE_MAX},
    [RANKS] = {"ranks", TWK_COMBINE_MAX},
    [MOVE_SECONDS] = {"move_seconds", TWK_COMBINE_MAX},
    {0},
};

static const twk_policy_type balance_policy = {
    .name = "balance",
    .summary = "move LPs from busy ranks to idle ones, or onto fewer ranks where that is faster",
    .options = flags,
    .defaults = &defaults,
    .options_size = sizeof defaults,
    .counters = counters,
    .rank_bytes = sizeof(struct balance),
    .open = open_balance,
    .contribute = contribute,
    .round_ended = learn,
    .place = place,
    .moved = note_move,
};

twk_balance_options twk_balance_defaults(void)
{
    return defaults;
}

twk_policy twk_balance(const twk_balance_options *options)
{
    return (twk_policy){&balance_policy, options};
}

twk_policy balance_default_policy(void)
{
    return twk_balance(NULL);
}
