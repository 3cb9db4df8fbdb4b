#include "lookback/play.h"
#include "support/temporary_tree.h"
#include "support/testing.h"

#include <stdio.h>
#include <string.h>
#include <timewarp/policies.h>

/* The hasty LP has run these before any straggler comes. */
#define RUNS_AHEAD                                                                                 \
    {HASTY, START, HASTY, 'a', .time = 10},                                                        \
    {                                                                                              \
        HASTY, START, HASTY, 'b', .time = 20                                                       \
    }
/* The slow LP dawdles, and then sends the hasty one a letter. */
#define DAWDLES                                                                                    \
    {                                                                                              \
        SLOW, START, SLOW, 'w', .time = 1                                                          \
    }
#define STRAGGLER(letter, at)                                                                      \
    {                                                                                              \
        SLOW, 'w', HASTY, letter, .time = (at)                                                     \
    }
/* The third LP dawdles three times as long, and ends with its letter x at time 3. */
#define DAWDLES_LONGER                                                                             \
    {THIRD, START, THIRD, 'w', .time = 1}, {THIRD, START, THIRD, 'w', .time = 2},                  \
        {THIRD, START, THIRD, 'w', .time = 2.5},                                                   \
    {                                                                                              \
        THIRD, START, THIRD, 'x', .time = 3                                                        \
    }

struct scene {
    const char *name;
    struct play play;
    const char *text;
    uint64_t rollbacks, remote_anti_messages;
    double in_place_weak, in_place_strong, kept, kept_dynamic;
};

static const struct scene scenes[] = {
    {"a straggler inside the window",
     {.cues = {RUNS_AHEAD, DAWDLES, STRAGGLER('u', 5)}},
     "uab",
     .in_place_weak = 1},
    {"a second straggler in one window",
     {.cues = {RUNS_AHEAD, DAWDLES, STRAGGLER('u', 5), STRAGGLER('v', 15)}},
     "uavb",
     .rollbacks = 1,
     .in_place_weak = 1},
    {"strong lookback leaves the window open",
     {.cues = {RUNS_AHEAD, DAWDLES, STRAGGLER('s', 5), STRAGGLER('t', 6), STRAGGLER('u', 15)}},
     "staub",
     .in_place_weak = 1,
     .in_place_strong = 2},
    {"a straggler before the window",
     {.cues = {RUNS_AHEAD, DAWDLES, STRAGGLER('u', 5)}, .closing = "a"},
     "uab",
     .rollbacks = 1},
    {"a straggler after the window's start",
     {.cues = {RUNS_AHEAD, DAWDLES, STRAGGLER('u', 15)}, .closing = "a"},
     "aub",
     .in_place_weak = 1},
    {"strong lookback needs no window",
     {.cues = {RUNS_AHEAD, DAWDLES, STRAGGLER('s', 5)}, .closing = "ab"},
     "sab",
     .in_place_strong = 1},
    {"a straggler at the time of an executed event",
     {.cues = {RUNS_AHEAD, DAWDLES, STRAGGLER('s', 10)}},
     "asb",
     .rollbacks = 1},
    {"a repair that fails",
     {.cues = {RUNS_AHEAD, DAWDLES, STRAGGLER('u', 5)}, .unmendable = "u"},
     "uab",
     .rollbacks = 1,
     .in_place_weak = 1},
    {"an anti-message for an event that ran in place",
     {.cues = {RUNS_AHEAD,
               DAWDLES,
               DAWDLES_LONGER,
               {SLOW, START, SLOW, 'c', .time = 4.5},
               {SLOW, 'c', HASTY, 'u', .time = 5, .unless = 'y'},
               {THIRD, 'x', SLOW, 'y', .time = 4},
               {THIRD, 'x', HASTY, 'p', .time = 30}}},
     "xycabpAB",
     .rollbacks = 2,
     .remote_anti_messages = 1,
     .in_place_weak = 1},
    {"a rollback across an event that ran in place",
     {.cues = {RUNS_AHEAD,
               DAWDLES,
               STRAGGLER('u', 15),
               DAWDLES_LONGER,
               {THIRD, 'x', HASTY, 'p', .time = 12}}},
     "xapAub",
     .rollbacks = 1,
     .in_place_weak = 1},
    {"a rollback to after an event that ran in place",
     {.cues = {RUNS_AHEAD,
               DAWDLES,
               STRAGGLER('u', 5),
               DAWDLES_LONGER,
               {THIRD, 'x', HASTY, 'p', .time = 15}}},
     "xuapAUb",
     .rollbacks = 1,
     .in_place_weak = 1},

    {"a message with no impact time",
     {.cues = {RUNS_AHEAD, DAWDLES, STRAGGLER('c', 5), {HASTY, 'b', THIRD, 'm', .time = 25}}},
     "cabm",
     .rollbacks = 2,
     .remote_anti_messages = 1},
    {"a straggler after the impact time",
     {.cues = {RUNS_AHEAD,
               DAWDLES,
               STRAGGLER('c', 5),
               {HASTY, START, HASTY, 'k', .time = 4},
               {HASTY, 'b', THIRD, 'm', .time = 25, .claim = SINCE_K}}},
     "kcabm",
     .rollbacks = 1,
     .kept = 1},
    {"a straggler before the impact time",
     {.cues = {RUNS_AHEAD,
               DAWDLES,
               STRAGGLER('c', 5),
               {HASTY, START, HASTY, 'k', .time = 6},
               {HASTY, 'b', THIRD, 'm', .time = 25, .unless = 'c', .claim = SINCE_K}}},
     "ckab",
     .rollbacks = 2,
     .remote_anti_messages = 1},
    {"a straggler at the sender's own time",
     {.cues = {{HASTY, START, HASTY, 'a', .time = 10},
               {HASTY, 'a', HASTY, 'b', .time = 20},
               DAWDLES,
               STRAGGLER('c', 20),
               {HASTY, 'b', THIRD, 'm', .time = 25, .claim = ANY_STATE}}},
     "acbm",
     .rollbacks = 2,
     .remote_anti_messages = 1},
    {"a dynamic impact time inside the window",
     {.cues = {RUNS_AHEAD,
               DAWDLES,
               STRAGGLER('c', 5),
               {HASTY, 'b', THIRD, 'm', .time = 25, .claim = IN_WINDOW_ONLY}}},
     "cabm",
     .rollbacks = 1,
     .kept_dynamic = 1},
    {"a dynamic impact time survives one straggler only",
     {.cues = {RUNS_AHEAD,
               DAWDLES,
               STRAGGLER('u', 5),
               STRAGGLER('c', 15),
               {HASTY, 'b', THIRD, 'm', .time = 25, .claim = IN_WINDOW_ONLY}}},
     "uacbm",
     .rollbacks = 2,
     .remote_anti_messages = 1,
     .in_place_weak = 1},
    {"a kept message whose parent is canceled",
     {.cues = {DAWDLES,
               STRAGGLER('c', 5),
               {HASTY, START, HASTY, 'a', .time = 10},
               {HASTY, 'a', HASTY, 'b', .time = 20, .unless = 'c', .claim = IN_WINDOW_ONLY},
               {HASTY, 'b', THIRD, 'm', .time = 25, .claim = ANY_STATE}}},
     "ca",
     .rollbacks = 2,
     .remote_anti_messages = 1,
     .kept = 1,
     .kept_dynamic = 1},
};

