/* twk_main: reads the flags, runs the model and reports. Only the first process prints. After each
 * step that can fail in one process alone, all agree on the outcome, so they end together. */
#include "base/numbers.h"
#include "base/paths.h"
#include "cli/experiment/experiment.h"
#include "cli/help.h"
#include "cli/outputs/outputs.h"
#include "cli/process/signals.h"
#include "cli/request/command_line.h"
#include "cli/request/config_file.h"
#include "cli/request/flags.h"
#include "cli/summary.h"
#include "run/result.h"
#include "run/simulation.h"
#include "transport/collective_call.h"
#include "transport/compare.h"
#include "transport/open.h"

#include <errno.h>
#include <string.h>

struct command {
    const char *program;
    struct request request;
    struct transport *processes;
    bool is_first;          /* this is the first process */
    FILE *console;          /* for the model's text and the summary */
    sigset_t free_warnings; /* as they were before MPI started */
    struct error error;
};

/* ---- Before the run ---- */

/* Checks that all processes agree on the flags that decide whether and how a simulation is created.
 * The simulation compares the rest of the config. */
static void check_same_action(struct command *command)
{
    const struct request *request = &command->request;
    static const char *const actions[] = {
        [ACTION_RUN] = "a run", [ACTION_HELP] = "--help", [ACTION_VERSION] = "--version"};
    const char *action =
        request_is_experiment(request) ? "an experiment" : actions[request->action];
    transport_compare(command->processes, "the command", comparand_of(action), &command->error);
    transport_compare(command->processes, "--report or --series",
                      comparand_of(outputs_need_recording(&request->flags) ? "given" : "left out"),
                      &command->error);
    transport_compare(command->processes, "--write-graph",
                      comparand_of(request->flags.graph != NULL ? "given" : "left out"),
                      &command->error);
    transport_compare(command->processes, "--virtual",
                      comparand_of(format_whole(request->config.virtual_ranks).text),
                      &command->error);
}

static void complete_request(struct command *command)
{
    struct request *request = &command->request;
    /* An experiment's runs may use other policies, so it checks their flags itself. */
    if (config_file_read(request, command->processes, &command->error) == TWK_OK &&
        flags_apply(request, &request->given, &(struct assignments){0}, &command->error) ==
            TWK_OK &&
        !request_is_experiment(request))
        flags_check_used(request, "policy", &command->error);
}

static twk_status agree_on_request(struct command *command)
{
    complete_request(command);
    if (transport_agree(command->processes, &command->error) != TWK_OK)
        return command->error.status;
    check_same_action(command);
    if (command->is_first && command->error.status == TWK_OK)
        outputs_check(&command->request, &command->error);
    return transport_agree(command->processes, &command->error);
}

/* ---- The run ---- */

static void flush_console(struct command *command)
{
    if (fflush(command->console) != 0 || ferror(command->console))
        error_set(&command->error, TWK_IO_ERROR, "could not write to standard %s: %s",
                  command->console == stdout ? "output" : "error", strerror(errno));
}

static void print_error(const struct command *command, const char *message)
{
    if (command->is_first)
        fprintf(stderr, "%s: %s\n", command->program, message);
}

static int report(struct command *command, const twk_result *result)
{
    const twk_summary *summary = twk_result_summary(result);
    bool failed = summary->ending == TWK_END_FAILED;
    if (command->is_first)
        outputs_write(&command->request,
                      result != NULL ? result : &(twk_result){.summary = *summary},
                      &command->error);
    if (failed) {
        print_error(command, summary->error);
    } else if (command->is_first) {
        summary_print(command->console, &command->request, result);
        flush_console(command);
    }
    if (transport_agree(command->processes, &command->error) != TWK_OK || failed)
        return EXIT_FAILED;
    return summary->ending == TWK_END_INTERRUPTED ? EXIT_INTERRUPTED : EXIT_OK;
}

