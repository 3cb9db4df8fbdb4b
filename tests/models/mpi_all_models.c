#include "sweep.h"

#include <timewarp/mpi.h>

START_TEST(every_way_to_run_gives_the_sequential_outcome)
{
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    twk_config alone = twk_config_defaults();
    twk_set_communicator(&alone, MPI_COMM_SELF);
    const struct scenario scenario = sweep_scenario(_i, 4000, alone);
    /* Ranks that share a core are slow, and one rank never rolls back, so they take a sample. */
    const int stride = ranks == 2 ? 1 : 23;
    sweep_compare(&scenario, alone, twk_config_defaults(), (size_t)((5 * _i + ranks) % stride),
                  (size_t)stride);
    sweep_restart(&scenario, alone, alone, twk_config_defaults(), (size_t)(_i + ranks) % 8, 8);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("all models");
    tcase_add_loop_test(cases, every_way_to_run_gives_the_sequential_outcome, 0,
                        sweep_scenario_count());
    return trial_suite("all models on real ranks", cases);
}
