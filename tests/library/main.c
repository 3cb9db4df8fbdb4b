/* The part of the API that runs a model, and the flags. It writes files in the current folder. */
#include "compatibility.h"

#include <math.h>
#include <string.h>
#include <timewarp/mpi.h>
#include <timewarp/policies.h>

/* What the model commits is part of the promise. */
#define DIGEST UINT64_C(0x4cd5b67fc3e0f08e)
enum { PASSES = 190 };

static twk_config quiet_config(void)
{
    twk_config config = twk_config_defaults();
    config.output = "output";
    return config;
}

static twk_result *run_soundly(const twk_config *config)
{
    twk_result *result = NULL;
    const twk_status status = twk_run(&relay_model, config, &result);
    const twk_summary *summary = twk_result_summary(result);
    expect(status == TWK_OK && summary->ending == TWK_END_TIME_REACHED && !summary->error[0]);
    expect(summary->digest == DIGEST && twk_result_value(result, "passes") == PASSES);
    return result;
}

static void read_results(void)
{
    twk_config config = quiet_config();
    config.check = true;
    twk_result *result = run_soundly(&config);
    const twk_summary *summary = twk_result_summary(result);
    expect(summary->ranks == 1 && summary->process == 0 && records_committed == PASSES);
    expect(summary->final_time < 50 && summary->observed_time == 50);
    expect(summary->checked == summary->committed && summary->executed == summary->committed);
    expect(summary->rollbacks + summary->coasted + summary->remote_anti_messages == 0);
    expect(summary->peak_bytes > 0 && summary->wall_seconds > 0 && isnan(summary->virtual_seconds));
    expect(summary->virtual_committed == 0);

    const twk_statistic *spread = twk_result_statistic(result, "spread");
    expect(spread == twk_result_statistic_at(result, 3) && strcmp(spread->name, "spread") == 0);
    expect(spread->kind == TWK_STATISTIC_HISTOGRAM && spread->count == PASSES);
    expect(fabs(spread->sum / PASSES - spread->value) < 1e-9 && spread->variance > 0);
    expect(spread->low == 0 && spread->high == 100 && spread->bin_count == 10);
    expect(spread->bins[1] > 0 && spread->below + spread->above == 0);
    expect(twk_quantile(spread, 0.5) > spread->min && twk_quantile(spread, 0.5) < spread->max);
    expect(twk_result_value(result, "passes_each") * TEAMS == PASSES);
    twk_result_free(result);
}

static void run_on_threads(void)
{
    twk_config config = quiet_config();
    config.threads = TWK_THREADS_AUTO;
    config.safe_moves_only = true;
    twk_result *result = run_soundly(&config);
    expect(twk_result_summary(result)->threads == twk_result_summary(result)->ranks);
    twk_result_free(result);
}

static void show_progress(const twk_progress *progress, void *data)
{
    expect(progress->time <= progress->end_time && progress->wall_seconds >= 0);
    expect(progress->rolled_back <= progress->executed && data == &relay_model);
}

static void run_in_steps_and_restart(void)
{
    static const volatile sig_atomic_t never = 0;
    twk_config config = quiet_config();
    config.checkpoint = "checkpoint";
    config.checkpoint_every = config.wall_limit = 1000;
    config.event_log = "log";
    config.tables = "tables";
    config.interrupt = &never;
    config.progress = show_progress;
    config.progress_data = (void *)&relay_model;
    twk_simulation *simulation = NULL;
    expect(twk_create(&relay_model, &config, &simulation) == TWK_OK);
    expect(twk_advance(simulation, 20) == TWK_OK && twk_finish(simulation, NULL) == TWK_OK);
    expect(twk_advance(simulation, 30) == TWK_INVALID && twk_error(simulation)[0] != '\0');
    twk_destroy(simulation);
    config.restart = "checkpoint";
    twk_result_free(run_soundly(&config));
    config.fork = config.restart;
    config.restart = NULL;
    twk_result_free(run_soundly(&config));
}