/* If creating the simulation has failed, it is not run, but still finished to get its result. */
static int run_and_report(struct command *command, twk_simulation *simulation, twk_status status,
                          struct progress *progress)
{
    const struct request *request = &command->request;
    if (status == TWK_OK && progress_share_screen(progress, command->console))
        simulation_watch_console(simulation, progress_clear_for_text, progress);
    if (status == TWK_OK && outputs_need_recording(&request->flags))
        status = simulation_record(simulation);
    if (status == TWK_OK) {
        /* Not by --report alone, since processes need only agree on whether they record. */
        simulation_meter(simulation, outputs_need_recording(&request->flags),
                         request->flags.graph != NULL);
        simulation_run(simulation);
    }

    twk_result *result = NULL;
    twk_finish(simulation, &result);
    progress_end(progress, twk_result_summary(result), request->config.end_time);
    const int exit_status = report(command, result);
    twk_result_free(result);
    return exit_status;
}

static void check_tables(void *request, const struct tables *tables, struct error *error)
{
    outputs_check_tables(request, tables, error);
}

static int run(struct command *command)
{
    const struct request *request = &command->request;
    twk_simulation *simulation = NULL;
    struct progress progress =
        progress_start(stderr, command->is_first ? request->flags.progress : PROGRESS_OFF);
    twk_config config = request->config;
    config.progress = progress_update;
    config.progress_data = &progress;
    config.interrupt = signals_install(command->program, &simulation);
    if (config.checkpoint != NULL)
        signals_catch_warnings(&command->free_warnings);

    int exit_status = EXIT_USAGE;
    const struct table_hooks hooks = {.check = check_tables, .owner = &command->request};
    twk_status status =
        simulation_create(request->model, &config, command->console, hooks, &simulation);
    /* After a refusal nothing has run, so the result of an earlier run is left as it is. */
    if (status == TWK_INVALID || status == TWK_IO_ERROR)
        error_set(&command->error, status, "%s", twk_error(simulation));
    else
        exit_status = run_and_report(command, simulation, status, &progress);
    signals_restore();
    twk_destroy(simulation);
    return exit_status;
}

static int inform(struct command *command)
{
    if (command->is_first && command->request.action == ACTION_HELP)
        help_print(command->console, command->program, &command->request);
    else if (command->is_first)
        fprintf(command->console, "libtimewarp %s\n", TWK_VERSION);
    flush_console(command);
    return transport_agree(command->processes, &command->error) == TWK_OK ? EXIT_OK : EXIT_FAILED;
}

static int exit_status_for(twk_status failure)
{
    return failure == TWK_INVALID ? EXIT_USAGE : EXIT_FAILED;
}

static int carry_out(struct command *command)
{
    command->is_first = command->processes->process == 0;
    twk_status status = agree_on_request(command);
    if (status != TWK_OK)
        return exit_status_for(status);
    if (request_is_experiment(&command->request))
        return (int)experiment_run(command->program, &command->request, command->processes,
                                   &command->error);
    command->console = outputs_take_stdout(&command->request.flags) ? stderr : stdout;
    return command->request.action == ACTION_RUN ? run(command) : inform(command);
}

static const char *program_name(int argc, char **argv)
{
    if (argc < 1 || argv[0] == NULL)
        return "timewarp";
    const char *slash = strrchr(argv[0], '/');
    return slash != NULL ? slash + 1 : argv[0];
}

int twk_main(const twk_model *model, int argc, char **argv)
{
    descriptors_reserve_standard();
    struct command command = {.program = program_name(argc, argv), .is_first = true};
    const twk_config whole_launch = twk_config_defaults();
    command.free_warnings = signals_free_warnings();
    collective_call_begin();
    command.processes = transport_open(&whole_launch, &command.error);
    if (request_init(&command.request, model, &command.error) == TWK_OK)
        command_line_read(&command.request, argc, argv, &command.error);

    int exit_status =
        command.processes != NULL ? carry_out(&command) : exit_status_for(command.error.status);
    if (command.error.status != TWK_OK)
        print_error(&command, command.error.message);
    if (command.processes != NULL)
        command.processes->ops->close(command.processes);
    collective_call_end();
    request_destroy(&command.request);
    return exit_status;
}
