/* Running in steps: create, advance, finish and destroy, used well and badly. */
#include "cases/cases.h"
#include "cases/traffic.h"

#include <math.h>

enum { END_TIME = 60 };

static twk_simulation *create(struct traffic *traffic, twk_config config)
{
    const struct script script = traffic_script(traffic);
    const twk_model model = script_model(&script);
    twk_simulation *simulation;
    ck_assert_int_eq(twk_create(&model, &config, &simulation), TWK_OK);
    return simulation;
}

/* Finishes and destroys the simulation, which must have given what one sequential run gives. */
static void assert_ends_as_alone(twk_simulation *simulation, struct traffic traffic,
                                 twk_config config)
{
    struct run run = {.text = ""};
    run.status = twk_finish(simulation, &run.result);
    twk_destroy(simulation);
    run.summary = *twk_result_summary(run.result);
    const struct script script = traffic_script(&traffic);
    config.interrupt = NULL;
    assert_sequential(&run, &script, config);
    twk_result_free(run.result);
}

START_TEST(many_advances_give_what_one_gives)
{
    struct traffic traffic = {0};
    twk_simulation *simulation = create(&traffic, traffic_config(_i, 5));
    for (int until = 0; until <= END_TIME; until += 4) {
        ck_assert_int_eq(twk_advance(simulation, until), TWK_OK);
        ck_assert_int_eq(twk_advance(simulation, until), TWK_OK);
    }
    assert_ends_as_alone(simulation, traffic, traffic_config(_i, END_TIME));
}
END_TEST

START_TEST(two_simulations_can_take_turns)
{
    struct traffic traffic = {0};
    twk_config configs[2] = {traffic_config(_i, END_TIME), traffic_config(_i, END_TIME)};
    configs[1].seed++;
    twk_simulation *simulations[2];
    for (size_t i = 0; i < 2; i++)
        simulations[i] = create(&traffic, configs[i]);
    for (int until = 20; until <= END_TIME; until += 20)
        for (size_t i = 0; i < 2; i++)
            ck_assert_int_eq(twk_advance(simulations[i], until), TWK_OK);
    for (size_t i = 0; i < 2; i++)
        assert_ends_as_alone(simulations[i], traffic, configs[i]);
}
END_TEST

static twk_summary finish_and_destroy(twk_simulation *simulation, twk_status expected)
{
    twk_result *result;
    ck_assert_int_eq(twk_finish(simulation, &result), expected);
    twk_summary summary = *twk_result_summary(result);
    summary.error = "";
    twk_result_free(result);
    twk_destroy(simulation);
    return summary;
}

/* The stopping event sends nothing, so it is the only one that the unstopped run lacks. */
START_TEST(a_run_can_advance_after_a_stop)
{
    struct traffic traffic = {.stop_time = 20};
    twk_simulation *simulation = create(&traffic, stage_config(_i));
    ck_assert_int_eq(twk_advance(simulation, END_TIME), TWK_OK);
    const twk_summary stopped = finish_and_destroy(simulation, TWK_OK);
    ck_assert_int_eq(stopped.ending, TWK_END_STOPPED);
    ck_assert_double_eq(stopped.final_time, 20);

    simulation = create(&traffic, stage_config(_i));
    ck_assert_int_eq(twk_advance(simulation, END_TIME), TWK_OK);
    ck_assert_int_eq(twk_advance(simulation, END_TIME), TWK_OK);
    const twk_summary resumed = finish_and_destroy(simulation, TWK_OK);

    const struct script unstopped = traffic_script(&(struct traffic){0});
    struct run alone = run_alone(&unstopped, traffic_config(_i, END_TIME));
    ck_assert_int_eq(resumed.ending, TWK_END_TIME_REACHED);
    ck_assert_uint_eq(resumed.committed, alone.summary.committed + 1);
    ck_assert_double_eq(resumed.final_time, alone.summary.final_time);
    run_free(&alone);
}
END_TEST

/* The flag is set in one process only, and nothing else would end this run. */
START_TEST(an_interrupted_run_ends_at_a_committed_time)
{
    struct traffic traffic = {.interrupt_time = 20};
    const struct script script = traffic_script(&traffic);
    twk_config config = stage_config(_i);
    config.interrupt = &traffic.interrupt;
    struct run run = run_script(&script, config);
    assert_succeeded(&run);
    ck_assert_int_eq(run.summary.ending, TWK_END_INTERRUPTED);
    ck_assert_double_ge(run.summary.final_time, 20);

    config.interrupt = NULL;
    config.end_time = nextafter(run.summary.final_time, INFINITY);
    struct run alone = run_alone(&script, config);
    ck_assert_uint_eq(run.summary.committed, alone.summary.committed);
    ck_assert_uint_eq(run.summary.digest, alone.summary.digest);
    run_free(&alone);
    run_free(&run);
}
END_TEST