static twk_result *run_under(twk_policy policy)
{
    twk_config config = quiet_config();
    config.parameters = relay_model.parameters;
    config.end_time = 50;
    config.warmup = 0;
    config.seed = 1;
    config.policies = &policy;
    config.policy_count = 1;
    config.saving = TWK_SAVING_AUTO;
    config.mapping = NULL;
    config.memory_limit = 1 << 20;
    config.gvt_interval = 1e-5;
    config.virtual_ranks = 3;
    config.virtual_seed = 2;
    config.virtual_latency = 1e-5;
    config.virtual_control_latency = config.virtual_event_cost = 1e-6;
    config.virtual_slowdown = 2;
    return run_soundly(&config);
}

static void run_own_policy(void)
{
    twk_result *result = run_under(relay_model.policies[0]);
    const twk_summary *summary = twk_result_summary(result);
    expect(summary->rolled_back > 0 && summary->anti_messages > 0 && summary->gvt_rounds > 0);
    expect(twk_result_policy_counter(result, "observer.undone") == (double)summary->rolled_back);
    expect(twk_result_policy_counter(result, "observer.rounds") > 0);
    expect(twk_result_policy_counter(result, "observer.greetings") == 2);
    twk_result_free(result);
}

static void on_audit(void *data, twk_lp_id lp, twk_time time)
{
    expect(data == &relay_model && lp / 2 < TEAMS && time >= 0);
}

static void run_throttles(void)
{
    twk_window_options window = twk_window_defaults();
    window.width = 2;
    twk_result_free(run_under(twk_window(&window)));
    twk_skip_saving_options skip = twk_skip_saving_defaults();
    skip.lookahead = skip.archive_interval = 1;
    twk_result_free(run_under(twk_skip_saving(&skip)));

    twk_balance_options balance = twk_balance_defaults();
    balance.tolerance = 0.5;
    balance.gather = false;
    twk_result_free(run_under(twk_balance(&balance)));
    twk_elastic_options elastic = twk_elastic_defaults();
    elastic.scale = elastic.first_scale = 1e-6;
    elastic.potential = TWK_ELASTIC_NEXT;
    elastic.delay = TWK_ELASTIC_THRESHOLD;
    elastic.threshold = elastic.allowance = 2;
    elastic.control = TWK_ELASTIC_AGGRESSIVENESS | TWK_ELASTIC_RISK;
    elastic.memory = false;
    twk_result_free(run_under(twk_elastic(&elastic)));
}

static void run_other_policies(void)
{
    twk_pruneback_options pruneback = twk_pruneback_defaults();
    pruneback.stride = 2;
    twk_artificial_rollback_options rollback = twk_artificial_rollback_defaults();
    rollback.scope = TWK_ROLLBACK_LOCAL;
    rollback.salvage = 0.5;
    twk_cancelback_options cancelback = twk_cancelback_defaults();
    cancelback.salvage = 0.5;
    twk_ofc_options ofc = twk_ofc_defaults();
    ofc.model = TWK_OFC_GEOMETRIC;
    ofc.risk = ofc.sampling = ofc.archive_interval = 0.5;
    ofc.caution = 3;
    ofc.samples = ofc.window = 20;
    ofc.rollbacks_only = ofc.audit = true;
    ofc.on_audit = on_audit;
    ofc.audit_data = (void *)&relay_model;
    twk_lookback_options lookback = twk_lookback_defaults();
    lookback.optimizations = TWK_LOOKBACK_USE_WEAK | TWK_LOOKBACK_USE_IMPACT;
    twk_lookback_gvt_options lookback_gvt = twk_lookback_gvt_defaults();
    lookback_gvt.direct = false;
    twk_filter_options filter = twk_filter_defaults();
    filter.mode = TWK_FILTER_STRONG;
    filter.assumptions = 2;
    const twk_policy policies[] = {twk_none(),
                                   twk_lazy(),
                                   twk_pruneback(&pruneback),
                                   twk_artificial_rollback(&rollback),
                                   twk_cancelback(&cancelback),
                                   twk_ofc(&ofc),
                                   twk_lookback(&lookback),
                                   twk_lookback_gvt(&lookback_gvt),
                                   twk_filter(&filter),
                                   twk_bundled_policy(0)};
    for (size_t i = 0; i < COUNT(policies); i++)
        twk_result_free(run_under(policies[i]));
}

