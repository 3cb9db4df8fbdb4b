/* The order of events: ties, zero delays, and what GVT may take for settled. */
#include "cases/ambush.h"
#include "cases/cases.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CROWD = 100 };

static void call_the_first_lp(twk_lp *lp, void *state)
{
    (void)state;
    twk_send(lp, 0, 1, NULL, 0);
}

static void print_sender(twk_lp *lp, void *state, const twk_event *event)
{
    (void)state;
    twk_printf(lp, "%" PRIu64 "\n", event->sender);
}

static int rank_in_reverse(const void *context, twk_lp_id lp, int ranks)
{
    (void)context;
    return ranks - 1 - (int)lp / 3 % ranks;
}

static void assert_lists_the_crowd_shuffled(char *text)
{
    bool seen[CROWD] = {false};
    int ascents = 0;
    for (unsigned long i = 0, previous = 0; i < CROWD; i++) {
        const unsigned long sender = strtoul(text, &text, 10);
        ck_assert(sender < CROWD && !seen[sender]);
        seen[sender] = true;
        ascents += sender > previous;
        previous = sender;
    }
    ck_assert_msg(ascents > 35 && ascents < 65, "%d ascents: senders go by their ids", ascents);
}

START_TEST(a_hundred_tied_senders_have_one_order_under_each_mapping)
{
    const struct script script = {.lps = CROWD,
                                  .type = {.start = call_the_first_lp, .handle = print_sender},
                                  .rank_of = rank_in_reverse};
    char lines[CROWD * sizeof "15\n"] = "";
    for (int lp = 0; lp < CROWD; lp++)
        sprintf(lines + strlen(lines), "%d\n", lp * lp / 7 % stage_ranks(_i));
    const struct shared_file file = shared_file_create(lines);

    const char *const mappings[] = {"block", "cyclic", file.path, NULL};
    for (size_t i = 0; i < sizeof mappings / sizeof *mappings; i++) {
        twk_config config = stage_config(_i);
        config.mapping = mappings[i];
        struct run run = run_script(&script, config);
        assert_sequential(&run, &script, config);
        assert_lists_the_crowd_shuffled(run.text);
        run_free(&run);
    }
    shared_file_remove(&file);
}
END_TEST

enum { SLOW_INPUT, GATE, PIN, FAST_INPUT, CIRCUIT_LPS };

static int rank_apart_from_the_first(const void *context, twk_lp_id lp, int ranks)
{
    (void)context;
    return lp == 0 || ranks == 1 ? 0 : 1 + (int)lp % (ranks - 1);
}

static void start_circuit(twk_lp *lp, void *state)
{
    (void)state;
    if (twk_self(lp) == SLOW_INPUT)
        send_at(lp, SLOW_INPUT, 0, 0);
    if (twk_self(lp) == FAST_INPUT)
        send_at(lp, FAST_INPUT, 0.5, 0);
}

static void handle_circuit(twk_lp *lp, void *state, const twk_event *event)
{
    uint32_t *hits = state;
    if (twk_self(lp) == SLOW_INPUT)
        twk_spend(lp, *(const double *)script_of(lp)->data);
    if (twk_self(lp) == GATE)
        send_at(lp, PIN, 2, ++*hits);
    else if (twk_self(lp) == PIN)
        twk_printf(lp, "%" PRIu32, event->kind);
    else
        send_at(lp, GATE, 1, 0);
}

START_TEST(a_gate_hit_twice_at_one_time_drives_its_pin_in_the_order_sent)
{
    double dawdle;
    const struct script script = {
        .lps = CIRCUIT_LPS,
        .type = {.state_size = sizeof(uint32_t), .start = start_circuit, .handle = handle_circuit},
        .rank_of = rank_apart_from_the_first,
        .data = &dawdle};
    twk_config config = stage_config(_i);
    config.mapping = NULL;
    for (config.seed = 1; config.seed <= 8; config.seed++) {
        struct run run = run_until_rolled_back(&script, _i, config, &dawdle);
        ck_assert_str_eq(run.text, "12");
        run_free(&run);
    }
}
END_TEST

struct relay {
    uint32_t hops;
    twk_time delay;
    uintptr_t lowest_frame, highest_frame; /* written, and never read, by handlers */
};

static void start_relay(twk_lp *lp, void *state)
{
    (void)state;
    if (twk_self(lp) == 0)
        send_at(lp, 0, 1, 1);
}

static void pass_on(twk_lp *lp, void *state, const twk_event *event)
{
    (void)state;
    struct relay *relay = script_of(lp)->data;
    const uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
    if (relay->lowest_frame == 0 || frame < relay->lowest_frame)
        relay->lowest_frame = frame;
    if (frame > relay->highest_frame)
        relay->highest_frame = frame;
    if (event->kind < relay->hops)
        send_at(lp, (twk_self(lp) + 1) % twk_lp_count(lp), event->time + relay->delay,
                event->kind + 1);
}

