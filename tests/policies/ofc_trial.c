#include "policies/ofc_trial.h"

#include "support/processes.h"

#include <check.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <timewarp/mpi.h>
#include <timewarp/policy.h>

enum { SEEDS_MAX = 2000 };

struct outcome {
    twk_result *result;
    char *text;
    uint64_t emitted[GOSSIP_LPS];
};

struct ofc_trial ofc_reckless_trial(uint64_t seed)
{
    struct ofc_trial trial = {.config = twk_config_defaults(), .options = twk_ofc_defaults()};
    trial.config.seed = trial.config.virtual_seed = seed;
    trial.config.end_time = 100;
    trial.config.virtual_ranks = under_mpi() ? 0 : 2 + seed % 5;
    trial.config.gvt_interval = 1e-4;
    trial.options.model = seed % 2 ? TWK_OFC_CHEBYSHEV : TWK_OFC_GEOMETRIC;
    trial.options.risk = 0.9;
    trial.options.caution = trial.options.sampling = 1;
    trial.options.samples = 2;
    return trial;
}

static struct outcome run(const struct ofc_trial *trial, twk_config config)
{
    struct outcome outcome = {0};
    const struct shared_file output = shared_file_create("");
    volatile sig_atomic_t interrupt = 0;
    struct gossip gossip = trial->gossip;
    gossip.emitted = outcome.emitted;
    twk_time interrupt_at = trial->interrupt_at > 0 ? trial->interrupt_at : INFINITY;
    gossip.interrupt = &interrupt;
    gossip.interrupt_at = &interrupt_at;
    config.parameters = &gossip;
    config.output = config.output ? config.output : output.path;
    config.interrupt = &interrupt;

    twk_simulation *simulation = NULL;
    twk_create(gossip_model(), &config, &simulation);
    twk_advance(simulation, config.end_time);
    interrupt_at = INFINITY;
    interrupt = 0;
    if (trial->resumes)
        twk_advance(simulation, config.end_time);
    twk_finish(simulation, &outcome.result);
    twk_destroy(simulation);

    size_t size = 0;
    outcome.text = shared_file_read(&output, &size);
    shared_file_remove(&output);
    return outcome;
}

/* Under mpiexec, only the first process writes the text, and the others run for the rest. */
static struct outcome run_sequentially(const struct ofc_trial *trial, twk_time end_time)
{
    struct ofc_trial plain = *trial;
    plain.interrupt_at = 0;
    twk_config config = twk_config_defaults();
    config.seed = trial->config.seed;
    config.end_time = end_time;
    config.output = process_index() == 0 ? NULL : "/dev/null";
    if (under_mpi())
        twk_set_communicator(&config, MPI_COMM_SELF);
    return run(&plain, config);
}

static twk_policy bundled_policy_named(const char *name)
{
    size_t index = 0;
    while (twk_bundled_policy(index).type &&
           strcmp(twk_bundled_policy(index).type->name, name) != 0)
        index++;
    return twk_bundled_policy(index);
}

static void expect_same_results(const twk_result *got, const twk_result *wanted)
{
    const twk_summary *summary = twk_result_summary(got);
    const twk_summary *sequential = twk_result_summary(wanted);
    ck_assert_str_eq(summary->error, sequential->error);
    ck_assert_uint_eq(summary->committed, sequential->committed);
    ck_assert_uint_eq(summary->executed, summary->committed + summary->rolled_back);
    ck_assert_uint_eq(summary->digest, sequential->digest);
    ck_assert_double_eq(summary->final_time, sequential->final_time);
    if (summary->ending != TWK_END_INTERRUPTED)
        ck_assert_int_eq(summary->ending, sequential->ending);
    if (summary->ending != TWK_END_FAILED) {
        ck_assert_double_eq(twk_result_value(got, "heard"), (double)summary->committed);
        ck_assert_double_eq(twk_result_value(got, "delay"), twk_result_value(wanted, "delay"));
    }
}

static void expect_same_effects(const struct outcome *got, const struct outcome *wanted)
{
    ck_assert_msg(strcmp(got->text, wanted->text) == 0, "the output differs");
    for (int lp = 0; lp < GOSSIP_LPS; lp++) {
        const double matches = sum_over_processes(got->emitted[lp] == wanted->emitted[lp]);
        ck_assert_msg(matches >= 1, "the records of LP %d differ", lp);
    }
}

twk_result *ofc_trial_run(const struct ofc_trial *trial)
{
    twk_policy policies[4] = {twk_ofc(&trial->options)};
    twk_config config = trial->config;
    config.policies = policies;
    for (config.policy_count = 1; config.policy_count < 4; config.policy_count++) {
        const char *name = trial->companions[config.policy_count - 1];
        if (!name)
            break;
        policies[config.policy_count] = bundled_policy_named(name);
    }
    const struct outcome got = run(trial, config);
    const twk_summary *summary = twk_result_summary(got.result);
    const bool interrupted = summary->ending == TWK_END_INTERRUPTED;
    const struct outcome wanted = run_sequentially(
        trial, interrupted ? nextafter(summary->final_time, INFINITY) : config.end_time);

    /* An end time cannot stand for an interruption between two events of one time. */
    if (!interrupted || summary->committed >= twk_result_summary(wanted.result)->committed) {
        expect_same_results(got.result, wanted.result);
        expect_same_effects(&got, &wanted);
    }
    free(got.text);
    free(wanted.text);
    twk_result_free(wanted.result);
    return got.result;
}

void ofc_force_catastrophes(const char *companion, double each)
{
    double by_stragglers = 0;
    double by_anti_messages = 0;
    for (uint64_t seed = 1; fmin(by_stragglers, by_anti_messages) < each || seed <= 8; seed++) {
        ck_assert_msg(seed <= SEEDS_MAX, "only %g and %g catastrophes", by_stragglers,
                      by_anti_messages);
        struct ofc_trial trial = ofc_reckless_trial(seed);
        trial.companions[0] = companion;
        trial.gossip.stop_at = seed % 4 >= 2 ? 60 : 0;
        trial.gossip.fail_at = seed % 4 == 1 ? 70 : 0;
        trial.resumes = seed % 4 == 3;
        twk_result *result = ofc_trial_run(&trial);
        by_stragglers += twk_result_policy_counter(result, "ofc.by_stragglers");
        by_anti_messages += twk_result_policy_counter(result, "ofc.by_anti_messages");
        twk_result_free(result);
    }
}
