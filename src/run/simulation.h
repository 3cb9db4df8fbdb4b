/* What the command line needs from a simulation, beyond the public calls. */
#ifndef TIMEWARP_RUN_SIMULATION_H
#define TIMEWARP_RUN_SIMULATION_H

#include "base/error.h"
#include "run/table_hooks.h"

#include <stdio.h>
#include <timewarp/timewarp.h>

/* As twk_create. Without an output file, the model's text goes to `console`. */
twk_status simulation_create(const twk_model *model, const twk_config *config, FILE *console,
                             struct table_hooks hooks, twk_simulation **created);
/* The same on one rank, with no console. It never calls MPI, so any thread may use it. */
twk_status simulation_create_solo(const twk_model *model, const twk_config *config,
                                  struct table_hooks hooks, twk_simulation **created);
/* Makes the folder of --tables, if there is one, so that other flags can name files in it. */
void simulation_make_tables_folder(const twk_config *config, struct error *error);
/* Warns if another build wrote the checkpoint that it goes on from. Creating a simulation does this
 * only if there is a console, so that an experiment need not repeat it for each run. */
void simulation_warn_of_other_program(const twk_simulation *simulation);
/* Collective, before the first advance: makes the result hold a recording. */
twk_status simulation_record(twk_simulation *simulation);
/* Before the first advance, and alike in all processes: makes the result hold a meter. */
void simulation_meter(twk_simulation *simulation, bool kinds, bool links);
/* Has `announce` called before each text that goes to the console. */
void simulation_watch_console(twk_simulation *simulation,
                              void (*announce)(const char *text, size_t length, void *listener),
                              void *listener);
/* Advances to the config's end time. */
twk_status simulation_run(twk_simulation *simulation);

/* For a simulation that was created without failure. */
const struct layout *simulation_layout(const twk_simulation *simulation);
const struct tables *simulation_tables(const twk_simulation *simulation);
/* For a fork that has not run: refuses a folder that holds the rows from before its checkpoint. */
void simulation_check_tables_replaceable(const twk_simulation *simulation, const char *folder,
                                         struct error *error);

struct running_event {
    twk_lp_id lp;
    const char *type;
    twk_time time;
    int ranks;
    bool speculative;
};

/* Whether a handler is running, and which. Safe in a signal handler. */
bool simulation_running_event(const twk_simulation *simulation, struct running_event *event);
/* For the handler of a signal that ends the process: gets committed text into its files. The
 * simulation may be NULL, and cannot go on afterwards. */
void simulation_save_output(twk_simulation *simulation);

#endif
