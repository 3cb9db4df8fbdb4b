/* Models that go wrong: an error if the event commits, and nothing if it is rolled back. */
#include "cases/ambush.h"
#include "cases/cases.h"

#include <float.h>
#include <math.h>

enum mistake {
    MISSING_LP,
    NEGATIVE_DELAY,
    NAN_DELAY,
    TIME_IN_THE_PAST,
    INFINITE_SAMPLE,
    DEAD_BLOCK,
    OWN_FAILURE,
    OWN_ASSERTION,
    MISTAKES
};

/* What the message must say besides the LP and the time. */
static const char *const telltales[MISTAKES] = {
    [MISSING_LP] = "4711",      [NEGATIVE_DELAY] = "-0.25",         [NAN_DELAY] = "nan",
    [TIME_IN_THE_PAST] = "2.5", [INFINITE_SAMPLE] = "inf",          [DEAD_BLOCK] = "block",
    [OWN_FAILURE] = "100% out", [OWN_ASSERTION] = "twk_now(lp) < 3"};

static void make_mistake(twk_lp *lp)
{
    const enum mistake mistake = (enum mistake)ambush_of(lp)->variant;
    const twk_block block = twk_alloc(lp, 8);
    send_at(lp, WITNESS_LP, 4, '!');
    twk_free(lp, block);
    if (mistake == MISSING_LP)
        twk_send(lp, 4711, 1, NULL, 0);
    else if (mistake == NEGATIVE_DELAY || mistake == NAN_DELAY)
        twk_send(lp, WITNESS_LP, mistake == NAN_DELAY ? NAN : -0.25, NULL, 0);
    else if (mistake == TIME_IN_THE_PAST)
        send_at(lp, WITNESS_LP, 2.5, '!');
    else if (mistake == INFINITE_SAMPLE)
        twk_record(lp, MEAN, INFINITY);
    else if (mistake == DEAD_BLOCK)
        twk_at(lp, block);
    else if (mistake == OWN_FAILURE)
        twk_fail(lp, "%d%% out", 100);
    else
        twk_assert(lp, twk_now(lp) < 3);
}

static void err_if_warned(twk_lp *lp, struct ambush_state *state)
{
    twk_printf(lp, "acted");
    if (state->warned)
        make_mistake(lp);
}

START_TEST(a_mistake_that_commits_fails_the_run_with_its_lp_time_and_value)
{
    for (int mistake = 0; mistake < MISTAKES; mistake++) {
        const struct ambush ambush = {.act = err_if_warned, .variant = mistake};
        struct run run = run_ambush(&ambush, _i, stage_config(_i));
        ck_assert_int_eq(run.status, TWK_FAILED);
        ck_assert_int_eq(run.summary.ending, TWK_END_FAILED);
        ck_assert_uint_eq(run.summary.committed, 3);
        ck_assert_str_eq(run.text, "acted");
        expect_text(run.summary.error, "LP 1");
        expect_text(run.summary.error, "time 3");
        expect_text(run.summary.error, telltales[mistake]);
        run_free(&run);
    }
}
END_TEST

static void err_unless_warned(twk_lp *lp, struct ambush_state *state)
{
    if (state->warned)
        send_at(lp, HASTY_LP, 4, 'k');
    else
        make_mistake(lp);
}

START_TEST(a_mistake_that_is_rolled_back_leaves_no_trace)
{
    for (int mistake = 0; mistake < MISTAKES; mistake++)
        assert_ambush_prints(&(struct ambush){.act = err_unless_warned, .variant = mistake}, _i,
                             "k");
}
END_TEST

/* The variant says which of the two acts leads to the overflow. */
static void go_to_the_last_time(twk_lp *lp, struct ambush_state *state)
{
    if (state->warned == ambush_of(lp)->variant)
        send_at(lp, HASTY_LP, DBL_MAX, 'x');
}

static void overflow(twk_lp *lp, const twk_event *event)
{
    twk_send(lp, WITNESS_LP, event->time, NULL, 0);
}

START_TEST(a_time_that_overflows_fails_the_run_only_if_its_event_commits)
{
    struct ambush ambush = {.act = go_to_the_last_time, .react = overflow, .variant = false};
    assert_ambush_prints(&ambush, _i, "");

    ambush.variant = true;
    struct run run = run_ambush(&ambush, _i, stage_config(_i));
    ck_assert_int_eq(run.status, TWK_FAILED);
    expect_text(run.summary.error, "LP 1");
    expect_text(run.summary.error, "e+308");
    run_free(&run);
}
END_TEST

static void use_no_block_unless_warned(twk_lp *lp, struct ambush_state *state)
{
    if (!state->warned)
        twk_at(lp, state->blocks[0]);
}

/* The handler is left at a point that `undo` cannot know, and no state was saved. */
START_TEST(a_bad_handle_that_undo_cannot_take_back_is_an_error_and_never_a_wrong_result)
{
    const struct ambush ambush = {.act = use_no_block_unless_warned};
    assert_ambush_prints(&ambush, _i, "");

    twk_config config = stage_config(_i);
    config.saving = TWK_SAVING_REVERSE;
    struct run run = run_ambush(&ambush, _i, config);
    if (stage_speculates(_i) || run.status != TWK_OK)
        expect_text(run.summary.error, "--state=copy");
    run_free(&run);
}
END_TEST

