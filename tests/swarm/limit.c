#include "swarm/limit.h"

#include "support/processes.h"

#include <string.h>

enum { RESERVE_PER_RANK = 16 << 10, EVENTS_PER_RANK = 4, SMALLEST_USEFUL = 4 << 10 };

/* The formula of docs/memory.md, with less than the most that one event allocates. */
static uint64_t reserve(const struct scenario *scenario)
{
    return (uint64_t)scenario->ranks *
           (RESERVE_PER_RANK + EVENTS_PER_RANK * scenario->traits.largest_payload);
}

void limit_impose(struct scenario *scenario, const struct trail *trail)
{
    if (scenario->limit == LIMIT_NONE)
        return;
    /* The peak depends a little on timing, and all processes must give the same limit. */
    const double own_peak = (double)kernel_sequential_peak(scenario, trail);
    const double peak = sum_over_processes(own_peak) / sum_over_processes(1);
    scenario->config.memory_limit =
        (uint64_t)(scenario->peaks * peak) +
        (scenario->limit == LIMIT_GUARANTEED ? reserve(scenario) : SMALLEST_USEFUL);
}

bool limit_excuses(const struct scenario *scenario, const struct outcome *outcome)
{
    return scenario->limit == LIMIT_ANY && outcome->status == TWK_OUT_OF_MEMORY &&
           strstr(outcome->error, "has a limit of") && strstr(outcome->error, "Raise --memory");
}
