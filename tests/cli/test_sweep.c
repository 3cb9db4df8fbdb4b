#include "base/text.h"
#include "child.h"
#include "subject.h"
#include "support/engset.h"
#include "support/temporary_tree.h"

#include <math.h>
#include <signal.h>

static json_t *item(json_t *record, const char *list, size_t index)
{
    return json_array_get(value_at(record, list), index);
}

static const char *contents(const char *path)
{
    return run_command("cat %s", path)->out;
}

START_TEST(the_interval_is_that_of_the_recorded_runs)
{
    const struct outcome *run = run_model(&subject, "--replications=6 --seed=41 --json=all.json");
    expect_status(run, 0);
    expect_text(run->out, "6 replications, from --seed=41");
    expect_text(run->out, "undefined");
    expect_text(run->out, "defined in only");
    json_t *record = load_json("all.json");
    ck_assert_double_eq(number_at(item(record, "runs", 0), "configuration.seed"), 41);
    double sum = 0;
    double squares = 0;
    double odd = 0;
    for (size_t i = 0; i < 6; i++) {
        const double digits = fmod(number_at(item(record, "runs", i), "configuration.seed"), 1000);
        sum += digits;
        squares += digits * digits;
        odd += fmod(digits, 2);
    }
    const double margin = 2.5705818356 * sqrt((squares - sum * sum / 6) / 5 / 6);
    json_t *results = value_at(item(record, "rows", 0), "results");
    ck_assert_double_gt(margin, 10);
    ck_assert_double_eq_tol(number_at(results, "digits.low"), sum / 6 - margin, 1e-6);
    ck_assert_double_eq_tol(number_at(results, "digits.high"), sum / 6 + margin, 1e-6);
    ck_assert_double_eq(number_at(results, "odd.n"), odd);
    ck_assert_double_eq(number_at(results, "odd.mean"), 1);
    ck_assert(json_is_null(value_at(results, "never.mean")));
}
END_TEST

START_TEST(blocking_against_channels_covers_engset)
{
    const struct outcome *run = run_command(
        TIMEWARP "pcs --cells=16 --residence-time=inf --warmup=200 --end=2000 --replications=10 "
                 "--sweep=channels=2,4,6,8,10,12,14 --json=all.json");
    expect_status(run, 0);
    json_t *record = load_json("all.json");
    for (int row = 0; row < 7; row++) {
        json_t *blocking =
            value_at(item(record, "rows", (size_t)row), "results.blocking_probability");
        const double expected = engset(16, 2 + 2 * row, 36.0 / 18);
        ck_assert_double_lt(number_at(blocking, "low"), expected);
        ck_assert_double_gt(number_at(blocking, "high"), expected);
        ck_assert_double_lt(number_at(blocking, "high") - number_at(blocking, "low"), 0.02);
    }
}
END_TEST

START_TEST(any_flag_is_swept_with_the_same_seeds)
{
    const char *const cases[][2] = {
        {"--sweep=level=1,2", "\n2,3,2,2,2,3,"},
        {"--sweep=--virtual=0,3", "\n3,3,1,"},
        {"--sweep=memory=8M,16M --virtual=2 --pruneback-stride=2", "\n16777216,3,"},
        {"--sweep=window=0.5,auto --virtual=2", "\nauto,3,"},
        {"--sweep=policy=none,window+lazy --virtual=2 --window=2", "\n\"window,lazy\",3,"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char flags[256];
        snprintf(flags, sizeof flags, "%s --replications=3 --json=all.json", cases[i][0]);
        const struct outcome *run = run_model(&subject, flags);
        expect_status(run, 0);
        expect_text(run->out, cases[i][1]);
        ck_assert_uint_eq(occurrences(run->out, "\n"), 3);
        json_t *record = load_json("all.json");
        for (size_t j = 0; j < 3; j++) {
            json_t *first = item(record, "runs", j);
            json_t *second = item(record, "runs", j + 3);
            ck_assert_str_eq(text_at(first, "digest"), text_at(second, "digest"));
            ck_assert_double_ne(number_at(first, "configuration.seed"),
                                number_at(item(record, "runs", j + 1), "configuration.seed"));
        }
    }
}
END_TEST

START_TEST(several_sweeps_make_every_combination_and_their_record_repeats_them)
{
    const char *const rows[] = {"level,end,replications,",
                                "\n1,2,2,1,",
                                "\n1,3,2,1,",
                                "\n1,4,2,1,",
                                "\n5,2,2,5,",
                                "\n5,3,2,5,",
                                "\n5,4,2,5,"};
    const char *const commands[] = {
        "--sweep=level=1,5 --sweep=end=2:4:1 --replications=2 --json=all.json",
        "--config=all.json --threads=2", "--config=lines"};
    tree_write("lines", "sweep = level=1,5\nsweep = end=2:4:1\nreplications = 2\n");
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        const struct outcome *run = run_model(&subject, commands[i]);
        expect_status(run, 0);
        ck_assert_uint_eq(occurrences(run->out, "\n"), 7);
        const char *rest = run->out;
        for (size_t j = 0; j < sizeof rows / sizeof *rows; j++) {
            expect_text(rest, rows[j]);
            rest = strstr(rest, rows[j]);
        }
    }
    json_t *record = load_json("all.json");
    ck_assert_str_eq(text_at(item(record, "rows", 3), "values.level"), "5");
    ck_assert_str_eq(text_at(item(record, "rows", 3), "values.end"), "2");
    ck_assert_double_eq(number_at(item(record, "runs", 11), "configuration.end"), 4);

    /* The command line's sweeps replace those of the file. */
    expect_text(run_model(&subject, "--config=lines --sweep=level=7")->out, "level,replications,");
}
END_TEST

