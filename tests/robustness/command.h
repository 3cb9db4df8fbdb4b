/* Calls twk_main in this process, where a test can make thousands of calls and the sanitizers see
 * what each one leaks. Its standard output goes to the file "stdout". */
#ifndef TIMEWARP_TESTS_ROBUSTNESS_COMMAND_H
#define TIMEWARP_TESTS_ROBUSTNESS_COMMAND_H

#include <timewarp/timewarp.h>

struct reply {
    int status;
    char errors[4096]; /* the start of its standard error */
};

/* The flags are split at spaces. This allocates nothing itself. */
struct reply call_main(const twk_model *model, const char *flags);

#endif
