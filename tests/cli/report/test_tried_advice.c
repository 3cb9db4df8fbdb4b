/* A table of runs with known bottlenecks, in the priced virtual cluster. The advice must name the
 * cause first, and doing what it says must make the run faster. */
#include "bottleneck.h"
#include "cli/child.h"

#include "base/figures.h"

/* The policies are named, so that no balancer hides a bottleneck. */
#define FIXED "--virtual=4 --policy=window,skip-saving "
#define PHOLD "phold " FIXED "--lps=512 --end=20 "

struct trial {
    const char *flags; /* after the name of a bundled model; without one, of `bottleneck` */
    const char *cause;
    const char *words;  /* of the remedy */
    const char *change; /* the flags that do what the words say; NULL: the words themselves */
    double speedup;     /* in events a second, at the least */
};

static const struct trial trials[] = {
    {"pcs " FIXED "--end=100 --hot-cells=64 --hot-factor=10", "imbalance", "--mapping=cyclic:2",
     NULL, 2},
    {FIXED "--hot-work=1e-5", "imbalance", "--mapping=cyclic:16", NULL, 2},
    {FIXED "--hot-work=1e-5 --travels", "imbalance", "--mapping=cyclic:16", NULL, 1.5},
    {FIXED "--hot-work=1e-5 --mapping=cyclic:256", "imbalance", "--mapping=cyclic:16", NULL, 1.45},
    {FIXED "--hot-work=1e-5", "imbalance", "--policy=window,skip-saving,balance", NULL, 1.5},
    {"--virtual=4 --hot-work=1e-5 --mapping=block", "imbalance",
     "--policy=window,skip-saving,balance", NULL, 1.5},
    {"phold --virtual=4 --lps=4 --population=1 --remote=1 --end=5000", "imbalance",
     "Run on 1 rank,", "--virtual=1", 1.05},

    {FIXED "--mapping=cyclic", "messages", "--mapping=cyclic:16", NULL, 1.2},
    {FIXED "--stride=683", "messages", "--write-graph", "--mapping=g.part.4", 1.2},

    {PHOLD "--lps=32 --end=100 --remote=.5 --virtual-latency=1e-4 --policy=none", "rollbacks",
     "--policy=window", NULL, 1.2},
    {PHOLD "--lps=32 --remote=.5 --virtual-latency=1e-4 --window=1000", "rollbacks",
     "--window=auto", NULL, 1.05},

    {PHOLD "--state-bytes=16K --state=copy", "state_saving", "--state=auto", NULL, 3},
    {FIXED "--state-bytes=8K --asks-for-copies", "state_saving", "--state=periodic", NULL, 1.5},
    {FIXED "--state-bytes=16K --has-undo", "state_saving", "--state=reverse", NULL, 1.5},
    {FIXED "--state-bytes=16K", "state_saving", "twk_save", "--saves-fields", 1.5},
    {FIXED "--block-bytes=4K --has-undo", "state_saving", "twk_read_at", "--reads-blocks", 1.3},
    {FIXED "--block-bytes=4K --has-undo --state=reverse", "state_saving", "--state=auto", NULL, 2},
    {FIXED "--block-bytes=4K --reads-blocks --asks-for-copies", "state_saving",
     "--state=incremental", NULL, 3},

    {PHOLD "--memory=100K --policy=window,pruneback,artificial-rollback", "memory", "--memory=200K",
     NULL, 1.15},

    {PHOLD "--window=0.01 --policy=window", "waiting", "--window=auto", NULL, 2},
    {PHOLD "--end=5 --policy=elastic --elastic-scale=2", "waiting", "--elastic-scale=auto", NULL,
     1.2},
    {PHOLD "--gvt-interval=0.01", "waiting", "--gvt-interval=0", NULL, 1.5},
    {"cascade " FIXED "--virtual=2 --end=5000", "waiting", "Run on one rank", "--virtual=1", 2},
    {PHOLD "--lps=4 --population=1 --remote=1 --end=2000", "waiting", "Run on one rank",
     "--virtual=1", 2},
    {PHOLD "--virtual=16 --lps=256 --population=1 --lookahead=0 --end=100", "waiting",
     "a larger model", "--lps=4096 --end=10", 1.3},
};

/* The JSON result lasts until the next run. */
static json_t *run(const char *flags, const char *more)
{
    const struct phrase all = phrase_of("%s %s --json=r", flags, more);
    const struct outcome *outcome =
        flags[0] == '-' ? run_model(&bottleneck, all.text) : run_command(TIMEWARP "%s", all.text);
    expect_status(outcome, 0);
    return load_json("r");
}

static double event_rate(json_t *result)
{
    return number_at(result, "committed") / number_at(result, "virtual_seconds");
}

static json_t *first_finding(json_t *result, const char *flags)
{
    json_t *finding = json_array_get(value_at(result, "advice.findings"), 0);
    ck_assert_msg(finding != NULL, "%s: no finding", flags);
    return finding;
}