static const struct {
    int status;
    const char *flags;
} commands[] = {
    {0, "--help"},
    {0, "--version"},
    {0, "--laps=2 --size=1K --stop=9 --title=t --file=f --side=right --sides=left,right --check"},
    {1, "--fails"},
    {2, "--seed=13"},
    {0, "--end=9 --warmup=1 --state=copy --mapping=block --memory=1M --gvt-interval=1e-5 "
        "--output=output --event-log=log --json=json --report=report --series=series "
        "--tables=tables --progress=off --checkpoint=checkpoint --checkpoint-every=100 "
        "--wall-limit=100"},
    {0,
     "--warmup=1 --restart=checkpoint --state=periodic --mapping=cyclic --progress=on --threads=2"},
    {0, "--warmup=1 --fork=checkpoint --seed=2 --laps=3"},
    {0, "--config=json"},
    {0, "--end=9 --mapping=cyclic:2 --write-graph=graph"},
    {0, "--virtual=2 --virtual-seed=1 --virtual-latency=1e-5 --virtual-control-latency=auto "
        "--virtual-event-cost=1e-6 --virtual-slowdown=2 --policy=observer --observer-batch=4"},
    {0, "--virtual=2 --balance-tolerance=0.2 --balance-gather"},
    {0, "--virtual=2 --skip-saving-lookahead=auto --skip-saving-archive-interval=auto"},
    {0, "--virtual=2 --policy=window,lazy,pruneback,artificial-rollback --window=auto "
        "--pruneback-stride=2 --artificial-rollback-scope=local --artificial-rollback-salvage=0.5"},
    {0, "--virtual=2 --policy=cancelback --cancelback-salvage=0.5"},
    {0, "--virtual=2 --policy=elastic,filter --elastic-scale=auto --elastic-first-scale=1e-9 "
        "--elastic-potential=events --elastic-delay=relative --elastic-threshold=auto "
        "--elastic-allowance=1 --elastic-control=aggressiveness,risk --elastic-memory=false "
        "--filter-mode=local --filter-assumptions=2 --filter-threshold=0"},
    {0, "--virtual=2 --policy=ofc,lookback --ofc-model=chebyshev --ofc-risk=0.1 --ofc-caution=3 "
        "--ofc-rollbacks-only --ofc-sampling=1 --ofc-samples=5 --ofc-window=9 --ofc-audit "
        "--ofc-archive-interval=auto --lookback=weak,impact,dynamic"},
    {0, "--virtual=2 --policy=none,lookback-gvt --lookback-gvt-direct=false"},
    {0, "--end=5 --virtual=2 --compare --compare-runs=1 --compare-patience=5"},
    {0, "--end=5 --replications=2 --sweep=laps=1,2 --csv=csv"},
};

static int call_main(const char *flags)
{
    char line[512];
    char *argv[32] = {"relay"};
    int argc = 1;
    (void)snprintf(line, sizeof line, "%s", flags);
    printf("relay %s\n", flags);
    for (char *word = strtok(line, " "); word; word = strtok(NULL, " "))
        argv[argc++] = word;
    return twk_main(&relay_model, argc, argv);
}

static void run_on_a_communicator(void)
{
    MPI_Init(NULL, NULL);
    twk_config config = quiet_config();
    const int64_t unset = config.communicator;
    twk_set_communicator(&config, MPI_COMM_SELF);
    expect(config.communicator != unset);
    twk_result_free(run_soundly(&config));
    MPI_Finalize();
}

/* `completeness` passes --help, to learn the flags. */
int main(int argc, char **argv)
{
    if (argc > 1)
        return twk_main(&relay_model, argc, argv);
    printf("libtimewarp %s\n", TWK_VERSION);
    read_results();
    run_on_threads();
    run_in_steps_and_restart();
    run_own_policy();
    run_throttles();
    run_other_policies();
    expect(own_order_is_kept());
    for (size_t i = 0; i < COUNT(commands); i++)
        expect(call_main(commands[i].flags) == commands[i].status);
    run_on_a_communicator();
    return EXIT_SUCCESS;
}
