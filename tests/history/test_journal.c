/* When a rank keeps its history in the journal. The handlers look into their rank to tell. */
#include "rank/rank.h"
#include "support/testing.h"

#include <timewarp/policies.h>

enum { LPS = 256, PHASES = 4, PHASE_TIME = 4000 };

struct sightings {
    uint64_t events[PHASES], journaled[PHASES], without_buffer[PHASES];
    size_t largest_buffer;
    uint64_t most_uncommitted;
};

struct hops {
    twk_time lookahead;
    twk_time records_until; /* each event before it needs a record */
    bool has_outlier;       /* an event near the end, which an idle rank runs at once */
    bool has_laggard;       /* LP 0 is slow, and no event leaves its LP */
    struct sightings *seen;
};

static void look(twk_lp *lp, struct sightings *seen)
{
    const struct engine *engine = engine_of(lp);
    const size_t phase = (size_t)(twk_now(lp) / PHASE_TIME);
    seen->events[phase]++;
    seen->without_buffer[phase] += engine->history.journal.capacity == 0;
    seen->journaled[phase] += lp->record == engine->history.journal.placeholder;
    seen->largest_buffer = larger(seen->largest_buffer, engine->history.journal.capacity);
    seen->most_uncommitted = larger(seen->most_uncommitted, history_uncommitted(&engine->history));
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    const struct hops *hops = twk_context(lp);
    if (!hops->has_outlier || twk_self(lp) == 0)
        twk_send(lp, twk_self(lp), twk_uniform(twk_random(lp)), NULL, 0);
    else if (twk_self(lp) == LPS - 1)
        twk_send(lp, twk_self(lp), PHASES * PHASE_TIME - 1, NULL, 0);
}

static void hop(twk_lp *lp, void *state, const twk_event *event)
{
    const struct hops *hops = twk_context(lp);
    uint64_t *hash = state;
    *hash = hash_word(*hash, bits_of(event->time));
    look(lp, hops->seen);
    twk_count(lp, 0, 1); /* an effect alone needs none */
    if (event->time < hops->records_until)
        lp->flags |= CALL_HAS_DIGEST; /* as does any flag that is not ordinary */
    if (hops->has_laggard && twk_self(lp) == 0 && !engine_of(lp)->alone)
        twk_spend(lp, 1e-3);
    const twk_lp_id next = hops->has_laggard ? twk_self(lp) : (*hash >> 32) % (LPS - 1);
    twk_send(lp, next, hops->lookahead + twk_exponential(twk_random(lp), 1), NULL, 0);
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(uint64_t));
}

static twk_lookback_kind no_lookback(const void *state, const twk_event *straggler)
{
    (void)state, (void)straggler;
    return TWK_LOOKBACK_NONE;
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type type = {.name = "hopper",
                              .state_size = sizeof(uint64_t),
                              .start = start,
                              .handle = hop,
                              .finish = finish,
                              .lookback = no_lookback,
                              .impact_times = true};
    twk_add_counter(builder, "hops");
    return twk_add_lps(builder, &type, LPS);
}

static twk_summary run_on(uint64_t ranks, struct hops hops, twk_policy policy, size_t memory_limit)
{
    const twk_model model = {.name = "hops", .setup = setup, .parameters_size = sizeof hops};
    twk_config config = twk_config_defaults();
    config.parameters = &hops;
    config.end_time = PHASES * PHASE_TIME;
    config.virtual_ranks = ranks;
    config.policies = &policy;
    config.policy_count = 1;
    config.memory_limit = memory_limit;
    twk_result *result = NULL;
    ck_assert_int_eq(twk_run(&model, &config, &result), TWK_OK);
    const twk_summary summary = *twk_result_summary(result);
    twk_result_free(result);
    return summary;
}

/* Asserts that two ranks give the sequential result. */
static struct sightings run(struct hops hops, twk_policy policy, size_t memory_limit)
{
    struct sightings alone = {0};
    struct sightings seen = {0};
    hops.seen = &alone;
    const twk_summary expected = run_on(0, hops, policy, 0);
    hops.seen = &seen;
    const twk_summary summary = run_on(2, hops, policy, memory_limit);
    ck_assert_uint_eq(summary.digest, expected.digest);
    ck_assert_uint_eq(summary.committed, expected.committed);
    ck_assert_double_eq(summary.final_time, expected.final_time);
    return seen;
}

