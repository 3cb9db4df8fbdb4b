/* Optimistic fossil collection (Young and Wilsey, "Optimistic Fossil Collection for Time Warp
 * Simulation").
 *
 * Each LP estimates its reach, which is how far back it can be sent, and lets older history go
 * without waiting for GVT. The paper only counted the catastrophes that would have followed, as the
 * audit does here; otherwise they happen, and the engine recovers from an archive. The geometric
 * bound is taken in its continuous limit, which does not depend on the unit of time. */
#include "estimate.h"

#include <float.h>
#include <math.h>
#include <timewarp/policies.h>
#include <timewarp/policy.h>

enum {
    CATASTROPHES,
    BY_STRAGGLERS,
    BY_ANTI_MESSAGES,
    REPLAYS,
    LOST_EVENTS,
    RECLAIMED_EVENTS,
    ARCHIVES,
    ARCHIVE_BYTES,
    RISK,
    AUDIT_CATASTROPHES,
    AUDIT_LPS,
    AUDIT_WORST_LP,
    ROUNDS,
};

/* The shortest interval between archives, as a multiple of an archive's cost: before the first
 * catastrophe, and after it. */
static const double first_interval = 20;
static const double least_interval = 4;

/* GVT still releases output, notices an interruption and finds the end. So the time
 * between rounds is short beside the run so far, and never long enough for a person to notice. */
static const double round_share_of_run = 1.0 / 32;
static const double longest_round_interval = 0.02;
/* Where events are cheap, that time would let a history outgrow the cache, which makes every event
 * several times as dear. So a round is also due when the fastest rank has run this many. */
static const double most_events_per_round = 16384;

/* Records that the engine's walk visits for each event run. */
static const double fastest_walk = 3;
static const double slowest_walk = 0.25;
enum { PRODUCTIVE_SHARE = 16 }; /* of the records visited */

/* One pass of that walk through the history. */
struct pass {
    double rate;
    uint64_t visited, reclaimed;
    uint64_t usual_size; /* of the history */
};

struct ofc {
    struct pass pass;
    double risk;
    twk_rng rng;
    double archived_at, archive_cost;
    double event_seconds; /* on the rank whose events are cheapest; 0 until one has run any */
};

struct collector {
    struct change_window changes;
    twk_time reach;
    double reach_for_risk; /* the risk that it was worked out for; 0 after a new sample */

    twk_time audit_bound; /* history before it would be gone */
    double audit_catastrophes;
};

static const twk_ofc_options *options_of(const twk_rank *rank)
{
    return twk_rank_options(rank);
}

static bool samples_steps(const twk_ofc_options *options)
{
    return options->model == TWK_OFC_CHEBYSHEV && !options->rollbacks_only;
}

static void open_ofc(twk_rank *rank)
{
    struct ofc *ofc = twk_rank_data(rank);
    ofc->risk = twk_rank_counters(rank)[RISK] = options_of(rank)->risk;
    ofc->rng = twk_stream(0, "ofc", (uint64_t)twk_rank_inspect(rank)->index);
    twk_rank_reserve_round(rank, 1, 0);
}

/* ---- Estimating ---- */

static void add_sample(twk_rank *rank, twk_lp_id lp, twk_time change)
{
    struct collector *collector = twk_rank_lp_data(rank, lp);
    const twk_ofc_options *options = options_of(rank);
    /* Either half of a window must be a sample large enough. */
    const bool too_small = options->window > 0 && options->window / 2 < options->samples;
    change_window_add(&collector->changes, too_small ? 2 * options->samples : options->window,
                      change);
    collector->reach_for_risk = 0;
}

static twk_time estimate_reach(const twk_ofc_options *options, const struct change_window *window,
                               double risk)
{
    const struct changes changes = change_window_read(window);
    if (changes.count < (double)options->samples)
        return INFINITY;
    return options->model == TWK_OFC_GEOMETRIC ? geometric_reach(&changes, risk)
                                               : chebyshev_reach(&changes, risk);
}

static twk_time optimistic_bound(twk_rank *rank, twk_lp_id lp, twk_time now)
{
    const struct ofc *ofc = twk_rank_data(rank);
    struct collector *collector = twk_rank_lp_data(rank, lp);
    if (collector->reach_for_risk != ofc->risk) {
        collector->reach = estimate_reach(options_of(rank), &collector->changes, ofc->risk);
        collector->reach_for_risk = ofc->risk;
    }
    return now - collector->reach;
}

