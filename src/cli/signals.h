/* The signal handlers of twk_main. Signals belong to the whole process, so this module holds the
 * library's only mutable statics, and serves one run at a time.
 *
 * SIGINT and SIGTERM ask the run to end, and a second one kills it. A crash names the event that
 * was running, and then takes its usual course. */
#ifndef TIMEWARP_CLI_SIGNALS_H
#define TIMEWARP_CLI_SIGNALS_H

#include <timewarp/timewarp.h>

/* Returns the flag for twk_config's `interrupt`. Until signals_restore, `*simulation` is NULL or
 * a simulation. */
const volatile sig_atomic_t *signals_install(const char *program,
                                             twk_simulation *const *simulation);
void signals_restore(void);

#endif
