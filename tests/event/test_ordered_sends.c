/* twk_send_ordered: the order, the random streams, and what such a model cannot have. */
#include "support/testing.h"

#include <timewarp/policies.h>
#include <timewarp/policy.h>

enum { LPS = 12, END = 40 };

static twk_status run(twk_status (*set_up)(twk_builder *, const void *), twk_config config,
                      twk_summary *summary, const char *words)
{
    twk_result *result;
    const twk_status status =
        twk_run(&(twk_model){.name = "ties", .setup = set_up}, &config, &result);
    *summary = *twk_result_summary(result);
    expect_text(summary->error, words);
    twk_result_free(result);
    return status;
}

/* ---- Tokens that hop at whole times, and tie in the order of their numbers ---- */

struct holder {
    twk_time time;
    uint64_t last_number, hash;
};

/* The numbers spread over the high and the low bits of both values. */
static void pass_token(twk_lp *lp, uint32_t number)
{
    const twk_send_options send = {
        .to = twk_below(twk_random(lp), LPS), .delay = 1, .kind = number};
    const uint64_t major = (uint64_t)(number >> 3) << 62 | (number >> 2 & 1);
    twk_send_ordered(lp, &send, major, (number >> 1 & 1) << 31 | (number & 1));
}

static void start_holder(twk_lp *lp, void *state)
{
    (void)state;
    pass_token(lp, (uint32_t)twk_self(lp));
    pass_token(lp, (uint32_t)twk_self(lp) + LPS);
    twk_send_with(lp, &(twk_send_options){.to = 0, .delay = END + 0.5, .background = true});
}

static void hold_token(twk_lp *lp, void *state, const twk_event *event)
{
    struct holder *holder = state;
    twk_assert(lp, event->time <= END);
    twk_assert(lp, event->time > holder->time || event->kind > holder->last_number);
    *holder = (struct holder){event->time, event->kind, 31 * holder->hash + event->kind};
    if (event->time < END)
        pass_token(lp, event->kind);
}

static void digest_holder(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(struct holder));
}

static twk_status set_up_tokens(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type type = {.name = "holder",
                              .state_size = sizeof(struct holder),
                              .start = start_holder,
                              .handle = hold_token,
                              .finish = digest_holder};
    twk_set_own_order(builder);
    return twk_add_lps(builder, &type, LPS);
}

START_TEST(an_own_order_holds_on_many_ranks_under_each_policy_that_is_not_refused)
{
    twk_summary alone, together;
    twk_config config = twk_config_defaults();
    config.check = true;
    ck_assert_int_eq(run(set_up_tokens, config, &alone, ""), TWK_OK);
    ck_assert_uint_eq(alone.committed, (uint64_t)2 * LPS * END);

    config.check = false;
    config.virtual_ranks = 4;
    uint64_t rolled_back = 0;
    for (size_t i = 0; twk_bundled_policy(i).type; i++) {
        const twk_policy policy = twk_bundled_policy(i);
        const bool reclaims = policy.type == twk_ofc(NULL).type;
        config.policies = &policy;
        config.policy_count = 1;
        const twk_status status =
            run(set_up_tokens, config, &together, reclaims ? "policy ofc cannot archive" : "");
        ck_assert_msg(status == (reclaims ? TWK_INVALID : TWK_OK), "%s", policy.type->name);
        ck_assert_msg(reclaims || together.digest == alone.digest, "%s", policy.type->name);
        rolled_back += together.rolled_back;
    }
    ck_assert_uint_gt(rolled_back, 0);
}
END_TEST

START_TEST(a_model_with_its_own_order_is_refused_a_checkpoint_before_it_runs)
{
    twk_summary summary;
    twk_config config = twk_config_defaults();
    config.checkpoint = "ordered_sends.twk";
    ck_assert_int_eq(run(set_up_tokens, config, &summary, "cannot have checkpoints"), TWK_INVALID);
}
END_TEST

/* ---- One LP that always sends with the same order ---- */

static twk_time next_delay;
static bool declares_order;

static void start_repeater(twk_lp *lp, void *state)
{
    (void)state;
    twk_send_ordered(lp, &(twk_send_options){.delay = 1}, 5, 6);
}

static void repeat(twk_lp *lp, void *state, const twk_event *event)
{
    double *draws = state;
    const size_t count = (size_t)event->time - 1;
    draws[count] = twk_uniform(twk_random(lp));
    for (size_t i = 0; i < count; i++)
        twk_assert(lp, draws[i] != draws[count]);
    if (event->time < END)
        twk_send_ordered(lp, &(twk_send_options){.delay = next_delay}, 5, 6);
}

