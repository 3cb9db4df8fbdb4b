/* A reduction of the transport's as an operation of MPI's. MPI's own will not do: they know nothing
 * of keys, and some versions of MPICH compare unsigned numbers as signed. */
#ifndef TIMEWARP_TRANSPORT_MPI_REDUCER_H
#define TIMEWARP_TRANSPORT_MPI_REDUCER_H

#include "transport/transport.h"

#include <mpi.h>

/* Stays at its address until it is destroyed. */
struct reducer {
    struct reduction reduction; /* with no `combine`, any of the values comes out */
    MPI_Datatype type;
    MPI_Op operation;
};

void reducer_init(struct reducer *reducer, const struct reduction *reduction);
void reducer_destroy(struct reducer *reducer);
/* Starts to replace `values` with their reduction, the same bytes in each process. */
MPI_Request reducer_start(const struct reducer *reducer, void *values, MPI_Comm communicator);

#endif
