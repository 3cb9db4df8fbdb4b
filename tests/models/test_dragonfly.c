#include "trial.h"

#include "support/files.h"
#include "support/temporary_tree.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* 9 groups of 4 routers and 8 terminals. */
#define SMALL "--terminals=2 --routers=4 --global-links=2 "
#define SATURATED "--load=0.9 --warmup=4000 --end=10000 "

/* The default times. A route's links between routers each come with one more router. */
enum { PACKET_TIME = 16, ROUTER = 20, LOCAL_HOP = 10 + ROUTER, GLOBAL_HOP = 100 + ROUTER };
enum { NO_HOP = 2 * 5 + ROUTER + PACKET_TIME };

static struct trial replay(const char *trace, const char *flags)
{
    tree_write("trace", trace);
    return trial_run("dragonfly", SMALL "--trace=trace %s", flags);
}

/* Of the 71 other terminals, 1 shares the router and 6 more the group. For the other 64, each end
 * of the global link is at another router than theirs three times out of four. */
START_TEST(latency_at_zero_load_is_the_sum_of_the_delays)
{
    const double local_hops = (6 + 64 * 1.5) / 71;
    const double global_hops = 64.0 / 71;
    struct trial trial = trial_run("dragonfly", SMALL "--routing=%s --load=1e-4 --duration=3e7",
                                   _i == 0 ? "minimal" : "adaptive");
    assert_near(&trial, "latency", NO_HOP + local_hops * LOCAL_HOP + global_hops * GLOBAL_HOP,
                0.005);
    assert_near(&trial, "hops", local_hops + global_hops, 0.01);
    assert_near(&trial, "detours", 0, 0);
    const twk_statistic *latency = twk_result_statistic(trial.result, "latency");
    ck_assert_double_eq_tol(latency->min, NO_HOP, 1e-6);
    trial_free(&trial);
}
END_TEST

/* All 8 terminals of a group share one global link. */
START_TEST(minimal_routing_saturates_at_one_link_for_each_group)
{
    struct trial trial =
        trial_run("dragonfly", SMALL SATURATED "--routing=minimal --traffic=adversarial");
    assert_near(&trial, "throughput", 1.0 / 8, 0.005);
    trial_free(&trial);
}
END_TEST

/* The 4 terminals of a router share its one global link, for 64 of their 79 destinations. */
START_TEST(uniform_traffic_saturates_minimal_routing_when_global_links_are_full)
{
    struct trial trial =
        trial_run("dragonfly", "--terminals=4 --routers=4 --global-links=1 " SATURATED
                               "--routing=minimal --buffer=64");
    assert_near(&trial, "throughput", 79.0 / 64 / 4, 0.03);
    trial_free(&trial);
}
END_TEST

START_TEST(detours_carry_a_load_that_minimal_routing_cannot)
{
    struct trial trial =
        trial_run("dragonfly",
                  SMALL "--routing=%s --traffic=adversarial --load=0.3 --warmup=4000 --end=14000",
                  _i == 0 ? "valiant" : "adaptive");
    assert_near(&trial, "throughput", 0.3, 0.03);
    /* Adaptive routing fills the direct link, and sends the rest around. */
    assert_near(&trial, "detours", _i == 0 ? 1 : 1 - 1.0 / 8 / 0.3, 0.05);
    trial_free(&trial);
}
END_TEST

/* With one place in each buffer, a packet waits for the credit of the one before. */
START_TEST(a_small_buffer_limits_a_link_to_one_packet_for_each_round_trip)
{
    /* Router 0 has the link to group 1, which ends at the router of terminal 14. */
    struct trial trial = replay("0 send 14 25600", "--routing=minimal --buffer=1");
    const double round_trip = GLOBAL_HOP + PACKET_TIME + 100;
    assert_near(&trial, "makespan", NO_HOP + GLOBAL_HOP + 99 * round_trip, 0);
    trial_free(&trial);
    trial = replay("0 send 14 25600", "--routing=minimal");
    assert_near(&trial, "makespan", NO_HOP + GLOBAL_HOP + 99 * PACKET_TIME, 0);
    trial_free(&trial);
}
END_TEST