static twk_status set_up_repeater(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type type = {.name = "repeater",
                              .state_size = END * sizeof(double),
                              .start = start_repeater,
                              .handle = repeat};
    if (declares_order)
        twk_set_own_order(builder);
    return twk_add_lps(builder, &type, 1);
}

static twk_status run_repeater(twk_time delay, bool declares, const char *words)
{
    next_delay = delay;
    declares_order = declares;
    return run(set_up_repeater, twk_config_defaults(), &(twk_summary){0}, words);
}

START_TEST(events_that_repeat_an_own_order_draw_different_random_numbers)
{
    ck_assert_int_eq(run_repeater(1, true, ""), TWK_OK);
}
END_TEST

START_TEST(an_ordered_send_fails_if_undeclared_or_not_after_its_parent)
{
    ck_assert_int_eq(run_repeater(1, false, "needs twk_set_own_order"), TWK_FAILED);
    ck_assert_int_eq(run_repeater(0, true, "does not sort after"), TWK_FAILED);
}
END_TEST

/* ---- An ordered event that is pending while GVT stays at time 0 ---- */

enum { STEPS_AT_TIME_0 = 20 };
enum { ASKED, RETURNED };

static void start_dawdler(twk_lp *lp, void *state)
{
    (void)state;
    twk_send_ordered(lp, &(twk_send_options){.to = twk_self(lp), .delay = 1}, 5, 6);
    twk_send(lp, twk_self(lp), 0, NULL, 0);
}

static void dawdle(twk_lp *lp, void *state, const twk_event *event)
{
    (void)event;
    twk_spend(lp, 1e-3);
    if (++*(int *)state < STEPS_AT_TIME_0)
        twk_send(lp, twk_self(lp), 0, NULL, 0);
}

static twk_status set_up_dawdlers(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type type = {
        .name = "dawdler", .state_size = sizeof(int), .start = start_dawdler, .handle = dawdle};
    twk_set_own_order(builder);
    return twk_add_lps(builder, &type, 2);
}

static void run_one_event(twk_rank *rank, twk_limit *limit)
{
    (void)rank;
    limit->events = 1;
}

static void find_ordered(twk_rank *rank, const twk_message *message, void *found)
{
    (void)rank;
    if (twk_message_key(message)->time == 1)
        *(twk_key *)found = *twk_message_key(message);
}

static void try_to_return(twk_rank *rank, const twk_round *round)
{
    (void)round;
    twk_key key = {0};
    twk_rank_visit_pending(rank, find_ordered, &key);
    twk_rank_counters(rank)[ASKED] += key.time == 1 && twk_rank_inspect(rank)->gvt.time == 0;
    twk_rank_counters(rank)[RETURNED] += twk_rank_return_message(rank, &key);
}

START_TEST(an_ordered_event_is_never_reported_as_returned_to_its_sender)
{
    static const twk_counter counters[] = {
        [ASKED] = {"asked", TWK_COMBINE_SUM}, [RETURNED] = {"returned", TWK_COMBINE_SUM}, {0}};
    const twk_policy_type returner = {.name = "returner",
                                      .counters = counters,
                                      .limit = run_one_event,
                                      .round_ended = try_to_return};
    twk_config config = twk_config_defaults();
    config.virtual_ranks = 2;
    config.policies = &(twk_policy){.type = &returner};
    config.policy_count = 1;
    twk_result *result;
    const twk_model model = {.name = "dawdlers", .setup = set_up_dawdlers};
    ck_assert_int_eq(twk_run(&model, &config, &result), TWK_OK);
    ck_assert_double_gt(twk_result_policy_counter(result, "returner.asked"), 0);
    ck_assert_double_eq(twk_result_policy_counter(result, "returner.returned"), 0);
    twk_result_free(result);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("ordered_sends");
    tcase_add_test(tests, an_own_order_holds_on_many_ranks_under_each_policy_that_is_not_refused);
    tcase_add_test(tests, a_model_with_its_own_order_is_refused_a_checkpoint_before_it_runs);
    tcase_add_test(tests, events_that_repeat_an_own_order_draw_different_random_numbers);
    tcase_add_test(tests, an_ordered_send_fails_if_undeclared_or_not_after_its_parent);
    tcase_add_test(tests, an_ordered_event_is_never_reported_as_returned_to_its_sender);
    Suite *suite = suite_create("ordered_sends");
    suite_add_tcase(suite, tests);
    return suite;
}
