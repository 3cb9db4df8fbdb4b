/* What a policy can do to single LPs and messages, and to the timing of rounds. */
#include "support/audition.h"
#include "support/gossip.h"
#include "support/testing.h"

#include <math.h>
#include <timewarp/policies.h>

enum { ACTED, WITNESSED, OTHER };

static const twk_counter counters[] = {[ACTED] = {"acted", TWK_COMBINE_SUM},
                                       [WITNESSED] = {"witnessed", TWK_COMBINE_SUM},
                                       [OTHER] = {"other", TWK_COMBINE_SUM},
                                       {0}};

struct probe {
    bool is_acting;
    twk_key key;
};

static struct probe *probe_of(twk_rank *rank)
{
    return twk_rank_data(rank);
}

/* The policy must keep the result, act, and see what it expects to follow from that. */
static void expect_effect(twk_policy_type policy, const twk_policy_type *beside)
{
    policy.name = "probe";
    policy.counters = counters;
    policy.rank_bytes = sizeof(struct probe);
    twk_result *result = audition(&policy, beside);
    ck_assert_double_gt(twk_result_policy_counter(result, "probe.acted"), 0);
    ck_assert_double_gt(twk_result_policy_counter(result, "probe.witnessed"), 0);
    twk_result_free(result);
}

/* ---- Deferring ---- */

enum { CHOSEN_LP = 1 };

static void begin_batch(twk_rank *rank, twk_limit *limit)
{
    (void)limit;
    probe_of(rank)->is_acting = false;
}

static bool defer_chosen_lp(twk_rank *rank, const twk_message *message)
{
    if (twk_message_destination(rank, message) != CHOSEN_LP)
        return false;
    ck_assert_msg(!probe_of(rank)->is_acting, "asked twice about one LP in a batch");
    twk_rank_counters(rank)[ACTED]++;
    return probe_of(rank)->is_acting = true;
}

static void check_who_runs(twk_rank *rank, const twk_message *message)
{
    if (twk_message_destination(rank, message) == CHOSEN_LP)
        ck_assert_int_le(twk_key_compare(twk_message_key(message), &twk_rank_inspect(rank)->gvt),
                         0);
    else
        twk_rank_counters(rank)[WITNESSED] += probe_of(rank)->is_acting;
}

START_TEST(a_deferred_lp_runs_only_at_gvt_while_others_overtake_it)
{
    expect_effect((twk_policy_type){.limit = begin_batch,
                                    .defer = defer_chosen_lp,
                                    .executing = check_who_runs},
                  NULL);
}
END_TEST

/* ---- Turning the hooks for each event off and on ---- */

struct watcher {
    uint64_t rounds;
    uint64_t period; /* counts the switches, so it is odd while the hooks are off */
};

static void switch_now_and_then(twk_rank *rank, const twk_round *round)
{
    (void)round;
    struct watcher *watcher = twk_rank_data(rank);
    if (++watcher->rounds % 3 == 0)
        twk_rank_watch_events(rank, ++watcher->period % 2 == 0);
}

/* An LP's saved word is 0, or else was written since the hooks came on. */
static void check_and_stamp(twk_rank *rank, const twk_message *message)
{
    const uint64_t period = ((struct watcher *)twk_rank_data(rank))->period;
    uint64_t *stamp = twk_rank_lp_saved_data(rank, twk_message_destination(rank, message));
    ck_assert_msg(period % 2 == 0, "`executing` was called while it was off");
    ck_assert_msg(*stamp == 0 || *stamp == period + 1, "the saved bytes are stale");
    twk_rank_counters(rank)[ACTED] += period > 0;
    *stamp = period + 1;
}

static void count_emptied(twk_rank *rank, const twk_rollback *rollback)
{
    const uint64_t period = ((struct watcher *)twk_rank_data(rank))->period;
    if (period > 0 && period % 2 == 0)
        twk_rank_counters(rank)[WITNESSED] +=
            *(const uint64_t *)twk_rank_lp_saved_data(rank, rollback->lp) == 0;
}

