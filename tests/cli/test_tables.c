#include "census.h"
#include "child.h"
#include "support/files.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define LONG_NAME "a_name_that_makes_each_row_long"

static void expect_file(const char *path, const char *expected)
{
    char *text = read_text(path);
    ck_assert_str_eq(text, expected);
    free(text);
}

static size_t count_in_file(const char *path, const char *part)
{
    char *text = read_text(path);
    const size_t count = occurrences(text, part);
    free(text);
    return count;
}

static void expect_same_tables(void)
{
    ck_assert(same_contents("whole/register.csv", "out/register.csv"));
    ck_assert(same_contents("whole/births.csv", "out/births.csv"));
    ck_assert(same_contents("whole/alive.csv", "out/alive.csv"));
}

START_TEST(series_have_the_points_before_the_end_and_cover_the_warm_up)
{
    run_census("--tables=new/folder --warmup=3 --json=result");
    expect_file("new/folder/births.csv", "time,value\n0,4\n2,8\n4,8\n");
    expect_file("new/folder/alive.csv", "time,value\n0,0\n1,4\n2,8\n3,12\n4,12\n5,12\n");

    json_t *births = value_at(load_json("result"), "series.births");
    ck_assert_str_eq(text_at(births, "kind"), "count");
    ck_assert_double_eq(number_at(births, "interval"), 2);
    ck_assert_uint_eq(json_array_size(value_at(births, "values")), 3);
    ck_assert_double_eq(json_number_value(json_array_get(value_at(births, "times"), 2)), 4);
    ck_assert_double_eq(json_number_value(json_array_get(value_at(births, "values"), 2)), 8);
}
END_TEST

START_TEST(a_level_without_an_end_time_shows_where_it_settles)
{
    run_census("--tables=out --end=inf --last=1");
    expect_file("out/alive.csv", "time,value\n0,0\n1,4\n2,4\n3,4\n4,0\n");
    expect_file("out/births.csv", "time,value\n0,4\n2,0\n");
}
END_TEST

START_TEST(a_stop_ends_the_series_and_the_table_at_its_event)
{
    run_census("--tables=out --stop=2 --virtual=3");
    expect_file("out/alive.csv", "time,value\n0,0\n1,4\n2,5\n");
    ck_assert_uint_eq(count_in_file("out/register.csv", "Kim"), 5);
}
END_TEST

START_TEST(a_failure_keeps_the_rows_up_to_it_and_leaves_no_old_series)
{
    run_census("--tables=out");
    expect_error(run_model(&census, "--tables=out --failure=3 --virtual=2"), 1, "failed at time 3");
    ck_assert_uint_eq(count_in_file("out/register.csv", "Kim"), 9);
    expect_file("out/alive.csv", "time,value\n");
}
END_TEST

START_TEST(the_rows_of_finish_come_last_and_text_stays_text)
{
    run_census("--tables=out --end=1.5 --name==1+\"a\",b --columns=@time,village,name");
    ck_assert_uint_eq(count_in_file("out/register.csv", "\"'@time\",village,name\n1,"), 1);
    ck_assert_uint_eq(count_in_file("out/register.csv", ",\"'=1+\"\"a\"\",b\"\n"), 4);
    ck_assert_uint_eq(
        count_in_file("out/register.csv", "b\"\ntotal,0,1\ntotal,1,1\ntotal,2,1\ntotal,3,1\n"), 1);
}
END_TEST

START_TEST(a_restart_writes_each_row_once_even_after_a_run_that_went_further)
{
    run_census("--spread=9 --tables=whole --end=30");
    run_census("--spread=9 --tables=out --end=10.5 --checkpoint=c --virtual=3");
    run_census("--spread=9 --tables=out --end=40 --restart=c");
    run_census("--spread=9 --tables=out --end=20 --restart=c --checkpoint=c --threads=2");
    run_census("--spread=9 --tables=out --end=30 --restart=c --virtual=4");
    expect_same_tables();
}
END_TEST

/* The file is never written again. It is from --spread=9 --tables=out --end=10.5 --virtual=2. */
START_TEST(a_stored_checkpoint_continues_its_tables_and_series)
{
    run_census("--spread=9 --tables=whole --end=20");
    run_census("--spread=9 --tables=out --end=15");
    copy_file(TEST_SOURCE_DIR "/tests/simulation/checkpoint/version2_tables.twk", "stored");
    run_census("--spread=9 --tables=out --end=20 --restart=stored --virtual=3");
    expect_same_tables();
}
END_TEST

START_TEST(a_restart_into_a_new_folder_has_the_later_rows_and_whole_series)
{
    run_census("--tables=whole");
    run_census("--tables=first --end=4 --checkpoint=c");
    run_census("--tables=out --restart=c");
    ck_assert(same_contents("whole/alive.csv", "out/alive.csv"));
    ck_assert_uint_eq(count_in_file("out/register.csv", "time,village,name\n4,"), 1);
    ck_assert_uint_eq(count_in_file("out/register.csv", "Kim"), 8);
}
END_TEST

