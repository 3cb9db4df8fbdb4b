/* How far the throttles let a rank run ahead. Of two LPs that never meet, the first is slow. */
#include "support/testing.h"

#include <math.h>
#include <timewarp/policies.h>
#include <timewarp/policy.h>

enum { SLOW, FAST };

static const double slow_event_seconds = 1e-4;

struct race {
    uint64_t ties; /* an LP's events at each whole time */
    twk_time end;
};

/* Among ties, the slow LP's events come first, and so hold GVT back. */
static void step(twk_lp *lp)
{
    const twk_lp_id self = twk_self(lp);
    twk_send_with(lp, &(twk_send_options){.to = self, .delay = 1, .priority = self == FAST});
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    for (uint64_t i = 0; i < ((const struct race *)twk_context(lp))->ties; i++)
        step(lp);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    (void)state, (void)event;
    if (twk_self(lp) == SLOW)
        twk_spend(lp, slow_event_seconds);
    step(lp);
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    return twk_add_lps(builder, &(twk_lp_type){.name = "runner", .start = start, .handle = handle},
                       2);
}

enum { MOST_UNCOMMITTED, SECONDS_PER_EVENT };

static const twk_counter counters[] = {[MOST_UNCOMMITTED] = {"most_uncommitted", TWK_COMBINE_MAX},
                                       [SECONDS_PER_EVENT] = {"seconds_per_event", TWK_COMBINE_MAX},
                                       {0}};

static void watch_fast_rank(twk_rank *rank, twk_limit *limit)
{
    (void)limit;
    const twk_rank_status *status = twk_rank_inspect(rank);
    const struct race *race = twk_rank_options(rank);
    double *seen = twk_rank_counters(rank);
    if (status->index != FAST || status->executed == 0 || status->next_time >= race->end)
        return;
    seen[MOST_UNCOMMITTED] = fmax(seen[MOST_UNCOMMITTED], (double)status->uncommitted);
    seen[SECONDS_PER_EVENT] = status->clock / (double)status->executed;
}

static double observe(struct race race, twk_policy throttle, const char *counter)
{
    const twk_policy_type watcher = {.name = "fast",
                                     .defaults = &race,
                                     .options_size = sizeof race,
                                     .counters = counters,
                                     .limit = watch_fast_rank};
    const twk_policy policies[] = {throttle, {.type = &watcher}};
    const twk_model model = {.name = "race",
                             .setup = setup,
                             .end_time = race.end,
                             .parameters = &race,
                             .parameters_size = sizeof race};
    twk_config config = twk_config_defaults();
    config.virtual_ranks = 2;
    config.virtual_event_cost = slow_event_seconds / 100;
    config.policies = policies;
    config.policy_count = 2;
    twk_result *result = NULL;
    ck_assert_int_eq(twk_run(&model, &config, &result), TWK_OK);
    const double value = twk_result_policy_counter(result, counter);
    twk_result_free(result);
    return value;
}

/* No width can hold back the events at the window's start. */
START_TEST(the_automatic_window_bounds_the_history_of_tied_events)
{
    const struct race race = {.ties = 130000, .end = 1.5};
    const double most = observe(race, twk_window(NULL), "fast.most_uncommitted");
    ck_assert_double_gt(most, 90000);
    ck_assert_double_lt(most, 100000);
}
END_TEST

START_TEST(elastic_time_charges_for_every_event_of_a_batch)
{
    twk_elastic_options options = twk_elastic_defaults();
    /* A lead that only grows is always the highest so far, so each delay is the scale. */
    options.potential = TWK_ELASTIC_NEXT;
    options.delay = TWK_ELASTIC_RELATIVE;
    options.scale = slow_event_seconds / 5;
    options.allowance = 0;
    options.memory = false;
    const double seconds = observe((struct race){.ties = 1, .end = 10000}, twk_elastic(&options),
                                   "fast.seconds_per_event");
    ck_assert_double_eq_tol(seconds / options.scale, 1, 0.15);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("throttles");
    tcase_add_test(cases, the_automatic_window_bounds_the_history_of_tied_events);
    tcase_add_test(cases, elastic_time_charges_for_every_event_of_a_batch);
    Suite *suite = suite_create("throttles");
    suite_add_tcase(suite, cases);
    return suite;
}
