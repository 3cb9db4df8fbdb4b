/* Runs the gossip model under a test's own policies, in the virtual cluster. */
#ifndef TIMEWARP_TESTS_AUDITION_H
#define TIMEWARP_TESTS_AUDITION_H

#include <timewarp/policy.h>

enum { AUDITION_RANKS = 3 };

/* Asserts that the run gives the sequential result. The second policy may be NULL. */
twk_result *audition(const twk_policy_type *first, const twk_policy_type *second);
/* Asserts that the run fails, and that its message has these words. */
void audition_fails(const twk_policy_type *policy, const char *words);

#endif
