/* A policy that breaks the rules of policy.h gets an error, never a wrong result or a crash. */
#include "support/audition.h"
#include "support/gossip.h"
#include "support/testing.h"

#include <stdio.h>

static bool never_doomed(twk_rank *rank, const twk_message *message)
{
    (void)rank, (void)message;
    return false;
}

static void ignore_bytes(void *data, twk_time time, size_t bytes)
{
    (void)data, (void)time, (void)bytes;
}

enum service {
    ROLL_BACK,
    ROLL_BACK_ALL,
    DROP_STATES,
    SURVEY,
    DISCARD,
    RESERVE,
    ROLL_BACK_LP,
    RETURN,
    VISIT
};
static enum service misused;

static void misuse(twk_rank *rank);

static void in_visit(twk_rank *rank, const twk_message *message, void *data)
{
    (void)message, (void)data;
    misuse(rank);
}

static void misuse(twk_rank *rank)
{
    const twk_key gvt = twk_rank_inspect(rank)->gvt;
    if (misused == ROLL_BACK)
        twk_rank_roll_back(rank, &gvt);
    else if (misused == ROLL_BACK_ALL)
        twk_rank_roll_back_all(rank, &gvt);
    else if (misused == DROP_STATES)
        twk_rank_drop_states(rank, 1);
    else if (misused == SURVEY)
        twk_rank_survey_memory(rank, true, ignore_bytes, NULL);
    else if (misused == DISCARD)
        twk_rank_discard_if(rank, TWK_DISCARD_EXECUTED, never_doomed);
    else if (misused == ROLL_BACK_LP)
        twk_rank_roll_back_lp(rank, 0, &gvt);
    else if (misused == RETURN)
        twk_rank_return_message(rank, &(twk_key){.sender = GOSSIP_LPS});
    else if (misused == VISIT)
        twk_rank_visit_pending(rank, in_visit, NULL);
    else
        twk_rank_reserve_round(rank, 1, 1);
}

static void in_limit(twk_rank *rank, twk_limit *limit)
{
    (void)limit;
    misuse(rank);
}

static void in_round(twk_rank *rank, const twk_round *round)
{
    (void)round;
    misuse(rank);
}

static void in_control(twk_rank *rank, int from, const void *data, size_t size)
{
    (void)from, (void)data, (void)size;
    misuse(rank);
}

static void in_executing(twk_rank *rank, const twk_message *message)
{
    (void)message;
    misuse(rank);
}

static void in_rolled_back(twk_rank *rank, const twk_rollback *rollback)
{
    (void)rollback;
    misuse(rank);
}

static bool in_doomed(twk_rank *rank, const twk_message *message)
{
    (void)message;
    misuse(rank);
    return false;
}

static void call_neighbor(twk_rank *rank)
{
    twk_rank_send_control(rank, (twk_rank_inspect(rank)->index + 1) % AUDITION_RANKS, "", 0, NULL);
}

static void discard_in_round(twk_rank *rank, const twk_round *round)
{
    (void)round;
    twk_rank_discard_if(rank, TWK_DISCARD_PENDING, in_doomed);
}

