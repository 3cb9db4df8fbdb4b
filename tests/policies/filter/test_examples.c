/* The two examples of the paper's section 2.6, on a virtual rank for each process. A second policy
 * writes down each step of one process. */
#include "filter/knowledge.h"
#include "support/testing.h"

#include <stdio.h>
#include <string.h>
#include <timewarp/policies.h>

static const double latency = 1e-3;
static const twk_time service_time = 5;
static const twk_time end_time = 90; /* the paper's P1 does not get to the message with time 90 */

/* ---- The witness ---- */

struct witness_options {
    twk_lp_id lp;
    char *steps;
};

enum { STEPS_BYTES = 4096 };

static void write_down(twk_rank *rank, twk_lp_id lp, const char *verb, twk_time time)
{
    const struct witness_options *options = twk_rank_options(rank);
    const size_t used = strlen(options->steps);
    if (lp == options->lp)
        (void)snprintf(options->steps + used, STEPS_BYTES - used, "%s%g", verb, time);
}

static bool note_arrival(twk_rank *rank, const twk_message *message)
{
    const twk_lp_id lp = twk_message_destination(rank, message);
    const struct assumption *tuples;
    const size_t count = assumptions_of(rank, message, &tuples);
    if (twk_message_key(message)->time >= end_time)
        return true;
    write_down(rank, lp, "; take ", twk_message_key(message)->time);
    for (size_t i = 0; i < count; i++) {
        if (tuples[i].channel == 1) {
            write_down(rank, lp, " if P1's event ", (double)tuples[i].sequence);
            write_down(rank, lp, " at ", tuples[i].time);
            break;
        }
    }
    return true;
}

static void note_execution(twk_rank *rank, const twk_message *message)
{
    write_down(rank, twk_message_destination(rank, message), ", run ",
               twk_message_key(message)->time);
}

static void note_rollback(twk_rank *rank, const twk_rollback *rollback)
{
    write_down(rank, rollback->lp, ", undo from ", rollback->first_undone.time);
}

static void one_at_a_time(twk_rank *rank, twk_limit *limit)
{
    (void)rank;
    limit->events = 1;
}

static const twk_policy_type witness = {.name = "witness",
                                        .options_size = sizeof(struct witness_options),
                                        .limit = one_at_a_time,
                                        .accept = note_arrival,
                                        .executing = note_execution,
                                        .rolled_back = note_rollback};

struct example {
    twk_model model;
    uint64_t processes;
    twk_lp_id watched;
};

static const twk_filter_options modes[] = {
    {TWK_FILTER_BROADCAST, 4, 0}, {TWK_FILTER_STRONG, 4, 0}, {TWK_FILTER_LOCAL, 4, 0}};
enum { LOCAL = 2, MODE_COUNT };

/* Asserts that the watched process begins with these steps; a full stop follows its last. NULL
 * options leave Filter out. */
static void assert_steps(const struct example *example, const twk_filter_options *options,
                         const char *expected)
{
    char steps[STEPS_BYTES] = "";
    const struct witness_options watch = {example->watched, steps};
    const twk_policy policies[] = {{&witness, &watch}, twk_filter(options)};
    twk_config config = twk_config_defaults();
    config.end_time = end_time;
    twk_result *sequential;
    ck_assert_int_eq(twk_run(&example->model, &config, &sequential), TWK_OK);

    config.virtual_ranks = example->processes;
    config.virtual_latency = latency;
    config.policies = policies;
    config.policy_count = options ? 2 : 1;
    twk_result *result;
    ck_assert_int_eq(twk_run(&example->model, &config, &result), TWK_OK);
    steps[strnlen(steps, STEPS_BYTES - 2)] = '.';
    ck_assert_msg(strncmp(steps, expected, strlen(expected)) == 0, "the steps were%.600s", steps);
    ck_assert_uint_eq(twk_result_summary(result)->digest, twk_result_summary(sequential)->digest);
    twk_result_free(result);
    twk_result_free(sequential);
}

/* ---- Example 1: P0 feeds the ring P1, P2, P3 ---- */

static void start_ring(twk_lp *lp, void *state)
{
    (void)state;
    static const twk_time arrivals[] = {5, 35, 40, 65, 90};
    for (size_t i = 0; twk_self(lp) == 0 && i < sizeof arrivals / sizeof *arrivals; i++)
        twk_send(lp, 1, arrivals[i], NULL, 0);
}

static void serve(twk_lp *lp, void *state, const twk_event *event)
{
    twk_time *busy_until = state;
    *busy_until = (*busy_until > event->time ? *busy_until : event->time) + service_time;
    twk_send(lp, twk_self(lp) % 3 + 1, *busy_until - event->time, NULL, 0);
    /* This puts the message with time 50 behind the one with 20, and ahead of its anti-message. */
    if (twk_self(lp) == 3 && event->time == 45)
        twk_spend(lp, latency);
}

