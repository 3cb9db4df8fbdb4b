/* Time in the virtual cluster. */
#include "transport/traffic.h"

#include "transport/virtual.h"

#include <math.h>
#include <time.h>

#define LATENCY 1e-3
#define EVENT_COST 1e-6

static twk_config cluster_of(uint64_t ranks)
{
    twk_config config = twk_config_defaults();
    config.virtual_ranks = ranks;
    config.virtual_latency = LATENCY;
    config.virtual_event_cost = EVENT_COST;
    return config;
}

static struct transport *start(twk_config config)
{
    return connected(open_or_fail(&config), WINDOW);
}

static void send_word(struct transport *cluster, enum lane lane)
{
    const uint64_t word = 0;
    ck_assert(cluster->ops->send(cluster, 1, 0, lane, &word, sizeof word));
}

/* Lets rank 0 sleep while no other runs, and returns when it wakes. */
static double sleep_until(struct transport *cluster, double until)
{
    for (int rank = 1; rank < cluster->ranks; rank++)
        virtual_park(cluster, rank);
    cluster->ops->idle(cluster, 0, until);
    ck_assert_int_eq(virtual_next_rank(cluster), 0);
    return cluster->ops->clock(cluster, 0);
}

static double cost_of(struct transport *cluster, int rank, struct work work)
{
    const double before = cluster->ops->clock(cluster, rank);
    cluster->ops->charge(cluster, rank, &work);
    return cluster->ops->clock(cluster, rank) - before;
}

static uint64_t trace_of(uint64_t seed)
{
    twk_config config = cluster_of(5);
    config.virtual_seed = seed;
    struct transport *cluster = start(config);
    const uint64_t trace = exchange_packets(cluster, 50);
    check_and_close(cluster);
    return trace;
}

START_TEST(a_seed_repeats_a_run_exactly)
{
    ck_assert_uint_eq(trace_of(1), trace_of(1));
    ck_assert_uint_ne(trace_of(1), trace_of(2));
}

START_TEST(work_takes_time_and_rank_0_can_be_slower)
{
    twk_config config = cluster_of(2);
    config.virtual_slowdown = 4;
    struct transport *cluster = start(config);
    ck_assert_double_eq(cost_of(cluster, 1, (struct work){.seconds = 0.5}), 0.5);
    ck_assert_double_eq_tol(cost_of(cluster, 1, (struct work){.events = 1000000}), 1, 0.051);
    ck_assert_double_eq_tol(cost_of(cluster, 0, (struct work){.events = 1000000}), 4, 0.21);
    const struct work chores[] = {{.copies = 1},        {.copied_bytes = 64},  {.messages = 1},
                                  {.cancellations = 1}, {.records = 1},        {.hook_calls = 1},
                                  {.watched_sends = 1}, {.trailer_bytes = 16}, {.held = 1},
                                  {.notes = 1}};
    for (size_t i = 0; i < sizeof chores / sizeof *chores; i++) {
        const double cost = cost_of(cluster, 1, chores[i]);
        ck_assert(cost > 0 && cost < 2 * EVENT_COST);
    }
    check_and_close(cluster);
}

START_TEST(the_rank_with_the_lowest_clock_runs_next)
{
    struct transport *cluster = start(cluster_of(13));
    for (uint64_t step = 0; step < 300; step++) {
        const int rank = virtual_next_rank(cluster);
        for (int other = 0; other < cluster->ranks; other++)
            ck_assert(cluster->ops->clock(cluster, rank) <= cluster->ops->clock(cluster, other));
        cost_of(cluster, rank, (struct work){.events = step * step % 17});
    }
    check_and_close(cluster);
}

