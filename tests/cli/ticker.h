/* A user's model, with flags, results and a policy of its own. Each of two LPs ticks at the times
 * 1.25, 2.25, 3.25 and so on. At the tick --at, LP 1 does what --act says. */
#ifndef TIMEWARP_TESTS_CLI_TICKER_H
#define TIMEWARP_TESTS_CLI_TICKER_H

#include <timewarp/timewarp.h>

extern const twk_model ticker;

#endif