enum { SCENES = sizeof scenes / sizeof *scenes, SAVINGS = 3 };

static struct performance perform_with(const struct play *play, twk_policy policy,
                                       twk_saving saving)
{
    twk_config config = twk_config_defaults();
    config.virtual_ranks = PLAY_LPS;
    config.policies = &policy;
    config.policy_count = 1;
    config.saving = saving;
    return perform(play, config);
}

static void assert_figure(const struct scene *scene, const char *name, double value, double right)
{
    ck_assert_msg(value == right, "%s: %s is %g, not %g", scene->name, name, value, right);
}

static void assert_counter(const struct scene *scene, const twk_result *result, const char *name,
                           double right)
{
    assert_figure(scene, name, twk_result_policy_counter(result, name), right);
}

static void assert_sequential(const struct scene *scene, const struct performance *run)
{
    struct performance alone = perform(&scene->play, twk_config_defaults());
    ck_assert_msg(run->status == TWK_OK, "%s: %s", scene->name, run->summary.error);
    ck_assert_msg(strcmp(run->text, scene->text) == 0, "%s: printed %s", scene->name, run->text);
    ck_assert_msg(run->summary.digest == alone.summary.digest, "%s: the digest", scene->name);
    twk_result_free(alone.result);
}

START_TEST(lookback_spares_just_what_the_model_allows)
{
    const struct scene *scene = &scenes[_i / SAVINGS];
    struct performance run = perform_with(&scene->play, twk_lookback(NULL),
                                          (twk_saving)(TWK_SAVING_COPY + _i % SAVINGS));
    assert_sequential(scene, &run);
    assert_figure(scene, "rollbacks", (double)run.summary.rollbacks, (double)scene->rollbacks);
    assert_figure(scene, "remote anti-messages", (double)run.summary.remote_anti_messages,
                  (double)scene->remote_anti_messages);
    assert_counter(scene, run.result, "lookback.in_place_weak", scene->in_place_weak);
    assert_counter(scene, run.result, "lookback.in_place_strong", scene->in_place_strong);
    assert_counter(scene, run.result, "lookback.kept", scene->kept);
    assert_counter(scene, run.result, "lookback.kept_dynamic", scene->kept_dynamic);
    twk_result_free(run.result);
}
END_TEST

