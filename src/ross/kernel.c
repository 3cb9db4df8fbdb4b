#include "kernel.h"

#include "handlers.h"
#include "lps.h"
#include "options.h"

#include <timewarp/mpi.h>
#include <timewarp/policies.h>
#include <timewarp/policy.h>

static twk_summary summary;

static bool is_conservative(void)
{
    return g_tw_synchronization_protocol == CONSERVATIVE;
}

/* ---- The model, as the kernel sees it ---- */

/* The others need saved states, lookback, links or send times. */
static bool is_safe(const twk_policy_type *policy)
{
    static const char *const safe[] = {"none", "window", "lazy", "artificial-rollback",
                                       "skip-saving"};
    for (size_t i = 0; i < sizeof safe / sizeof *safe; i++)
        if (strcmp(policy->name, safe[i]) == 0)
            return true;
    return false;
}

static twk_status set_up(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_config *config = twk_builder_config(builder);
    for (size_t i = 0; i < config->policy_count; i++)
        if (!is_safe(config->policies[i].type))
            return twk_refuse(builder, "the policy %s does not work with ROSS models: see --help",
                              config->policies[i].type->name);
    const twk_lp_type type = twr_lp_type();
    twk_set_own_order(builder);
    if (tw_nnodes() > 1)
        twk_set_mapping(builder, twr_rank_of);
    if (is_conservative()) {
        twk_set_lookahead(builder, g_tw_lookahead);
        twk_forbid_stop(builder);
    }
    return twk_add_lps(builder, &type, g_tw_total_lps);
}

static void keep_summary(twk_result *result, const void *context)
{
    (void)context;
    summary = *twk_result_summary(result);
}

/* ---- Running it ---- */

static bool was_given(const char *start)
{
    for (int i = 0; i < twr_command_line.kernel_flag_count; i++)
        if (strncmp(twr_command_line.kernel_flags[i], start, strlen(start)) == 0)
            return true;
    return false;
}

/* The policies are always named, since the kernel's default list may move or replay LPs. */
static int run_as_command(const twk_model *model)
{
    char window[64];
    char *argv[KERNEL_FLAGS_MAX + 4] = {program_invocation_short_name};
    int argc = 1;
    if (is_conservative()) {
        if (was_given("--policy=") || was_given("--window="))
            twr_refuse("--policy and --window need --synch=3");
        (void)snprintf(window, sizeof window, "--window=%.17g", g_tw_lookahead);
        argv[argc++] = "--policy=window,skip-saving";
        argv[argc++] = window;
    } else if (!was_given("--policy=")) {
        argv[argc++] =
            was_given("--memory=") ? "--policy=window,artificial-rollback" : "--policy=window";
    }
    for (int i = 0; i < twr_command_line.kernel_flag_count; i++)
        argv[argc++] = twr_command_line.kernel_flags[i];
    return twk_main(model, argc, argv);
}

static void print_progress(const twk_progress *progress, void *last_percent)
{
    int *last = last_percent;
    const int percent = (int)fmax(0, fmin(100 * progress->time / progress->end_time, 100));
    if (percent <= *last || percent == 100)
        return;
    *last = percent;
    printf("simulation %d%% complete (GVT = %.4f)\n", percent, progress->time);
    fflush(stdout);
}

/* Without the kernel's flags, nothing of its command shows: no summary, and no handling of signals.
 */
static int run_plainly(const twk_model *model)
{
    const twk_window_options window = {.width = is_conservative() ? g_tw_lookahead : NAN};
    const twk_policy policies[] = {twk_window(&window), twk_skip_saving(NULL)};
    twk_config config = twk_config_defaults();
    config.policies = policies;
    config.policy_count = is_conservative() ? 2 : 1;
    config.progress = print_progress;
    config.progress_data = &(int){0};
    twk_set_communicator(&config, MPI_COMM_ROSS);

    twk_result *result;
    const twk_status status = twk_run(model, &config, &result);
    if (status != TWK_OK && tw_ismaster())
        fprintf(stderr, "%s: %s\n", model->name, twk_result_summary(result)->error);
    twk_result_free(result);
    return status == TWK_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}

twk_summary twr_run_kernel(void)
{
    const twk_model model = {.name = program_invocation_short_name,
                             .setup = set_up,
                             .conclude = keep_summary,
                             .end_time = g_tw_ts_end};
    int likeness;
    MPI_Comm_compare(MPI_COMM_ROSS, MPI_COMM_WORLD, &likeness);
    const bool has_flags = twr_command_line.kernel_flag_count > 0;
    /* twk_main takes all the processes of the launch. */
    if (has_flags && likeness != MPI_IDENT && likeness != MPI_CONGRUENT)
        twr_refuse("%s does not work with tw_comm_set", twr_command_line.kernel_flags[0]);
    const int status = has_flags ? run_as_command(&model) : run_plainly(&model);
    if (status != EXIT_SUCCESS) {
        tw_end();
        exit(status);
    }
    if (g_tw_ts_end != model.end_time)
        tw_error(TW_LOC,
                 "an event changed g_tw_ts_end from %g to %g, which libtimewarp does not support: "
                 "set it before the events start",
                 model.end_time, g_tw_ts_end);
    return summary;
}