START_TEST(a_range_has_both_ends_and_its_decimals_are_exact)
{
    const char *const cases[][2] = {{"end=0.1:0.7:0.1", "0.1 0.2 0.3 0.4 0.5 0.6 0.7 "},
                                    {"end=0.3:0:-0.1,9", "0.3 0.2 0.1 0 9 "},
                                    {"end=0:1:0.4", "0 0.4 0.8 "},
                                    {"end=1e-9:3e-9:1e-9", "1e-09 2e-09 3e-09 "},
                                    {"level=5:5:1,9:3:3", "5 9 6 3 "},
                                    {"memory=8M:9M:512K", "8M 8704K 9M "},
                                    {"result-name=1:3:1", "1:3:1 "}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char flags[256];
        snprintf(flags, sizeof flags, "--sweep=%s --json=all.json", cases[i][0]);
        const struct outcome *run = run_model(&subject, flags);
        expect_status(run, 0);
        json_t *record = load_json("all.json");
        char values[256] = "";
        struct text list = text_in(values, sizeof values);
        for (size_t row = 0; item(record, "rows", row) != NULL; row++)
            text_add(&list, "%s ", text_at(item(record, "rows", row), "value"));
        ck_assert_str_eq(values, cases[i][1]);
    }
}
END_TEST

START_TEST(a_policys_flag_is_swept_along_with_policies_that_lack_it)
{
    const struct outcome *run =
        run_model(&subject, "--virtual=2 --sweep=policy=none,window --sweep=window=1,2");
    expect_status(run, 0);
    ck_assert_uint_eq(occurrences(run->out, "\n"), 5);
}
END_TEST

START_TEST(texts_stay_text_and_results_may_differ_between_rows)
{
    const struct outcome *run = run_model(&subject, "--sweep=result-name==1+2,a\\,\"b\",-3,@c");
    expect_status(run, 0);
    expect_text(run->out, "result-name,replications,\"'=1+2_mean\",");
    expect_text(run->out, ",\"a,\"\"b\"\"_mean\",");
    expect_text(run->out, "\n\"'=1+2\",1,1,,,1,");
    expect_text(run->out, "\n\"a,\"\"b\"\"\",1,,,,0,");
    expect_text(run->out, "\n\"'-3\",");
    expect_text(run->out, "\n\"'@c\",");
}
END_TEST

START_TEST(finished_rows_outlast_a_failure_an_interruption_and_a_kill)
{
    const struct {
        const char *flags;
        int status;
    } cases[] = {{"--sweep=level=1,2,12,3 --replications=2 --csv=rows.csv", 1},
                 {"--sweep=level=1,2,13,3 --replications=2 --csv=rows.csv", 130},
                 {"--sweep=level=1,2,14,3 --replications=2 --csv=rows.csv", KILLED_BY + SIGKILL}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        tree_write("rows.csv", "old");
        const struct outcome *run = run_model(&subject, cases[i].flags);
        expect_status(run, cases[i].status);
        ck_assert_uint_eq(occurrences(contents("rows.csv"), "\n"), 3);
    }
    const struct outcome *run = run_model(&subject, "--sweep=level=1,12 --seed=5");
    expect_text(run->err, "the run with --level=12 --seed=5 failed");
    ck_assert_uint_eq(occurrences(run->out, "\n"), 2);
}
END_TEST

