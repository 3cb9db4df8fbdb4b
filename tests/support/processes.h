/* For tests that run the same way in one process and under mpiexec, on one host. */
#ifndef TIMEWARP_TESTS_PROCESSES_H
#define TIMEWARP_TESTS_PROCESSES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

bool under_mpi(void);
int process_index(void);
int process_count(void);

/* The calls below are collective. */

double sum_over_processes(double value);
void sum_words_over_processes(uint64_t *words, int count);

/* A temporary file that has the same name in all processes. */
struct shared_file {
    char path[256];
};

struct shared_file shared_file_create(const char *text);
/* The contents and a final NUL, from malloc. */
char *shared_file_read(const struct shared_file *file, size_t *size);
void shared_file_remove(const struct shared_file *file);

#endif
