/* A small model that uses timers, multicasts, background events, logged writes, a table and both
 * kinds of series. A fork may change its `pace`. It survives any state and any payload. */
#ifndef TIMEWARP_TESTS_CHECKPOINT_PATROL_H
#define TIMEWARP_TESTS_CHECKPOINT_PATROL_H

#include <timewarp/timewarp.h>

extern const twk_model patrol;

#endif
