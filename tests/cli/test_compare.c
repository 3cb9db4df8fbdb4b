#include "child.h"
#include "subject.h"

static json_t *entry_of(json_t *record, const char *policy)
{
    size_t i;
    json_t *entry;
    json_array_foreach(value_at(record, "ranking"), i, entry)
    {
        if (strcmp(text_at(entry, "policy"), policy) == 0)
            return entry;
    }
    return NULL;
}

static const char *standing_of(json_t *record, const char *policy)
{
    return entry_of(record, policy) ? text_at(entry_of(record, policy), "standing") : "absent";
}

START_TEST(each_policy_that_can_act_is_ranked)
{
    const struct outcome *run =
        run_model(&subject, "--compare --virtual=3 --policy=elastic,lazy --json=all.json");
    expect_status(run, 0);
    json_t *record = load_json("all.json");
    const char *const standings[][2] = {
        {"window", "ranked"},         {"window,skip-saving", "ranked"}, {"none", "ranked"},
        {"lazy", "ranked"},           {"window,lazy", "ranked"},        {"stepper", "ranked"},
        {"window,stepper", "absent"}, {"window,none", "absent"},        {"elastic,lazy", "ranked"},
        {"onlooker", "skipped"},      {"pruneback", "skipped"},         {"lookback", "skipped"}};
    for (size_t i = 0; i < sizeof standings / sizeof *standings; i++)
        ck_assert_str_eq(standing_of(record, standings[i][0]), standings[i][1]);

    json_t *ranking = value_at(record, "ranking");
    for (size_t i = 1; number_at(json_array_get(ranking, i), "runs") > 0; i++)
        ck_assert_double_le(number_at(json_array_get(ranking, i - 1), "median_seconds"),
                            number_at(json_array_get(ranking, i), "median_seconds"));
    char verdict[128];
    snprintf(verdict, sizeof verdict, "Fastest: --policy=%s,",
             text_at(json_array_get(ranking, 0), "policy"));
    expect_text(run->out, verdict);
    ck_assert_uint_eq(occurrences(run->out, "chatter"), 0);
}
END_TEST

START_TEST(what_can_act_depends_on_the_model_and_the_memory_limit)
{
    run_command(TIMEWARP "pcs --cells=4 --end=50 --virtual=2 --compare --compare-runs=1 "
                         "--memory=64M --json=all.json");
    json_t *record = load_json("all.json");
    ck_assert_str_eq(standing_of(record, "window,lookback"), "ranked");
    ck_assert_str_eq(standing_of(record, "window,pruneback"), "ranked");
    ck_assert(json_is_true(
        value_at(entry_of(record, "window,skip-saving,pruneback,artificial-rollback"), "default")));

    const struct outcome *cramped = run_command(TIMEWARP "pcs --virtual=2 --compare --memory=1K");
    expect_text(cramped->out, "out of memory");
    ck_assert_uint_eq(occurrences(cramped->out, "skipped"), 0);
}
END_TEST

static double median_of(json_t *record, const char *policy)
{
    return number_at(entry_of(record, policy), "median_seconds");
}

/* On two real threads, these policies lose to `window` on all three models, by more than this. */
START_TEST(policies_that_lose_on_real_ranks_lose_in_the_virtual_cluster)
{
    const char *const models[] = {"phold --lps=512 --end=8", "pcs --cells=64 --end=300",
                                  "cqn --end=100"};
    const struct {
        const char *policy;
        double factor;
    } losers[] = {{"window,lazy", 1.1}, {"window,lookback-gvt", 1.4}, {"lookback-gvt", 1.4}};
    for (size_t model = 0; model < sizeof models / sizeof *models; model++) {
        char command[1024];
        snprintf(command, sizeof command,
                 "%s%s --virtual=2 --compare --compare-runs=1 --json=all.json", TIMEWARP,
                 models[model]);
        expect_status(run_command(command), 0);
        json_t *record = load_json("all.json");
        for (size_t i = 0; i < sizeof losers / sizeof *losers; i++)
            ck_assert_double_gt(median_of(record, losers[i].policy),
                                losers[i].factor * median_of(record, "window"));
    }
}
END_TEST

START_TEST(what_no_policy_cures_is_named)
{
    const struct outcome *run = run_command(
        TIMEWARP "pcs --cells=64 --hot-cells=16 --hot-factor=10 --end=50 --window=1e6 --virtual=4 "
                 "--mapping=block --compare --compare-runs=1");
    expect_text(run->out, "the default");
    ck_assert_uint_eq(occurrences(run->out, "in a single run"), 0);
    expect_text(run->out, ", imbalance took ");
    expect_text(run->out, "--mapping=cyclic");
}
END_TEST