/* The second name brings new columns in row 41, and the kill comes in row 81. */
START_TEST(a_kill_loses_no_row_of_a_long_sweep)
{
    const char *flags = "--end=2 --sweep=level=1,14 --sweep=result-name=a,b --sweep=seed=1:40:1 "
                        "--csv=rows.csv";
    expect_status(run_model(&subject, flags), KILLED_BY + SIGKILL);
    const char *text = contents("rows.csv");
    ck_assert_uint_eq(occurrences(text, "\n"), 81);
    expect_text(text, ",b_mean,");
    const struct outcome *widths = run_command("awk -F, '{ print NF }' rows.csv | sort -u");
    ck_assert_uint_eq(occurrences(widths->out, "\n"), 1);
}
END_TEST

START_TEST(a_bad_plan_is_refused_before_any_run)
{
    const char *const cases[][2] = {
        {"--sweep=level=14,100", "--level=100: expected"},
        {"--sweep=level=14,11", "--level=11: not at that level"},
        {"--sweep=level=14,,2", "a value is missing"},
        {"--sweep=level", "expected FLAG=A,B,C"},
        {"--sweep=levle=1", "Did you mean --level?"},
        {"--sweep=json=a,b", "does not shape a run"},
        {"--sweep=level=1 --level=2", "both given and swept"},
        {"--sweep=level=1 --sweep=level=2", "--level is swept twice"},
        {"--sweep=level=1:5", "needs three whole numbers. Write FROM:TO:STEP"},
        {"--sweep=level=1:5:0.5", "needs three whole numbers"},
        {"--sweep=end=1:inf:1", "needs three finite numbers"},
        {"--sweep=end=1:5:0", "needs a larger step"},
        {"--sweep=end=1:5:-1", "steps away from its end"},
        {"--sweep=end=0.1:0.1:0.9", "passes its end in the first step"},
        {"--sweep=seed=0:18446744073709551615:1", "over 100,000 rows"},
        {"--sweep=seed=1:1000:1 --sweep=end=1:1000:1", "over 100,000 rows"},
        {"--sweep=level=14:104:90", "--level=104: expected"},
        {"--sweep=level=14,11 --sweep=end=2", "--level=11 --end=2: not at that level"},
        {"--sweep=policy=window,none+window --level=14", "do not go together"},
        {"--sweep=ofc-risk=0.1", "belongs to the policy ofc"},
        {"--sweep=policy=none,lazy --window=1", "belongs to the policy window"},
        {"--sweep=mapping=block,rows.csv", "rows.csv"},
        {"--replications=0", "--replications=0: expected"},
        {"--replications=2 --json=rows.csv", "both name"},
        {"--replications=2 --output=a", "--output serves a single run"},
        {"--replications=2 --checkpoint=a", "--checkpoint serves a single run"},
        {"--replications=2 --restart=a", "--restart serves a single run"}};
    tree_write("rows.csv", "old");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char flags[256];
        snprintf(flags, sizeof flags, "%s --csv=rows.csv", cases[i][0]);
        expect_error(run_model(&subject, flags), 2, cases[i][1]);
    }
    ck_assert_str_eq(contents("rows.csv"), "old");
}
END_TEST

Suite *test_suite(void)
{
    return suite_in_folders(
        "sweep",
        (const TTest *[]){
            the_interval_is_that_of_the_recorded_runs, blocking_against_channels_covers_engset,
            any_flag_is_swept_with_the_same_seeds,
            several_sweeps_make_every_combination_and_their_record_repeats_them,
            a_range_has_both_ends_and_its_decimals_are_exact,
            a_policys_flag_is_swept_along_with_policies_that_lack_it,
            texts_stay_text_and_results_may_differ_between_rows,
            finished_rows_outlast_a_failure_an_interruption_and_a_kill,
            a_kill_loses_no_row_of_a_long_sweep, a_bad_plan_is_refused_before_any_run, NULL});
}
