/* The file behind --config: `name = value` lines, or the JSON result of a run to repeat. */
#ifndef TIMEWARP_CLI_CONFIG_FILE_H
#define TIMEWARP_CLI_CONFIG_FILE_H

#include "cli/request.h"

struct transport;

/* The first process reads the file, if its command line names one, and all add its flags to their
 * assignments. Collective, but an error in the text is each process's own. */
twk_status config_file_read(struct request *request, struct transport *processes,
                            struct error *error);

/* ---- The two formats. They cut the text up, and the assignments point into it. ---- */

twk_status config_read_lines(struct request *request, char *text, struct error *error);
twk_status config_read_json(struct request *request, char *text, struct error *error);
/* Adds a line's flag, whose name may be spelled loosely. A NULL value turns a switch on. */
void config_assign(struct request *request, const char *name, char *value, size_t line,
                   struct error *error);

#endif
