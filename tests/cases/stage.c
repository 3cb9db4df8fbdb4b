#include "cases/stage.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <timewarp/mpi.h>
#include <timewarp/policies.h>

enum policies { DEFAULT, NONE, LAZY, WINDOW_AND_LAZY };

struct stage {
    uint64_t virtual_ranks;
    enum policies policies;
    double latency;
};

static const struct stage own_stages[] = {
    {0, DEFAULT, 0},    {2, NONE, 2e-6},  {3, NONE, 5e-5},
    {2, LAZY, 5e-5},    {4, LAZY, 2e-6},  {2, DEFAULT, 2e-6},
    {4, DEFAULT, 5e-5}, {16, NONE, 1e-5}, {7, WINDOW_AND_LAZY, 1e-5},
};
static const struct stage real_stages[] = {{0, DEFAULT, 0}, {0, NONE, 0}, {0, LAZY, 0}};

static const struct stage *stage_at(int stage)
{
    return under_mpi() ? &real_stages[stage] : &own_stages[stage];
}

int stage_count(void)
{
    return (int)((under_mpi() ? sizeof real_stages : sizeof own_stages) / sizeof(struct stage));
}

twk_config stage_config(int stage)
{
    /* Static, since a config only points to its policies. They are the same at every call. */
    static twk_policy lists[WINDOW_AND_LAZY + 1][2];
    lists[NONE][0] = twk_none();
    lists[LAZY][0] = lists[WINDOW_AND_LAZY][1] = twk_lazy();
    lists[WINDOW_AND_LAZY][0] = twk_window(NULL);
    static const size_t counts[] = {[NONE] = 1, [LAZY] = 1, [WINDOW_AND_LAZY] = 2};

    const struct stage *self = stage_at(stage);
    twk_config config = twk_config_defaults();
    config.end_time = INFINITY;
    config.mapping = "cyclic";
    config.policies = lists[self->policies];
    config.policy_count = counts[self->policies];
    if (self->virtual_ranks > 0) {
        config.virtual_ranks = self->virtual_ranks;
        config.virtual_seed = (uint64_t)stage;
        config.virtual_latency = self->latency;
    }
    return config;
}

bool stage_is_virtual(int stage)
{
    return stage_at(stage)->virtual_ranks > 0;
}

int stage_ranks(int stage)
{
    return stage_is_virtual(stage) ? (int)stage_at(stage)->virtual_ranks : process_count();
}

bool stage_speculates(int stage)
{
    const enum policies policies = stage_at(stage)->policies;
    return stage_ranks(stage) > 1 && (policies == NONE || policies == LAZY);
}

bool stage_is_default(int stage)
{
    return stage_at(stage)->policies == DEFAULT;
}

void add_on_each_stage(TCase *cases, const TTest *test)
{
    tcase_add_loop_test(cases, test, 0, stage_count());
}

void add_on_stages(TCase *cases, const TTest *test, bool (*suits)(int stage))
{
    for (int stage = 0; stage < stage_count(); stage++)
        if (suits(stage))
            tcase_add_loop_test(cases, test, stage, stage + 1);
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    const struct script *script = parameters;
    twk_lp_type type = script->type;
    type.name = "actor";
    ck_assert_uint_eq(twk_add_counter(builder, "total"), TOTAL);
    ck_assert_uint_eq(twk_add_mean(builder, "mean"), MEAN);
    if (script->rank_of)
        twk_set_mapping(builder, script->rank_of);
    return twk_add_lps(builder, &type, script->lps);
}

twk_model script_model(const struct script *script)
{
    return (twk_model){
        .name = "script", .setup = setup, .parameters = script, .parameters_size = sizeof *script};
}

const struct script *script_of(const twk_lp *lp)
{
    return twk_context(lp);
}

/* If `apart`, each process runs the script by itself, and only the first keeps its output. */
static struct run run_with_output(const struct script *script, twk_config config, bool apart)
{
    const twk_model model = script_model(script);
    const struct shared_file output = shared_file_create("");
    if (!config.output)
        config.output = apart && process_index() > 0 ? "/dev/null" : output.path;

    struct run run = {0};
    size_t size;
    run.status = twk_run(&model, &config, &run.result);
    run.summary = *twk_result_summary(run.result);
    run.text = shared_file_read(&output, &size);
    shared_file_remove(&output);
    ck_assert_uint_eq(run.summary.executed, run.summary.committed + run.summary.rolled_back);
    return run;
}

struct run run_script(const struct script *script, twk_config config)
{
    return run_with_output(script, config, false);
}

struct run run_alone(const struct script *script, twk_config config)
{
    config.virtual_ranks = 0;
    config.mapping = "block";
    if (under_mpi())
        twk_set_communicator(&config, MPI_COMM_SELF);
    struct run run = run_with_output(script, config, true);
    ck_assert_int_eq(run.summary.ranks, 1);
    return run;
}

void run_free(struct run *run)
{
    twk_result_free(run->result);
    free(run->text);
}

void assert_succeeded(const struct run *run)
{
    ck_assert_str_eq(run->summary.error, "");
    ck_assert_int_eq(run->status, TWK_OK);
}

void assert_sequential(const struct run *run, const struct script *script, twk_config config)
{
    struct run alone = run_alone(script, config);
    assert_succeeded(run);
    ck_assert_uint_eq(run->summary.committed, alone.summary.committed);
    ck_assert_uint_eq(run->summary.digest, alone.summary.digest);
    ck_assert_int_eq(run->summary.ending, alone.summary.ending);
    ck_assert_double_eq(run->summary.final_time, alone.summary.final_time);
    ck_assert_msg(strcmp(run->text, alone.text) == 0, "the output is not the sequential run's");
    run_free(&alone);
}

void send_at(twk_lp *lp, twk_lp_id to, twk_time time, uint32_t kind)
{
    twk_send_with(lp, &(twk_send_options){.to = to, .absolute = true, .time = time, .kind = kind});
}