START_TEST(hooks_that_are_off_are_not_called_and_come_back_with_zeros_in_all_history)
{
    _Static_assert(sizeof(struct watcher) <= sizeof(struct probe), "it takes the probe's place");
    expect_effect((twk_policy_type){.lp_saved_bytes = sizeof(uint64_t),
                                    .executing = check_and_stamp,
                                    .rolled_back = count_emptied,
                                    .round_ended = switch_now_and_then},
                  NULL);
}
END_TEST

/* ---- Rolling back one LP ---- */

static void undo_chosen_lp(twk_rank *rank, const twk_round *round)
{
    (void)round;
    if (twk_rank_of_lp(rank, CHOSEN_LP) != twk_rank_inspect(rank)->index)
        return;
    probe_of(rank)->is_acting = true;
    twk_rank_counters(rank)[OTHER] = 0;
    const uint64_t undone = twk_rank_roll_back_lp(rank, CHOSEN_LP, &(twk_key){.time = -INFINITY});
    ck_assert_double_eq((double)undone, twk_rank_counters(rank)[OTHER]);
    twk_rank_counters(rank)[ACTED] += (double)undone;
    probe_of(rank)->is_acting = false;
}

static void check_who_is_undone(twk_rank *rank, const twk_rollback *rollback)
{
    if (!probe_of(rank)->is_acting)
        return;
    ck_assert_int_gt(twk_key_compare(&rollback->first_undone, &twk_rank_inspect(rank)->gvt), 0);
    ck_assert(rollback->lp == CHOSEN_LP || rollback->cause == TWK_CAUSE_CANCELLATION);
    twk_rank_counters(rank)[OTHER] += (double)rollback->events;
    twk_rank_counters(rank)[WITNESSED] += twk_rank_inspect(rank)->uncommitted > 0;
}

START_TEST(rolling_back_one_lp_leaves_the_others_unless_it_cancels_their_events)
{
    expect_effect(
        (twk_policy_type){.round_ended = undo_chosen_lp, .rolled_back = check_who_is_undone}, NULL);
}
END_TEST

/* ---- Walking the pending messages ---- */

struct census {
    uint64_t count;
    twk_time earliest;
};

static void count_message(twk_rank *rank, const twk_message *message, void *data)
{
    struct census *census = data;
    census->count++;
    census->earliest = fmin(census->earliest, twk_message_key(message)->time);
    const int own = twk_rank_inspect(rank)->index;
    ck_assert_int_eq(twk_rank_of_lp(rank, twk_message_destination(rank, message)), own);
    twk_rank_counters(rank)[WITNESSED] +=
        twk_rank_of_lp(rank, twk_message_key(message)->sender) != own;
}

static void take_census(twk_rank *rank, twk_limit *limit)
{
    (void)limit;
    struct census census = {.earliest = INFINITY};
    twk_rank_visit_pending(rank, count_message, &census);
    ck_assert_uint_eq(census.count, twk_rank_inspect(rank)->pending);
    ck_assert(census.earliest == twk_rank_inspect(rank)->next_time);
    twk_rank_counters(rank)[ACTED] += (double)census.count;
}

START_TEST(a_walk_shows_each_pending_message_and_no_canceled_one)
{
    expect_effect((twk_policy_type){.limit = take_census}, NULL);
}
END_TEST

/* ---- Returning messages ---- */

static bool from_own_rank;

static void find_last_sent(twk_rank *rank, const twk_message *message, void *data)
{
    twk_key *last = data;
    const twk_key *key = twk_message_key(message);
    const bool is_own = twk_rank_of_lp(rank, key->sender) == twk_rank_inspect(rank)->index;
    if (is_own == from_own_rank && key->send_time > last->send_time)
        *last = *key;
}

static void return_last_sent(twk_rank *rank, const twk_round *round)
{
    (void)round;
    twk_key last = {0};
    twk_rank_visit_pending(rank, find_last_sent, &last);
    const bool returned = twk_rank_return_message(rank, &last);
    ck_assert(returned == (last.send_time > fmax(twk_rank_inspect(rank)->gvt.time, 0)));
    twk_rank_counters(rank)[ACTED] += returned;
}

