#include "cases/cases.h"
#include "cases/traffic.h"
#include "support/testing.h"

#include <timewarp/mpi.h>

static void assert_runs_as_alone(uint64_t seed, MPI_Comm communicator)
{
    struct traffic traffic = {0};
    const struct script script = traffic_script(&traffic);
    twk_config config = traffic_config(0, 100);
    config.seed = seed;
    config.output = "/dev/null";
    twk_set_communicator(&config, communicator);

    int ranks = 0;
    MPI_Comm_size(communicator, &ranks);
    struct run run = run_script(&script, config);
    assert_sequential(&run, &script, config);
    ck_assert_int_eq(run.summary.ranks, ranks);
    run_free(&run);
}

START_TEST(simulations_on_the_halves_of_a_communicator_and_on_all_of_it_each_run_as_alone)
{
    const int half = process_index() % 2;
    MPI_Comm communicator;
    MPI_Comm_split(MPI_COMM_WORLD, half, 0, &communicator);
    assert_runs_as_alone(10 + (uint64_t)half, communicator);
    MPI_Comm_free(&communicator);
    assert_runs_as_alone(12, MPI_COMM_WORLD);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = hard_cases();
    TCase *cases = tcase_create("communicators");
    tcase_add_test(cases,
                   simulations_on_the_halves_of_a_communicator_and_on_all_of_it_each_run_as_alone);
    suite_add_tcase(suite, cases);
    return suite;
}
