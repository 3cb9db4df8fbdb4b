#include "rank/moves/crowd.h"
#include "support/processes.h"
#include "support/shuffler.h"
#include "support/testing.h"

START_TEST(lps_change_processes_only_if_the_model_or_the_user_allows_it)
{
    const struct crowd crowd = {.allows_moves = _i == 1};
    const twk_policy policies[] = {twk_window(NULL), shuffler(NULL)};
    twk_config config = crowd_config(&crowd, 0);
    config.end_time = 1.5;
    config.policies = policies;
    config.policy_count = 2;
    config.safe_moves_only = _i < 2;
    ck_assert_int_eq(crowd_run_checked(&config, "shuffler").moved > 0,
                     _i > 0 && process_count() > 1);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("moves");
    tcase_add_loop_test(cases, lps_change_processes_only_if_the_model_or_the_user_allows_it, 0, 3);
    Suite *suite = suite_create("moves");
    suite_add_tcase(suite, cases);
    return suite;
}