START_TEST(rounds_alternate_and_vary_only_the_virtual_seed)
{
    const struct outcome *run =
        run_model(&subject, "--compare --compare-runs=2 --virtual=2 --window=3 --json=all.json");
    expect_status(run, 0);
    json_t *runs = value_at(load_json("all.json"), "runs");
    const size_t count = json_array_size(runs);
    ck_assert_uint_ge(count, 20);
    ck_assert_double_eq(number_at(json_array_get(runs, 0), "configuration.window"), 3);
    for (size_t i = 0; i < count / 2; i++) {
        json_t *there = value_at(json_array_get(runs, i), "configuration");
        json_t *back = value_at(json_array_get(runs, count - 1 - i), "configuration");
        ck_assert_str_eq(text_at(there, "policy"), text_at(back, "policy"));
        ck_assert_double_eq(number_at(there, "seed"), number_at(back, "seed"));
        ck_assert_double_ne(number_at(there, "virtual-seed"), number_at(back, "virtual-seed"));
    }
}
END_TEST

START_TEST(a_hog_and_a_sloth_do_not_end_the_comparison)
{
    const struct outcome *run =
        run_model(&subject, "--compare --virtual=2 --vices --json=all.json");
    expect_status(run, 0);
    expect_text(run->out, "given up: it had only reached time");
    expect_text(run->out, "Fastest: ");
    json_t *record = load_json("all.json");
    ck_assert_str_eq(standing_of(record, "hog"), "out_of_memory");
    ck_assert_str_eq(standing_of(record, "sloth"), "given_up");
    ck_assert_double_eq(number_at(entry_of(record, "stepper"), "runs"), 3);
}
END_TEST

START_TEST(a_wrong_or_unfinished_comparison_recommends_nothing)
{
    const struct {
        const char *flags, *message;
        int status;
    } cases[] = {
        {"--compare --virtual=2 --impure", "the digests differ", 1},
        {"--compare --virtual=2 --level=12", "with --policy=window,skip-saving,balance failed", 1},
        {"--compare --virtual=2 --memory=1K", "no policy brought the run to its end", 1},
        {"--compare --virtual=2 --level=13", "", 130}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const struct outcome *run = run_model(&subject, cases[i].flags);
        expect_status(run, cases[i].status);
        expect_text(run->err, cases[i].message);
        expect_text(run->out, "median");
        ck_assert_uint_eq(occurrences(run->out, "Fastest"), 0);
    }
}
END_TEST

START_TEST(real_ranks_print_one_table)
{
    const struct outcome *run =
        run_command(MPIEXEC "-n 2 " TIMEWARP "phold --lps=16 --end=3 --compare --compare-runs=1");
    expect_text(run->out, "phold on 2 ranks");
    ck_assert_uint_eq(occurrences(run->out, "Fastest: --policy="), 1);
    ck_assert_uint_eq(occurrences(run->out, "twk_allow_moves"), 0);
    run = run_command(MPIEXEC "-n 2 " TIMEWARP "cascade --end=50 --compare --compare-runs=1");
    expect_text(run->out, "leave balance out of --policy");
}
END_TEST

START_TEST(what_makes_no_sense_is_refused)
{
    const char *const cases[][2] = {
        {"--compare", "add --threads=4 or --virtual=4, or start it with mpiexec"},
        {"--compare --virtual=2 --sweep=level=1,2", "do not go together"},
        {"--compare --virtual=2 --replications=3", "use --compare-runs"},
        {"--compare --virtual=2 --csv=a.csv", "writes no CSV"},
        {"--compare --virtual=2 --report=a.html", "--report serves a single run"},
        {"--compare --virtual=2 --ofc-risk=7", "--ofc-risk=7: expected"},
        {"--compare --virtual=2 --level=11", "not at that level"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_error(run_model(&subject, cases[i][0]), 2, cases[i][1]);
}
END_TEST

Suite *test_suite(void)
{
    return suite_in_folders(
        "compare",
        (const TTest *[]){each_policy_that_can_act_is_ranked,
                          what_can_act_depends_on_the_model_and_the_memory_limit,
                          policies_that_lose_on_real_ranks_lose_in_the_virtual_cluster,
                          what_no_policy_cures_is_named,
                          rounds_alternate_and_vary_only_the_virtual_seed,
                          a_hog_and_a_sloth_do_not_end_the_comparison,
                          a_wrong_or_unfinished_comparison_recommends_nothing,
                          real_ranks_print_one_table, what_makes_no_sense_is_refused, NULL});
}
