#include "trial.h"

#include <math.h>

enum { CYLINDERS = 949, SOURCES = 16, DISKS = 8 };
static const double REVOLUTION = 13.9;
static const double LATENCY = 0.1;

/* A seek between two random cylinders, half a turn, and a sixth of a track. */
static double mean_read_time(void)
{
    double seek = 0;
    for (int x = 1; x < CYLINDERS; x++) {
        const double chance = 2.0 * (CYLINDERS - x) / (CYLINDERS * CYLINDERS);
        seek += chance * (0.4623 * sqrt(x - 1) + 0.0092 * (x - 1) + 2);
    }
    return seek + REVOLUTION / 2 + REVOLUTION / 6;
}

START_TEST(under_light_load_a_read_takes_its_mean_service_time)
{
    struct trial trial = trial_run("raid", "--max-units=1 --writes=0 --think-time=1e5 --end=1e7");
    assert_near(&trial, "mean_response_time", mean_read_time() + 3 * LATENCY, 0.01);
    trial_free(&trial);
}
END_TEST

/* The disks' work per request, in reads and in further turns. */
static const struct {
    const char *flags;
    double reads, turns;
} mixes[] = {
    {"--writes=0 --max-units=1", 1, 0},
    {"--writes=0 --max-units=7", 4, 0},
    {"--writes=1 --max-units=1", 2, 2}, /* data and parity, each read and then written */
};

START_TEST(disks_are_as_busy_as_their_requests_make_them)
{
    struct trial trial =
        trial_run("raid", "%s --arrays=8 --warmup=20000 --end=100000", mixes[_i].flags);
    const double work = mixes[_i].reads * mean_read_time() + mixes[_i].turns * REVOLUTION;
    const double per_millisecond = trial_value(&trial, "throughput") / 1000;
    assert_near(&trial, "disk_utilization", per_millisecond * work / (8 * DISKS), 0.01);
    trial_free(&trial);
}
END_TEST

/* With three disks, a write of one unit makes 2 accesses that read first. A write of two makes 3
 * that do not if it fills a stripe, and else 4 that do, on two disks, which each seek once. */
START_TEST(a_write_of_a_whole_stripe_reads_nothing_first)
{
    struct trial trial = trial_run("raid", "--disks=3 --writes=1 --max-units=2 --end=100000");
    const double transfer = REVOLUTION / 2 + REVOLUTION / 6;
    const double read = mean_read_time();
    const double rewrite = read + REVOLUTION;
    const double straddling = 2 * (rewrite + transfer + REVOLUTION);
    const double work = 0.5 * 2 * rewrite + 0.25 * 3 * read + 0.25 * straddling;
    const double per_millisecond = trial_value(&trial, "throughput") / 1000;
    assert_near(&trial, "disk_utilization", per_millisecond * work / (32 * 3), 0.01);
    trial_free(&trial);
}
END_TEST

START_TEST(throughput_obeys_the_response_time_law)
{
    struct trial trial = trial_run("raid", "--arrays=8 --think-time=100 --warmup=5000 --end=40000");
    const double cycle = 100 + trial_value(&trial, "mean_response_time");
    assert_near(&trial, "throughput", 1000 * 8 * SOURCES / cycle, 0.01);
    trial_free(&trial);
}
END_TEST

START_TEST(a_hot_array_saturates_while_the_others_idle)
{
    struct trial trial = trial_run("raid", "--arrays=8 --hot=1 --warmup=2000 --end=20000");
    const twk_statistic *disks = twk_result_statistic(trial.result, "disk_busy");
    ck_assert(disks->min == 0);
    ck_assert(disks->max > 0.95 && disks->max < 1 + 1e-9);
    ck_assert_double_le(disks->value, 1.0 / 8 + 1e-9);
    trial_free(&trial);
}
END_TEST

START_TEST(only_remote_requests_leave_their_array)
{
    struct trial apart = trial_run("raid", "--arrays=6 --remote=0 --virtual=4 --end=3000");
    struct trial joined = trial_run("raid", "--arrays=6 --remote=0.5 --virtual=4 --end=3000");
    ck_assert_uint_eq(apart.summary->rollbacks, 0);
    ck_assert_uint_gt(joined.summary->rollbacks, 0);
    trial_free(&apart);
    trial_free(&joined);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("raid");
    tcase_add_test(cases, under_light_load_a_read_takes_its_mean_service_time);
    tcase_add_loop_test(cases, disks_are_as_busy_as_their_requests_make_them, 0, COUNT(mixes));
    tcase_add_test(cases, a_write_of_a_whole_stripe_reads_nothing_first);
    tcase_add_test(cases, throughput_obeys_the_response_time_law);
    tcase_add_test(cases, a_hot_array_saturates_while_the_others_idle);
    tcase_add_test(cases, only_remote_requests_leave_their_array);
    return trial_suite("raid", cases);
}
