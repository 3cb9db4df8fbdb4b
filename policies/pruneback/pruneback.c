/* Pruneback (Preiss and Loucks, "Memory Management Techniques for Time Warp on a Distributed Memory
 * Machine", section 4.2).
 *
 * A rank that is short of memory drops some of its saved states, and a rollback that needs one
 * coasts forward to it. The paper prunes once for each stall. Here a rank asks for relief only once
 * a round, so it prunes until there is room, or no state is left to prune. */
#include <timewarp/policies.h>
#include <timewarp/policy.h>

enum { PRUNED_STATES, PRUNINGS };

static void prune(twk_rank *rank, size_t bytes)
{
    const twk_pruneback_options *options = twk_rank_options(rank);
    const size_t before = twk_rank_inspect(rank)->memory_used;
    do {
        const uint64_t pruned = twk_rank_drop_states(rank, options->stride);
        if (pruned == 0)
            return;
        twk_rank_counters(rank)[PRUNED_STATES] += (double)pruned;
        twk_rank_counters(rank)[PRUNINGS]++;
    } while (before - twk_rank_inspect(rank)->memory_used < bytes);
}

static const twk_pruneback_options defaults = {.stride = 4};

static const twk_option flags[] = {
    {.name = "pruneback-stride",
     .help = "a pruning drops one in so many saved states",
     .kind = TWK_OPTION_INTEGER,
     .offset = offsetof(twk_pruneback_options, stride),
     .min = 1,
     .max = 64},
    {0},
};

static const twk_counter counters[] = {
    [PRUNED_STATES] = {"pruned_states", TWK_COMBINE_SUM},
    [PRUNINGS] = {"prunings", TWK_COMBINE_SUM},
    {0},
};

static const twk_policy_type pruneback = {
    .name = "pruneback",
    .summary = "when memory is short, drop saved states that coasting can rebuild",
    .options = flags,
    .defaults = &defaults,
    .options_size = sizeof defaults,
    .counters = counters,
    .relieve = prune,
};

twk_pruneback_options twk_pruneback_defaults(void)
{
    return defaults;
}

twk_policy twk_pruneback(const twk_pruneback_options *options)
{
    return (twk_policy){&pruneback, options};
}

twk_policy pruneback_default_policy(void)
{
    return twk_pruneback(NULL);
}