START_TEST(following_the_first_remedy_makes_the_run_faster)
{
    const struct trial *trial = &trials[_i];
    const bool partitions = strcmp(trial->words, "--write-graph") == 0;
    json_t *result = run(trial->flags, partitions ? "--write-graph=g" : "");
    json_t *finding = first_finding(result, trial->flags);
    const char *remedy = text_at(finding, "remedy");
    ck_assert_msg(strcmp(text_at(finding, "cause"), trial->cause) == 0 &&
                      strstr(remedy, trial->words) != NULL,
                  "%s: %s: %s", trial->flags, text_at(finding, "cause"), remedy);
    const double before = event_rate(result);
    if (partitions && run_command("gpmetis g 4")->status != 0)
        ck_abort_msg("this trial needs gpmetis, from Debian's metis");
    const double after =
        event_rate(run(trial->flags, trial->change ? trial->change : trial->words));
    ck_assert_msg(after >= trial->speedup * before, "%s: %s gave a speed-up of %.2f", trial->flags,
                  trial->words, after / before);
}
END_TEST

START_TEST(the_estimated_speedup_is_near_the_one_over_a_run_on_one_rank)
{
    static const char *const runs[] = {FIXED, FIXED "--hot-work=1e-5 --travels",
                                       PHOLD "--lps=4 --population=1 --remote=1 --end=2000"};
    json_t *result = run(runs[_i], "");
    const double estimate = number_at(result, "advice.speedup");
    const double rate = event_rate(result);
    ck_assert_double_eq_tol(estimate * event_rate(run(runs[_i], "--virtual=1")) / rate, 1, 0.1);
}
END_TEST

START_TEST(a_hot_spot_that_travels_is_told_from_one_that_stays)
{
    const char *flags = FIXED "--hot-work=1e-5";
    expect_text(text_at(first_finding(run(flags, ""), flags), "evidence"), "Rank 0 had");
    expect_text(text_at(first_finding(run(flags, "--travels"), flags), "evidence"), "travels");
}
END_TEST

START_TEST(a_cyclic_mapping_that_spreads_a_hot_spot_is_not_advised_against)
{
    const char *flags = FIXED "--only-hot-starts --stride=15 --end=40";
    json_t *result = run(flags, "--mapping=cyclic");
    expect_text(text_at(first_finding(result, flags), "remedy"), "Keep this mapping");
    const double rate = event_rate(result);
    ck_assert_double_gt(rate, 1.5 * event_rate(run(flags, "--mapping=block")));
}
END_TEST

START_TEST(moves_that_may_break_a_model_are_advised_only_with_their_condition)
{
    const char *flags = FIXED "--hot-work=1e-5 --has-undo";
    ck_assert_ptr_null(strstr(text_at(first_finding(run(flags, ""), flags), "remedy"), "twk_"));
    expect_text(text_at(first_finding(run(flags, "--state=reverse"), flags), "remedy"),
                "twk_allow_moves");
}
END_TEST

START_TEST(the_report_has_the_hot_rank_and_the_costly_kind)
{
    expect_status(run_model(&bottleneck, FIXED "--hot-work=1e-5 --report=page"), 0);
    expect_status(run_command("sed -n 's/.*application.json\">\\(.*\\)<.script>/\\1/p' page >r"),
                  0);
    json_t *data = load_json("r");
    json_t *map = value_at(data, "recording.map");
    ck_assert_uint_eq(json_array_size(map), 4);
    for (size_t rank = 0; rank < 4; rank++) {
        json_t *percents = value_at(json_array_get(map, rank), "percents");
        json_t *percent = json_array_get(percents, json_array_size(percents) / 2);
        ck_assert(rank == 0 ? json_number_value(percent) > 80 : json_number_value(percent) < 40);
    }
    json_t *hot = json_array_get(value_at(data, "recording.kinds"), 0);
    json_t *cold = json_array_get(value_at(data, "recording.kinds"), 1);
    ck_assert_str_eq(text_at(hot, "type"), "station");
    ck_assert_double_eq(number_at(hot, "kind"), 1);
    ck_assert_double_eq_tol(number_at(hot, "seconds") / number_at(hot, "events"), 11e-6, 1e-9);
    ck_assert_double_eq(number_at(hot, "events") + number_at(cold, "events"),
                        number_at(data, "executed"));
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_in_folders(
        "remedies",
        (const TTest *[]){a_hot_spot_that_travels_is_told_from_one_that_stays,
                          a_cyclic_mapping_that_spreads_a_hot_spot_is_not_advised_against,
                          moves_that_may_break_a_model_are_advised_only_with_their_condition,
                          the_report_has_the_hot_rank_and_the_costly_kind, NULL});
    TCase *table = tcase_create("table");
    tcase_add_checked_fixture(table, tree_enter, tree_leave);
    tcase_add_loop_test(table, following_the_first_remedy_makes_the_run_faster, 0,
                        sizeof trials / sizeof *trials);
    tcase_add_loop_test(table, the_estimated_speedup_is_near_the_one_over_a_run_on_one_rank, 0, 3);
    suite_add_tcase(suite, table);
    return suite;
}