static twk_summary run_relay(struct relay *relay, uint64_t lps, twk_config config)
{
    const struct script script = {
        .lps = lps, .type = {.start = start_relay, .handle = pass_on}, .data = relay};
    struct run run = run_script(&script, config);
    assert_succeeded(&run);
    ck_assert_uint_eq(run.summary.committed, relay->hops);
    ck_assert_int_eq(run.summary.ending, TWK_END_NO_EVENTS);
    ck_assert_double_eq(run.summary.final_time, 1 + relay->delay * (relay->hops - 1));
    run_free(&run);
    return run.summary;
}

/* In blocks, so that the chain changes ranks hundreds of times, but does not wait at each hop. */
START_TEST(a_chain_of_100000_zero_delays_grows_neither_the_stack_nor_the_events)
{
    twk_config config = stage_config(_i);
    config.mapping = "block";
    const uint64_t lps = 200 * (uint64_t)stage_ranks(_i);
    const twk_summary short_chain = run_relay(&(struct relay){.hops = 10000}, lps, config);
    struct relay relay = {.hops = 100000};
    const twk_summary long_chain = run_relay(&relay, lps, config);
    ck_assert_uint_lt(relay.highest_frame - relay.lowest_frame, 16384);
    ck_assert_uint_lt(long_chain.peak_bytes, 2 * short_chain.peak_bytes);
}
END_TEST

START_TEST(one_token_among_idle_ranks_finishes_promptly_and_not_early)
{
    const twk_config config = stage_config(_i);
    struct relay relay = {.hops = 500, .delay = 1};
    const twk_summary summary = run_relay(&relay, (uint64_t)stage_ranks(_i), config);
    ck_assert_uint_eq(summary.rollbacks, 0);
    if (stage_is_virtual(_i)) {
        const double hop = config.virtual_latency + config.virtual_event_cost;
        ck_assert_double_lt(summary.virtual_seconds, 5 * relay.hops * hop);
    }
}
END_TEST

static void start_at_seven(twk_lp *lp, void *state)
{
    *(uint32_t *)state = 7;
    if (twk_self(lp) == HASTY_LP)
        twk_printf(lp, "start ");
    send_at(lp, twk_self(lp), twk_self(lp) == SLOW_LP ? 0 : 1, 1);
}

static void append_digit(twk_lp *lp, void *state, const twk_event *event)
{
    uint32_t *digits = state;
    if (twk_self(lp) == SLOW_LP) {
        twk_spend(lp, *(const double *)script_of(lp)->data);
        send_at(lp, HASTY_LP, 0, 0);
        return;
    }
    *digits = *digits * 10 + event->kind;
    twk_printf(lp, "%" PRIu32 " ", *digits);
}

START_TEST(a_straggler_at_time_0_finds_the_state_that_start_left)
{
    double dawdle;
    const struct script script = {
        .lps = 2,
        .type = {.state_size = sizeof(uint32_t), .start = start_at_seven, .handle = append_digit},
        .data = &dawdle};
    twk_config config = stage_config(_i);
    for (config.saving = TWK_SAVING_COPY; config.saving <= TWK_SAVING_PERIODIC; config.saving++) {
        struct run run = run_until_rolled_back(&script, _i, config, &dawdle);
        ck_assert_str_eq(run.text, "start 70 701 ");
        run_free(&run);
    }
}
END_TEST

static void send_parent_and_rival(twk_lp *lp, struct ambush_state *state)
{
    (void)state;
    send_at(lp, HASTY_LP, 1e16, 'p');
    send_at(lp, WITNESS_LP, 1e16, 'r');
}

static void send_urgent_child(twk_lp *lp, const twk_event *event)
{
    if (event->kind == 'p')
        twk_send_with(
            lp, &(twk_send_options){.to = WITNESS_LP, .delay = 0.5, .priority = -9, .kind = 'c'});
}

START_TEST(a_delay_too_small_to_change_the_time_still_puts_the_child_after_its_parent)
{
    const struct ambush ambush = {.act = send_parent_and_rival, .react = send_urgent_child};
    ck_assert_double_eq(assert_ambush_prints(&ambush, _i, "prc").final_time, 1e16);
}
END_TEST

enum { RALLY = 200 };

/* Each LP's last event is at time 5, like the rally, and only its priority puts it later. */
static void start_rally(twk_lp *lp, void *state)
{
    (void)state;
    twk_send_with(lp, &(twk_send_options){.to = twk_self(lp), .delay = 5, .priority = 1});
    if (twk_self(lp) == 0)
        send_at(lp, 0, 5, RALLY);
}

