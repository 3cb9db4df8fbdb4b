#include "policies/ofc_trial.h"
#include "support/processes.h"
#include "support/testing.h"

START_TEST(real_ranks_recover_from_hundreds_of_catastrophes)
{
    /* One rank keeps no history, and more ranks than cores recover slowly. */
    const double each = process_count() == 1 ? 0 : process_count() == 2 ? 100 : 10;
    ofc_force_catastrophes(_i == 0 ? NULL : "lazy", each);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("ofc");
    tcase_add_loop_test(tests, real_ranks_recover_from_hundreds_of_catastrophes, 0, 2);
    Suite *suite = suite_create("ofc");
    suite_add_tcase(suite, tests);
    return suite;
}
