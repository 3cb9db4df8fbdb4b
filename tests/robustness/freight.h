/* The linked gossip, and two more LPs that toss each other a payload too large for a ring. */
#ifndef TIMEWARP_TESTS_ROBUSTNESS_FREIGHT_H
#define TIMEWARP_TESTS_ROBUSTNESS_FREIGHT_H

#include <timewarp/timewarp.h>

/* The limit under which it is too large. Without one, rings are wider and the test slower. */
enum { FREIGHT_MEMORY_LIMIT = 4 << 20 };

twk_model gossip_with_freight(void);

#endif
