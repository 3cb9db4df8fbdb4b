/* Running without saving: when it happens, and that the result is the sequential one. */
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <timewarp/policies.h>
#include <timewarp/policy.h>
#include <unistd.h>

enum { LPS = 512, TOKENS = 4, END = 60 };

/* Tokens hop between LPs with a delay of at least 1. */
struct hops {
    twk_time declared; /* the lookahead, or 0 */
    bool forgoes_stop;
    double breach;               /* the chance that a hop has next to no delay */
    twk_time stop_at, fail_at;   /* LP 0's first event from then on does that; 0 is never */
    bool defers_stop;            /* by twk_stop_after_lookahead; no pointer, for a restart */
    bool in_pairs, splits_pairs; /* groups of two, with short delays inside */
    bool undoes, has_functions;  /* how the state is saved */
    bool stays_home;             /* no token leaves its LP */
    bool ties;                   /* every delay is exactly 1 */
    bool floor_rises;            /* the least delay keeps growing, so it never recurs */
    size_t ballast;
    twk_time interrupt_at; /* the first event from then on raises `interrupted` */
};

struct node {
    uint64_t hash;
    uint64_t *own_hash; /* points into the state itself */
    bool has_ended;
};

static volatile sig_atomic_t interrupted;

static void hop(twk_lp *lp)
{
    const struct hops *hops = twk_context(lp);
    twk_rng *rng = twk_random(lp);
    const twk_time rise = hops->floor_rises ? twk_now(lp) / 8 : 0;
    const twk_time delay = (hops->ties ? 0 : twk_exponential(rng, 0.5)) + rise;
    if (hops->stays_home)
        twk_send(lp, twk_self(lp), 1 + delay, NULL, 0);
    else if (hops->in_pairs && twk_chance(rng, 0.3))
        twk_send(lp, twk_self(lp) ^ 1, delay / 100, NULL, 0);
    else if (twk_chance(rng, hops->breach))
        twk_send(lp, twk_below(rng, LPS), 1e-6, NULL, 0);
    else
        twk_send(lp, twk_below(rng, LPS), 1 + delay, NULL, 0);
}

static void start(twk_lp *lp, void *state)
{
    struct node *node = state;
    node->own_hash = &node->hash;
    for (int i = 0; i < TOKENS; i++)
        hop(lp);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const struct hops *hops = twk_context(lp);
    struct node *node = state;
    if (twk_self(lp) == 0 && hops->fail_at > 0 && event->time >= hops->fail_at)
        twk_fail(lp, "as planned");
    if (event->time >= hops->interrupt_at)
        interrupted = 1;
    *(struct node *)twk_scratch(lp) = *node;
    *(hops->defers_stop ? &node->hash : node->own_hash) = node->hash * 31 + event->sender;
    hop(lp);
    if (twk_self(lp) == 0 && hops->stop_at > 0 && event->time >= hops->stop_at &&
        !node->has_ended) {
        node->has_ended = true;
        (hops->defers_stop ? twk_stop_after_lookahead : twk_stop)(lp);
    }
}

static void undo(twk_lp *lp, void *state, const twk_event *event)
{
    (void)event;
    *(struct node *)state = *(struct node *)twk_scratch(lp);
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, &((const struct node *)state)->hash, sizeof(uint64_t));
}

static bool copy_node(void *to, const void *from)
{
    memcpy(to, from, sizeof(struct node));
    return true;
}

static void destroy_node(void *state)
{
    (void)state;
}

/* These two are what a model that never writes a checkpoint can get by with. */
static size_t write_nothing(const void *state, void *bytes, size_t capacity)
{
    (void)state, (void)bytes, (void)capacity;
    return 0;
}

static bool read_nothing(void *state, const void *bytes, size_t size)
{
    (void)state, (void)bytes, (void)size;
    return false;
}

static int by_parity(const void *context, twk_lp_id lp, int ranks)
{
    (void)context;
    return (int)(lp % (twk_lp_id)ranks);
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    static const twk_state_functions functions = {copy_node, destroy_node, write_nothing,
                                                  read_nothing};
    const struct hops *hops = parameters;
    const twk_lp_type type = {.name = "node",
                              .state_size = sizeof(struct node) + hops->ballast,
                              .start = start,
                              .handle = handle,
                              .finish = finish,
                              .saving = hops->undoes ? TWK_SAVING_REVERSE : TWK_SAVING_AUTO,
                              .undo = undo,
                              .scratch_size = sizeof(struct node),
                              .state_functions = hops->has_functions ? &functions : NULL};
    twk_set_lookahead(builder, hops->declared);
    if (hops->forgoes_stop)
        twk_forbid_stop(builder);
    if (hops->splits_pairs)
        twk_set_mapping(builder, by_parity);
    const uint64_t size = hops->in_pairs ? 2 : 1;
    return twk_add_groups(builder, &(twk_group_member){&type, size}, 1, LPS / size);
}

