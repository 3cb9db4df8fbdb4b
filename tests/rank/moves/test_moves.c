/* The kernel's part in moving LPs: who may move, and what a policy is shown. */
#include "rank/moves/crowd.h"
#include "support/shuffler.h"
#include "support/testing.h"

static struct crowd_run run_under(twk_policy mover, twk_config config)
{
    const twk_policy policies[] = {twk_window(NULL), twk_skip_saving(NULL), mover};
    config.policies = policies;
    config.policy_count = 3;
    config.end_time = 20;
    return crowd_run_checked(&config, mover.type->name);
}

static struct crowd_run shuffle(twk_config config)
{
    return run_under(shuffler(NULL), config);
}

START_TEST(a_state_with_functions_moves_as_a_copy_within_a_process)
{
    twk_config config = crowd_config(&(struct crowd){.has_functions = true}, _i == 0 ? 3 : 0);
    config.threads = _i == 0 ? 1 : 2;
    ck_assert_double_gt(shuffle(config).moved, 0);
}
END_TEST

START_TEST(a_state_keeps_its_address_when_its_lp_moves_within_a_process)
{
    void *states[CROWD_LPS];
    const struct crowd crowd = {.states = states, .holds_address = true, .has_functions = _i / 2};
    twk_config config = crowd_config(&crowd, _i % 2 == 0 ? 3 : 0);
    config.threads = _i % 2 == 0 ? 1 : 2;
    ck_assert_double_gt(shuffle(config).moved, 0);
}
END_TEST

START_TEST(a_state_that_holds_its_own_address_never_gets_another)
{
    const struct crowd crowd = {.holds_address = true, .allows_moves = true};
    const struct crowd_run run = shuffle(crowd_config(&crowd, 3));
    ck_assert_double_eq(run.moved, 0);
    ck_assert_double_gt(run.refused, 0);
}
END_TEST

START_TEST(a_state_whose_address_waits_on_another_rank_never_gets_another)
{
    const struct crowd crowd = {.lends_address = true, .allows_moves = true};
    const struct crowd_run run = shuffle(crowd_config(&crowd, 3));
    ck_assert_double_gt(run.refused, 0);
    ck_assert_double_eq(run.moved, 0);
}
END_TEST

START_TEST(groups_stay_whole_so_the_lookahead_holds_after_moves)
{
    const struct crowd crowd = {.in_pairs = true};
    twk_config config = crowd_config(&crowd, 3);
    config.mapping = _i == 0 ? NULL : "cyclic";
    ck_assert_double_gt(shuffle(config).moved, CROWD_LPS);
}
END_TEST

START_TEST(safe_moves_only_keeps_lps_in_place_unless_a_move_is_known_to_be_safe)
{
    static const struct {
        struct crowd crowd;
        const char *mapping;
        bool moves;
    } cases[] = {{.moves = true},
                 {.mapping = "block"},
                 {.crowd = {.maps_itself = true, .allows_moves = true}},
                 {.crowd = {.undoes = true}},
                 {.crowd = {.stays_home = true}},
                 {.crowd = {.undoes = true, .allows_moves = true}, .moves = true}};
    twk_config config = crowd_config(&cases[_i].crowd, 3);
    config.mapping = cases[_i].mapping;
    ck_assert_double_gt(shuffle(config).moved, 0);
    config.safe_moves_only = true;
    ck_assert_int_eq(shuffle(config).moved > 0, cases[_i].moves);
}
END_TEST

/* ---- A policy that asks once, after it has sampled the first half of the run ---- */

static void ask_once(twk_rank *rank, const twk_round *round)
{
    (void)round;
    if (*(bool *)twk_rank_data(rank))
        return;
    twk_rank_sample_load(rank);
    if (twk_rank_inspect(rank)->gvt.time >= 10)
        twk_rank_request_move(rank);
}

static void note_answer(twk_rank *rank, const twk_move *move)
{
    (void)move;
    *(bool *)twk_rank_data(rank) = true;
}

static twk_policy_type asker(void (*place)(twk_rank *, const twk_placement *))
{
    return (twk_policy_type){.name = "asker",
                             .rank_bytes = sizeof(bool),
                             .round_ended = ask_once,
                             .place = place,
                             .moved = note_answer};
}

