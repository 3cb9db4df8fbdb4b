#include "transport/mpi_lifetime.h"

#include "transport/patience.h"
#include "transport/transport.h"

#include <math.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define LONE_EXIT_SECONDS 10.0
#define SILENCE_NANOSECONDS 100000000

#if defined(MPICH_NUMVERSION) && MPICH_NUMVERSION < 40200000
#define FINALIZE_CAN_HANG true
#else
#define FINALIZE_CAN_HANG false
#endif

/* On one host, MPI need not scan the hardware for network cards: half of its start-up. */
static const struct {
    const char *variable, *value;
} one_host_settings[] = {
    {"HWLOC_COMPONENTS", "-linuxio,-x86"},
    {"HWLOC_PLUGINS_PATH", ""},
};

enum { ONE_HOST_SETTINGS = sizeof one_host_settings / sizeof *one_host_settings };

static bool completes_by(MPI_Request request, double limit)
{
    struct patience patience = {.crowded = true};
    for (int done = 0;; patience_wait(&patience, limit)) {
        MPI_Test(&request, &done, MPI_STATUS_IGNORE);
        if (done || monotonic_seconds() > limit)
            return done;
    }
}

/* Over TCP, an older MPICH's MPI_Finalize waits for an answer from each rank that this one has sent
 * to, and then stops answering. So it hangs if a rank gets all its answers before another has
 * asked. Once all have sent to all, none can, unless it is answered from an earlier MPI call: the
 * silence lets those return. */
static void line_up_to_finalize(void)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    for (int distance = 1; distance < ranks; distance++) {
        MPI_Request send;
        MPI_Request receive;
        MPI_Isend(NULL, 0, MPI_BYTE, (rank + distance) % ranks, 0, MPI_COMM_WORLD, &send);
        MPI_Irecv(NULL, 0, MPI_BYTE, (rank + ranks - distance) % ranks, 0, MPI_COMM_WORLD,
                  &receive);
        completes_by(send, INFINITY);
        completes_by(receive, INFINITY);
    }
    MPI_Request barrier;
    MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
    completes_by(barrier, INFINITY);
    nanosleep(&(struct timespec){.tv_nsec = SILENCE_NANOSECONDS}, NULL);
}

/* Lining up takes longer than many a run, so ranks on one host do it only if there is a sign of
 * TCP. UCX_TLS lists the transports that UCX may use, or after a ^ those that it may not. */
static bool may_use_tcp(void)
{
    const struct launcher launcher = launcher_detect();
    const char *transports = getenv("UCX_TLS");
    return launcher.host_processes != launcher.processes || !may_share_memory() ||
           (transports && (transports[0] == '^' || strstr(transports, "tcp")));
}

/* A process that fails alone must not wait for good: leaving makes the launcher end the others. */
static void finalize(int exit_status, void *unused)
{
    (void)unused;
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized)
        return;
    int uses_network = may_use_tcp();
    MPI_Request all_exit;
    MPI_Iallreduce(MPI_IN_PLACE, &uses_network, 1, MPI_INT, MPI_LOR, MPI_COMM_WORLD, &all_exit);
    const double limit = exit_status ? monotonic_seconds() + LONE_EXIT_SECONDS : (double)INFINITY;
    if (!completes_by(all_exit, limit))
        return;
    if (FINALIZE_CAN_HANG && uses_network)
        line_up_to_finalize();
    MPI_Finalize();
}

#if defined(__GLIBC__)
static void arrange_to_finalize(void)
{
    on_exit(finalize, NULL);
}
#else
/* Other C libraries do not tell the status, so a process waits for all, as in any MPI program. */
static void finalize_without_status(void)
{
    finalize(EXIT_SUCCESS, NULL);
}

static void arrange_to_finalize(void)
{
    atexit(finalize_without_status);
}
#endif

void mpi_start(const struct launcher *launcher)
{
    bool ours[ONE_HOST_SETTINGS];
    for (int i = 0; i < ONE_HOST_SETTINGS; i++)
        ours[i] = launcher->host_processes == launcher->processes &&
                  !getenv(one_host_settings[i].variable) &&
                  setenv(one_host_settings[i].variable, one_host_settings[i].value, 0) == 0;
    MPI_Init(NULL, NULL);
    for (int i = 0; i < ONE_HOST_SETTINGS; i++)
        if (ours[i])
            unsetenv(one_host_settings[i].variable);
    arrange_to_finalize();
}
