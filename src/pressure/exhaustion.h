/* The error of a run that does not fit: the limit, what fills it, and what to change. */
#ifndef TIMEWARP_PRESSURE_EXHAUSTION_H
#define TIMEWARP_PRESSURE_EXHAUSTION_H

#include <stddef.h>

struct rank;

/* Breaks the rank, which may be in the middle of any change. */
_Noreturn void exhaustion_report(struct rank *rank, size_t wanted);

#endif