static double sampled_events, sampled_hot_events, sampled_seconds;

static void add_up_samples(twk_rank *rank, const twk_placement *placement)
{
    (void)rank;
    for (size_t i = 0; i < placement->sample_count; i++) {
        const twk_load_sample *sample = &placement->samples[i];
        sampled_events += sample->weight;
        sampled_hot_events += sample->shard < placement->shard_count / 8 ? sample->weight : 0;
        sampled_seconds += sample->weight * sample->seconds;
    }
}

START_TEST(samples_stand_for_the_events_and_show_the_hot_spot)
{
    const twk_policy_type type = asker(add_up_samples);
    const struct crowd crowd = {.heat = 0.5};
    const twk_config config = crowd_config(&crowd, 2);
    const double all = (double)run_under((twk_policy){&type, NULL}, config).summary.committed;
    ck_assert_double_eq_tol(sampled_events / all, 0.5, 0.05);
    /* Half of the hops and an eighth of the rest, but only an eighth of the first events. */
    ck_assert_double_eq_tol(sampled_hot_events / sampled_events, 0.52, 0.04);
    ck_assert_double_eq_tol(sampled_seconds / sampled_events / config.virtual_event_cost, 1.1, 0.1);
}
END_TEST

static void swap_two_ranks(twk_rank *rank, const twk_placement *placement)
{
    ck_assert(!twk_rank_is_merge_point(rank, 0));
    for (size_t shard = 0; shard < placement->shard_count; shard++)
        placement->ranks[shard] ^= 1;
}

static bool merges_after_move;

static void look_at_first_lp(twk_rank *rank, const twk_move *move)
{
    note_answer(rank, move);
    if (twk_rank_inspect(rank)->index == 1)
        merges_after_move = twk_rank_is_merge_point(rank, 0);
}

START_TEST(after_a_move_the_links_of_the_old_placement_are_not_trusted)
{
    twk_policy_type type = asker(swap_two_ranks);
    type.moved = look_at_first_lp;
    run_under((twk_policy){&type, NULL}, crowd_config(&(struct crowd){.links_ring = true}, 2));
    ck_assert(merges_after_move);
}
END_TEST

static void place_beyond_the_ranks(twk_rank *rank, const twk_placement *placement)
{
    placement->ranks[1] = twk_rank_inspect(rank)->ranks;
}

START_TEST(a_misused_hook_for_moves_fails_the_run_and_names_the_policy)
{
    static const char *const messages[] = {
        "the policy asker put shard 1 on rank 2, but the ranks are 0 to 1",
        "the policy asker called twk_rank_sample_load, but has no hook `place`",
        "only one policy can move LPs"};
    const twk_policy_type type = asker(_i == 1 ? NULL : place_beyond_the_ranks);
    const twk_policy policies[] = {{&type, NULL}, twk_balance(NULL)};
    twk_config config = crowd_config(NULL, 2);
    config.policies = policies;
    config.policy_count = _i == 2 ? 2 : 1;
    const struct crowd_run run = crowd_run(&config, "asker");
    expect_text(run.error, messages[_i]);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("moves");
    tcase_set_timeout(cases, 60);
    tcase_add_loop_test(cases, a_state_with_functions_moves_as_a_copy_within_a_process, 0, 2);
    tcase_add_loop_test(cases, a_state_keeps_its_address_when_its_lp_moves_within_a_process, 0, 4);
    tcase_add_test(cases, a_state_that_holds_its_own_address_never_gets_another);
    tcase_add_test(cases, a_state_whose_address_waits_on_another_rank_never_gets_another);
    tcase_add_loop_test(cases, groups_stay_whole_so_the_lookahead_holds_after_moves, 0, 2);
    tcase_add_loop_test(cases, safe_moves_only_keeps_lps_in_place_unless_a_move_is_known_to_be_safe,
                        0, 6);
    tcase_add_test(cases, after_a_move_the_links_of_the_old_placement_are_not_trusted);
    tcase_add_test(cases, samples_stand_for_the_events_and_show_the_hot_spot);
    tcase_add_loop_test(cases, a_misused_hook_for_moves_fails_the_run_and_names_the_policy, 0, 3);
    Suite *suite = suite_create("moves");
    suite_add_tcase(suite, cases);
    return suite;
}