static const twk_model model = {
    .name = "hops", .setup = setup, .end_time = END, .parameters_size = sizeof(struct hops)};

static twk_config config_for(const struct hops *hops, uint64_t ranks)
{
    twk_config config = twk_config_defaults();
    config.parameters = hops;
    config.virtual_ranks = ranks;
    return config;
}

struct outcome {
    twk_summary summary;
    char error[512];
    double unsaved, replays, archives;
};

static struct outcome run(const twk_config *config)
{
    twk_result *result = NULL;
    twk_run(&model, config, &result);
    struct outcome outcome = {.summary = *twk_result_summary(result),
                              .unsaved = twk_result_policy_counter(result, "skip-saving.unsaved"),
                              .replays = twk_result_policy_counter(result, "skip-saving.replays"),
                              .archives =
                                  twk_result_policy_counter(result, "skip-saving.archives")};
    strncpy(outcome.error, outcome.summary.error, sizeof outcome.error - 1);
    twk_result_free(result);
    return outcome;
}

/* Runs the config, and asserts that it ends as one rank does. */
static struct outcome run_checked(twk_config config)
{
    twk_config alone = config_for(config.parameters, 0);
    alone.end_time = config.end_time;
    const struct outcome expected = run(&alone);
    const struct outcome actual = run(&config);
    ck_assert_str_eq(actual.error, expected.error);
    ck_assert_int_eq(actual.summary.ending, expected.summary.ending);
    if (expected.summary.ending != TWK_END_FAILED) {
        ck_assert_uint_eq(actual.summary.digest, expected.summary.digest);
        ck_assert_uint_eq(actual.summary.committed, expected.summary.committed);
        ck_assert_double_eq(actual.summary.final_time, expected.summary.final_time);
    }
    return actual;
}

static struct outcome run_by_default(struct hops hops)
{
    return run_checked(config_for(&hops, 2));
}

/* Skips saving for that width, whatever it costs. */
static struct outcome run_assuming(struct hops hops, twk_time lookahead)
{
    twk_skip_saving_options options = twk_skip_saving_defaults();
    options.lookahead = lookahead;
    twk_config config = config_for(&hops, 3);
    config.policies = &(twk_policy){twk_skip_saving(NULL).type, &options};
    config.policy_count = 1;
    return run_checked(config);
}

static double unsaved_share(const struct outcome *outcome)
{
    return outcome->unsaved / (double)outcome->summary.executed;
}

START_TEST(a_declared_lookahead_needs_no_archive)
{
    const struct outcome outcome =
        run_by_default((struct hops){.declared = 1, .forgoes_stop = true, .undoes = _i});
    ck_assert_double_gt(unsaved_share(&outcome), 0.8);
    ck_assert_double_eq(outcome.archives, 0);
}
END_TEST

static twk_time skip_all_saving(twk_rank *rank, twk_limit *limit)
{
    (void)limit;
    twk_rank_counters(rank)[0] = (double)twk_rank_inspect(rank)->unsaved;
    return INFINITY;
}

/* It asks for more than the bundled policy would, so only the engine's bounds are left. */
static struct outcome run_greedily(struct hops hops, uint64_t memory_limit)
{
    static const twk_counter counters[] = {{"unsaved", TWK_COMBINE_SUM}, {0}};
    const twk_policy_type type = {
        .name = "skip-saving", .counters = counters, .skip_saving = skip_all_saving};
    const twk_policy policies[] = {twk_window(NULL), {&type, NULL}};
    twk_config config = config_for(&hops, 2);
    config.policies = policies;
    config.policy_count = 2;
    config.end_time = 10;
    config.memory_limit = memory_limit;
    return run_checked(config);
}

START_TEST(an_event_exactly_one_lookahead_ahead_is_not_certain)
{
    const struct hops hops = {.declared = 1, .forgoes_stop = true, .ties = true};
    ck_assert_double_gt(run_greedily(hops, 0).unsaved, 0);
}
END_TEST

