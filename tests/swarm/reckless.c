#include "swarm/reckless.h"

#include <math.h>

/* More would make a run slow, and show nothing new. */
enum { ARCHIVES_MAX = 40 };

enum { ARCHIVES, REPLAYS };

struct reckless_options {
    bool archives;
};

static twk_time skip_all_saving(twk_rank *rank, twk_limit *limit)
{
    (void)rank, (void)limit;
    return INFINITY;
}

static bool wants_archive(twk_rank *rank)
{
    const struct reckless_options *options = twk_rank_options(rank);
    const twk_rank_status *status = twk_rank_inspect(rank);
    twk_rng rng = twk_stream(status->executed, "reckless", (uint64_t)status->index);
    return options->archives && twk_rank_counters(rank)[ARCHIVES] < ARCHIVES_MAX &&
           twk_chance(&rng, 0.3);
}

static void count_archive(twk_rank *rank, size_t bytes, double seconds)
{
    (void)bytes, (void)seconds;
    twk_rank_counters(rank)[ARCHIVES]++;
}

static void count_replay(twk_rank *rank, const twk_recovery *recovery)
{
    (void)recovery;
    twk_rank_counters(rank)[REPLAYS]++;
}

static const twk_option options[] = {{"reckless-archives", "ask for archives", TWK_OPTION_FLAG,
                                      .offset = offsetof(struct reckless_options, archives)},
                                     {0}};

static const struct reckless_options defaults = {.archives = true};

static const twk_counter counters[] = {
    [ARCHIVES] = {"archives", TWK_COMBINE_MAX}, [REPLAYS] = {"replays", TWK_COMBINE_MAX}, {0}};

const twk_policy_type reckless = {.name = "reckless",
                                  .options = options,
                                  .defaults = &defaults,
                                  .options_size = sizeof defaults,
                                  .counters = counters,
                                  .skip_saving = skip_all_saving,
                                  .wants_archive = wants_archive,
                                  .archived = count_archive,
                                  .recovered = count_replay};