static uint64_t sample_step(twk_rank *rank, twk_lp_id lp, twk_time step)
{
    struct ofc *ofc = twk_rank_data(rank);
    if (!samples_steps(options_of(rank)))
        return UINT64_MAX;
    add_sample(rank, lp, step);
    return twk_geometric(&ofc->rng, options_of(rank)->sampling) - 1;
}

static void sample_rollback(twk_rank *rank, const twk_rollback *rollback)
{
    struct ofc *ofc = twk_rank_data(rank);
    const twk_ofc_options *options = options_of(rank);
    if (rollback->cause != TWK_CAUSE_VOLUNTARY &&
        (!samples_steps(options) || twk_chance(&ofc->rng, options->sampling)))
        add_sample(rank, rollback->lp, rollback->trigger.time - rollback->from);
}

/* ---- How fast to walk through the history ---- */

static void count_reclaimed(twk_rank *rank, uint64_t events)
{
    ((struct ofc *)twk_rank_data(rank))->pass.reclaimed += events;
    twk_rank_counters(rank)[RECLAIMED_EVENTS] += (double)events;
}

/* After a pass that has found little, the next one is slower. */
static void begin_pass(struct pass *pass, uint64_t size)
{
    const bool productive = pass->reclaimed * PRODUCTIVE_SHARE >= pass->visited;
    *pass = (struct pass){.rate = productive ? fastest_walk : fmax(pass->rate / 2, slowest_walk),
                          .usual_size =
                              productive || size > pass->usual_size ? size : pass->usual_size};
}

static double walking_rate(twk_rank *rank, uint64_t visited)
{
    struct pass *pass = &((struct ofc *)twk_rank_data(rank))->pass;
    const uint64_t size = twk_rank_inspect(rank)->uncommitted;
    pass->visited += visited;
    if (visited > 0 && pass->visited >= size + pass->reclaimed)
        begin_pass(pass, size);
    /* A slow walk would never reach the end of a history that is growing. */
    if (size > pass->usual_size + pass->usual_size / 2)
        pass->rate = fastest_walk;
    return pass->rate;
}

/* ---- Making GVT rare ---- */

static double round_interval(twk_rank *rank)
{
    const struct ofc *ofc = twk_rank_data(rank);
    const double interval =
        fmin(twk_rank_inspect(rank)->clock * round_share_of_run, longest_round_interval);
    return ofc->event_seconds > 0 ? fmin(interval, most_events_per_round * ofc->event_seconds)
                                  : interval;
}

static void contribute_event_cost(twk_rank *rank, const twk_round *round)
{
    const twk_rank_status *status = twk_rank_inspect(rank);
    if (status->executed > 0 && status->busy > 0)
        round->minima[0] = status->busy / (double)status->executed;
}

static void note_round(twk_rank *rank, const twk_round *round)
{
    struct ofc *ofc = twk_rank_data(rank);
    ofc->event_seconds = isfinite(round->minima[0]) ? round->minima[0] : 0;
    twk_rank_counters(rank)[ROUNDS]++;
}

/* ---- Archives and catastrophes ---- */

/* With an interval of T, archives take cost / T of the time, and each catastrophe loses T / 2 on
 * average. This returns the T that minimizes the sum (J. W. Young's formula for checkpoints). Only
 * reclaiming risks a catastrophe, so it adds the share of the events that were reclaimed to the
 * number of catastrophes seen. */
static double archive_interval(twk_rank *rank, const twk_rank_status *status)
{
    const struct ofc *ofc = twk_rank_data(rank);
    if (!isnan(options_of(rank)->archive_interval))
        return options_of(rank)->archive_interval;
    const double *counters = twk_rank_counters(rank);
    const double catastrophes = counters[CATASTROPHES];
    const double expected =
        catastrophes + counters[RECLAIMED_EVENTS] / fmax((double)status->executed, 1);
    if (expected == 0)
        return INFINITY;
    return fmax(sqrt(2 * ofc->archive_cost * status->clock / expected),
                (catastrophes > 0 ? least_interval : first_interval) * ofc->archive_cost);
}