START_TEST(no_event_runs_unsaved_on_a_rank_that_has_used_half_its_limit)
{
    const struct hops hops = {.declared = 1, .forgoes_stop = true, .ballast = 8 << 10};
    const uint64_t states = LPS / 2 * hops.ballast;
    ck_assert_double_gt(run_greedily(hops, 8 * states).unsaved, 0);
    ck_assert_double_eq(run_greedily(hops, 3 * states / 2).unsaved, 0);
}
END_TEST

START_TEST(an_observed_lookahead_is_used_with_archives)
{
    const struct outcome outcome = run_by_default((struct hops){.ballast = 512});
    ck_assert_double_gt(unsaved_share(&outcome), 0.7);
    ck_assert_double_gt(outcome.archives, 0);
    ck_assert_double_eq(outcome.replays, 0);
}
END_TEST

START_TEST(a_least_delay_that_does_not_recur_is_not_worth_an_archive)
{
    struct hops hops = {.ballast = 2 << 10};
    twk_config config = config_for(&hops, 2);
    config.end_time = END / 2.0; /* too early for the lack of rollbacks to count */
    ck_assert_double_gt(run_checked(config).archives, 0);
    hops.floor_rises = true;
    ck_assert_double_eq(run_checked(config).archives, 0);
}
END_TEST

static void move_late(twk_rank *rank, const twk_round *round)
{
    (void)round;
    if (twk_rank_inspect(rank)->gvt.time >= 4 * END && !*(bool *)twk_rank_data(rank))
        twk_rank_request_move(rank);
}

static void swap_ranks(twk_rank *rank, const twk_placement *placement)
{
    (void)rank;
    for (size_t shard = 0; shard < placement->shard_count; shard++)
        placement->ranks[shard] = 1 - placement->ranks[shard];
}

static void note_move(twk_rank *rank, const twk_move *move)
{
    *(bool *)twk_rank_data(rank) = true;
    ck_assert_uint_eq(move->lps, LPS);
}

/* How many of the events up to that time ran with saving, if all LPs move at 4 * END. */
static double saved_around_move(twk_time end)
{
    const twk_policy_type mover = {.name = "mover",
                                   .rank_bytes = sizeof(bool),
                                   .round_ended = move_late,
                                   .place = swap_ranks,
                                   .moved = note_move};
    const twk_policy policies[] = {twk_window(NULL), twk_skip_saving(NULL), {&mover, NULL}};
    const struct hops hops = {.ballast = 8 << 10};
    twk_config config = config_for(&hops, 2);
    config.policies = policies;
    config.policy_count = 3;
    config.end_time = end;
    const struct outcome outcome = run_checked(config);
    ck_assert_double_gt(outcome.unsaved, 0);
    return (double)outcome.summary.executed - outcome.unsaved;
}

START_TEST(after_a_late_move_it_watches_about_as_long_as_at_the_start)
{
    const double at_start = saved_around_move(3.5 * END);
    const double after_move = saved_around_move(5 * END) - at_start;
    ck_assert_double_gt(after_move, at_start / 2);
    ck_assert_double_lt(after_move, 2 * at_start);
}
END_TEST

START_TEST(archives_undo_no_event_of_ranks_that_never_send_to_each_other)
{
    const struct hops hops = {.stays_home = true};
    twk_config config = config_for(&hops, 2 + (uint64_t)_i);
    config.virtual_slowdown = 3;
    const struct outcome outcome = run_checked(config);
    ck_assert_double_gt(unsaved_share(&outcome), 0.5);
    ck_assert_uint_eq(outcome.summary.rolled_back, 0);
}
END_TEST

START_TEST(a_stop_before_unsaved_events_is_reached_by_replay)
{
    const struct outcome outcome = run_assuming((struct hops){.declared = _i, .stop_at = 30}, 1);
    ck_assert_int_eq(outcome.summary.ending, TWK_END_STOPPED);
    ck_assert_double_eq(outcome.replays, 1);
}
END_TEST