/* Each kind of link, summed over the table. */
static double packets_on(const char *table, const char *kind, double *busiest)
{
    double packets = 0;
    for (const char *row = strstr(table, kind); row; row = strstr(row + 1, kind)) {
        for (int column = 0; column < 4; column++)
            row = strchr(row, ',') + 1;
        char *end = NULL;
        packets += strtod(row, &end);
        *busiest = fmax(*busiest, strtod(end + 1, NULL));
    }
    return packets;
}

START_TEST(an_overloaded_network_drains_without_deadlock_and_the_table_adds_up)
{
    struct trial trial = trial_run(
        "dragonfly", SMALL "--routing=%s --load=1 --buffer=1 --duration=1000 --tables=tables",
        _i == 0 ? "valiant" : "adaptive");
    const twk_statistic *hops = twk_result_statistic(trial.result, "hops");
    char *table = read_text("tables/links.csv");
    double busiest = 0;
    ck_assert_double_eq_tol((double)hops->count, 72 * 1000.0 / PACKET_TIME, 250);
    ck_assert_double_eq(packets_on(table, "injection", &busiest), (double)hops->count);
    ck_assert_double_eq(packets_on(table, "ejection", &busiest), (double)hops->count);
    const double local = packets_on(table, "local", &busiest);
    ck_assert_double_eq(local + packets_on(table, "global", &busiest), hops->sum);
    ck_assert_double_eq(hops->max, 5);
    free(table);
    trial_free(&trial);
}
END_TEST

START_TEST(the_table_shows_the_saturated_links_as_always_busy)
{
    struct trial trial =
        trial_run("dragonfly", SMALL "--routing=minimal --traffic=adversarial "
                                     "--warmup=2001 --end=3000 --load=0.5 --tables=tables");
    char *table = read_text("tables/links.csv");
    double busiest = 0;
    ck_assert_double_eq_tol(packets_on(table, "global", &busiest), 9 * 999.0 / PACKET_TIME, 9);
    ck_assert_double_eq_tol(busiest, 1, 1e-9);
    free(table);
    trial_free(&trial);
}
END_TEST

/* Rank 1 takes the later message first, by its tag. The ranks share a router. */
static const char *const exchanges[] = {
    "0 send 1 256 7\n0 compute 1000\n0 send 1 257 8\n0 recv 1\n"
    "1 recv 0 8\n1 compute 0.5\n1 recv 0 7\n1 send 0 0\n",
    "\xef\xbb\xbf# Rank;Action;;;\r\n1;RECV;0;8;\r\n;;;;\r\n0;send;1;256;7\r\n1;compute;5e-1;;\r\n"
    "0;compute;1e3;;\r\n1;\"recv\";0;7.0;\r\n0;send;1;257;8 # two "
    "packets\r\n1;send;0;0;\r\n0;recv;1;;"};

START_TEST(a_trace_waits_for_its_messages_and_its_computation)
{
    struct trial trial = replay(exchanges[_i], "");
    assert_near(&trial, "makespan", 1000 + (NO_HOP + PACKET_TIME) + 0.5 + NO_HOP, 0);
    assert_near(&trial, "message_latency", NO_HOP + PACKET_TIME / 3.0, 1e-12);
    assert_near(&trial, "packets", 4, 0);
    trial_free(&trial);

    trial = replay(exchanges[_i], "--end=500");
    assert_near(&trial, "unfinished_ranks", 2, 0);
    ck_assert(isnan(trial_value(&trial, "makespan")));
    trial_free(&trial);
}
END_TEST

#define EXAMPLE SMALL "--trace=" TEST_SOURCE_DIR "/models/dragonfly/example.trace "

START_TEST(synthetic_traffic_slows_a_trace_and_ends_with_it_on_any_ranks)
{
    struct trial quiet = trial_run("dragonfly", EXAMPLE);
    struct trial noisy = trial_run("dragonfly", EXAMPLE "--traffic=uniform --load=0.1");
    ck_assert_double_gt(trial_value(&noisy, "makespan"), 1.02 * trial_value(&quiet, "makespan"));
    ck_assert_double_eq(noisy.summary->final_time, trial_value(&noisy, "makespan"));
    struct trial parallel =
        trial_run("dragonfly", EXAMPLE "--traffic=uniform --load=0.1 --virtual=3");
    assert_same_outcome(&parallel, &noisy, "a trace beside traffic");
    trial_free(&quiet);
    trial_free(&noisy);
    trial_free(&parallel);
}
END_TEST