START_TEST(a_busy_rank_starves_nobody_even_if_work_is_free)
{
    twk_config config = cluster_of(2);
    config.virtual_event_cost = 0;
    struct transport *cluster = start(config);
    cluster->ops->idle(cluster, 0, LATENCY);
    int steps = 0;
    while (virtual_next_rank(cluster) == 1)
        ck_assert_int_lt(++steps, 100);
    ck_assert_double_eq(cluster->ops->clock(cluster, 0), LATENCY);
    check_and_close(cluster);
}

START_TEST(a_packet_wakes_its_receiver_once)
{
    struct transport *cluster = start(cluster_of(2));
    struct packet packet;
    cost_of(cluster, 1, (struct work){.seconds = 1});
    send_word(cluster, (enum lane)_i);
    ck_assert(!cluster->ops->peek(cluster, 0, &packet));
    ck_assert_double_eq_tol(sleep_until(cluster, INFINITY), 1 + LATENCY, 0.26 * LATENCY);
    ck_assert(cluster->ops->peek(cluster, 0, &packet));
    ck_assert_double_eq(sleep_until(cluster, 5), 5);
    check_and_close(cluster);
}

START_TEST(a_few_packets_take_far_longer)
{
    struct transport *cluster = start(cluster_of(2));
    int slow = 0;
    for (int second = 1; second <= 2000; second++) {
        struct packet packet;
        cost_of(cluster, 1, (struct work){.seconds = 1});
        send_word(cluster, (enum lane)_i);
        slow += sleep_until(cluster, INFINITY) - second > 10 * LATENCY;
        ck_assert(cluster->ops->peek(cluster, 0, &packet));
        cluster->ops->consume(cluster, 0);
    }
    ck_assert(slow > 0 && slow < 40);
    check_and_close(cluster);
}

static double arrival_after_control_packets(int count)
{
    struct transport *cluster = start(cluster_of(3));
    const uint64_t word = 0;
    for (int i = 0; i < count; i++)
        ck_assert(cluster->ops->send(cluster, 1, 2, LANE_CONTROL, &word, sizeof word));
    send_word(cluster, LANE_EVENTS);
    const double arrival = sleep_until(cluster, INFINITY);
    check_and_close(cluster);
    return arrival;
}

START_TEST(control_traffic_does_not_move_the_events)
{
    ck_assert_double_eq(arrival_after_control_packets(0), arrival_after_control_packets(5));
}

START_TEST(a_round_takes_a_stage_for_each_doubling_after_the_last_join)
{
    twk_config config = cluster_of(1024);
    config.virtual_control_latency = 0.01;
    struct transport *cluster = start(config);
    const struct ballot ballot = {0};
    cost_of(cluster, 5, (struct work){.seconds = 1});
    for (int rank = 0; rank < cluster->ranks; rank++)
        cluster->ops->join_round(cluster, rank, &ballot);
    ck_assert_ptr_null(cluster->ops->poll_round(cluster, 0));
    ck_assert_double_eq_tol(sleep_until(cluster, INFINITY), 1.1, 0.026);
    ck_assert_ptr_nonnull(cluster->ops->poll_round(cluster, 0));
    ck_assert_double_eq(sleep_until(cluster, 5), 5);
    check_and_close(cluster);
}

START_TEST(sixteen_thousand_ranks_hold_rounds)
{
    struct transport *cluster = start(cluster_of(16384));
    hold_rounds(cluster, 3);
    check_and_close(cluster);
}

START_TEST(ranks_that_all_sleep_for_good_are_an_error)
{
    struct transport *cluster = start(cluster_of(3));
    for (int rank; (rank = virtual_next_rank(cluster)) >= 0;)
        cluster->ops->idle(cluster, rank, INFINITY);
    ck_assert_int_eq(cluster->error.status, TWK_FAILED);
    cluster->ops->close(cluster);
}

static double processor_seconds(void)
{
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}

/* Returns the processor seconds that it took. */
static double compute_for(double seconds)
{
    const double began_at = processor_seconds();
    while (processor_seconds() < began_at + seconds)
        continue;
    return processor_seconds() - began_at;
}