static bool wants_archive(twk_rank *rank)
{
    const struct ofc *ofc = twk_rank_data(rank);
    const twk_rank_status *status = twk_rank_inspect(rank);
    return status->clock - ofc->archived_at >= archive_interval(rank, status);
}

static void note_archive(twk_rank *rank, size_t bytes, double seconds)
{
    struct ofc *ofc = twk_rank_data(rank);
    double *counters = twk_rank_counters(rank);
    ofc->archived_at = twk_rank_inspect(rank)->clock;
    ofc->archive_cost = seconds;
    counters[ARCHIVES] += bytes > 0;
    counters[ARCHIVE_BYTES] = fmax(counters[ARCHIVE_BYTES], (double)bytes);
}

/* The risk at which the bounds are `caution` times as long. */
static double lowered(const twk_ofc_options *options, double risk)
{
    const double caution = options->caution;
    return fmax(options->model == TWK_OFC_GEOMETRIC ? pow(risk, caution) : risk / caution / caution,
                DBL_MIN);
}

static void note_recovery(twk_rank *rank, const twk_recovery *recovery)
{
    struct ofc *ofc = twk_rank_data(rank);
    double *counters = twk_rank_counters(rank);
    const bool by_straggler = recovery->causes & 1U << TWK_CAUSE_STRAGGLER;
    const bool by_anti_message =
        recovery->causes & (1U << TWK_CAUSE_CANCELLATION | 1U << TWK_CAUSE_DISCARD);
    counters[LOST_EVENTS] += (double)recovery->lost_events;
    counters[BY_STRAGGLERS] += by_straggler;
    counters[BY_ANTI_MESSAGES] += by_anti_message;
    counters[by_straggler || by_anti_message ? CATASTROPHES : REPLAYS]++;
    if (by_straggler || by_anti_message)
        counters[RISK] = ofc->risk = lowered(options_of(rank), ofc->risk);
}

/* ---- The audit ---- */

static void count_would_be_catastrophe(twk_rank *rank, const twk_rollback *rollback)
{
    const twk_ofc_options *options = options_of(rank);
    struct collector *collector = twk_rank_lp_data(rank, rollback->lp);
    double *counters = twk_rank_counters(rank);
    counters[AUDIT_CATASTROPHES]++;
    counters[AUDIT_LPS] += collector->audit_catastrophes++ == 0;
    counters[AUDIT_WORST_LP] = fmax(counters[AUDIT_WORST_LP], collector->audit_catastrophes);
    if (options->on_audit)
        options->on_audit(options->audit_data, rollback->lp, rollback->first_undone.time);
}

static void audit_rollback(twk_rank *rank, const twk_rollback *rollback)
{
    struct collector *collector = twk_rank_lp_data(rank, rollback->lp);
    collector->audit_bound =
        fmax(collector->audit_bound, optimistic_bound(rank, rollback->lp, rollback->from));
    if (rollback->first_undone.time < collector->audit_bound) {
        collector->audit_bound = 0;
        if (rollback->cause != TWK_CAUSE_VOLUNTARY)
            count_would_be_catastrophe(rank, rollback);
    }
    sample_rollback(rank, rollback);
}

/* ---- The tables ---- */

static const twk_ofc_options defaults = {.model = TWK_OFC_CHEBYSHEV,
                                         .risk = 0.001,
                                         .caution = 2,
                                         .sampling = 0.1,
                                         .samples = 12,
                                         .archive_interval = NAN};

static const char *const models[] = {"geometric", "chebyshev", NULL};

