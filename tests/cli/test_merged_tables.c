#include "census.h"
#include "child.h"
#include "support/files.h"

#include <math.h>
#include <stdlib.h>

static void expect_start(const char *path, const char *start)
{
    char *text = read_text(path);
    ck_assert_msg(strncmp(text, start, strlen(start)) == 0, "%s has:\n%.500s", path, text);
    free(text);
}

static double item_at(json_t *object, const char *path, size_t index)
{
    json_t *item = json_array_get(value_at(object, path), index);
    ck_assert_msg(json_is_number(item), "%s has no number at %zu", path, index);
    return json_number_value(item);
}

static json_t *element_of(json_t *record, const char *list, size_t index)
{
    return json_array_get(value_at(record, list), index);
}

START_TEST(the_swept_values_and_the_seed_lead_each_row)
{
    run_census("--tables=out --end=3 --seed=7 --sweep=litter=1,2 --sweep=name=a\nb,=c");
    expect_start("out/births.csv", "litter,name,seed,time,value\n"
                                   "1,\"a\nb\",7,0,4\n1,\"a\nb\",7,2,4\n"
                                   "1,\"'=c\",7,0,4\n1,\"'=c\",7,2,4\n"
                                   "2,\"a\nb\",7,0,8\n");
    char *rows = read_text("out/register.csv");
    expect_text(rows, "litter,sweep.name,seed,time,village,name\n");
    ck_assert_uint_eq(occurrences(rows, ",\"a\nb\"\n"), 16);
    ck_assert_uint_eq(occurrences(rows, ",7,"), 48);
    free(rows);
    ck_assert_str_eq(run_command("ls -A out")->out,
                     "alive.csv\nalive.mean.csv\nbirths.csv\nbirths.mean.csv\nregister.csv\n");
}
END_TEST

START_TEST(runs_side_by_side_give_the_files_of_runs_in_a_row)
{
    run_census("--tables=row --spread=5 --replications=9 --sweep=end=50,5");
    run_census("--tables=side --spread=5 --replications=9 --sweep=end=50,5 --threads=3 --json=r");
    ck_assert_double_eq(number_at(element_of(load_json("r"), "runs", 0), "ranks"), 1);
    expect_status(run_command("diff -r row side"), 0);
}
END_TEST

START_TEST(each_point_has_the_interval_of_its_replications)
{
    run_census("--tables=out --spread=50 --replications=3 --json=r");
    json_t *record = load_json("r");
    double sum = 0;
    double squares = 0;
    for (size_t run = 0; run < 3; run++) {
        const double value = item_at(element_of(record, "runs", run), "series.alive.values", 2);
        sum += value;
        squares += value * value;
    }
    const double margin = 4.302652730 * sqrt((squares - sum * sum / 3) / 2 / 3);
    json_t *band = value_at(element_of(record, "rows", 0), "series.alive");
    ck_assert_double_gt(margin, 1);
    ck_assert_double_eq_tol(item_at(band, "mean", 2), sum / 3, 1e-9);
    ck_assert_double_eq_tol(item_at(band, "low", 2), sum / 3 - margin, 1e-6);
    ck_assert_double_eq_tol(item_at(band, "high", 2), sum / 3 + margin, 1e-6);
    expect_start("out/alive.mean.csv", "time,mean,low,high,n\n0,0,0,0,3\n1,");
}
END_TEST

START_TEST(a_forked_sweep_has_whole_series_and_the_rows_after_the_fork)
{
    run_census("--tables=warm --end=2 --checkpoint=c");
    run_census("--tables=out --end=4 --fork=c --sweep=litter=1,3 --replications=2");
    expect_start("out/births.mean.csv", "litter,time,mean,low,high,n\n"
                                        "1,0,4,4,4,2\n1,2,8,8,8,2\n3,0,4,4,4,2\n3,2,24,24,24,2\n");
    expect_start("out/register.csv", "litter,seed,time,village,name\n1,1,2,");
}
END_TEST

