/* Reads a command line into a request. Of a flag given twice, the last value holds. */
#ifndef TIMEWARP_CLI_FLAGS_H
#define TIMEWARP_CLI_FLAGS_H

#include "cli/request.h"

/* Local to this process. If help or the version is asked for, all values keep their defaults. */
twk_status flags_read(struct request *request, int argc, char **argv, struct error *error);

#endif
