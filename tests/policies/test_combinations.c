/* Any set of policies gives the sequential result, or is refused with a reason. */
#include "models/trial.h"
#include "support/files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <timewarp/policies.h>
#include <timewarp/policy.h>

enum { SET_MAX = 4, TABLE_CAPACITY = 4096 };

/* The first is short of memory, and the second has lookback. Both roll back a lot. */
static const struct {
    const char *model, *flags;
} loads[] = {
    {"phold", "--lps=12 --state-bytes=2K --state=copy --remote=0.6 --end=15 --memory=96K"},
    {"pcs", "--cells=12 --channels=4 --portables=8 --residence-time=50 --end=500"},
};

static int policy_count(void)
{
    size_t count = 0;
    while (twk_bundled_policy(count).type)
        count++;
    return (int)count;
}

/* With its defaults, ofc would reclaim nothing in runs as short as these. */
static twk_policy eager_policy(size_t index)
{
    static twk_ofc_options reckless;
    reckless = twk_ofc_defaults();
    reckless.risk = 0.5;
    reckless.sampling = 1;
    reckless.samples = 2;
    const twk_policy policy = twk_bundled_policy(index);
    return policy.type == twk_ofc(NULL).type ? twk_ofc(&reckless) : policy;
}

static twk_policy policy_named(const char *name)
{
    twk_policy policy;
    for (size_t i = 0; (policy = eager_policy(i)).type; i++)
        if (strcmp(policy.type->name, name) == 0)
            return policy;
    ck_abort_msg("no policy is named %s", name);
}

static struct trial try_set(int load, const twk_policy *policies, size_t count)
{
    twk_config config = twk_config_defaults();
    config.virtual_ranks = 3;
    config.virtual_slowdown = 4;
    config.gvt_interval = 1e-4;
    config.policies = policies;
    config.policy_count = count;
    return trial_try(loads[load].model, config, loads[load].flags);
}

static bool go_together(twk_policy first, twk_policy second)
{
    ck_assert(first.type && second.type);
    twk_config config = twk_config_defaults();
    config.policies = (twk_policy[]){first, second};
    config.policy_count = 2;
    struct trial trial = trial_try("phold", config, "--lps=1 --end=0");
    const char *error = trial.summary->error;
    ck_assert_msg(trial.status == TWK_OK ||
                      (trial.status == TWK_INVALID && strstr(error, "do not go together: ") &&
                       strstr(error, first.type->name) && strstr(error, second.type->name)),
                  "%s,%s: %s", first.type->name, second.type->name, error);
    trial_free(&trial);
    return trial.status == TWK_OK;
}

START_TEST(a_pair_gives_the_sequential_result_or_is_refused_with_a_reason)
{
    const int load = _i % COUNT(loads);
    twk_policy pair[2] = {eager_policy((size_t)(_i / COUNT(loads)))};
    struct trial expected = trial_run(loads[load].model, "%s", loads[load].flags);
    uint64_t rollbacks = 0;
    for (size_t i = 0; (pair[1] = eager_policy(i)).type; i++) {
        if (pair[1].type == pair[0].type || !go_together(pair[0], pair[1]))
            continue;
        struct trial trial = try_set(load, pair, 2);
        assert_same_outcome(&trial, &expected, pair[1].type->name);
        rollbacks += trial.summary->rollbacks;
        trial_free(&trial);
    }
    ck_assert_uint_gt(rollbacks, 0);
    trial_free(&expected);
}
END_TEST

/* `none` stands for no throttle, so it is the one policy that a throttle rules out. */
START_TEST(a_throttle_goes_with_every_other_policy)
{
    const twk_policy throttle = _i == 0 ? twk_window(NULL) : twk_elastic(NULL);
    twk_policy other;
    for (size_t i = 0; (other = twk_bundled_policy(i)).type; i++)
        if (other.type != throttle.type)
            ck_assert(go_together(throttle, other) == (other.type != twk_none().type));
}
END_TEST

static const struct {
    const char *names[SET_MAX];
    const char *counters[SET_MAX]; /* each of these must count something, on one load or another */
} promised[] = {
    {{"pruneback", "lazy"}, {"pruneback.pruned_states", "lazy.kept"}},
    {{"ofc", "lazy"}, {"ofc.reclaimed_events", "lazy.kept"}},
    {{"ofc", "pruneback"}, {"ofc.reclaimed_events", "pruneback.pruned_states"}},
    {{"pruneback", "artificial-rollback"}, {"pruneback.pruned_states"}},
    {{"artificial-rollback", "lazy"}, {"artificial-rollback.undone_events", "lazy.kept"}},
    {{"elastic", "ofc", "pruneback", "lookback"}, {"ofc.reclaimed_events", "lookback.kept"}},
    {{"elastic", "ofc", "pruneback", "filter"}, {"ofc.reclaimed_events", "filter.discarded"}},
};

START_TEST(the_promised_sets_act_and_give_the_sequential_result)
{
    twk_policy set[SET_MAX];
    size_t count = 0;
    for (; count < SET_MAX && promised[_i].names[count]; count++)
        set[count] = policy_named(promised[_i].names[count]);
    const char *const *counters = promised[_i].counters;
    double totals[SET_MAX] = {0};
    for (int load = 0; load < COUNT(loads); load++) {
        struct trial expected = trial_run(loads[load].model, "%s", loads[load].flags);
        struct trial trial = try_set(load, set, count);
        assert_same_outcome(&trial, &expected, loads[load].model);
        for (size_t i = 0; i < SET_MAX && counters[i]; i++)
            totals[i] += twk_result_policy_counter(trial.result, counters[i]);
        trial_free(&trial);
        trial_free(&expected);
    }
    for (size_t i = 0; i < SET_MAX && counters[i]; i++)
        ck_assert_msg(totals[i] > 0, "%s is %g", counters[i], totals[i]);
}
END_TEST

static void print_matrix(FILE *out)
{
    const size_t count = (size_t)policy_count();
    fputs("| |", out);
    for (size_t column = 0; column < count; column++)
        fprintf(out, " `%s` |", twk_bundled_policy(column).type->name);
    fputs("\n|---|", out);
    for (size_t column = 0; column < count; column++)
        fputs(":-:|", out);
    for (size_t row = 0; row < count; row++) {
        const twk_policy policy = twk_bundled_policy(row);
        fprintf(out, "\n| `%s` |", policy.type->name);
        for (size_t column = 0; column < count; column++)
            if (column == row)
                fputs(" |", out);
            else
                fputs(go_together(policy, twk_bundled_policy(column)) ? " yes |" : " **no** |",
                      out);
    }
    fputs("\n", out);
}

START_TEST(the_manual_shows_which_pairs_go_together)
{
    char matrix[TABLE_CAPACITY] = "";
    FILE *out = fmemopen(matrix, sizeof matrix, "w");
    print_matrix(out);
    ck_assert_int_eq(fclose(out), 0);
    char *page = read_text(TEST_SOURCE_DIR "/docs/choosing-policies.md");
    ck_assert_msg(strstr(page, matrix), "docs/choosing-policies.md lacks this table:\n%s", matrix);
    free(page);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("combinations");
    tcase_add_loop_test(cases, a_pair_gives_the_sequential_result_or_is_refused_with_a_reason, 0,
                        policy_count() * COUNT(loads));
    tcase_add_loop_test(cases, a_throttle_goes_with_every_other_policy, 0, 2);
    tcase_add_loop_test(cases, the_promised_sets_act_and_give_the_sequential_result, 0,
                        COUNT(promised));
    tcase_add_test(cases, the_manual_shows_which_pairs_go_together);
    return trial_suite("combinations", cases);
}
