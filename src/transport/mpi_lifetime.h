/* Starts MPI for a program that has not done so itself, and ends it when the process exits. MPI can
 * start only once in a process, so it stays for later simulations. */
#ifndef TIMEWARP_TRANSPORT_MPI_LIFETIME_H
#define TIMEWARP_TRANSPORT_MPI_LIFETIME_H

#include "transport/launcher.h"

void mpi_start(const struct launcher *launcher);

#endif