static void return_ball(twk_lp *lp, void *state, const twk_event *event)
{
    uint32_t *strokes = state;
    if (event->kind == 0)
        twk_printf(lp, "%" PRIu32 " ", *strokes);
    else
        ++*strokes;
    if (event->kind > 1)
        send_at(lp, 1 - twk_self(lp), 5, event->kind - 1);
}

START_TEST(when_the_minima_of_two_ranks_have_one_time_neither_commits_early)
{
    const struct script script = {
        .lps = 2,
        .type = {.state_size = sizeof(uint32_t), .start = start_rally, .handle = return_ball}};
    twk_config config = stage_config(_i);
    config.gvt_interval = 0;
    struct run run = run_script(&script, config);
    ck_assert_str_eq(run.text, "100 100 ");
    if (stage_speculates(_i)) {
        ck_assert_uint_gt(run.summary.rollbacks, 0);
        ck_assert_uint_gt(run.summary.gvt_rounds, 5);
    }
    run_free(&run);
}
END_TEST

enum { NEWS, DRIBBLES = 200, KICK_OFF };

/* Both LPs dribble at time 5, so that rounds find an unfinished event of that time on both ranks.
 * The urgent one ends with news for the other, which rolls that one back to just after its
 * kick-off. Its sends must then be numbered as they were the first time, or the digest changes. */
static void start_dribbling(twk_lp *lp, void *state)
{
    (void)state;
    twk_send_with(
        lp, &(twk_send_options){.to = twk_self(lp), .delay = 5, .priority = -1, .kind = KICK_OFF});
}

static void dribble(twk_lp *lp, void *state, const twk_event *event)
{
    const twk_lp_id *urgent = script_of(lp)->data;
    bool *has_news = state;
    *has_news |= event->kind == NEWS;
    twk_count(lp, TOTAL, *has_news && event->kind != NEWS);
    twk_spend(lp, 1e-5);
    if (event->kind > 1)
        twk_send_with(lp, &(twk_send_options){.to = twk_self(lp),
                                              .priority = twk_self(lp) != *urgent,
                                              .kind = event->kind - 1});
    else if (twk_self(lp) == *urgent)
        send_at(lp, 1 - *urgent, 5, NEWS);
}

START_TEST(of_two_minima_with_one_time_the_more_urgent_is_gvt)
{
    twk_config config = stage_config(_i);
    config.gvt_interval = 0;
    for (twk_lp_id urgent = 0; urgent < 2; urgent++) {
        const struct script script = {
            .lps = 2,
            .type = {.state_size = sizeof(bool), .start = start_dribbling, .handle = dribble},
            .data = &urgent};
        struct run run = run_script(&script, config);
        assert_sequential(&run, &script, config);
        ck_assert_double_eq(twk_result_value(run.result, "total"), DRIBBLES);
        run_free(&run);
    }
}
END_TEST

static void print_whether_warned(twk_lp *lp, struct ambush_state *state)
{
    twk_printf(lp, state->warned ? "warned" : "unwarned");
}

/* Only the virtual cluster can make events a thousand times slower than rounds. */
START_TEST(gvt_waits_for_a_message_that_is_delayed_across_several_rounds)
{
    twk_config config = stage_config(_i);
    config.gvt_interval = 0;
    config.virtual_latency = 1e-2;
    config.virtual_control_latency = 1e-5;
    struct run run = run_ambush(&(struct ambush){.act = print_whether_warned}, _i, config);
    ck_assert_str_eq(run.text, "warned");
    if (stage_is_virtual(_i))
        ck_assert_uint_gt(run.summary.gvt_rounds, 5);
    run_free(&run);
}
END_TEST

TCase *order_cases(void)
{
    TCase *cases = tcase_create("order");
    add_on_each_stage(cases, a_hundred_tied_senders_have_one_order_under_each_mapping);
    add_on_each_stage(cases, a_gate_hit_twice_at_one_time_drives_its_pin_in_the_order_sent);
    add_on_each_stage(cases, a_chain_of_100000_zero_delays_grows_neither_the_stack_nor_the_events);
    add_on_each_stage(cases, one_token_among_idle_ranks_finishes_promptly_and_not_early);
    add_on_each_stage(cases, a_straggler_at_time_0_finds_the_state_that_start_left);
    add_on_each_stage(cases,
                      a_delay_too_small_to_change_the_time_still_puts_the_child_after_its_parent);
    add_on_each_stage(cases, when_the_minima_of_two_ranks_have_one_time_neither_commits_early);
    add_on_each_stage(cases, of_two_minima_with_one_time_the_more_urgent_is_gvt);
    add_on_each_stage(cases, gvt_waits_for_a_message_that_is_delayed_across_several_rounds);
    return cases;
}
