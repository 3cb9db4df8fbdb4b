#include "support/processes.h"
#include "support/testing.h"
#include "swarm/swarm.h"

#include <stdlib.h>

enum { SEEDS = 100 };

/* Each rank count and each path gets seeds of its own. */
static uint64_t first_seed(bool shared_memory)
{
    return (2 * (uint64_t)process_count() + shared_memory) * 1000000;
}

START_TEST(real_ranks_commit_what_the_reference_commits)
{
    swarm_run(first_seed(true), SEEDS);
}
END_TEST

START_TEST(so_they_do_without_shared_memory)
{
    setenv("TIMEWARP_SHARED_MEMORY", "0", 1);
    swarm_run(first_seed(false), SEEDS);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("swarm");
    TCase *real = tcase_create("real");
    tcase_add_test(real, real_ranks_commit_what_the_reference_commits);
    if (!getenv("TIMEWARP_SHARED_MEMORY"))
        tcase_add_test(real, so_they_do_without_shared_memory);
    suite_add_tcase(suite, real);
    return suite;
}
