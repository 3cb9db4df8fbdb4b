/* A policy of one's own: a rank may have only so many events that are run and not committed.
 * Try it with --virtual=4 --policy=quota --quota=20. */
#include "clinic.h"

#include <timewarp/policy.h>

struct quota_options {
    uint64_t events;
};

enum { PAUSES };

static void limit_to_quota(twk_rank *rank, twk_limit *limit)
{
    const struct quota_options *quota = twk_rank_options(rank);
    const uint64_t uncommitted = twk_rank_inspect(rank)->uncommitted;
    limit->events = uncommitted < quota->events ? quota->events - uncommitted : 0;
    if (limit->events == 0)
        twk_rank_counters(rank)[PAUSES]++;
}

static const struct quota_options defaults = {.events = 100};

static const twk_option options[] = {
    {.name = "quota",
     .help = "the most uncommitted events on a rank",
     .kind = TWK_OPTION_INTEGER,
     .offset = offsetof(struct quota_options, events)},
    {0},
};

static const twk_counter counters[] = {[PAUSES] = {"pauses", TWK_COMBINE_SUM}, {0}};

static const twk_policy_type quota_policy = {
    .name = "quota",
    .summary = "bound the number of uncommitted events",
    .options = options,
    .defaults = &defaults,
    .options_size = sizeof defaults,
    .counters = counters,
    .limit = limit_to_quota,
};

int main(int argc, char **argv)
{
    const twk_policy quota = {.type = &quota_policy};
    twk_model model = clinic_model;
    model.policies = &quota;
    model.policy_count = 1;
    return twk_main(&model, argc, argv);
}
