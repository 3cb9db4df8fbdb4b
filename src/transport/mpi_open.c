#include "transport/mpi_open.h"

#include "transport/launcher.h"
#include "transport/mpi_lifetime.h"
#include "transport/mpi_world.h"

#include <timewarp/mpi.h>

/* Tells a communicator whose Fortran handle is 0 from none. */
#define COMMUNICATOR_IS_SET (INT64_C(1) << 32)

void twk_set_communicator(twk_config *config, MPI_Comm communicator)
{
    config->communicator = COMMUNICATOR_IS_SET | (uint32_t)MPI_Comm_c2f(communicator);
}

static int size_of(MPI_Comm communicator)
{
    int size = 0;
    MPI_Comm_size(communicator, &size);
    return size;
}

static struct transport *open_on(MPI_Comm communicator, struct error *error)
{
    int joins_two_groups = 0;
    if (communicator != MPI_COMM_NULL)
        MPI_Comm_test_inter(communicator, &joins_two_groups);
    if (communicator == MPI_COMM_NULL || joins_two_groups) {
        error_set(error, TWK_INVALID,
                  "the communicator is %s: give twk_set_communicator one group with this process",
                  joins_two_groups ? "an intercommunicator" : "MPI_COMM_NULL");
        return NULL;
    }
    return size_of(communicator) > 1 ? world_open(communicator, error) : solo_open(error);
}

struct transport *mpi_open(const twk_config *config, struct error *error)
{
    const struct launcher launcher = launcher_detect();
    int initialized = 0;
    int finalized = 0;
    MPI_Initialized(&initialized);
    MPI_Finalized(&finalized);
    if (!config->communicator && launcher.processes == 1 && (!initialized || finalized))
        return solo_open(error);
    if (finalized || (config->communicator && !initialized)) {
        error_set(error, TWK_INVALID,
                  "MPI is not running: create the simulation between MPI_Init and MPI_Finalize");
        return NULL;
    }
    if (config->communicator)
        return open_on(MPI_Comm_f2c((MPI_Fint)(uint32_t)config->communicator), error);

    if (!initialized)
        mpi_start(&launcher);
    if (launcher.processes > 1 && size_of(MPI_COMM_WORLD) == 1) {
        error_set(
            error, TWK_INVALID,
            "%s says that %d processes were started, but MPI sees only this one: the launcher "
            "belongs to another MPI. Use the mpiexec of the MPI that this program was built "
            "with, or unset %s for separate runs",
            launcher.variable, launcher.processes, launcher.variable);
        return NULL;
    }
    return open_on(MPI_COMM_WORLD, error);
}
