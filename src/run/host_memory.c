#include "run/host_memory.h"

#include <unistd.h>

uint64_t host_memory(void)
{
    const long pages = sysconf(_SC_PHYS_PAGES);
    const long page_size = sysconf(_SC_PAGESIZE);
    const uint64_t physical =
        pages > 0 && page_size > 0 ? (uint64_t)pages * (uint64_t)page_size : SIZE_MAX;
    const uint64_t limit = cgroup_memory_limit(CGROUP_MEMBERSHIP, CGROUP_MOUNT);
    return limit < physical ? limit : physical;
}
