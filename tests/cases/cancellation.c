/* Taking back what an undone event had sent. */
#include "cases/ambush.h"
#include "cases/cases.h"

#include <timewarp/policies.h>

/* The three are tied but for their send times: 0, 3 and 4. */
static void send_first_and_prepare_last(twk_lp *lp, struct ambush_state *state)
{
    (void)state;
    if (twk_self(lp) != WITNESS_LP)
        return;
    send_at(lp, WITNESS_LP, 9, 'a');
    send_at(lp, WITNESS_LP, 4, '.');
}

static void send_middle_unless_warned(twk_lp *lp, struct ambush_state *state)
{
    if (!state->warned)
        send_at(lp, WITNESS_LP, 9, 'b');
}

static void send_last(twk_lp *lp, const twk_event *event)
{
    if (event->kind == '.')
        send_at(lp, WITNESS_LP, 9, 'c');
}

START_TEST(canceling_the_middle_one_of_three_tied_events_leaves_the_others_in_order)
{
    const struct ambush ambush = {
        .start = send_first_and_prepare_last, .act = send_middle_unless_warned, .react = send_last};
    const twk_summary summary = assert_ambush_prints(&ambush, _i, ".ac");
    if (stage_speculates(_i))
        ck_assert_uint_gt(summary.remote_anti_messages, 0);
}
END_TEST

static void send_replacement(twk_lp *lp, struct ambush_state *state)
{
    send_at(lp, WITNESS_LP, 9, state->warned ? 'n' : 'o');
}

/* The two have the same key. Under lazy cancellation, the new one is sent before the old one is
 * canceled. */
START_TEST(of_an_event_and_its_replacement_only_the_replacement_commits)
{
    const twk_summary summary =
        assert_ambush_prints(&(struct ambush){.act = send_replacement}, _i, "n");
    if (stage_speculates(_i))
        ck_assert_uint_eq(summary.remote_anti_messages, 1);
}
END_TEST

static void send_past_the_end_unless_warned(twk_lp *lp, struct ambush_state *state)
{
    if (!state->warned) {
        send_at(lp, WITNESS_LP, 1000, '!');
        send_at(lp, HASTY_LP, 1000, '!');
        return;
    }
    for (uint32_t letter = 'a'; letter <= 'e'; letter++)
        send_at(lp, WITNESS_LP, 9, letter);
}

START_TEST(a_send_past_the_end_time_is_rolled_back_without_a_trace)
{
    twk_config config = stage_config(_i);
    config.end_time = 100;
    struct run run =
        run_ambush(&(struct ambush){.act = send_past_the_end_unless_warned}, _i, config);
    ck_assert_str_eq(run.text, "abcde");
    ck_assert_int_eq(run.summary.ending, TWK_END_NO_EVENTS);
    if (stage_speculates(_i)) {
        ck_assert_uint_eq(run.summary.anti_messages, 2);
        ck_assert_uint_eq(run.summary.remote_anti_messages, 1);
    }
    run_free(&run);
}
END_TEST

/* The slow LP's rank takes nothing in while it dawdles, so the bulk fills the channel, and the
 * event behind it has to wait in a batch. */
static void send_behind_bulk_unless_warned(twk_lp *lp, struct ambush_state *state)
{
    static const char bulk[100000];
    if (state->warned)
        return;
    for (int i = 0; i < 40; i++)
        twk_send_with(
            lp, &(twk_send_options){
                    .to = SLOW_LP, .delay = 9, .kind = 'b', .data = bulk, .size = sizeof bulk});
    send_at(lp, SLOW_LP, 4, 'x');
}

static void note_sighting(twk_lp *lp, const twk_event *event)
{
    *ambush_of(lp)->sightings += event->kind == 'x';
}

START_TEST(an_event_that_is_canceled_in_an_outgoing_batch_never_runs)
{
    int sightings = 0;
    const struct ambush ambush = {
        .act = send_behind_bulk_unless_warned, .react = note_sighting, .sightings = &sightings};
    const twk_policy none = twk_none();
    twk_config config = stage_config(_i);
    config.policies = &none;
    config.policy_count = 1;
    struct run run = run_ambush(&ambush, _i, config);
    assert_succeeded(&run);
    ck_assert_str_eq(run.text, "");
    if (stage_is_virtual(_i)) {
        ck_assert_uint_eq(run.summary.remote_anti_messages, 41);
        ck_assert_int_eq(sightings, 0);
    }
    run_free(&run);
}
END_TEST

static void serve_unless_warned(twk_lp *lp, struct ambush_state *state)
{
    if (!state->warned)
        send_at(lp, WITNESS_LP, 4, 'b');
}

/* The variant is the delay. */
static void return_for_ever(twk_lp *lp, const twk_event *event)
{
    send_at(lp, event->sender, event->time + ambush_of(lp)->variant, 'b');
}

/* The anti-messages are no faster than the rally, and stay a hop behind it. */
START_TEST(an_endless_chain_of_doomed_events_is_caught)
{
    for (int delay = 0; delay <= 1; delay++) {
        const struct ambush ambush = {
            .act = serve_unless_warned, .react = return_for_ever, .variant = delay};
        twk_config config = stage_config(_i);
        config.virtual_event_cost = 10 * config.virtual_latency;
        struct run run = run_ambush(&ambush, _i, config);
        assert_succeeded(&run);
        ck_assert_uint_eq(run.summary.committed, 3);
        run_free(&run);
    }
}
END_TEST

TCase *cancellation_cases(void)
{
    TCase *cases = tcase_create("cancellation");
    add_on_each_stage(cases,
                      canceling_the_middle_one_of_three_tied_events_leaves_the_others_in_order);
    add_on_each_stage(cases, of_an_event_and_its_replacement_only_the_replacement_commits);
    add_on_each_stage(cases, a_send_past_the_end_time_is_rolled_back_without_a_trace);
    add_on_each_stage(cases, an_event_that_is_canceled_in_an_outgoing_batch_never_runs);
    add_on_each_stage(cases, an_endless_chain_of_doomed_events_is_caught);
    return cases;
}