START_TEST(a_restart_refuses_a_changed_table_and_touches_no_file)
{
    run_census("--tables=out --end=4 --checkpoint=c");
    tree_write("out/register.csv", "mine\n");
    expect_error(run_model(&census, "--tables=out --restart=c"), 2, "out/register.csv is shorter");
    expect_file("out/register.csv", "mine\n");
    expect_file("out/births.csv", "time,value\n0,4\n2,8\n");
}
END_TEST

START_TEST(a_table_never_takes_the_place_of_another_file_of_the_run)
{
    tree_write("file", "mine");
    expect_error(run_model(&census, "--tables=file"), 2, "cannot make the folder 'file'");
    expect_error(run_model(&census, "--tables=. --output=alive.csv"), 2, "--tables and --output");
    expect_error(run_model(&census, "--tables=. --checkpoint=alive.csv"), 2, "and --checkpoint");
    expect_file("file", "mine");
}
END_TEST

START_TEST(a_result_that_names_a_table_is_refused_before_any_file_is_touched)
{
    run_census("--tables=out --end=4");
    expect_status(run_command("cp -r out copy"), 0);
    expect_error(run_model(&census, "--tables=out --json=out/alive.csv --output=out/text"), 2,
                 "--tables and --json both name 'out/alive.csv'");
    expect_status(run_command("diff -r out copy"), 0);
    expect_error(run_model(&census, "--tables=new --report=new/alive.csv"), 2, "both name");
    expect_error(run_model(&census, "--tables=newer --json=newer/r --report=newer/r"), 2,
                 "both name");
}
END_TEST

START_TEST(the_other_files_of_a_run_may_lie_in_a_new_folder_of_tables)
{
    run_census("--tables=a/b --end=4 --json=a/b/r.json --checkpoint=a/b/c --output=a/b/text");
    ck_assert_str_eq(run_command("ls -A a/b")->out,
                     "alive.csv\nbirths.csv\nc\nr.json\nregister.csv\ntext\n");
    run_census("--tables=out --end=4 --replications=2 --json=out/r.json --csv=out/means.csv");
    ck_assert_str_eq(text_at(load_json("out/r.json"), "status"), "finished");

    twk_config config = twk_config_defaults();
    config.tables = "new";
    config.checkpoint = "new/c";
    ck_assert_int_eq(twk_run(&census, &config, NULL), TWK_OK);
}
END_TEST

START_TEST(a_full_disk_fails_the_run_and_names_the_file)
{
    ck_assert(mkdir("out", S_IRWXU) == 0 && symlink("/dev/full", "out/alive.csv") == 0);
    expect_error(run_model(&census, "--tables=out"), 2, "cannot write out/alive.csv");
}
END_TEST

START_TEST(a_table_larger_than_the_memory_limit_is_streamed)
{
    run_census("--tables=whole --end=12000 --name=" LONG_NAME);
    run_census("--tables=out --end=12000 --memory=1M --virtual=3 --name=" LONG_NAME);
    ck_assert_uint_gt(count_in_file("out/register.csv", "\n") * sizeof LONG_NAME, 1 << 20);
    expect_same_tables();
}
END_TEST

START_TEST(an_end_time_with_too_many_points_is_refused)
{
    expect_error(run_model(&census, "--end=2e6"), 2, "the series \"alive\" has a point every 1,");
}
END_TEST

START_TEST(check_mode_counts_and_writes_each_event_once)
{
    run_census("--tables=whole");
    run_census("--tables=out --check");
    expect_same_tables();
}
END_TEST

Suite *test_suite(void)
{
    return suite_in_folders(
        "tables",
        (const TTest *[]){series_have_the_points_before_the_end_and_cover_the_warm_up,
                          a_level_without_an_end_time_shows_where_it_settles,
                          a_stop_ends_the_series_and_the_table_at_its_event,
                          a_failure_keeps_the_rows_up_to_it_and_leaves_no_old_series,
                          the_rows_of_finish_come_last_and_text_stays_text,
                          a_restart_writes_each_row_once_even_after_a_run_that_went_further,
                          a_stored_checkpoint_continues_its_tables_and_series,
                          a_restart_into_a_new_folder_has_the_later_rows_and_whole_series,
                          a_restart_refuses_a_changed_table_and_touches_no_file,
                          a_table_never_takes_the_place_of_another_file_of_the_run,
                          a_result_that_names_a_table_is_refused_before_any_file_is_touched,
                          the_other_files_of_a_run_may_lie_in_a_new_folder_of_tables,
                          a_full_disk_fails_the_run_and_names_the_file,
                          a_table_larger_than_the_memory_limit_is_streamed,
                          an_end_time_with_too_many_points_is_refused,
                          check_mode_counts_and_writes_each_event_once, NULL});
}
