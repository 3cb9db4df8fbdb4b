/* Makes allocations fail. The build has the linker send the program's own calls through the
 * wrappers here, so those of shared libraries, such as MPI, never do. */
#ifndef TIMEWARP_TESTS_ROBUSTNESS_SHORTAGE_H
#define TIMEWARP_TESTS_ROBUSTNESS_SHORTAGE_H

#include <stdint.h>

/* The allocations that fail, counted from 1 over all threads. With zeros, none does. */
struct shortage {
    uint64_t first, last;
};

void shortage_begin(struct shortage planned);
/* Returns how many allocations were asked for. */
uint64_t shortage_end(void);

#endif
