#include "run/policy_rules.h"
#include "support/refusal.h"
#include "support/testing.h"

#include <timewarp/policy.h>

static void limit(twk_rank *rank, twk_limit *bound)
{
    (void)rank, (void)bound;
}

static twk_fate keep(twk_rank *rank, twk_message *message, const twk_rollback *rollback)
{
    (void)rank, (void)message, (void)rollback;
    return TWK_FATE_KEEP;
}

static uint16_t pass_tag_on(twk_rank *rank, const twk_rollback *rollback, uint16_t cause_tag)
{
    (void)rank, (void)rollback;
    return cause_tag;
}

static size_t no_trailer(twk_rank *rank, const twk_key *key, twk_lp_id sender, const void **bytes)
{
    (void)rank, (void)key, (void)sender, (void)bytes;
    return 0;
}

static const twk_option stray_options[] = {{.name = "depth"}, {.name = NULL}};
static const twk_option own_options[] = {{.name = "a"}, {.name = "a-depth"}, {.name = NULL}};

static const struct {
    twk_policy_type types[2];
    const char *refusal; /* NULL if they go together */
} pairs[] = {
    {{{.name = "a", .limit = limit}, {.name = "b", .limit = limit}}, NULL},
    {{{.name = "a", .undo_send = keep}, {.name = "b", .trailer = no_trailer}}, NULL},
    {{{.name = "a", .capabilities = TWK_LEAVES_OPTIMISM_FREE}, {.name = "b", .undo_send = keep}},
     NULL},
    {{{.name = "a", .options = own_options, .options_size = 1}, {.name = "b"}}, NULL},
    {{{.name = "a"}, {.name = "a"}}, "the policy a is listed twice"},
    {{{.name = "a", .undo_send = keep}, {.name = "b", .undo_send = keep}},
     "only one policy can decide what becomes of the messages"},
    {{{.name = "a", .trailer = no_trailer}, {.name = "b", .trailer = no_trailer}},
     "only one policy can add a trailer"},
    {{{.name = "a", .tag_rollback = pass_tag_on}, {.name = "b", .tag_rollback = pass_tag_on}},
     "only one policy can tag rollbacks"},
    {{{.name = "a", .capabilities = TWK_KEEPS_MESSAGES},
      {.name = "b", .capabilities = TWK_NEEDS_PROMPT_CANCELING}},
     "a and b do not go together: the first keeps"},
    {{{.name = "a", .capabilities = TWK_LEAVES_OPTIMISM_FREE}, {.name = "b", .limit = limit}},
     "a and b do not go together: the first stands for unbounded optimism"},
    {{{.name = "a"}, {.name = NULL}}, "needs a name"},
    {{{.name = "a"}, {.name = "b,c"}}, "no comma"},
    {{{.name = "a", .options = stray_options, .options_size = 1}, {.name = "b"}},
     "as in \"a-depth\""},
    {{{.name = "a", .options = own_options}, {.name = "b"}}, "policy a: the option \"a\" lies"}};

START_TEST(a_pair_is_judged_alike_in_either_order)
{
    for (size_t first = 0; first < 2; first++) {
        const twk_policy policies[] = {{.type = &pairs[_i].types[first]},
                                       {.type = &pairs[_i].types[1 - first]}};
        struct error error = {0};
        const twk_status status = policies_check(policies, 2, &error);
        if (pairs[_i].refusal == NULL)
            ck_assert_msg(status == TWK_OK, "%s", error.message);
        else
            expect_refusal(status, &error, pairs[_i].refusal);
    }
}
END_TEST

START_TEST(a_count_that_is_too_high_is_named)
{
    const twk_policy policies[2] = {{.type = &pairs[0].types[0]}};
    struct error error = {0};
    expect_refusal(policies_check(policies, 2, &error), &error, "policies[1] has no type");
    error = (struct error){0};
    expect_refusal(policies_check(NULL, 1, &error), &error, "policy_count is 1");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("policy rules");
    tcase_add_loop_test(tests, a_pair_is_judged_alike_in_either_order, 0,
                        sizeof pairs / sizeof *pairs);
    tcase_add_test(tests, a_count_that_is_too_high_is_named);
    Suite *suite = suite_create("policy rules");
    suite_add_tcase(suite, tests);
    return suite;
}