/* Only a return, or the end of the run, undoes events of the rank's own will. */
static void count_undone_senders(twk_rank *rank, const twk_rollback *rollback)
{
    twk_rank_counters(rank)[WITNESSED] +=
        rollback->cause == TWK_CAUSE_VOLUNTARY &&
        twk_key_compare(&rollback->trigger, &rollback->first_undone) == 0;
}

START_TEST(a_returned_message_rolls_its_sender_back_on_any_rank)
{
    from_own_rank = _i;
    expect_effect(
        (twk_policy_type){.round_ended = return_last_sent, .rolled_back = count_undone_senders},
        NULL);
}
END_TEST

static void look_for_returned(twk_rank *rank, const twk_message *message, void *data)
{
    *(bool *)data |= twk_key_compare(twk_message_key(message), &probe_of(rank)->key) == 0;
}

static void return_and_look(twk_rank *rank, const twk_round *round)
{
    (void)round;
    twk_key *key = &probe_of(rank)->key;
    *key = (twk_key){0};
    twk_rank_visit_pending(rank, find_last_sent, key);
    const uint64_t before = twk_rank_inspect(rank)->rolled_back;
    if (!twk_rank_return_message(rank, key) || twk_rank_inspect(rank)->rolled_back == before)
        return;
    bool is_pending = false;
    twk_rank_visit_pending(rank, look_for_returned, &is_pending);
    ck_assert(!is_pending);
    twk_rank_counters(rank)[ACTED]++;
}

START_TEST(a_returned_message_is_canceled_even_under_lazy_cancellation)
{
    from_own_rank = true;
    expect_effect(
        (twk_policy_type){.round_ended = return_and_look, .rolled_back = count_undone_senders},
        twk_lazy().type);
}
END_TEST

/* ---- Asking for rounds ---- */

enum { INTERVAL_SECONDS = 1000 };

static void request_on_rank_0(twk_rank *rank, const twk_round *round)
{
    (void)round;
    if (twk_rank_inspect(rank)->index == 0)
        twk_rank_request_round(rank);
}

static double seconds_with(const twk_policy_type *policy)
{
    twk_config config = twk_config_defaults();
    config.parameters = &(const struct gossip){0};
    config.end_time = 20;
    config.output = "/dev/null";
    config.virtual_ranks = AUDITION_RANKS;
    config.gvt_interval = INTERVAL_SECONDS;
    config.policies = &(twk_policy){.type = policy};
    config.policy_count = 1;
    twk_result *result = NULL;
    ck_assert_int_eq(twk_run(gossip_model(), &config, &result), TWK_OK);
    const double seconds = twk_result_summary(result)->virtual_seconds;
    twk_result_free(result);
    return seconds;
}

START_TEST(one_ranks_requests_spare_all_the_wait_for_the_gvt_interval)
{
    ck_assert_double_ge(seconds_with(twk_none().type), INTERVAL_SECONDS);
    ck_assert_double_lt(
        seconds_with(&(twk_policy_type){.name = "eager", .round_ended = request_on_rank_0}), 1);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("scheduling");
    tcase_set_timeout(cases, 60);
    tcase_add_test(cases, a_deferred_lp_runs_only_at_gvt_while_others_overtake_it);
    tcase_add_test(cases,
                   hooks_that_are_off_are_not_called_and_come_back_with_zeros_in_all_history);
    tcase_add_test(cases, rolling_back_one_lp_leaves_the_others_unless_it_cancels_their_events);
    tcase_add_test(cases, a_walk_shows_each_pending_message_and_no_canceled_one);
    tcase_add_loop_test(cases, a_returned_message_rolls_its_sender_back_on_any_rank, 0, 2);
    tcase_add_test(cases, a_returned_message_is_canceled_even_under_lazy_cancellation);
    tcase_add_test(cases, one_ranks_requests_spare_all_the_wait_for_the_gvt_interval);
    Suite *suite = suite_create("single LPs, messages and rounds");
    suite_add_tcase(suite, cases);
    return suite;
}
