#include "tuner.h"

#include <fenv.h>
#include <math.h>
#include <string.h>

/* The shortest epoch takes so many rounds, so many events, and so many more for each rank. */
enum { EPOCH_ROUNDS = 8, EPOCH_EVENTS = 96, EPOCH_EVENTS_PER_RANK = 8, LENGTH_MAX = 16 };
/* An epoch also runs at least this many times the number of uncommitted events, so that it mostly
 * measures work that was done under its own scale. */
enum { EPOCH_TURNOVER = 2 };

static const double spread = 1.4;          /* the factor between the center and a trial */
static const double longest_step = 1.5;    /* in the scale's logarithm */
static const double first_share = 0.1;     /* see follow_gvt */
static const double highest_scale = 1e300; /* so that a trial is never infinite */

/* Waste is counted in undone events for each one that stays. On two ranks, the tolerance starts
 * where running and undoing them takes about as long as the useful work: less is mostly done by a
 * rank with time to spare. It starts higher on more ranks, where a wait is more often for a rank
 * that will send nothing. */
static const double first_tolerance = 0.3, tolerance_per_doubling = 0.1;
static const double least_tolerance = 0.05, highest_tolerance = 4;
static const double tolerance_gain = 1; /* for the longest epochs */
/* Past this, rollbacks feed on each other, and no delay is too dear. */
static const double gross_waste = 9;
static const double waste_range = 100; /* an epoch's waste counts from 1 / this to this */

/* Relative delays, in units of one event's cost. At the first, a rank runs only safe events, so a
 * higher scale changes nothing. At the last, a lower one changes nothing. */
static const double conservative_delay = 1000;
static const double moderate_delay = 10;
static const double negligible_delay = 0.01;
/* The relative delay that is as bad as one more undone event for each that stays. It keeps the
 * search from waiting ever longer for rollbacks that no waiting prevents. */
static const double delay_per_waste = 40;

static double clamp(double value, double low, double high)
{
    return fmax(fmin(value, high), low);
}

void tuner_open(struct tuner *tuner, double scale, int ranks)
{
    *tuner = (struct tuner){.scale = scale,
                            .center = scale,
                            .tolerance = first_tolerance + tolerance_per_doubling * log2(ranks),
                            .ranks = ranks,
                            .is_starting = scale == 0,
                            .length = 1};
}

void tuner_report(struct tuner *tuner, const twk_rank_status *status, double potential,
                  double *sums)
{
    if (potential > 0 && isfinite(potential)) {
        tuner->samples++;
        tuner->log_potential += log(potential);
    }
    sums[SUM_CLOCK] = status->clock;
    sums[SUM_GVT] = clamp(status->gvt.time, 0, 1e290);
    sums[SUM_BUSY] = status->busy;
    sums[SUM_EXECUTED] = (double)status->executed;
    sums[SUM_ROLLED_BACK] = (double)status->rolled_back;
    sums[SUM_SAMPLES] = tuner->samples;
    sums[SUM_LOG_POTENTIAL] = tuner->log_potential;
    sums[SUM_UNCOMMITTED] = (double)status->uncommitted;
}

static bool epoch_is_over(const struct tuner *tuner, const double *sums)
{
    const double executed = sums[SUM_EXECUTED] - tuner->start[SUM_EXECUTED];
    const double uncommitted = fmin(sums[SUM_UNCOMMITTED], tuner->start[SUM_UNCOMMITTED]);
    const double shortest = EPOCH_EVENTS + (double)EPOCH_EVENTS_PER_RANK * tuner->ranks;
    return tuner->rounds >= EPOCH_ROUNDS * tuner->length && executed >= shortest * tuner->length &&
           executed >= EPOCH_TURNOVER * uncommitted * tuner->length;
}

static struct epoch measure(const struct tuner *tuner, const double *sums)
{
    double more[TUNER_SUMS];
    for (int i = 0; i < TUNER_SUMS; i++)
        more[i] = sums[i] - tuner->start[i];
    const double kept = more[SUM_EXECUTED] - more[SUM_ROLLED_BACK];
    /* A geometric mean, which one event in the far future does not upset. */
    const double potential = exp(more[SUM_LOG_POTENTIAL] / more[SUM_SAMPLES]);
    const double unit = more[SUM_BUSY] / more[SUM_EXECUTED] / potential;
    return (struct epoch){
        .rate = (kept - more[SUM_UNCOMMITTED]) / more[SUM_CLOCK],
        .waste = clamp(more[SUM_ROLLED_BACK] / fmax(kept, 1), 1 / waste_range, waste_range),
        .unit = unit,
        .relative_delay = tuner->scale / unit};
}

/* The relative delay above which the scale is clearly too high. The bound is raised while most work
 * is undone, since ranks that run far ahead inflate the measured delay without being safe. */
