#include "simulation/checkpoint/legs.h"
#include "support/temporary_tree.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <timewarp/policies.h>
#include <unistd.h>

START_TEST(legs_on_other_ranks_add_up_to_the_unbroken_run)
{
    struct courier_parameters parameters = courier_defaults();
    parameters.bulk = 600000; /* an LP takes several blocks */
    const twk_policy none = twk_none();
    struct leg leg = {0};
    twk_config config;
    for (uint64_t i = 0; i < 6; i++) {
        const twk_summary before = leg.summary;
        config = i == 0 ? first_leg(0) : next_leg(7.5 * (double)i);
        config.parameters = &parameters;
        config.policies = &none;
        config.policy_count = i % 2;
        config.virtual_ranks = i * 3 % 8;
        config.mapping = i % 2 ? "cyclic" : "block";
        leg = run_leg(config);
        ck_assert_uint_ge(leg.summary.rolled_back, before.rolled_back);
    }
    ck_assert_uint_gt(leg.summary.rolled_back, 0);
    expect_as_unbroken(&leg, config);
}
END_TEST

/* Fails the run well before its end, so that only a checkpoint on the way is there, and restarts
 * without the fault. Returns how many events ofc had reclaimed. */
static double restart_from_the_way(twk_config config, uint64_t lps)
{
    struct courier_parameters parameters = courier_defaults();
    parameters.lps = lps;
    parameters.fail_at = 0.6 * config.end_time;
    config.parameters = &parameters;
    twk_model model = courier;
    model.options = NULL; /* so that the checkpoint does not bind --fail-at */
    unlink(config.checkpoint);
    double reclaimed = 0;
    /* The interval is real time, so it shrinks until it fits this host. */
    for (; access(config.checkpoint, F_OK) != 0; config.checkpoint_every /= 4) {
        ck_assert_double_ge(config.checkpoint_every, 1e-9);
        twk_result *result;
        ck_assert_int_eq(twk_run(&model, &config, &result), TWK_FAILED);
        reclaimed = twk_result_policy_counter(result, "ofc.reclaimed_events");
        twk_result_free(result);
    }

    parameters.fail_at = INFINITY;
    config = next_leg(config.end_time);
    config.parameters = &parameters;
    config.virtual_ranks = 2;
    const struct leg leg = try_leg(&model, config);
    ck_assert_msg(leg.error.status == TWK_OK, "%s", leg.error.message);
    expect_as_unbroken(&leg, config);
    return reclaimed;
}

START_TEST(a_checkpoint_on_the_way_restarts_under_every_policy)
{
    twk_config config = first_leg(6);
    config.checkpoint_every = 1e-9;
    restart_from_the_way(config, 5);
    twk_policy policy;
    config.virtual_ranks = 3;
    config.policies = &policy;
    config.policy_count = 1;
    for (size_t i = 0; (policy = twk_bundled_policy(i)).type; i++)
        restart_from_the_way(config, 5);
}
END_TEST

START_TEST(so_does_one_while_history_is_reclaimed_ahead_of_gvt)
{
    twk_ofc_options options = twk_ofc_defaults();
    options.risk = 0.3;
    const twk_policy ofc = twk_ofc(&options);
    twk_config config = first_leg(400);
    config.policies = &ofc;
    config.policy_count = 1;
    config.virtual_ranks = 4;
    config.gvt_interval = 1e-3;
    config.checkpoint_every = 1;
    ck_assert_double_gt(restart_from_the_way(config, 16), 0);
}
END_TEST

START_TEST(the_wall_limit_ends_a_run_that_then_goes_on)
{
    twk_config config = first_leg(INFINITY);
    config.virtual_ranks = 3;
    config.checkpoint_every = 0.005;
    config.gvt_interval = 1e6;
    expect_restart_after_wall_limit(config);
}
END_TEST

