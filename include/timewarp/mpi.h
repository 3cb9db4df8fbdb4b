/* For a program that uses MPI itself. Without this header, a simulation runs on MPI_COMM_WORLD. */
#ifndef TIMEWARP_MPI_H
#define TIMEWARP_MPI_H

#include <mpi.h>
#include <timewarp/timewarp.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Runs the simulation on the ranks of this communicator. MPI must be initialized, and stay so until
 * the simulation is destroyed. The library works on a duplicate, made when the simulation is
 * created, so its messages never meet the program's. */
TWK_API void twk_set_communicator(twk_config *config, MPI_Comm communicator);

#ifdef __cplusplus
}
#endif

#endif
