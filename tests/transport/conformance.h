/* What every transport must do, written once for ranks in one process or in many. */
#ifndef TIMEWARP_TESTS_TRANSPORT_CONFORMANCE_H
#define TIMEWARP_TESTS_TRANSPORT_CONFORMANCE_H

#include "transport/traffic.h"

/* Each test runs once for every setup from 0 to `setups` - 1. */
TCase *conformance_tests(int setups);
/* The test program defines it. */
struct transport *open_setup(int setup);

#endif