static const char *const bad_traces[][2] = {
    {"# nothing\n", "has no step"},
    {"\n0 sned 1 8", "line 2: '0 sned 1 8' is no step"},
    {"0 send 1", "write RANK send PEER BYTES [TAG]"},
    {"0 send 1 8 0 9", "too many words"},
    {"0 send 1 1,024", "has a bad number"},
    {"0,send,1,\"1,024\"", "has a bad number"},
    {"0;compute;2,5", "has a bad number"},
    {"0 send 1 4K", "has a bad number"},
    {"0 send 1 4.096", "has a fraction"},
    {"0 send 1 4.000", "has a fraction"},
    {"0,send,1,,7", "has an empty cell"},
    {"0,compute,5\n#N/A,compute,5", "line 2: '#N/A,compute,5' starts with a spreadsheet's failed"},
    {"0,send,1,8,#REF!", "line 1: '#REF!' starts with a spreadsheet's failed"},
    {"0 compute -1", "has a bad number"},
    {"0 compute 1e999", "has a bad number"},
    {"0 send 72 8", "rank 72 has no terminal"},
    {"0 send 1 8 3\n1 recv 0 4", "line 2: rank 0 sends rank 1 no message with tag 4"},
    {"0 recv 1\n0 send 1 8\n1 recv 0\n1 send 0 8",
     "line 1: this recv waits forever, since rank 1 never gets past line 3"},
};

START_TEST(a_bad_trace_is_refused_with_its_line)
{
    tree_write("trace", bad_traces[_i][0]);
    struct trial trial = trial_try("dragonfly", twk_config_defaults(), SMALL "--trace=trace");
    ck_assert_int_eq(trial.status, TWK_INVALID);
    expect_text(trial.summary->error, bad_traces[_i][1]);
    trial_free(&trial);
}
END_TEST

START_TEST(a_restart_without_an_end_cannot_cut_traffic_that_has_already_run)
{
    twk_config config = twk_config_defaults();
    config.checkpoint = "long.twk";
    config.end_time = 12000;
    struct trial trial = trial_try("dragonfly", config, SMALL "--load=0.01");
    ck_assert_int_eq(trial.status, TWK_OK);
    trial_free(&trial);

    config = twk_config_defaults();
    config.restart = "long.twk";
    trial = trial_try("dragonfly", config, SMALL "--load=0.01");
    ck_assert_int_eq(trial.status, TWK_FAILED);
    expect_text(trial.summary->error, "give an --end");
    trial_free(&trial);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("dragonfly");
    tcase_add_loop_test(cases, latency_at_zero_load_is_the_sum_of_the_delays, 0, 2);
    tcase_add_test(cases, minimal_routing_saturates_at_one_link_for_each_group);
    tcase_add_test(cases, uniform_traffic_saturates_minimal_routing_when_global_links_are_full);
    tcase_add_loop_test(cases, detours_carry_a_load_that_minimal_routing_cannot, 0, 2);
    tcase_add_test(cases, a_small_buffer_limits_a_link_to_one_packet_for_each_round_trip);
    tcase_add_loop_test(cases, an_overloaded_network_drains_without_deadlock_and_the_table_adds_up,
                        0, 2);
    tcase_add_test(cases, the_table_shows_the_saturated_links_as_always_busy);
    tcase_add_loop_test(cases, a_trace_waits_for_its_messages_and_its_computation, 0,
                        COUNT(exchanges));
    tcase_add_test(cases, synthetic_traffic_slows_a_trace_and_ends_with_it_on_any_ranks);
    tcase_add_loop_test(cases, a_bad_trace_is_refused_with_its_line, 0, COUNT(bad_traces));
    tcase_add_test(cases, a_restart_without_an_end_cannot_cut_traffic_that_has_already_run);
    return trial_suite("dragonfly", cases);
}
