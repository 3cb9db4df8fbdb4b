/* Takes the place of the files named mpi_* in a build without MPI. */
#include "transport/mpi_open.h"

#include "transport/launcher.h"
#include "transport/solo.h"

struct transport *mpi_open(const twk_config *config, struct error *error)
{
    (void)config;
    const struct launcher launcher = launcher_detect();
    if (launcher.processes == 1)
        return solo_open(error);
    error_set(error, TWK_INVALID,
              "%s says that %d processes were started, but libtimewarp was built without MPI. "
              "Build it with -DTIMEWARP_MPI=ON, or unset %s for separate runs",
              launcher.variable, launcher.processes, launcher.variable);
    return NULL;
}
