/* The command under mpiexec. */
#include "child.h"

#define SMALL "phold --lps=64 --end=20 "

START_TEST(three_ranks_report_once_what_one_rank_commits)
{
    const struct outcome *run =
        run_command(MPIEXEC "-n 3 " TIMEWARP SMALL "--json=r --progress=on");
    expect_status(run, 0);
    ck_assert_uint_eq(occurrences(run->out, "phold finished"), 1);
    ck_assert_uint_eq(occurrences(run->err, "100%  time 20"), 1);
    json_t *result = load_json("r");
    ck_assert_double_eq(number_at(result, "ranks"), 3);
    expect_text(run_command(TIMEWARP SMALL)->out, text_at(result, "digest"));
}
END_TEST

START_TEST(help_is_printed_once)
{
    ck_assert_uint_eq(occurrences(run_command(MPIEXEC "-n 2 " TIMEWARP "--help")->out, "Usage"), 1);
}
END_TEST

START_TEST(wrong_or_differing_flags_end_all_ranks_with_one_message)
{
    static const char *const cases[][3] = {
        {"phold --lsp=1", "phold --lsp=1", "Did you mean --lps?"},
        {"nothing", "nothing", "no model 'nothing'"},
        {"phold", "phold --lps=x", "--lps=x"},
        {"phold", "nothing", "the model"},
        {"phold", "phold --seed=2", "--seed"},
        {"phold --lps=5", "phold", "--lps"},
        {"phold", "phold --policy=none", "--policy"},
        {"phold", "phold --virtual=2", "--virtual"},
        {"phold --virtual=2", "phold --virtual=2", "--virtual"},
        {"phold", "--help", "--help"},
        {"phold --json=missing/r", "phold", "missing/r"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        /* Each rank notes its own status, which mpiexec would merge with the other's. */
        const struct outcome *run = run_command(
            MPIEXEC "-n 1 sh -c \"" TIMEWARP "%s; echo \\$? >first\" : -n 1 sh -c \"" TIMEWARP
                    "%s; echo \\$? >second\"",
            cases[i][0], cases[i][1]);
        expect_error(run, 0, cases[i][2]);
        ck_assert_str_eq(run_command("cat first second")->out, "2\n2\n");
    }
}
END_TEST

START_TEST(a_failed_run_has_one_message_and_the_status_1)
{
    expect_error(run_command(MPIEXEC "-n 2 " TIMEWARP "phold --memory=64K --json=r"), 1,
                 "--memory");
    ck_assert_str_eq(text_at(load_json("r"), "status"), "failed");
}
END_TEST

Suite *test_suite(void)
{
    return suite_in_folders(
        "launcher",
        (const TTest *[]){three_ranks_report_once_what_one_rank_commits, help_is_printed_once,
                          wrong_or_differing_flags_end_all_ranks_with_one_message,
                          a_failed_run_has_one_message_and_the_status_1, NULL});
}