START_TEST(a_stop_after_the_lookahead_needs_no_replay)
{
    const struct outcome outcome = run_by_default(
        (struct hops){.declared = 1, .forgoes_stop = true, .stop_at = 30, .defers_stop = true});
    ck_assert_int_eq(outcome.summary.ending, TWK_END_STOPPED);
    ck_assert_double_gt(outcome.summary.final_time, 30.99);
    ck_assert_double_gt(unsaved_share(&outcome), 0.8);
    ck_assert_double_eq(outcome.archives + outcome.replays, 0);
}
END_TEST

/* One archive is taken when the stop has been asked for, and then no event is saved. */
static bool wants_one_archive(twk_rank *rank)
{
    return twk_rank_counters(rank)[0] == 0 && twk_rank_inspect(rank)->gvt.time > 30.8;
}

static twk_time skip_while_archived(twk_rank *rank, twk_limit *limit)
{
    limit->time = twk_rank_inspect(rank)->gvt.time + 0.02;
    return twk_rank_inspect(rank)->has_archive ? INFINITY : -INFINITY;
}

static void count_replay(twk_rank *rank, const twk_recovery *recovery)
{
    (void)recovery;
    twk_rank_counters(rank)[0]++;
}

START_TEST(a_stop_that_lies_ahead_survives_a_replay)
{
    static const twk_counter counters[] = {{"replays", TWK_COMBINE_MAX}, {0}};
    const twk_policy_type type = {.name = "skip-saving",
                                  .counters = counters,
                                  .skip_saving = skip_while_archived,
                                  .wants_archive = wants_one_archive,
                                  .recovered = count_replay};
    const struct hops hops = {
        .declared = 1, .stop_at = 30, .defers_stop = true, .in_pairs = true, .splits_pairs = true};
    twk_config config = config_for(&hops, 2);
    config.policies = &(twk_policy){&type, NULL};
    config.policy_count = 1;
    const struct outcome outcome = run_checked(config);
    ck_assert_int_eq(outcome.summary.ending, TWK_END_STOPPED);
    ck_assert_double_eq(outcome.replays, 1);
}
END_TEST

START_TEST(a_stop_that_lies_ahead_survives_a_checkpoint)
{
    const struct hops hops = {.declared = 1, .stop_at = 30, .defers_stop = true};
    twk_config config = config_for(&hops, 0);
    const struct outcome whole = run(&config);
    char path[] = "/tmp/timewarp-stop-XXXXXX";
    close(mkstemp(path));
    config = config_for(&hops, 2);
    config.checkpoint = path;
    config.end_time = whole.summary.final_time - 0.5;
    ck_assert_int_eq(run(&config).summary.ending, TWK_END_TIME_REACHED);

    config = config_for(&hops, 3);
    config.restart = path;
    const struct outcome rest = run(&config);
    unlink(path);
    ck_assert_int_eq(rest.summary.ending, TWK_END_STOPPED);
    ck_assert_uint_eq(rest.summary.committed, whole.summary.committed);
}
END_TEST

START_TEST(an_interruption_lies_above_all_unsaved_events)
{
    const struct hops hops = {.declared = 1, .forgoes_stop = _i % 2, .interrupt_at = 30 + 0.7 * _i};
    twk_config config = config_for(&hops, 2);
    interrupted = 0;
    config.interrupt = &interrupted;
    config.virtual_slowdown = 3;
    const struct outcome cut = run(&config);
    ck_assert_int_eq(cut.summary.ending, TWK_END_INTERRUPTED);
    ck_assert(cut.unsaved > 0 && cut.replays == 0);

    config = config_for(&hops, 0);
    config.end_time = nextafter(cut.summary.final_time, INFINITY);
    ck_assert_uint_eq(cut.summary.digest, run(&config).summary.digest);
}
END_TEST

START_TEST(a_broken_promise_fails_the_same_event_on_any_ranks)
{
    const struct hops cases[] = {{.declared = 1, .forgoes_stop = true, .breach = 1e-4},
                                 {.declared = 1, .forgoes_stop = true, .stop_at = 30},
                                 {.declared = 1, .forgoes_stop = true, .fail_at = 30}};
    const char *const words[] = {"promised a lookahead of 1.", "twk_forbid_stop", "as planned"};
    const struct outcome outcome = run_by_default(cases[_i]);
    ck_assert_msg(strstr(outcome.error, words[_i]), "%s", outcome.error);
}
END_TEST

START_TEST(a_lookahead_that_is_no_delay_is_refused)
{
    const twk_time wrong[] = {-1, NAN, INFINITY};
    const struct outcome outcome = run_by_default((struct hops){.declared = wrong[_i]});
    ck_assert_msg(strstr(outcome.error, "give a finite delay of 0 or more"), "%s", outcome.error);
}
END_TEST

