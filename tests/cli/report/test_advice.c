/* What the advice says, and where it stays silent. test_tried_advice.c follows it. */
#include "cli/child.h"
#include "cli/report/remedies.h"
#include "run/result.h"

#include <timewarp/policies.h>
#include <timewarp/policy.h>

#define PHOLD "phold --virtual=4 --policy=window,skip-saving --lps=512 --end=20 "

static void expect_advice(const char *flags, const char *words)
{
    const struct outcome *run = run_command(TIMEWARP "%s", flags);
    expect_text(run->out, words);
}

START_TEST(imbalance_is_not_mistaken_for_the_rollbacks_that_it_causes)
{
    const char *flags = PHOLD "--virtual-slowdown=3 --policy=none";
    expect_advice(flags, "advice       imbalance");
    expect_advice(flags, "Rank 0 had 2.0 times the mean load, and 1.0 times the events");
    expect_advice(flags, "Give it fewer LPs");
    const struct outcome *cramped = run_command(TIMEWARP "%s --memory=200K", flags);
    expect_text(cramped->out, "advice       imbalance");
    ck_assert_ptr_null(strstr(cramped->out, "advice       memory"));
}
END_TEST

START_TEST(ranks_without_lps_are_named)
{
    expect_advice("phold --virtual=4 --lps=2 --population=64 --remote=0 --end=20",
                  "no LP lives on 2 of them");
}
END_TEST

START_TEST(the_json_has_the_advice_of_the_summary)
{
    const struct outcome *run =
        run_command(TIMEWARP PHOLD "--state-bytes=16K --state=copy --json=r");
    json_t *advice = value_at(load_json("r"), "advice");
    ck_assert(json_is_null(value_at(advice, "verdict")));
    json_t *finding = json_array_get(value_at(advice, "findings"), 0);
    ck_assert_str_eq(text_at(finding, "cause"), "state_saving");
    ck_assert(number_at(finding, "share") > 0.5 && number_at(finding, "share") < 1);
    expect_text(run->out, text_at(finding, "evidence"));
    expect_text(run->out, text_at(finding, "remedy"));

    advice = value_at(parse_json(run_command(TIMEWARP "phold --end=1 --json=-")->out), "advice");
    expect_text(text_at(advice, "verdict"), "on one rank");
    ck_assert_uint_eq(json_array_size(value_at(advice, "findings")), 0);
}
END_TEST

START_TEST(a_policy_gives_the_remedy_that_is_among_its_own_options)
{
    /* The virtual cluster counts an archive as ordinary saving, so this policy is asked directly.
     */
    expect_text(twk_ofc(NULL).type->advise(NULL, TWK_SYMPTOM_ARCHIVES), "Lower --ofc-risk");
    ck_assert_ptr_null(twk_ofc(NULL).type->advise(NULL, TWK_SYMPTOM_ROLLBACKS));
}
END_TEST

START_TEST(only_a_run_that_writes_checkpoints_is_told_to_write_fewer)
{
    twk_config config = twk_config_defaults();
    const struct profile profile = {.elapsed = 2, .resting = 1, .seconds[ACTIVITY_SAVING] = 1};
    static const twk_result no_policies;
    const struct judged_run run = {
        .config = &config, .result = &no_policies, .profile = &profile, .ranks = 2};
    struct finding finding = {0};
    explain_saving(&run, &finding);
    expect_text(finding.remedy, "--policy=window");
    config.checkpoint_every = 3600;
    explain_saving(&run, &finding);
    expect_text(finding.remedy, "--policy=window");
    config.checkpoint_every = 1;
    explain_saving(&run, &finding);
    expect_text(finding.remedy, "Write checkpoints less often");
}
END_TEST

START_TEST(two_ranks_that_are_no_faster_than_one_get_advice_though_no_cause_is_large)
{
    expect_advice(PHOLD "--virtual=2 --lps=128 --population=1 --remote=1 --lookahead=0 --end=200",
                  "% of the time");
}
END_TEST

START_TEST(a_sound_run_gets_no_advice)
{
    expect_advice(PHOLD "--lps=4096 --end=5", "advice       nothing stands out\n");
    expect_advice(PHOLD "--end=0.15", "too short to judge");
    ck_assert_ptr_null(strstr(run_command(TIMEWARP "phold --end=5")->out, "advice"));
}
END_TEST

START_TEST(a_restarted_run_is_judged_by_its_own_part)
{
    expect_status(run_command(TIMEWARP PHOLD "--checkpoint=c"), 0);
    expect_advice(PHOLD "--restart=c --end=24 --virtual-slowdown=3", "and 1.0 times the events");
}
END_TEST

Suite *test_suite(void)
{
    return suite_in_folders(
        "advice",
        (const TTest *[]){imbalance_is_not_mistaken_for_the_rollbacks_that_it_causes,
                          ranks_without_lps_are_named,
                          only_a_run_that_writes_checkpoints_is_told_to_write_fewer,
                          a_policy_gives_the_remedy_that_is_among_its_own_options,
                          two_ranks_that_are_no_faster_than_one_get_advice_though_no_cause_is_large,
                          a_sound_run_gets_no_advice, a_restarted_run_is_judged_by_its_own_part,
                          the_json_has_the_advice_of_the_summary, NULL});
}
