/* The model's output and the event log, and files that cannot take them. */
#include "cases/cases.h"
#include "cases/traffic.h"

#include <stdlib.h>
#include <string.h>

static void assert_rolled_back(const struct run *run, int stage)
{
    if (stage_speculates(stage) && stage_is_virtual(stage))
        ck_assert_uint_gt(run->summary.rolled_back, 0);
}

START_TEST(each_line_of_output_comes_once_and_in_time_order)
{
    const struct script script = traffic_script(&(struct traffic){.prints = true});
    struct run run = run_script(&script, traffic_config(_i, 50));
    assert_sequential(&run, &script, traffic_config(_i, 50));
    assert_rolled_back(&run, _i);

    uint64_t lines = 0;
    twk_time previous = 0;
    for (char *line = run.text; *line; line++, lines++) {
        const twk_time time = strtod(line, &line);
        ck_assert(time > previous);
        previous = time;
    }
    ck_assert_uint_eq(lines, run.summary.committed);
    run_free(&run);
}
END_TEST

START_TEST(the_event_log_is_the_same_for_any_rank_count)
{
    const struct script script = traffic_script(&(struct traffic){0});
    const struct shared_file log = shared_file_create("");
    twk_config config = traffic_config(_i, 50);
    size_t size;

    config.event_log = process_index() == 0 ? log.path : NULL;
    struct run alone = run_alone(&script, config);
    char *expected = shared_file_read(&log, &size);
    ck_assert_uint_gt(size, 10 * alone.summary.committed);

    config.event_log = log.path;
    struct run run = run_script(&script, config);
    char *actual = shared_file_read(&log, &size);
    assert_rolled_back(&run, _i);
    ck_assert_msg(strcmp(actual, expected) == 0, "the log is not the sequential run's");

    free(actual);
    free(expected);
    run_free(&run);
    run_free(&alone);
    shared_file_remove(&log);
}
END_TEST

/* Gives the path to the output and then to the log, and returns the most events that committed. */
static uint64_t assert_cannot_write(const char *path, int stage, twk_time end_time)
{
    const struct script script = traffic_script(&(struct traffic){.prints = true});
    uint64_t committed = 0;
    for (int is_log = 0; is_log <= 1; is_log++) {
        twk_config config = traffic_config(stage, end_time);
        *(is_log ? &config.event_log : &config.output) = path;
        struct run run = run_script(&script, config);
        ck_assert_int_ne(run.status, TWK_OK);
        ck_assert_int_eq(run.summary.ending, TWK_END_FAILED);
        expect_text(run.summary.error, path);
        if (run.summary.committed > committed)
            committed = run.summary.committed;
        run_free(&run);
    }
    return committed;
}

START_TEST(a_file_that_cannot_be_written_is_reported_before_the_run)
{
    ck_assert_uint_eq(assert_cannot_write("/dev/null/file", _i, 50), 0);
}
END_TEST

/* A few lines fail only when they are flushed. A run with no end must not go on for ever. */
START_TEST(a_full_disk_fails_the_run)
{
    assert_cannot_write("/dev/full", _i, 1);
    assert_cannot_write("/dev/full", _i, 1e300);
}
END_TEST

TCase *output_cases(void)
{
    TCase *cases = tcase_create("output");
    add_on_each_stage(cases, each_line_of_output_comes_once_and_in_time_order);
    add_on_each_stage(cases, the_event_log_is_the_same_for_any_rank_count);
    add_on_each_stage(cases, a_file_that_cannot_be_written_is_reported_before_the_run);
    add_on_each_stage(cases, a_full_disk_fails_the_run);
    return cases;
}