START_TEST(a_run_can_advance_after_an_interruption)
{
    struct traffic traffic = {.interrupt = 1};
    twk_config config = traffic_config(_i, END_TIME);
    config.interrupt = &traffic.interrupt;
    twk_simulation *simulation = create(&traffic, config);
    ck_assert_int_eq(twk_advance(simulation, END_TIME), TWK_OK);
    traffic.interrupt = 0;
    ck_assert_int_eq(twk_advance(simulation, END_TIME), TWK_OK);
    assert_ends_as_alone(simulation, traffic, config);
}
END_TEST

START_TEST(a_simulation_can_be_destroyed_or_finished_at_any_step)
{
    struct traffic traffic = {0};
    twk_destroy(NULL);
    twk_destroy(create(&traffic, stage_config(_i)));

    twk_simulation *simulation = create(&traffic, stage_config(_i));
    ck_assert_int_eq(twk_advance(simulation, 5), TWK_OK);
    ck_assert_str_eq(twk_error(simulation), "");
    twk_destroy(simulation);

    const twk_summary summary = finish_and_destroy(create(&traffic, stage_config(_i)), TWK_OK);
    ck_assert_uint_eq(summary.executed, 0);
}
END_TEST

START_TEST(a_caller_can_do_without_the_result)
{
    const struct script script = traffic_script(&(struct traffic){0});
    const twk_model model = script_model(&script);
    const twk_config config = traffic_config(_i, 5);
    ck_assert_int_eq(twk_run(&model, &config, NULL), TWK_OK);
    ck_assert_int_eq(twk_run(NULL, &config, NULL), TWK_INVALID);
}
END_TEST

START_TEST(a_finished_simulation_refuses_to_advance_or_finish_again)
{
    struct traffic traffic = {0};
    twk_simulation *simulation = create(&traffic, stage_config(_i));
    twk_result *result;
    ck_assert_int_eq(twk_finish(simulation, &result), TWK_OK);
    twk_result_free(result);
    ck_assert_int_eq(twk_advance(simulation, 5), TWK_INVALID);
    expect_text(twk_error(simulation), "finish");
    finish_and_destroy(simulation, TWK_INVALID);
}
END_TEST

START_TEST(advancing_to_no_time_at_all_is_refused)
{
    struct traffic traffic = {0};
    twk_simulation *simulation = create(&traffic, stage_config(_i));
    ck_assert_int_eq(twk_advance(simulation, NAN), TWK_INVALID);
    ck_assert_str_ne(twk_error(simulation), "");
    twk_destroy(simulation);
}
END_TEST

static twk_status refuse_in_the_last_process(twk_builder *builder, const void *parameters)
{
    if (process_index() == process_count() - 1)
        return twk_refuse(builder, "no such netlist");
    return script_model(parameters).setup(builder, parameters);
}

START_TEST(after_a_failed_creation_each_step_gives_the_same_error)
{
    const struct script script = traffic_script(&(struct traffic){0});
    const twk_config config = stage_config(_i);
    twk_model model = script_model(&script);
    model.setup = refuse_in_the_last_process;
    twk_simulation *simulation;
    ck_assert_int_eq(twk_create(&model, &config, &simulation), TWK_INVALID);
    ck_assert_int_eq(twk_advance(simulation, 5), TWK_INVALID);
    expect_text(twk_error(simulation), "no such netlist");
    ck_assert_int_eq(finish_and_destroy(simulation, TWK_INVALID).ending, TWK_END_FAILED);
}
END_TEST

TCase *life_cycle_cases(void)
{
    TCase *cases = tcase_create("life_cycle");
    add_on_each_stage(cases, many_advances_give_what_one_gives);
    add_on_each_stage(cases, two_simulations_can_take_turns);
    add_on_each_stage(cases, a_run_can_advance_after_a_stop);
    add_on_each_stage(cases, an_interrupted_run_ends_at_a_committed_time);
    add_on_each_stage(cases, a_run_can_advance_after_an_interruption);
    add_on_each_stage(cases, a_simulation_can_be_destroyed_or_finished_at_any_step);
    add_on_each_stage(cases, a_caller_can_do_without_the_result);
    add_on_each_stage(cases, a_finished_simulation_refuses_to_advance_or_finish_again);
    add_on_each_stage(cases, advancing_to_no_time_at_all_is_refused);
    add_on_each_stage(cases, after_a_failed_creation_each_step_gives_the_same_error);
    return cases;
}
