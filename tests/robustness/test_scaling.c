/* With the same work for each rank, what a rank costs must not follow the number of ranks. In
 * these runs a rank only talks to its neighbors, so the job itself needs no more, apart from a
 * reduction's stage for each doubling. */
#include "bundled.h"
#include "command.h"
#include "models/trial.h"
#include "support/files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <timewarp/policies.h>

enum { FEW = 64, MANY = 1024 };

struct cost {
    double bytes, executed, rounds, seconds;
};

static struct cost cost_on(int ranks, const twk_policy *policies, size_t count)
{
    twk_config config = twk_config_defaults();
    config.policies = policies;
    config.policy_count = count;
    char flags[128];
    (void)snprintf(flags, sizeof flags,
                   "--virtual=%d --lps=%d --population=1 --locality=1 --end=4 --memory=16M", ranks,
                   16 * ranks);
    struct trial trial = trial_try("phold", config, flags);
    ck_assert_msg(trial.status == TWK_OK, "%s", trial.summary->error);
    const struct cost cost = {.bytes = (double)trial.summary->peak_bytes,
                              .executed = (double)trial.summary->executed / ranks,
                              .rounds = (double)trial.summary->gvt_rounds,
                              .seconds = trial.summary->virtual_seconds};
    trial_free(&trial);
    return cost;
}

START_TEST(sixteen_times_the_ranks_cost_each_rank_about_the_same)
{
    const twk_policy others[] = {twk_elastic(NULL), twk_ofc(NULL), twk_lazy()};
    const size_t count = _i == 0 ? 0 : COUNT(others);
    const struct cost few = cost_on(FEW, others, count);
    const struct cost many = cost_on(MANY, others, count);
    /* The fullest of many ranks is a little fuller, but by less than a table of all ranks. */
    ck_assert_double_lt(many.bytes - few.bytes, (MANY - FEW) * sizeof(void *));
    ck_assert_double_le(many.executed, 1.25 * few.executed);
    ck_assert_double_le(many.rounds, 2 * few.rounds);
    ck_assert_double_le(many.seconds, 2 * few.seconds);
}
END_TEST

/* Most of so many rows are appended to the file. */
START_TEST(the_csv_of_a_long_sweep_ends_up_with_every_row)
{
    const struct reply reply =
        call_main(bundled_model_named("phold"), "--lps=1 --end=1 --sweep=seed=1:200:1 --csv=csv");
    ck_assert_msg(reply.status == 0, "%s", reply.errors);
    char *csv = read_text("csv");
    ck_assert_ptr_nonnull(strstr(csv, "\n200,"));
    free(csv);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("scaling");
    tcase_add_loop_test(cases, sixteen_times_the_ranks_cost_each_rank_about_the_same, 0, 2);
    tcase_add_test(cases, the_csv_of_a_long_sweep_ends_up_with_every_row);
    return trial_suite("scaling", cases);
}
