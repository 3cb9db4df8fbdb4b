/* How much memory this process may count on. */
#ifndef TIMEWARP_RUN_HOST_MEMORY_H
#define TIMEWARP_RUN_HOST_MEMORY_H

#include "base/cgroup.h"

/* The lesser of the physical memory and the process's cgroup limit, in bytes. */
uint64_t host_memory(void);

#endif
