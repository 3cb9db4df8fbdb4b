/* Makes each allocation of a run fail in turn, and then all from some of them on. The
 * run must give the right result, or say that memory ran out. The sanitizers add that nothing
 * leaks. */
#include "base/hash.h"
#include "bundled.h"
#include "command.h"
#include "linked_gossip.h"
#include "models/trial.h"
#include "shortage.h"
#include "simulation/checkpoint/patrol.h"
#include "support/files.h"
#include "support/shuffler.h"
#include "support/temporary_tree.h"

#include <glob.h>
#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <timewarp/policies.h>
#include <unistd.h>

struct attempt {
    uint64_t allocations;
    bool succeeded;
    char text[4096]; /* all that a right result has in common, or else the error */
};

static const struct scenario {
    const char *model; /* NULL: the linked gossip */
    const char *flags; /* NULL: through twk_run */
    uint64_t ranks;
    bool restarts, is_experiment;
    const char *counter; /* of a policy: it shows that the run takes the path that is meant */
} scenarios[] = {
    {.ranks = 0},
    {.ranks = 3},
    {.ranks = 0, .restarts = true},
    {.ranks = 3, .restarts = true},
    {.flags = "--config=config --event-log=log --report=report --series=series"},
    {.flags = "--virtual=2 --mapping=cyclic --policy=elastic,ofc,pruneback,filter --end=1"},
    {.flags = "--virtual=2 --policy=lazy,artificial-rollback --report=report --end=1"},
    {.flags = "--check --end=0.5"},
    {"phold", .flags = "--lps=1 --end=1 --replications=2 --csv=csv", .is_experiment = true},
    {"circuit", .flags = "--netlist=netlist --vectors=vectors"},
    {"circuit", .flags = "--bits=1 --end=5"},
    {"pcs", .flags = "--cells=4 --portables=1 --end=100 --virtual=2 --policy=lookback"},
    {"patrol", .flags = "--tables=tables --write-graph=graph --end=1"},
    {"patrol", .flags = "--fork=warm --seed=2 --pace=2 --virtual=2 --tables=tables --end=2"},
    {"patrol", .flags = "--virtual=2 --policy=shuffler --end=1", .counter = "moved"},
    {"patrol", .flags = "--virtual=2 --policy=shuffler --end=1 --allows-moves", .counter = "moved"},
    {"patrol",
     .flags = "--virtual=2 --policy=skip-saving --skip-saving-lookahead=9 --tables=tables",
     .counter = "replays"},
    {"patrol", .flags = "--threads=2 --policy=shuffler --restart=warm --end=2"},
    {"patrol", .flags = "--sweep=pace=1:2:1 --tables=tables --report=report --end=1",
     .is_experiment = true},
    {"dragonfly", .flags = "--trace=trace --routers=2 --tables=tables"},
};

static void append_file(struct attempt *attempt, const char *path)
{
    const size_t used = strlen(attempt->text);
    char *text = read_text(path);
    (void)snprintf(attempt->text + used, sizeof attempt->text - used, "%s", text);
    free(text);
}

static void append_tables(struct attempt *attempt)
{
    glob_t found = {0};
    glob("tables/*", 0, NULL, &found);
    uint64_t hash = 0;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        char *text = read_text(found.gl_pathv[i]);
        hash = hash_bytes(hash, text, strlen(text));
        free(text);
        unlink(found.gl_pathv[i]);
    }
    globfree(&found);
    const size_t used = strlen(attempt->text);
    if (attempt->succeeded)
        (void)snprintf(attempt->text + used, sizeof attempt->text - used, "%" PRIx64, hash);
}

static bool has_counted(const char *counter)
{
    json_t *document = json_load_file("json", 0, NULL);
    const char *name;
    json_t *policy;
    bool found = false;
    json_object_foreach(json_object_get(document, "policies"), name, policy) found |=
        json_number_value(json_object_get(policy, counter)) > 0;
    json_decref(document);
    return found;
}

static twk_model model_for(const struct scenario *scenario, const twk_policy *mover)
{
    if (!scenario->model)
        return linked_gossip();
    if (strcmp(scenario->model, patrol.name) != 0)
        return *bundled_model_named(scenario->model);
    twk_model model = patrol;
    model.policies = mover;
    model.policy_count = 1;
    return model;
}

static twk_config config_for(const struct scenario *scenario)
{
    twk_config config = twk_config_defaults();
    config.virtual_ranks = scenario->ranks;
    config.mapping = scenario->ranks > 0 ? "mapping" : NULL;
    config.output = "output";
    config.restart = scenario->restarts ? "halfway" : NULL;
    config.checkpoint = scenario->restarts ? "checkpoint" : NULL;
    return config;
}

