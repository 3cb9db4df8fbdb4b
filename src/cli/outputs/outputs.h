/* The files that describe a run once it has ended, however it ended: --json, --report and
 * --series. Only the first process checks and writes them. */
#ifndef TIMEWARP_CLI_OUTPUTS_H
#define TIMEWARP_CLI_OUTPUTS_H

#include "cli/request/request.h"
#include "results/table.h"

/* Whether one goes to standard output, which then has room for nothing else. */
bool outputs_take_stdout(const struct command_flags *flags);
bool outputs_need_recording(const struct command_flags *flags);

/* Refuses a file that cannot be written, or that another flag names too; also that of --csv.
 * It makes the folder of --tables. */
void outputs_check(const struct request *request, struct error *error);
/* The same for the files of --tables, once the model has named them. */
void outputs_check_tables(const struct request *request, const struct tables *tables,
                          struct error *error);
/* Writes all that it can, even after one has failed. */
void outputs_write(const struct request *request, const twk_result *result, struct error *error);

#endif