START_TEST(a_forked_experiment_does_not_overwrite_the_rows_of_the_warm_up)
{
    run_census("--tables=warm --end=2 --checkpoint=c");
    expect_status(run_command("cp -r warm copy"), 0);
    expect_error(run_model(&census, "--tables=./warm --end=4 --fork=c --replications=2"), 2,
                 "warm/register.csv has the rows from before the checkpoint");
    expect_status(run_command("diff -r warm copy"), 0);
    for (int repeat = 0; repeat < 2; repeat++)
        run_census("--tables=out --end=4 --fork=c --replications=2");
}
END_TEST

START_TEST(a_run_that_fails_leaves_no_rows)
{
    expect_status(run_model(&census, "--tables=out --end=3 --sweep=failure=9,2"), 1);
    char *rows = read_text("out/register.csv");
    ck_assert_uint_eq(occurrences(rows, "\n"), 13);
    ck_assert_uint_eq(occurrences(rows, "\n9,"), 12);
    free(rows);
}
END_TEST

START_TEST(a_killed_experiment_leaves_only_its_tables)
{
    const struct child child =
        start_model(&census, "--tables=out --replications=1e6 --threads=2 --progress=on");
    await_text(&child, "run 2 of");
    ck_assert_int_eq(kill(child.pid, SIGKILL), 0);
    ck_assert_int_eq(finish(child)->status, KILLED_BY + SIGKILL);
    ck_assert_str_eq(run_command("ls -A out")->out, "alive.csv\nbirths.csv\nregister.csv\n");
}
END_TEST

START_TEST(long_tables_of_runs_side_by_side_have_the_rows_of_a_single_run)
{
    run_census("--tables=one --end=5000");
    run_census("--tables=out --end=5000 --sweep=last=6001:6004:1 --threads=2");
    ck_assert_int_gt(strtol(run_command("wc -c <one/register.csv")->out, NULL, 10), 3 << 16);
    for (int last = 6001; last <= 6004; last++)
        expect_status(run_command("sh -c \"sed -n '1s/.*seed,//p; s/^%d,1,//p' "
                                  "out/register.csv | cmp - one/register.csv\"",
                                  last),
                      0);
}
END_TEST

START_TEST(an_experiment_refuses_a_pipe_that_every_run_would_read)
{
    expect_status(run_command("mkfifo pipe"), 0);
    expect_error(run_model(&census, "--replications=2 --fork=pipe"), 2,
                 "--fork: every run reads 'pipe'");
    expect_error(run_model(&census, "--compare --virtual=2 --mapping=pipe"), 2,
                 "--mapping: every run reads 'pipe'");
}
END_TEST

START_TEST(what_one_file_cannot_hold_is_refused)
{
    expect_error(run_model(&census, "--tables=out --replications=2 --csv=out"), 2, "both name");
    expect_error(run_model(&census, "--tables=. --replications=2 --csv=alive.mean.csv"), 2,
                 "--tables and --csv");
    expect_error(run_model(&census, "--tables=. --json=alive.csv"), 2, "--tables and --json");
    expect_error(run_model(&census, "--tables=out --compare --virtual=2"), 2, "a single run");
    expect_error(run_model(&census, "--sweep=tables=a,b"), 2, "does not shape a run");
    const struct outcome *run =
        run_model(&census, "--tables=out --sweep=columns=a\\,b\\,c,x\\,y\\,z");
    expect_status(run, 1);
    expect_text(run->err, "different columns in register.csv");
}
END_TEST

Suite *test_suite(void)
{
    return suite_in_folders(
        "merged tables",
        (const TTest *[]){the_swept_values_and_the_seed_lead_each_row,
                          runs_side_by_side_give_the_files_of_runs_in_a_row,
                          each_point_has_the_interval_of_its_replications,
                          a_forked_sweep_has_whole_series_and_the_rows_after_the_fork,
                          a_forked_experiment_does_not_overwrite_the_rows_of_the_warm_up,
                          a_run_that_fails_leaves_no_rows,
                          a_killed_experiment_leaves_only_its_tables,
                          long_tables_of_runs_side_by_side_have_the_rows_of_a_single_run,
                          an_experiment_refuses_a_pipe_that_every_run_would_read,
                          what_one_file_cannot_hold_is_refused, NULL});
}
