/* A run's result as JSON. Scripts are written against it: fields may be added, and any other
 * change raises `format_version`.
 *
 * `configuration` has each flag that the run used, defaults included. Giving those that are not
 * null as --name=value repeats the run. */
#ifndef TIMEWARP_CLI_RESULT_JSON_H
#define TIMEWARP_CLI_RESULT_JSON_H

#include "cli/request.h"

/* Writes the file that --json names. */
twk_status result_json_write(const struct request *request, const twk_result *result,
                             struct error *error);

#endif
