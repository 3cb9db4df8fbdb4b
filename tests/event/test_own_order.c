/* A key of a model's own order has no send time, so the kernel must conclude nothing from it. */
#include "support/testing.h"

#include <timewarp/policies.h>

enum { WORKER, SAMPLER };
enum kind { SAMPLE, CALL_OFF, DECIDE, LATE_WORK };

static void send(twk_lp *lp, twk_lp_id to, twk_time delay, enum kind kind)
{
    const twk_send_options options = {
        .to = to, .delay = delay, .kind = kind, .background = kind == SAMPLE};
    twk_send_ordered(lp, &options, kind, 0);
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    if (twk_self(lp) == WORKER)
        send(lp, WORKER, 2, DECIDE);
    else
        send(lp, SAMPLER, 1.5, SAMPLE);
}

/* The worker decides on late work by speculation, before the first sample calls that off. */
static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    bool *is_called_off = state;
    if (event->kind == SAMPLE)
        send(lp, SAMPLER, 1, SAMPLE);
    if (event->kind == SAMPLE && event->time < 2)
        send(lp, WORKER, 0.25, CALL_OFF);
    if (event->kind == DECIDE && !*is_called_off)
        send(lp, WORKER, 100, LATE_WORK);
    *is_called_off |= event->kind == CALL_OFF;
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type type = {
        .name = "node", .state_size = sizeof(bool), .start = start, .handle = handle};
    twk_set_own_order(builder);
    return twk_add_lps(builder, &type, 2);
}

START_TEST(a_speculative_event_in_an_own_order_keeps_no_background_event_alive)
{
    const twk_model model = {.name = "own-order", .setup = setup};
    const twk_policy none = twk_none();
    twk_config config = twk_config_defaults();
    config.virtual_ranks = 2;
    config.end_time = 50; /* so that the late work stays pending */
    config.policies = &none;
    config.policy_count = 1;
    twk_result *result;
    ck_assert_int_eq(twk_run(&model, &config, &result), TWK_OK);
    const twk_summary *summary = twk_result_summary(result);
    ck_assert_uint_gt(summary->rolled_back, 0);
    ck_assert_double_eq(summary->final_time, 2);
    ck_assert_uint_eq(summary->committed, 3);
    twk_result_free(result);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("own order");
    tcase_add_test(cases, a_speculative_event_in_an_own_order_keeps_no_background_event_alive);
    Suite *suite = suite_create("own order");
    suite_add_tcase(suite, cases);
    return suite;
}
