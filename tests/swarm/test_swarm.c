#include "support/testing.h"
#include "swarm/swarm.h"

#ifdef __SANITIZE_ADDRESS__
enum { SEEDS = 250 };
#else
enum { SEEDS = 1600 };
#endif

START_TEST(virtual_ranks_commit_what_the_reference_commits)
{
    swarm_run(1, SEEDS);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("swarm");
    TCase *virtual = tcase_create("virtual");
    tcase_set_timeout(virtual, 0); /* the watchdog limits each seed, however many there are */
    tcase_add_test(virtual, virtual_ranks_commit_what_the_reference_commits);
    suite_add_tcase(suite, virtual);
    return suite;
}