static const twk_option flags[] = {
    {.name = "ofc-model",
     .help = "how an LP bounds its rollbacks: by their mean length, or by the variance of all "
             "changes in its time",
     .kind = TWK_OPTION_CHOICE,
     .offset = offsetof(twk_ofc_options, model),
     .choices = models},
    {.name = "ofc-risk",
     .help = "the chance that a rollback crosses the bound, if the estimator's assumptions hold",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_ofc_options, risk),
     .max = 1,
     .exclusive = true},
    {.name = "ofc-caution",
     .help = "a catastrophe lowers the risk until the bounds are this many times as long",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_ofc_options, caution),
     .min = 1},
    {.name = "ofc-rollbacks-only",
     .help = "chebyshev samples every rollback, and no step forward",
     .kind = TWK_OPTION_FLAG,
     .offset = offsetof(twk_ofc_options, rollbacks_only)},
    {.name = "ofc-sampling",
     .help = "the share of the changes in an LP's time that chebyshev samples",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_ofc_options, sampling),
     .min = 1e-6,
     .max = 1},
    {.name = "ofc-samples",
     .help = "an LP with fewer samples collects only what GVT allows",
     .kind = TWK_OPTION_INTEGER,
     .offset = offsetof(twk_ofc_options, samples),
     .min = 2,
     .max = 1e9},
    {.name = "ofc-window",
     .help = "forget all but about this many of an LP's samples; 0 keeps them all",
     .kind = TWK_OPTION_INTEGER,
     .offset = offsetof(twk_ofc_options, window)},
    {.name = "ofc-archive-interval",
     .help = "wall seconds between archives",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_ofc_options, archive_interval),
     .automatic = "auto"},
    {.name = "ofc-audit",
     .help = "keep the history, and count the catastrophes that would have happened",
     .kind = TWK_OPTION_FLAG,
     .offset = offsetof(twk_ofc_options, audit)},
    {0},
};

/* All ranks go through the same catastrophes and archives. */
static const twk_counter counters[] = {
    [CATASTROPHES] = {"catastrophes", TWK_COMBINE_MAX},
    [BY_STRAGGLERS] = {"by_stragglers", TWK_COMBINE_MAX},
    [BY_ANTI_MESSAGES] = {"by_anti_messages", TWK_COMBINE_MAX},
    [REPLAYS] = {"replays", TWK_COMBINE_MAX},
    [LOST_EVENTS] = {"lost_events", TWK_COMBINE_SUM},
    [RECLAIMED_EVENTS] = {"reclaimed_events", TWK_COMBINE_SUM},
    [ARCHIVES] = {"archives", TWK_COMBINE_MAX},
    [ARCHIVE_BYTES] = {"archive_bytes", TWK_COMBINE_SUM},
    [RISK] = {"risk", TWK_COMBINE_MAX},
    [AUDIT_CATASTROPHES] = {"audit_catastrophes", TWK_COMBINE_SUM},
    [AUDIT_LPS] = {"audit_lps", TWK_COMBINE_SUM},
    [AUDIT_WORST_LP] = {"audit_worst_lp", TWK_COMBINE_MAX},
    [ROUNDS] = {"rounds", TWK_COMBINE_MAX},
    {0},
};

static const twk_policy_type audit_policy = {
    .name = "ofc",
    .counters = counters,
    .rank_bytes = sizeof(struct ofc),
    .lp_bytes = sizeof(struct collector),
    .open = open_ofc,
    .rolled_back = audit_rollback,
    .round_ended = note_round,
    .sample_step = sample_step,
};

static const char *advise(const void *options, twk_symptom symptom)
{
    (void)options;
    return symptom == TWK_SYMPTOM_ARCHIVES ? "Lower --ofc-risk, or leave ofc out of --policy."
                                           : NULL;
}

static const twk_policy_type ofc_policy;

static const twk_policy_type *choose_mode(const void *options)
{
    return ((const twk_ofc_options *)options)->audit ? &audit_policy : &ofc_policy;
}

static const twk_policy_type ofc_policy = {
    .name = "ofc",
    .summary = "reclaim history without waiting for GVT, and recover if it was needed",
    .options = flags,
    .defaults = &defaults,
    .options_size = sizeof defaults,
    .counters = counters,
    .rank_bytes = sizeof(struct ofc),
    .lp_bytes = sizeof(struct collector),
    .specialize = choose_mode,
    .open = open_ofc,
    .rolled_back = sample_rollback,
    .reclaim_before = optimistic_bound,
    .sample_step = sample_step,
    .reclaimed = count_reclaimed,
    .wants_archive = wants_archive,
    .archived = note_archive,
    .recovered = note_recovery,
    .reclaim_rate = walking_rate,
    .round_interval = round_interval,
    .contribute = contribute_event_cost,
    .round_ended = note_round,
    .advise = advise,
};

twk_ofc_options twk_ofc_defaults(void)
{
    return defaults;
}

twk_policy twk_ofc(const twk_ofc_options *options)
{
    return (twk_policy){&ofc_policy, options};
}

twk_policy ofc_default_policy(void)
{
    return twk_ofc(NULL);
}