static double journaled_share(const struct sightings *seen, size_t phase)
{
    return (double)seen->journaled[phase] / (double)seen->events[phase];
}

static twk_policy conservative(void)
{
    static const twk_window_options options = {.width = 1};
    return twk_window(&options);
}

START_TEST(plain_events_stay_in_the_journal)
{
    const struct sightings seen = run((struct hops){.lookahead = 1}, conservative(), 0);
    for (size_t phase = 0; phase < PHASES; phase++)
        ck_assert_double_gt(journaled_share(&seen, phase), 0.99);
}
END_TEST

START_TEST(it_closes_while_events_need_records_and_opens_again_in_the_same_buffer)
{
    const struct hops hops = {.lookahead = 1, .records_until = 2 * PHASE_TIME};
    const struct sightings seen = run(hops, conservative(), 0);
    ck_assert_double_lt(journaled_share(&seen, 1), 0.15);
    ck_assert_uint_eq(seen.without_buffer[1], 0);
    ck_assert_double_gt(journaled_share(&seen, 3), 0.9);
}
END_TEST

START_TEST(rollbacks_find_the_states_that_it_holds)
{
    const struct sightings seen = run((struct hops){0}, twk_none(), 0);
    ck_assert_double_gt(journaled_share(&seen, 0), 0.01);
    ck_assert_uint_gt(seen.events[0], 1.05 * LPS * PHASE_TIME);
}
END_TEST

START_TEST(events_commit_behind_one_that_is_far_ahead)
{
    const struct hops hops = {.lookahead = 0.1, .has_outlier = true};
    const struct sightings seen = run(hops, twk_none(), 0);
    ck_assert_double_gt(journaled_share(&seen, 1), 0.9);
    ck_assert_uint_lt(seen.most_uncommitted, 100);
}
END_TEST

START_TEST(its_buffer_takes_a_small_share_of_the_memory_limit)
{
    const size_t limit = 256 << 10;
    const struct hops hops = {.lookahead = 1};
    ck_assert_uint_gt(run(hops, conservative(), 0).largest_buffer, limit / 64);
    const size_t largest = run(hops, conservative(), limit).largest_buffer;
    ck_assert(largest > 0 && largest <= limit / 128);
}
END_TEST

/* ---- As policies see it ---- */

static struct engine *engine_for(const twk_rank *policy)
{
    return &((struct rank *)policy->owner)->engine;
}

/* The steps in which a policy has found the rank in the state that it tests. */
static uint64_t inspections;

static void run_inspected(struct hops hops, size_t memory_limit,
                          void (*limit)(twk_rank *, twk_limit *))
{
    const twk_policy_type inspector = {
        .name = "inspector", .rank_bytes = sizeof(uint64_t), .limit = limit};
    inspections = 0;
    run(hops, (twk_policy){.type = &inspector}, memory_limit);
    ck_assert_uint_gt(inspections, 100);
}

static bool follows_records(const struct lp *lp, const struct event *event)
{
    return !lp->last ||
           (lp->last->flags & RECORD_FOLLOWED && key_before(&lp->last->event->key, &event->key));
}

static void check_invariants(twk_rank *policy, twk_limit *limit)
{
    const struct engine *engine = engine_for(policy);
    const struct journal *journal = &engine->history.journal;
    limit->time = engine->gvt->time + 1;
    if (!journal_newest(journal))
        return;
    inspections++;
    bool holds = journal_entry_at(journal->first)->event && journal_newest(journal)->event;
    size_t holes = 0;
    for (char *place = journal->first; place != journal->next; place += journal->stride) {
        const struct event *event = journal_entry_at(place)->event;
        holes += !event;
        holds &= !event || (follows_records(lp_at(&engine->lps, event->lp), event) &&
                            !key_before(&event->key, &engine->history.committed_below));
    }
    const struct counts *counts = &engine->lasting.sheet.counts;
    ck_assert(holds && holes == journal->holes &&
              history_uncommitted(&engine->history) ==
                  counts->executed - counts->rolled_back - counts->committed);
}

START_TEST(its_invariants_hold_through_rollbacks)
{
    run_inspected((struct hops){.lookahead = 0.5}, 0, check_invariants);
}
END_TEST