START_TEST(a_mapping_that_splits_a_group_voids_the_lookahead)
{
    struct hops hops = {.declared = 1, .forgoes_stop = true, .in_pairs = true, .undoes = true};
    ck_assert_double_gt(run_by_default(hops).unsaved, 0);
    hops.splits_pairs = true;
    ck_assert_double_eq(run_by_default(hops).unsaved, 0);
}
END_TEST

START_TEST(a_replay_keeps_the_addresses_of_states_and_needs_no_read)
{
    const struct hops hops = {
        .breach = 0.01, .has_functions = _i == 1, .ballast = _i == 2 ? 4096 : 0};
    ck_assert_double_gt(run_assuming(hops, 1).replays, 2);
}
END_TEST

START_TEST(a_type_that_is_saved_by_undo_is_never_archived)
{
    const struct outcome outcome = run_assuming((struct hops){.undoes = true}, 1);
    ck_assert_double_eq(outcome.archives + outcome.unsaved, 0);
}
END_TEST

START_TEST(a_run_with_no_room_for_an_archive_saves_its_states)
{
    const struct hops hops = {.ballast = 16000};
    twk_config config = config_for(&hops, 2);
    config.memory_limit = 7 << 20;
    const struct outcome outcome = run_checked(config);
    ck_assert_int_eq(outcome.summary.ending, TWK_END_TIME_REACHED);
    ck_assert_double_eq(outcome.archives + outcome.unsaved, 0);
}
END_TEST

START_TEST(a_lookahead_that_keeps_breaking_costs_little)
{
    const double breaches[] = {1e-5, 1e-4, 1e-3};
    const struct hops hops = {.breach = breaches[_i]};
    twk_config config = config_for(&hops, 2);
    config.end_time = 10 * END;
    const struct outcome with = run_checked(config);
    config.policies = &(twk_policy){twk_window(NULL).type, NULL};
    config.policy_count = 1;
    ck_assert_double_gt(with.archives, 0);
    ck_assert_double_lt(with.summary.virtual_seconds, 1.1 * run(&config).summary.virtual_seconds);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("skip-saving");
    tcase_set_timeout(cases, 60);
    tcase_add_loop_test(cases, a_declared_lookahead_needs_no_archive, 0, 2);
    tcase_add_test(cases, an_event_exactly_one_lookahead_ahead_is_not_certain);
    tcase_add_test(cases, no_event_runs_unsaved_on_a_rank_that_has_used_half_its_limit);
    tcase_add_test(cases, an_observed_lookahead_is_used_with_archives);
    tcase_add_test(cases, a_least_delay_that_does_not_recur_is_not_worth_an_archive);
    tcase_add_test(cases, after_a_late_move_it_watches_about_as_long_as_at_the_start);
    tcase_add_loop_test(cases, archives_undo_no_event_of_ranks_that_never_send_to_each_other, 0, 3);
    tcase_add_loop_test(cases, a_stop_before_unsaved_events_is_reached_by_replay, 0, 2);
    tcase_add_test(cases, a_stop_after_the_lookahead_needs_no_replay);
    tcase_add_test(cases, a_stop_that_lies_ahead_survives_a_checkpoint);
    tcase_add_test(cases, a_stop_that_lies_ahead_survives_a_replay);
    tcase_add_loop_test(cases, an_interruption_lies_above_all_unsaved_events, 0, 6);
    tcase_add_loop_test(cases, a_broken_promise_fails_the_same_event_on_any_ranks, 0, 3);
    tcase_add_loop_test(cases, a_lookahead_that_is_no_delay_is_refused, 0, 3);
    tcase_add_test(cases, a_mapping_that_splits_a_group_voids_the_lookahead);
    tcase_add_loop_test(cases, a_replay_keeps_the_addresses_of_states_and_needs_no_read, 0, 3);
    tcase_add_test(cases, a_type_that_is_saved_by_undo_is_never_archived);
    tcase_add_test(cases, a_run_with_no_room_for_an_archive_saves_its_states);
    tcase_add_loop_test(cases, a_lookahead_that_keeps_breaking_costs_little, 0, 3);
    Suite *suite = suite_create("skip-saving");
    suite_add_tcase(suite, cases);
    return suite;
}
