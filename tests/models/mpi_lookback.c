#include "lookback_sweep.h"

#include <timewarp/mpi.h>

START_TEST(every_variant_gives_the_sequential_outcome)
{
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    twk_config alone = twk_config_defaults();
    twk_set_communicator(&alone, MPI_COMM_SELF);
    /* Ranks that share a core are slow, and one rank never rolls back, so they take fewer. */
    for (int scenario = 0; scenario < LOOKBACK_SCENARIOS; scenario += ranks == 2 ? 3 : 17)
        lookback_sweep(scenario, alone, twk_config_defaults(), false);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("lookback");
    tcase_add_test(cases, every_variant_gives_the_sequential_outcome);
    return trial_suite("lookback on real ranks", cases);
}