START_TEST(a_stopped_run_stays_stopped_until_a_program_advances_it_again)
{
    struct courier_parameters parameters = courier_defaults();
    parameters.stop_at = 6;
    twk_config config = first_leg(20);
    config.parameters = &parameters;
    const struct leg stopped = run_leg(config);
    ck_assert_int_eq(stopped.summary.ending, TWK_END_STOPPED);
    config.restart = config.checkpoint;
    config.virtual_ranks = 2;
    for (int i = 0; i < 2; i++) {
        const struct leg again = run_leg(config);
        expect_as_unbroken(&again, config);
    }

    twk_simulation *simulation;
    twk_result *result;
    twk_create(&courier, &config, &simulation);
    twk_advance(simulation, 20);
    twk_advance(simulation, 20);
    ck_assert_int_eq(twk_finish(simulation, &result), TWK_OK);
    twk_destroy(simulation);
    ck_assert_uint_gt(leg_of(result, TWK_OK).summary.committed, stopped.summary.committed);
}
END_TEST

START_TEST(the_same_end_repeats_the_result_and_an_earlier_one_is_refused)
{
    twk_config config = first_leg(10);
    config.virtual_ranks = 2;
    config.virtual_event_cost = 1e-3; /* so that a slow packet at the finish does not matter */
    const struct leg first = run_leg(config);
    config.restart = config.checkpoint;
    const struct leg again = run_leg(config);
    ck_assert_double_eq_tol(again.summary.virtual_seconds / first.summary.virtual_seconds, 1, 0.2);
    expect_refused(&courier, next_leg(9.5), "has got to time 10, and cannot go back to end at 9.5");
    expect_as_unbroken(&again, next_leg(10));
}
END_TEST

START_TEST(a_failed_run_leaves_the_checkpoint_as_it_was)
{
    struct courier_parameters parameters = courier_defaults();
    parameters.fail_at = 8;
    twk_config config = first_leg(5);
    config.parameters = &parameters;
    run_leg(config);
    copy_file("checkpoint", "before");
    config.restart = config.checkpoint;
    config.end_time = 20;
    ck_assert_int_eq(try_leg(&courier, config).error.status, TWK_FAILED);
    ck_assert(same_contents("checkpoint", "before"));
}
END_TEST

START_TEST(an_output_file_that_does_not_fit_is_refused_and_nothing_is_cut)
{
    run_leg(first_leg(10));
    copy_file("output", "before");
    const struct contents log = contents_of("log");

    tree_write_bytes("log", log.bytes, log.size - 1);
    expect_refused(&courier, next_leg(20), "but log is shorter");
    log.bytes[log.size / 2] ^= 1;
    tree_write_bytes("log", log.bytes, log.size);
    expect_refused(&courier, next_leg(20), "but log starts with others");
    unlink("log");
    expect_refused(&courier, next_leg(20), "but log is missing");
    ck_assert_int_ne(access("log", F_OK), 0);
    ck_assert(same_contents("output", "before"));
    free(log.bytes);
}
END_TEST

START_TEST(a_new_file_gets_the_rest_and_is_continued_in_its_turn)
{
    twk_config config = first_leg(5);
    config.event_log = "first part";
    run_leg(config);
    run_leg(next_leg(10));
    const struct leg leg = run_leg(next_leg(20));

    const struct contents rest = contents_of("log");
    copy_file("first part", "log");
    FILE *log = fopen("log", "a");
    ck_assert_uint_eq(fwrite(rest.bytes, 1, rest.size, log), rest.size);
    fclose(log);
    free(rest.bytes);
    expect_as_unbroken(&leg, next_leg(20));
}
END_TEST

START_TEST(a_device_just_gets_the_rest)
{
    run_leg(first_leg(5));
    twk_config config = next_leg(10);
    config.output = "/dev/null";
    run_leg(config);
    expect_refused(&courier, next_leg(20), "but output is shorter");
}
END_TEST

Suite *test_suite(void)
{
    return suite_in_folders(
        "restart", (const TTest *[]){legs_on_other_ranks_add_up_to_the_unbroken_run,
                                     a_checkpoint_on_the_way_restarts_under_every_policy,
                                     so_does_one_while_history_is_reclaimed_ahead_of_gvt,
                                     the_wall_limit_ends_a_run_that_then_goes_on,
                                     a_stopped_run_stays_stopped_until_a_program_advances_it_again,
                                     the_same_end_repeats_the_result_and_an_earlier_one_is_refused,
                                     a_failed_run_leaves_the_checkpoint_as_it_was,
                                     an_output_file_that_does_not_fit_is_refused_and_nothing_is_cut,
                                     a_new_file_gets_the_rest_and_is_continued_in_its_turn,
                                     a_device_just_gets_the_rest, NULL});
}