static twk_status set_up_ring(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type process = {
        .name = "process", .state_size = sizeof(twk_time), .start = start_ring, .handle = serve};
    twk_add_lps(builder, &process, 4);
    for (twk_lp_id from = 0; from < 4; from++)
        twk_add_link(builder, from, from % 3 + 1);
    return TWK_OK;
}

static const struct example ring = {{.name = "ring", .setup = set_up_ring}, 4, 1};

#define FIRST_FOUR "; take 5, run 5; take 35, run 35; take 40, run 40; take 65, run 65"
#define LAST_THREE_AGAIN "; take 35, run 35; take 40, run 40; take 65, run 65"

START_TEST(in_plain_time_warp_the_message_with_time_50_causes_a_second_rollback)
{
    assert_steps(&ring, NULL,
                 FIRST_FOUR "; take 20, undo from 35, run 20" LAST_THREE_AGAIN
                            "; take 50, undo from 65, run 50");
}
END_TEST

START_TEST(the_message_with_time_50_is_discarded)
{
    assert_steps(&ring, &modes[_i],
                 FIRST_FOUR "; take 20, undo from 35, run 20" LAST_THREE_AGAIN
                            "; take 50 if P1's event 2 at 35; ");
}
END_TEST

/* ---- Example 2: B and C take a detour from P1 to P2, and the announcement does not ---- */

enum { EARLY_SOURCE, P1, P2, DETOUR, LATE_SOURCE, PROCESSES };

/* For so many latencies, from the next event on. */
static void keep_busy(twk_lp *lp, double latencies)
{
    twk_send(lp, twk_self(lp), 1, &latencies, sizeof latencies);
}

static void start_paths(twk_lp *lp, void *state)
{
    (void)state;
    if (twk_self(lp) == EARLY_SOURCE) {
        twk_send(lp, P1, 20, NULL, 0);
        twk_send(lp, P1, 30, NULL, 0);
    } else if (twk_self(lp) == LATE_SOURCE) {
        keep_busy(lp, 4);
    } else if (twk_self(lp) == P2) {
        keep_busy(lp, 10);
    }
}

/* B and C have the times 30 and 40. After the straggler, P1 sends the direct way. P2 looks at its
 * inbox before the detour has passed on the anti-messages. */
static void pass_on(twk_lp *lp, void *state, const twk_event *event)
{
    bool *has_seen_straggler = state;
    if (event->size > 0) {
        twk_spend(lp, *(const double *)event->data * latency);
        if (twk_self(lp) == LATE_SOURCE)
            twk_send(lp, P1, 9, NULL, 0);
    } else if (twk_self(lp) == P1) {
        *has_seen_straggler |= event->sender == LATE_SOURCE;
        twk_send(lp, *has_seen_straggler ? P2 : DETOUR, service_time, NULL, 0);
    } else if (twk_self(lp) == DETOUR) {
        twk_send(lp, P2, service_time, NULL, 0);
        if (event->time == 35)
            keep_busy(lp, 20);
    }
}

static twk_status set_up_paths(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    static const twk_lp_id links[][2] = {
        {EARLY_SOURCE, P1}, {LATE_SOURCE, P1}, {P1, P2}, {P1, DETOUR}, {DETOUR, P2}};
    const twk_lp_type process = {
        .name = "process", .state_size = sizeof(bool), .start = start_paths, .handle = pass_on};
    twk_add_lps(builder, &process, PROCESSES);
    for (size_t i = 0; i < sizeof links / sizeof *links; i++)
        twk_add_link(builder, links[i][0], links[i][1]);
    return TWK_OK;
}

static const struct example paths = {{.name = "paths", .setup = set_up_paths}, PROCESSES, P2};

#define UP_TO_B                                                                                    \
    "; take 1, run 1; take 15 if P1's event 3 at 10, run 15; take 25 if P1's event 4 at 20, run "  \
    "25"                                                                                           \
    "; take 30 if P1's event 1 at 20"
#define UP_TO_C "; take 35 if P1's event 5 at 30, run 35; take 40 if P1's event 2 at 30"

START_TEST(b_and_c_run_unless_p2_hears_of_the_rollback)
{
    assert_steps(&paths, &modes[LOCAL], UP_TO_B ", run 30" UP_TO_C ", run 40, undo from 30");
}
END_TEST

START_TEST(b_and_c_are_discarded_when_the_announcement_is_ahead_of_them)
{
    assert_steps(&paths, &modes[_i], UP_TO_B UP_TO_C ".");
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("examples");
    tcase_add_test(cases, in_plain_time_warp_the_message_with_time_50_causes_a_second_rollback);
    tcase_add_loop_test(cases, the_message_with_time_50_is_discarded, 0, MODE_COUNT);
    tcase_add_test(cases, b_and_c_run_unless_p2_hears_of_the_rollback);
    tcase_add_loop_test(cases, b_and_c_are_discarded_when_the_announcement_is_ahead_of_them, 0,
                        LOCAL);
    Suite *suite = suite_create("filter's examples");
    suite_add_tcase(suite, cases);
    return suite;
}
