/* How much memory this process may count on. */
#ifndef TIMEWARP_RUN_HOST_MEMORY_H
#define TIMEWARP_RUN_HOST_MEMORY_H

#include <stdint.h>

/* The lesser of the physical memory and the process's cgroup limit, in bytes. */
uint64_t host_memory(void);
/* The lowest limit on the cgroups, of version 1 or 2, that the file `membership` lists, or on their
 * ancestors, in the tree at `mount`. UINT64_MAX if there is none. */
uint64_t cgroup_memory_limit(const char *membership, const char *mount);

#endif
