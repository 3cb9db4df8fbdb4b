#include "child.h"

static json_t *phold(const char *model_flags, const char *run_flags)
{
    const struct outcome *run =
        run_command(TIMEWARP "phold --lps=64 --end=30 --json=- %s %s", model_flags, run_flags);
    expect_status(run, 0);
    return parse_json(run->out);
}

START_TEST(each_event_hops_once_a_unit_of_time)
{
    /* 256 renewal processes of 1,000 steps each: the deviation is at most 506. */
    ck_assert_double_eq_tol(number_at(phold("--end=1000", ""), "committed"), 256000, 2500);
    ck_assert_double_eq_tol(number_at(phold("--end=1000 --lookahead=0.7", ""), "committed"), 256000,
                            1000);
    ck_assert_double_eq(number_at(phold("--lookahead=1", ""), "committed"), 256 * 29);
    ck_assert_double_eq(number_at(phold("--end=0.1", ""), "committed"), 0);
}
END_TEST

START_TEST(each_variant_has_its_own_digest_however_it_is_run)
{
    const char *variants[] = {"", "--state-bytes=101", "--payload-bytes=13", "--imbalance=0.5",
                              "--locality=0.5"};
    const char *ways[] = {"--virtual=4 --policy=none --state=reverse",
                          "--virtual=3 --policy=lazy --state=periodic --mapping=cyclic"};
    char digests[256] = "";
    for (size_t i = 0; i < sizeof variants / sizeof *variants; i++) {
        char *digest = digests + strlen(digests);
        snprintf(digest, 32, "%s",
                 text_at(phold(variants[i], "--check --state=reverse"), "digest"));
        ck_assert_uint_eq(occurrences(digests, digest), 1);
        for (size_t j = 0; j < sizeof ways / sizeof *ways; j++) {
            json_t *result = phold(variants[i], ways[j]);
            ck_assert_str_eq(text_at(result, "digest"), digest);
            ck_assert_double_gt(number_at(result, "rolled_back"), 0);
        }
    }
}
END_TEST

START_TEST(work_costs_time_and_changes_nothing)
{
    json_t *plain = json_incref(phold("", "--virtual=2"));
    json_t *slow = phold("--work=1e-3", "--virtual=2");
    ck_assert_str_eq(text_at(slow, "digest"), text_at(plain, "digest"));
    ck_assert_double_ge(number_at(slow, "virtual_seconds"),
                        number_at(slow, "committed") * 1e-3 / 2);
    json_decref(plain);
}
END_TEST

START_TEST(locality_keeps_events_on_their_rank_and_imbalance_crowds_one)
{
    const char *way = "--lps=1024 --remote=1 --virtual=4 --window=0.5 --work=1e-5";
    json_t *even = json_incref(phold("", way));
    ck_assert_double_lt(number_at(phold("--locality=1", way), "remote_anti_messages"),
                        number_at(even, "remote_anti_messages") / 2);
    ck_assert_double_gt(number_at(phold("--imbalance=1", way), "virtual_seconds"),
                        number_at(even, "virtual_seconds") * 1.5);
    json_decref(even);
}
END_TEST

Suite *test_suite(void)
{
    return suite_in_folders(
        "phold",
        (const TTest *[]){each_event_hops_once_a_unit_of_time,
                          each_variant_has_its_own_digest_however_it_is_run,
                          work_costs_time_and_changes_nothing,
                          locality_keeps_events_on_their_rank_and_imbalance_crowds_one, NULL});
}
