#include "transport/mpi_reducer.h"

#include <stdio.h>

/* MPI gives an operation no context but the datatype, and reading an attribute of that would need
 * a global key. So the datatype's name is the reduction's address. */
static void apply(void *from, void *into, int *count, MPI_Datatype *type)
{
    char name[MPI_MAX_OBJECT_NAME];
    int length = 0;
    void *address = NULL;
    MPI_Type_get_name(*type, name, &length);
    if (*count == 0 || sscanf(name, "%p", &address) != 1)
        return;
    const struct reduction *reduction = address;
    if (reduction->combine)
        reduction->combine(into, from, reduction->context);
}

void reducer_init(struct reducer *reducer, const struct reduction *reduction)
{
    char name[MPI_MAX_OBJECT_NAME];
    reducer->reduction = *reduction;
    snprintf(name, sizeof name, "%p", (void *)&reducer->reduction);
    MPI_Type_contiguous((int)(reduction->size / sizeof(uint64_t)), MPI_UINT64_T, &reducer->type);
    MPI_Type_set_name(reducer->type, name);
    MPI_Type_commit(&reducer->type);
    /* Not commutative, so that all processes fold in one order and round alike. */
    MPI_Op_create(apply, false, &reducer->operation);
}

void reducer_destroy(struct reducer *reducer)
{
    MPI_Op_free(&reducer->operation);
    MPI_Type_free(&reducer->type);
}

MPI_Request reducer_start(const struct reducer *reducer, void *values, MPI_Comm communicator)
{
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, values, 1, reducer->type, reducer->operation, communicator,
                   &request);
    return request;
}
