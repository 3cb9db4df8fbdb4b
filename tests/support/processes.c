#include "support/processes.h"

#include "support/files.h"

#include <check.h>
#include <mpi.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool under_mpi(void)
{
    int initialized = 0;
    MPI_Initialized(&initialized);
    return initialized;
}

int process_index(void)
{
    int index = 0;
    if (under_mpi())
        MPI_Comm_rank(MPI_COMM_WORLD, &index);
    return index;
}

int process_count(void)
{
    int count = 1;
    if (under_mpi())
        MPI_Comm_size(MPI_COMM_WORLD, &count);
    return count;
}

/* MPI's blocking calls spin, which crawls when there are more processes than cores. */
static void wait_politely(MPI_Request *request)
{
    int done = 0;
    while (MPI_Test(request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done)
        sched_yield();
}

double sum_over_processes(double value)
{
    double sum = value;
    if (under_mpi()) {
        MPI_Request request;
        MPI_Iallreduce(&value, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD, &request);
        wait_politely(&request);
    }
    return sum;
}

void sum_words_over_processes(uint64_t *words, int count)
{
    if (under_mpi()) {
        MPI_Request request;
        MPI_Iallreduce(MPI_IN_PLACE, words, count, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD, &request);
        wait_politely(&request);
    }
}

static void wait_for_all(void)
{
    sum_over_processes(0);
}

struct shared_file shared_file_create(const char *text)
{
    struct shared_file file = {{0}};
    if (process_index() == 0) {
        const char *folder = getenv("TMPDIR");
        snprintf(file.path, sizeof file.path, "%s/timewarp-XXXXXX", folder ? folder : "/tmp");
        const int descriptor = mkstemp(file.path);
        ck_assert_msg(descriptor >= 0, "cannot create %s", file.path);
        ck_assert_int_eq(write(descriptor, text, strlen(text)), (ssize_t)strlen(text));
        close(descriptor);
    }
    if (under_mpi()) {
        MPI_Request request;
        MPI_Ibcast(&file, sizeof file, MPI_BYTE, 0, MPI_COMM_WORLD, &request);
        wait_politely(&request);
    }
    return file;
}

char *shared_file_read(const struct shared_file *file, size_t *size)
{
    wait_for_all();
    const struct contents contents = contents_of(file->path);
    *size = contents.size;
    wait_for_all();
    return (char *)contents.bytes;
}

void shared_file_remove(const struct shared_file *file)
{
    wait_for_all();
    if (process_index() == 0)
        unlink(file->path);
}
