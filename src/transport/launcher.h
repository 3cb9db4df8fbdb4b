/* What a launcher, such as mpiexec or srun, says in the environment. Reading that is free, whereas
 * asking MPI means starting it. */
#ifndef TIMEWARP_TRANSPORT_LAUNCHER_H
#define TIMEWARP_TRANSPORT_LAUNCHER_H

#include <stdbool.h>

struct launcher {
    const char *variable; /* the one that gave `processes`; NULL without a launcher */
    int processes;        /* 1 without a launcher */
    int host_processes;   /* those on this host; 0 if it does not say */
};

struct launcher launcher_detect(void);

/* False if the user wants this process treated as if it were alone on its host. */
bool may_share_memory(void);

#endif