static const struct {
    enum service service;
    twk_policy_type policy;
    const char *words;
} misuses[] = {
    {ROLL_BACK,
     {.limit = in_limit},
     "twk_rank_roll_back from `limit`, but may call it only from `relieve` or `round_ended`"},
    {ROLL_BACK,
     {.open = call_neighbor, .control = in_control},
     "twk_rank_roll_back from `control`"},
    {ROLL_BACK, {.contribute = in_round}, "twk_rank_roll_back from `contribute`"},
    {ROLL_BACK, {.round_ended = discard_in_round}, "twk_rank_roll_back from `doomed`"},
    {ROLL_BACK_ALL, {.open = misuse}, "twk_rank_roll_back_all from `open`"},
    {DROP_STATES, {.rolled_back = in_rolled_back}, "twk_rank_drop_states from `rolled_back`"},
    {SURVEY,
     {.executing = in_executing},
     "twk_rank_survey_memory or twk_rank_salvage_key from `executing`"},
    {DISCARD, {.executing = in_executing}, "twk_rank_discard_if from `executing`"},
    {DISCARD, {.rolled_back = in_rolled_back}, "twk_rank_discard_if from `rolled_back`"},
    {ROLL_BACK_LP, {.limit = in_limit}, "twk_rank_roll_back_lp from `limit`"},
    {ROLL_BACK_LP, {.defer = in_doomed}, "twk_rank_roll_back_lp from `defer`"},
    {ROLL_BACK_LP, {.round_ended = in_round}, "twk_rank_roll_back_lp for LP 0, which is not on"},
    {RETURN, {.contribute = in_round}, "twk_rank_return_message from `contribute`"},
    {RETURN,
     {.round_ended = in_round},
     "twk_rank_return_message for LP 12, but the LPs are 0 to 11"},
    {VISIT, {.executing = in_executing}, "twk_rank_visit_pending from `executing`"},
    {VISIT, {.limit = in_limit}, "twk_rank_visit_pending from `visit`"},
    {RESERVE,
     {.limit = in_limit},
     "twk_rank_reserve_round from `limit`, but may call it only from `open`"},
};

START_TEST(a_service_called_from_the_wrong_hook_fails_the_run)
{
    twk_policy_type policy = misuses[_i].policy;
    policy.name = "careless";
    misused = misuses[_i].service;
    char words[200];
    (void)snprintf(words, sizeof words, "the policy careless called %s", misuses[_i].words);
    audition_fails(&policy, words);
}
END_TEST

START_TEST(a_rollback_from_the_right_hook_keeps_the_result)
{
    misused = ROLL_BACK;
    twk_result *result =
        audition(&(twk_policy_type){.name = "careful", .round_ended = in_round}, NULL);
    ck_assert_uint_gt(twk_result_summary(result)->rolled_back, 0);
    twk_result_free(result);
}
END_TEST

static uint64_t sample_rarely(twk_rank *rank, twk_lp_id lp, twk_time step)
{
    (void)rank, (void)lp, (void)step;
    return 100;
}

static bool always(twk_rank *rank)
{
    (void)rank;
    return true;
}

static const twk_policy_type unfit = {
    .name = "unfit", .sample_step = sample_rarely, .wants_archive = always};

static const twk_policy_type *become_unfit(const void *options)
{
    (void)options;
    return &unfit;
}

static const twk_policy_type *become_nothing(const void *options)
{
    (void)options;
    return NULL;
}

START_TEST(a_table_whose_hooks_do_not_fit_is_refused_at_the_start)
{
    const twk_counter counters[] = {{"calls", TWK_COMBINE_SUM}, {0}};
    const struct {
        twk_policy_type table;
        const char *words;
    } cases[] = {
        {unfit, "policy unfit: `wants_archive` is for a policy that reclaims history"},
        {{.name = "unfit", .specialize = become_unfit}, "Add `reclaim_before`"},
        {{.name = "unfit", .specialize = become_nothing}, "`specialize` must return a table"},
        {{.name = "unfit", .specialize = become_unfit, .counters = counters}, "the same counters"},
    };
    twk_config config = twk_config_defaults();
    config.virtual_ranks = AUDITION_RANKS;
    config.policies = &(twk_policy){&cases[_i].table, NULL};
    config.policy_count = 1;
    twk_simulation *simulation = NULL;
    ck_assert_int_eq(twk_create(gossip_model(), &config, &simulation), TWK_INVALID);
    ck_assert_msg(strstr(twk_error(simulation), cases[_i].words), "%s", twk_error(simulation));
    twk_destroy(simulation);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("misuse");
    tcase_add_loop_test(cases, a_service_called_from_the_wrong_hook_fails_the_run, 0,
                        sizeof misuses / sizeof *misuses);
    tcase_add_test(cases, a_rollback_from_the_right_hook_keeps_the_result);
    tcase_add_loop_test(cases, a_table_whose_hooks_do_not_fit_is_refused_at_the_start, 0, 4);
    Suite *suite = suite_create("misused hooks");
    suite_add_tcase(suite, cases);
    return suite;
}