static void open_heap(twk_lp *lp, struct ambush_state *state)
{
    (void)state;
    twk_alloc(lp, 0);
}

START_TEST(an_lp_that_has_allocated_in_start_gets_over_a_bad_handle_under_undo)
{
    twk_config config = stage_config(_i);
    config.saving = TWK_SAVING_REVERSE;
    struct run run = run_ambush(
        &(struct ambush){.start = open_heap, .act = use_no_block_unless_warned}, _i, config);
    assert_succeeded(&run);
    run_free(&run);
}
END_TEST

static void fail_from_the_second_lp_on(twk_lp *lp, const void *state)
{
    (void)state;
    if (twk_self(lp) > 0)
        twk_fail(lp, "no luck");
}

static void fail_to_start(twk_lp *lp, void *state)
{
    twk_send(lp, 0, 1, NULL, 0);
    fail_from_the_second_lp_on(lp, state);
}

static void send_from_finish(twk_lp *lp, const void *state)
{
    (void)state;
    if (twk_self(lp) > 0)
        twk_send(lp, 0, 1, NULL, 0);
}

static void never_run(twk_lp *lp, void *state, const twk_event *event)
{
    (void)state, (void)event;
    twk_printf(lp, "an event ran");
}

START_TEST(of_the_lps_that_fail_in_start_or_finish_the_first_is_named)
{
    const twk_lp_type types[] = {{.start = fail_to_start, .handle = never_run},
                                 {.finish = fail_from_the_second_lp_on, .handle = never_run},
                                 {.finish = send_from_finish, .handle = never_run}};
    for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
        struct run run = run_script(&(struct script){.lps = 8, .type = types[i]}, stage_config(_i));
        ck_assert_int_eq(run.status, TWK_FAILED);
        ck_assert_str_eq(run.text, "");
        expect_text(run.summary.error, "LP 1");
        run_free(&run);
    }
}
END_TEST

/* A state with functions, which points to the count of such states in its process. */
static void construct(void *state, int *alive)
{
    *(int **)state = alive;
    ++*alive;
}

static bool copy_counted(void *to, const void *from)
{
    construct(to, *(int *const *)from);
    return true;
}

static void destroy_counted(void *state)
{
    --**(int **)state;
}

static size_t write_counted(const void *state, void *bytes, size_t capacity)
{
    if (capacity >= sizeof(int *))
        *(int **)bytes = *(int *const *)state;
    return sizeof(int *);
}

static bool read_counted(void *state, const void *bytes, size_t size)
{
    return size == sizeof(int *) && copy_counted(state, bytes);
}

static void construct_then_fail(twk_lp *lp, void *state)
{
    construct(state, script_of(lp)->data);
    fail_from_the_second_lp_on(lp, state);
}

static void fail_then_construct(twk_lp *lp, void *state)
{
    fail_from_the_second_lp_on(lp, state);
    construct(state, script_of(lp)->data);
}

START_TEST(a_start_that_fails_has_its_state_destroyed_if_it_had_constructed_it)
{
    const twk_state_functions functions = {copy_counted, destroy_counted, write_counted,
                                           read_counted};
    for (int constructs = 0; constructs < 2; constructs++) {
        int alive = 0;
        const twk_lp_type type = {.state_size = sizeof(int *),
                                  .start = constructs ? construct_then_fail : fail_then_construct,
                                  .handle = never_run,
                                  .state_functions = &functions};
        struct run run =
            run_script(&(struct script){.lps = 8, .type = type, .data = &alive}, stage_config(_i));
        expect_text(run.summary.error, "no luck");
        ck_assert_int_eq(alive, 0);
        run_free(&run);
    }
}
END_TEST

static void digest_then_fail(twk_lp *lp, const void *state)
{
    twk_digest(lp, "x", 1);
    fail_from_the_second_lp_on(lp, state);
}

START_TEST(the_digest_after_a_failure_in_finish_does_not_depend_on_how_far_each_rank_got)
{
    const struct script script = {.lps = 8,
                                  .type = {.finish = digest_then_fail, .handle = never_run}};
    struct run run = run_script(&script, stage_config(_i));
    struct run alone = run_alone(&script, stage_config(_i));
    ck_assert_int_eq(run.status, TWK_FAILED);
    ck_assert_uint_eq(run.summary.digest, alone.summary.digest);
    run_free(&alone);
    run_free(&run);
}
END_TEST

TCase *failure_cases(void)
{
    TCase *cases = tcase_create("failures");
    add_on_each_stage(cases, a_mistake_that_commits_fails_the_run_with_its_lp_time_and_value);
    add_on_each_stage(cases, a_mistake_that_is_rolled_back_leaves_no_trace);
    add_on_each_stage(cases, a_time_that_overflows_fails_the_run_only_if_its_event_commits);
    add_on_each_stage(cases, of_the_lps_that_fail_in_start_or_finish_the_first_is_named);
    add_on_each_stage(cases,
                      a_bad_handle_that_undo_cannot_take_back_is_an_error_and_never_a_wrong_result);
    add_on_each_stage(cases, an_lp_that_has_allocated_in_start_gets_over_a_bad_handle_under_undo);
    add_on_each_stage(cases, a_start_that_fails_has_its_state_destroyed_if_it_had_constructed_it);
    add_on_each_stage(
        cases, the_digest_after_a_failure_in_finish_does_not_depend_on_how_far_each_rank_got);
    return cases;
}
