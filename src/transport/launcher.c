#include "transport/launcher.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* Slurm comes last, since the others use it to start their own daemons. */
static const struct {
    const char *processes, *host_processes;
} variables[] = {
    {"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE"},
    {"MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_LOCAL_SIZE"},
    {"PMI_SIZE", "MPI_LOCALNRANKS"},
    {"SLURM_STEP_NUM_TASKS", NULL},
};

static int count_in(const char *variable)
{
    const char *text = variable ? getenv(variable) : NULL;
    const long count = text ? strtol(text, NULL, 10) : 0;
    return count > 0 && count <= INT_MAX ? (int)count : 0;
}

struct launcher launcher_detect(void)
{
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        const int processes = count_in(variables[i].processes);
        if (processes > 0)
            return (struct launcher){.variable = variables[i].processes,
                                     .processes = processes,
                                     .host_processes = count_in(variables[i].host_processes)};
    }
    return (struct launcher){.processes = 1};
}

bool may_share_memory(void)
{
    const char *sharing = getenv("TIMEWARP_SHARED_MEMORY");
    return !sharing || strcmp(sharing, "0") != 0;
}