static double highest_relative_delay(const struct epoch *epoch)
{
    return epoch->waste > highest_tolerance ? conservative_delay * conservative_delay
                                            : conservative_delay;
}

/* Leaves room for the longest step and a trial above it. */
static bool can_rise(const struct epoch *epoch)
{
    return epoch->relative_delay < highest_relative_delay(epoch) / 16;
}

/* The scale to leap to if the epoch's was far off, or else NaN. A leap up has each event wait for
 * as long as it took to run the excess of waste that comes with it. */
static double leap(const struct tuner *tuner, const struct epoch *epoch)
{
    if (epoch->relative_delay > highest_relative_delay(epoch))
        return moderate_delay * epoch->unit;
    const double excess = epoch->waste - tuner->tolerance;
    if (epoch->relative_delay < excess / 8)
        return excess * epoch->unit;
    /* Each epoch makes gross waste worse, so the scale does not wait for a pair. */
    return epoch->waste > gross_waste && can_rise(epoch) ? 4 * tuner->scale : NAN;
}

/* The logarithm of the factor by which the waste is too high, or 0 if no scale can change that. */
static double imbalance(const struct tuner *tuner, const struct epoch *epoch)
{
    const double tolerated =
        fmin(tuner->tolerance + epoch->relative_delay / delay_per_waste, gross_waste);
    const bool can_move =
        epoch->waste > tolerated ? can_rise(epoch) : epoch->relative_delay > negligible_delay;
    return can_move ? log(epoch->waste / tolerated) : 0;
}

/* Tolerates less waste if the higher scale committed events faster, and more if the lower one did.
 * The rates of short epochs are mostly noise, so they count for little. */
static void learn_tolerance(struct tuner *tuner, const struct epoch *above,
                            const struct epoch *below)
{
    const double slope = (above->rate - below->rate) / (above->rate + below->rate);
    if (!(fabs(slope) < 1 && above->relative_delay > 2 * spread * negligible_delay))
        return;
    const double trust = (double)tuner->length / LENGTH_MAX;
    tuner->tolerance = clamp(tuner->tolerance * exp(-tolerance_gain * trust * trust * slope),
                             least_tolerance, highest_tolerance);
}

static void conclude_pair(struct tuner *tuner, const struct epoch *above, const struct epoch *below)
{
    const double step = (imbalance(tuner, above) + imbalance(tuner, below)) / 2;
    tuner->center *= exp(clamp(step, -longest_step, longest_step));
    learn_tolerance(tuner, above, below);
    tuner->length += tuner->length < LENGTH_MAX && fabs(step) < longest_step;
}

static void conclude(struct tuner *tuner, const struct epoch *epoch)
{
    const double far = leap(tuner, epoch);
    if (tuner->is_starting && epoch->waste < tuner->tolerance) {
        tuner->center = 0; /* no echo threatens, so see what Time Warp wastes */
    } else if (isnormal(far)) {
        tuner->center = far;
        tuner->length = 1;
        tuner->below = false;
    } else if (tuner->below) {
        conclude_pair(tuner, &tuner->above, epoch);
        tuner->below = false;
    } else if (tuner->center > 0) {
        tuner->above = *epoch;
        tuner->below = true;
    }
}

/* Until waste can be measured, a rank waits for a share of the time that GVT would take to cover
 * its lead. Ranks that run free even briefly can start an echo that takes long to die down. */
static void follow_gvt(struct tuner *tuner, const double *sums)
{
    if (tuner->rounds == 1)
        memcpy(tuner->start, sums, sizeof tuner->start);
    const double seconds = sums[SUM_CLOCK] - tuner->start[SUM_CLOCK];
    const double progress = sums[SUM_GVT] - tuner->start[SUM_GVT];
    if (progress > 0)
        tuner->scale = tuner->center = fmin(first_share * seconds / progress, highest_scale);
}

static void end_epoch(struct tuner *tuner, const double *sums)
{
    const struct epoch epoch = measure(tuner, sums);
    conclude(tuner, &epoch);
    tuner->center = fmin(tuner->center, highest_scale);
    tuner->scale = tuner->below ? tuner->center / spread : tuner->center * spread;
    tuner->is_starting = false;
    tuner->rounds = 0;
    memcpy(tuner->start, sums, sizeof tuner->start);
}

void tuner_observe(struct tuner *tuner, const double *sums)
{
    tuner->rounds++;
    if (!tuner->is_starting && !epoch_is_over(tuner, sums))
        return;
    /* What could not be measured comes out as NaN or infinite, which must not trap. */
    fenv_t environment;
    feholdexcept(&environment);
    if (tuner->is_starting)
        follow_gvt(tuner, sums);
    if (epoch_is_over(tuner, sums))
        end_epoch(tuner, sums);
    fesetenv(&environment);
}