static bool count_and_spare(twk_rank *rank, const twk_message *message)
{
    (void)message;
    ++*(uint64_t *)twk_rank_data(rank);
    return false;
}

static void search_executed(twk_rank *rank, twk_limit *limit)
{
    const twk_rank_status status = *twk_rank_inspect(rank);
    uint64_t *asked = twk_rank_data(rank);
    limit->time = status.gvt.time + 1;
    inspections += journal_newest(&engine_for(rank)->history.journal) != NULL;
    *asked = 0;
    twk_rank_discard_if(rank, TWK_DISCARD_EXECUTED, count_and_spare);
    ck_assert_uint_eq(*asked, status.uncommitted);
}

START_TEST(a_search_for_doomed_events_covers_it)
{
    run_inspected((struct hops){.lookahead = 1}, 0, search_executed);
}
END_TEST

/* Nothing is undone, so the last call of a handler was for the last event run. */
static void check_last_time(twk_rank *rank, twk_limit *limit)
{
    const twk_rank_status *status = twk_rank_inspect(rank);
    limit->time = status->gvt.time + 1;
    if (!journal_newest(&engine_for(rank)->history.journal))
        return;
    inspections++;
    ck_assert_double_eq(status->last_time, fmax(engine_for(rank)->call.head.now, status->gvt.time));
}

START_TEST(the_last_event_run_may_be_in_it)
{
    run_inspected((struct hops){.lookahead = 1, .has_laggard = true}, 0, check_last_time);
}
END_TEST

/* A batch has not begun yet, so `rationed` is about the last one. */
static void check_closed_if_rationed(twk_rank *policy, twk_limit *limit)
{
    (void)limit;
    const struct engine *engine = engine_for(policy);
    if (!engine->budget.has_quota)
        return;
    inspections++;
    ck_assert_ptr_null(engine->history.journal.start);
}

START_TEST(a_rank_that_is_short_of_memory_keeps_none)
{
    const struct hops hops = {.lookahead = 10, .has_laggard = true};
    run_inspected(hops, 256 << 10, check_closed_if_rationed);
}
END_TEST

static uint64_t sample_seldom(twk_rank *rank, twk_lp_id lp, twk_time step)
{
    (void)rank, (void)lp, (void)step;
    return LPS;
}

static twk_fate cancel(twk_rank *rank, twk_message *message, const twk_rollback *rollback)
{
    (void)rank, (void)message, (void)rollback;
    return TWK_FATE_CANCEL;
}

static bool roll_back_instead(twk_rank *rank, const twk_message *straggler, twk_lookback_kind kind)
{
    (void)rank, (void)straggler, (void)kind;
    return false;
}

static const twk_policy_type note_keepers[] = {
    {.name = "sampler", .sample_step = sample_seldom},
    {.name = "keeper", .capabilities = TWK_KEEPS_BY_IMPACT, .undo_send = cancel},
    {.name = "repairer", .run_in_place = roll_back_instead},
};

START_TEST(it_stays_closed_under_a_policy_that_needs_every_record)
{
    const struct hops hops = {.lookahead = 1, .has_outlier = true};
    ck_assert_uint_eq(run(hops, (twk_policy){.type = &note_keepers[_i]}, 0).largest_buffer, 0);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("journal");
    tcase_add_test(cases, plain_events_stay_in_the_journal);
    tcase_add_test(cases, it_closes_while_events_need_records_and_opens_again_in_the_same_buffer);
    tcase_add_test(cases, rollbacks_find_the_states_that_it_holds);
    tcase_add_test(cases, events_commit_behind_one_that_is_far_ahead);
    tcase_add_test(cases, its_buffer_takes_a_small_share_of_the_memory_limit);
    tcase_add_test(cases, a_rank_that_is_short_of_memory_keeps_none);
    tcase_add_test(cases, its_invariants_hold_through_rollbacks);
    tcase_add_test(cases, a_search_for_doomed_events_covers_it);
    tcase_add_test(cases, the_last_event_run_may_be_in_it);
    tcase_add_loop_test(cases, it_stays_closed_under_a_policy_that_needs_every_record, 0,
                        sizeof note_keepers / sizeof *note_keepers);
    Suite *suite = suite_create("journal");
    suite_add_tcase(suite, cases);
    return suite;
}