static struct transport *start_measured(double slowdown)
{
    twk_config config = cluster_of(2);
    config.virtual_event_cost = NAN;
    config.virtual_slowdown = slowdown;
    return start(config);
}

/* These compare processor time with processor time, so the host's load does not matter. */
START_TEST(a_measured_step_takes_its_processor_time_and_none_that_it_slept)
{
    struct transport *cluster = start_measured(1);
    const double began_at = processor_seconds();
    const int rank = virtual_next_rank(cluster);
    const double computed = compute_for(0.02);
    nanosleep(&(struct timespec){.tv_nsec = 50000000}, NULL);
    ck_assert_int_eq(virtual_next_rank(cluster), 1 - rank);
    const double used = processor_seconds() - began_at;

    ck_assert_double_ge(cluster->ops->clock(cluster, rank), computed / 2);
    ck_assert_double_le(cluster->ops->clock(cluster, rank), 2 * used);
    cluster->ops->close(cluster);
}
END_TEST

START_TEST(measured_work_at_a_rest_counts_for_its_own_rank_alone)
{
    struct transport *cluster = start_measured(100);
    transport_bill(cluster, 0);
    const double computed = compute_for(0.02);
    transport_bill(cluster, NO_RANK);
    const double clock = cluster->ops->clock(cluster, 0);
    compute_for(0.001);

    ck_assert_double_ge(clock, 100 * computed / 2);
    ck_assert_double_eq(cluster->ops->clock(cluster, 0), clock);
    ck_assert_double_eq(cluster->ops->clock(cluster, 1), 0);
    ck_assert_double_eq(cost_of(cluster, 1, (struct work){.events = 1000, .seconds = 0.5}), 0.5);
    cluster->ops->close(cluster);
}
END_TEST

#if !defined(__SANITIZE_ADDRESS__) /* which ends the program instead of failing malloc */
START_TEST(a_packet_that_the_host_cannot_hold_is_an_error)
{
    struct transport *cluster = start(cluster_of(2));
    const uint64_t word = 0;
    ck_assert(!cluster->ops->send(cluster, 1, 0, LANE_EVENTS, &word, SIZE_MAX / 4 + 1));
    ck_assert_int_eq(virtual_next_rank(cluster), -1);
    ck_assert_int_eq(cluster->error.status, TWK_OUT_OF_MEMORY);
    cluster->ops->close(cluster);
}
#endif

Suite *test_suite(void)
{
    Suite *suite = suite_create("virtual cluster");
    TCase *timing = tcase_create("timing");
    tcase_add_test(timing, a_seed_repeats_a_run_exactly);
    tcase_add_test(timing, work_takes_time_and_rank_0_can_be_slower);
    tcase_add_test(timing, the_rank_with_the_lowest_clock_runs_next);
    tcase_add_test(timing, a_busy_rank_starves_nobody_even_if_work_is_free);
    tcase_add_loop_test(timing, a_packet_wakes_its_receiver_once, 0, LANE_COUNT);
    tcase_add_loop_test(timing, a_few_packets_take_far_longer, 0, LANE_COUNT);
    tcase_add_test(timing, control_traffic_does_not_move_the_events);
    tcase_add_test(timing, a_round_takes_a_stage_for_each_doubling_after_the_last_join);
    tcase_add_test(timing, a_measured_step_takes_its_processor_time_and_none_that_it_slept);
    tcase_add_test(timing, measured_work_at_a_rest_counts_for_its_own_rank_alone);
    tcase_add_test(timing, sixteen_thousand_ranks_hold_rounds);
    tcase_add_test(timing, ranks_that_all_sleep_for_good_are_an_error);
#if !defined(__SANITIZE_ADDRESS__)
    tcase_add_test(timing, a_packet_that_the_host_cannot_hold_is_an_error);
#endif
    suite_add_tcase(suite, timing);
    return suite;
}