START_TEST(lookback_gvt_keeps_rollbacks_local)
{
    const struct scene *scene = &scenes[_i];
    struct performance run = perform_with(&scene->play, twk_lookback_gvt(NULL), TWK_SAVING_AUTO);
    assert_sequential(scene, &run);
    assert_figure(scene, "remote anti-messages", (double)run.summary.remote_anti_messages, 0);
    twk_result_free(run.result);
}
END_TEST

/* The straggler c has the time of b, and sends. In the second run, a and k are tied before that. */
START_TEST(lookback_gvt_stops_sending_early_once_it_has_seen_a_tie)
{
    const struct scene scene = {"ties",
                                {.cues = {DAWDLES,
                                          STRAGGLER('c', 20),
                                          {HASTY, START, HASTY, 'a', .time = 10},
                                          {HASTY, START, HASTY, 'k', .time = _i ? 10 : 11},
                                          {HASTY, 'a', HASTY, 'b', .time = 20, .claim = ANY_STATE},
                                          {HASTY, 'k', HASTY, 'd', .time = 15},
                                          {HASTY, 'b', THIRD, 'm', .time = 25, .claim = ANY_STATE},
                                          {HASTY, 'c', HASTY, 'n', .time = 30}}},
                                .text = "akdcbmn"};
    struct performance run = perform_with(&scene.play, twk_lookback_gvt(NULL), TWK_SAVING_AUTO);
    assert_sequential(&scene, &run);
    assert_counter(&scene, run.result, "lookback-gvt.released_early", !_i);
    assert_figure(&scene, "remote anti-messages", (double)run.summary.remote_anti_messages, !_i);
    twk_result_free(run.result);
}
END_TEST

START_TEST(a_broken_promise_is_the_models_error)
{
    const struct play play = {
        .cues = {RUNS_AHEAD,
                 DAWDLES,
                 STRAGGLER('c', 5),
                 {HASTY, START, HASTY, 'k', .time = 4},
                 {HASTY, 'b', THIRD, 'm', .time = 25, .unless = 'c', .claim = SINCE_K}}};
    struct performance run = perform_with(&play, twk_lookback(NULL), TWK_SAVING_AUTO);
    ck_assert_int_eq(run.status, TWK_FAILED);
    ck_assert_ptr_nonnull(strstr(run.summary.error,
                                 "LP 1 (actor) failed at time 20: its message to "
                                 "LP 2 for time 25 had the impact time 4"));
    twk_result_free(run.result);
}
END_TEST

/* The straggler that breaks the promise is itself canceled. */
START_TEST(a_broken_promise_is_harmless_unless_it_commits)
{
    const struct scene scene = {
        "harmless",
        {.cues = {RUNS_AHEAD,
                  DAWDLES,
                  DAWDLES_LONGER,
                  {SLOW, START, SLOW, 'd', .time = 4.5},
                  {SLOW, 'd', HASTY, 'c', .time = 5, .unless = 'y'},
                  {THIRD, 'x', SLOW, 'y', .time = 4},
                  {HASTY, 'b', HASTY, 'm', .time = 25, .unless = 'c', .claim = ANY_STATE}}},
        .text = "xydabm"};
    struct performance run = perform_with(&scene.play, twk_lookback(NULL), TWK_SAVING_AUTO);
    assert_sequential(&scene, &run);
    assert_counter(&scene, run.result, "lookback.kept", 1);
    twk_result_free(run.result);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("stragglers");
    tcase_add_checked_fixture(cases, tree_enter, tree_leave);
    tcase_add_loop_test(cases, lookback_spares_just_what_the_model_allows, 0, SCENES * SAVINGS);
    tcase_add_loop_test(cases, lookback_gvt_keeps_rollbacks_local, 0, SCENES);
    tcase_add_loop_test(cases, lookback_gvt_stops_sending_early_once_it_has_seen_a_tie, 0, 2);
    tcase_add_test(cases, a_broken_promise_is_the_models_error);
    tcase_add_test(cases, a_broken_promise_is_harmless_unless_it_commits);
    Suite *suite = suite_create("lookback");
    suite_add_tcase(suite, cases);
    return suite;
}