static struct attempt attempt_run(const twk_model *model, const struct scenario *scenario,
                                  struct shortage planned)
{
    const twk_config config = config_for(scenario);
    twk_result *result = NULL;
    shortage_begin(planned);
    const twk_status status = twk_run(model, &config, &result);
    struct attempt attempt = {.allocations = shortage_end(), .succeeded = status == TWK_OK};
    const twk_summary *summary = twk_result_summary(result);
    ck_assert_msg(status != TWK_INVALID, "the input is blamed: %s", summary->error);
    ck_assert(attempt.succeeded == (summary->ending != TWK_END_FAILED));
    if (attempt.succeeded)
        (void)snprintf(attempt.text, sizeof attempt.text, "%" PRIx64 " %a %a\n", summary->digest,
                       twk_result_value(result, "delay"), twk_result_value(result, "twice"));
    else
        (void)snprintf(attempt.text, sizeof attempt.text, "%s", summary->error);
    twk_result_free(result);
    return attempt;
}

static struct attempt attempt_command(const twk_model *model, const struct scenario *scenario,
                                      struct shortage planned)
{
    char flags[256];
    (void)snprintf(flags, sizeof flags, "%s --json=json %s", scenario->flags,
                   scenario->is_experiment ? "" : "--output=output");
    unlink("json");
    shortage_begin(planned);
    const struct reply reply = call_main(model, flags);
    struct attempt attempt = {.allocations = shortage_end(), .succeeded = reply.status == 0};
    /* A model's set-up can only refuse, which counts as wrong usage. */
    ck_assert_msg(reply.status <= (scenario->model ? 2 : 1), "the usage is blamed: %s",
                  reply.errors);
    if (!attempt.succeeded) {
        memcpy(attempt.text, reply.errors, sizeof attempt.text);
        return attempt;
    }
    json_t *document = json_load_file("json", 0, NULL);
    const json_t *run =
        scenario->is_experiment ? json_array_get(json_object_get(document, "runs"), 1) : document;
    char *results = json_dumps(json_object_get(run, "results"), JSON_COMPACT);
    ck_assert_ptr_nonnull(results);
    (void)snprintf(attempt.text, sizeof attempt.text, "%s %s\n",
                   json_string_value(json_object_get(run, "digest")), results);
    free(results);
    json_decref(document);
    return attempt;
}

static struct attempt attempt_with(const struct scenario *scenario, uint64_t first, uint64_t last)
{
    const twk_policy mover = shuffler(NULL);
    const twk_model model = model_for(scenario, &mover);
    const struct shortage planned = {.first = first, .last = last};
    unlink("output");
    tree_write("output", "");
    struct attempt attempt = scenario->flags ? attempt_command(&model, scenario, planned)
                                             : attempt_run(&model, scenario, planned);
    if (attempt.succeeded)
        append_file(&attempt, "output");
    append_tables(&attempt);
    return attempt;
}

static void write_inputs(void)
{
    tree_write("mapping", "0\n1\n2\n0\n0\n1\n2\n2\n1\n0\n1\n2\n");
    tree_write("config", "seed = 3\nend = 1\n");
    tree_write("netlist", "INPUT(a)\nOUTPUT(c)\nb = DFF(c)\nc = XOR(a, b)\n");
    tree_write("vectors", "1\n0\n1\n");
    tree_write("trace", "0 send 1 300\n1 recv 0\n1 compute 5\n");
    ck_assert_int_eq(call_main(&patrol, "--end=1 --checkpoint=warm").status, 0);
    const twk_model model = linked_gossip();
    twk_config config = twk_config_defaults();
    config.end_time = 1.5;
    config.output = "/dev/null";
    config.checkpoint = "halfway";
    ck_assert_int_eq(twk_run(&model, &config, NULL), TWK_OK);
}

START_TEST(a_failed_allocation_gives_an_error_that_says_so_or_the_right_result)
{
    const struct scenario *scenario = &scenarios[_i / 2];
    const bool lasts = _i % 2 == 1;
    const uint64_t stride = lasts ? 7 : 1;
    write_inputs();
    const struct attempt expected = attempt_with(scenario, 0, 0);
    ck_assert_msg(expected.succeeded, "%s", expected.text);
    ck_assert(!scenario->counter || has_counted(scenario->counter));
    uint64_t errors = 0;
    for (uint64_t at = 1; at <= expected.allocations; at += stride) {
        const struct attempt attempt = attempt_with(scenario, at, lasts ? UINT64_MAX : at);
        ck_assert_msg(attempt.succeeded ? strcmp(attempt.text, expected.text) == 0
                                        : strstr(attempt.text, "memory") != NULL,
                      "allocation %" PRIu64 " of %" PRIu64 ": %.300s", at, expected.allocations,
                      attempt.text);
        errors += !attempt.succeeded;
    }
    /* A move or an archive that finds no memory is only left out. */
    ck_assert_uint_gt(errors, expected.allocations / stride / (scenario->model ? 8 : 2));
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("allocations");
    tcase_add_loop_test(cases, a_failed_allocation_gives_an_error_that_says_so_or_the_right_result,
                        0, 2 * COUNT(scenarios));
    return trial_suite("allocations", cases);
}
