#include "plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A message costs each of its two ranks this share of a mean event, up to so many seconds. */
static const double message_share = 0.25;
static const double message_seconds_max = 2e-7;
/* A later candidate must beat an earlier one by this share, or noise would choose. */
static const double margin = 0.03;
/* A sample of more than so many times the mean has likely caught a stall of the host. */
static const double outlier = 30;

enum { SHIFTS = 4 };

struct planner {
    const twk_placement *placement;
    const struct plan_goal *goal;
    double seconds_max, message_seconds;
    double *shard_loads, *rank_loads;
    int *candidate, *best;
    double best_time, present_time;
};

static double seconds_of(const struct planner *planner, const twk_load_sample *sample)
{
    return fmin(sample->seconds, planner->seconds_max);
}

static double mean_seconds(const struct planner *planner)
{
    const twk_placement *placement = planner->placement;
    double seconds = 0;
    for (size_t i = 0; i < placement->sample_count; i++)
        seconds += seconds_of(planner, &placement->samples[i]);
    return seconds / fmax((double)placement->sample_count, 1);
}

static void weigh_shards(struct planner *planner)
{
    const twk_placement *placement = planner->placement;
    planner->seconds_max = INFINITY;
    /* A stall inflates the first mean, so the second is taken without most of it. */
    for (int pass = 0; pass < 2; pass++)
        planner->seconds_max = outlier * mean_seconds(planner);
    planner->message_seconds = fmin(message_share * mean_seconds(planner), message_seconds_max);
    for (size_t i = 0; i < placement->sample_count; i++) {
        const twk_load_sample *sample = &placement->samples[i];
        planner->shard_loads[sample->shard] += sample->weight * seconds_of(planner, sample);
    }
}

/* The busiest rank's time, had all the load been so many shards further on. */
static double time_if_shifted(const struct planner *planner, const int *ranks, size_t shift)
{
    const twk_placement *placement = planner->placement;
    const size_t shards = placement->shard_count;
    double *loads =
        memset(planner->rank_loads, 0, (size_t)planner->goal->all_ranks * sizeof *loads);
    for (size_t shard = 0; shard < shards; shard++)
        loads[ranks[(shard + shift) % shards]] += planner->shard_loads[shard];
    for (size_t i = 0; i < placement->sample_count; i++) {
        const twk_load_sample *sample = &placement->samples[i];
        const int from = ranks[(sample->sender_shard + shift) % shards];
        const int to = ranks[(sample->shard + shift) % shards];
        if (from != to) {
            loads[from] += sample->weight * planner->message_seconds;
            loads[to] += sample->weight * planner->message_seconds;
        }
    }
    double longest = 0;
    for (int rank = 0; rank < planner->goal->all_ranks; rank++)
        longest = fmax(longest, loads[rank]);
    return longest;
}

/* The shifts are an odd share of the shards, so that no width of stripes is in step with them. */
static double expected_time(const struct planner *planner, const int *ranks)
{
    const size_t shifts = planner->goal->travels ? SHIFTS : 1;
    const double step = 0.0773 * (double)planner->placement->shard_count;
    double sum = 0;
    for (size_t i = 0; i < shifts; i++)
        sum += time_if_shifted(planner, ranks, (size_t)((double)i * step));
    return sum / (double)shifts;
}

/* A move takes as long as the rank with the most shards needs for them. */
static double time_to_move(const struct planner *planner, const int *ranks)
{
    const struct plan_goal *goal = planner->goal;
    const size_t shards = planner->placement->shard_count;
    double *counts = memset(planner->rank_loads, 0, (size_t)goal->ranks * sizeof *counts);
    double most = 0;
    for (size_t shard = 0; shard < shards; shard++)
        most = fmax(most, ++counts[ranks[shard]]);
    return goal->move_share * planner->present_time * most * goal->ranks / (double)shards;
}

static void consider_candidate(struct planner *planner)
{
    const double running_time = expected_time(planner, planner->candidate);
    const double time = running_time + time_to_move(planner, planner->candidate);
    if (time < planner->best_time - margin * running_time) {
        planner->best_time = time;
        memcpy(planner->best, planner->candidate, planner->placement->shard_count * sizeof(int));
    }
}

static void consider_ranges(struct planner *planner)
{
    const size_t shards = planner->placement->shard_count;
    const int ranks = planner->goal->ranks;
    double total = 0;
    for (size_t shard = 0; shard < shards; shard++)
        total += planner->shard_loads[shard];
    if (total == 0)
        return;
    double before = 0;
    for (size_t shard = 0; shard < shards; shard++) {
        const double middle = before + planner->shard_loads[shard] / 2;
        planner->candidate[shard] = (int)fmin(middle / total * ranks, ranks - 1);
        before += planner->shard_loads[shard];
    }
    consider_candidate(planner);
}

static void consider_stripes(struct planner *planner, size_t per_rank)
{
    const size_t shards = planner->placement->shard_count;
    const size_t ranks = (size_t)planner->goal->ranks;
    for (size_t shard = 0; shard < shards; shard++)
        planner->candidate[shard] = (int)(shard * per_rank * ranks / shards % ranks);
    consider_candidate(planner);
}

double excess_by_chance(double variance, int ranks)
{
    return sqrt(2 * log(ranks) * variance);
}

/* The samples make even a perfect placement look uneven, the more so with many ranks. A plan can
 * only seem to beat this by fitting their noise. */
static double time_if_even(const struct planner *planner)
{
    const twk_placement *placement = planner->placement;
    const int ranks = planner->goal->ranks;
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < placement->sample_count; i++) {
        const double load =
            placement->samples[i].weight * seconds_of(planner, &placement->samples[i]);
        sum += load;
        squares += load * load;
    }
    return sum / ranks + excess_by_chance(squares / ranks, ranks);
}

/* Ranges come last, since they fit the noise in the samples, and stripes cannot. */
static void choose(struct planner *planner)
{
    const twk_placement *placement = planner->placement;
    const struct plan_goal *goal = planner->goal;
    weigh_shards(planner);
    planner->present_time = expected_time(planner, placement->ranks);
    const size_t most = goal->ranks > 1 ? placement->shard_count / (size_t)goal->ranks : 1;
    for (size_t stripes = 1; stripes <= most; stripes *= 2)
        consider_stripes(planner, stripes);
    consider_ranges(planner);
    const double credible_time = fmax(planner->best_time, time_if_even(planner));
    if (goal->least_gain < 0 || credible_time < (1 - goal->least_gain) * planner->present_time)
        memcpy(placement->ranks, planner->best, placement->shard_count * sizeof(int));
}

/* Its memory is the host's, since a lack of the rank's own would fail the run. */
void plan_placement(const twk_placement *placement, const struct plan_goal *goal)
{
    struct planner planner = {.placement = placement,
                              .goal = goal,
                              .shard_loads = calloc(placement->shard_count, sizeof(double)),
                              .rank_loads = calloc((size_t)goal->all_ranks, sizeof(double)),
                              .candidate = calloc(placement->shard_count, sizeof(int)),
                              .best = calloc(placement->shard_count, sizeof(int)),
                              .best_time = INFINITY};
    if (planner.shard_loads && planner.rank_loads && planner.candidate && planner.best)
        choose(&planner);
    free(planner.shard_loads);
    free(planner.rank_loads);
    free(planner.candidate);
    free(planner.best);
}
