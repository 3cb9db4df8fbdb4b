/* When skip-saving thinks that an archive pays. */
#include "skip-saving/account.h"
#include "support/testing.h"

START_TEST(an_archive_is_expected_to_cost_more_as_events_pile_up)
{
    struct account account = {.items = 1e6};
    const twk_rank_status status = {.clock = 1};
    account_note_archive(&account, status.clock, 0.01);
    const double interval = account_archive_interval(&account, &status);
    account.items = 4e6;
    ck_assert_double_eq_tol(account_archive_cost(&account), 0.04, 1e-12);
    ck_assert_double_eq_tol(account_archive_interval(&account, &status), 2 * interval, 1e-12);
    account.items = 1e3;
    account.bytes = 1e9; /* history, which no archive holds */
    ck_assert_double_eq(account_archive_cost(&account), 0.01);
}
END_TEST

START_TEST(the_time_before_a_move_does_not_pay_for_a_first_archive_after_it)
{
    const struct account account = {.bytes = 1e8, .opened_at = 100};
    const double cost = account_archive_cost(&account);
    ck_assert(!account_allows_risk(&account, &(twk_rank_status){.clock = 100 + 7 * cost}));
    ck_assert(account_allows_risk(&account, &(twk_rank_status){.clock = 100 + 9 * cost}));
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("account");
    tcase_add_test(cases, an_archive_is_expected_to_cost_more_as_events_pile_up);
    tcase_add_test(cases, the_time_before_a_move_does_not_pay_for_a_first_archive_after_it);
    Suite *suite = suite_create("skip-saving");
    suite_add_tcase(suite, cases);
    return suite;
}
