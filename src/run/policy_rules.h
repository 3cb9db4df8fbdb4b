/* Which policies are well formed, and which go together. Capability flags and hooks decide that,
 * never names, so a user's policy is judged as ours are. */
#ifndef TIMEWARP_RUN_POLICY_RULES_H
#define TIMEWARP_RUN_POLICY_RULES_H

#include "base/error.h"

/* Checks the policies' tables and their combination, but not the values of their options. */
twk_status policies_check(const twk_policy *policies, size_t count, struct error *error);
/* Checks the tables that the policies run with, which can depend on their options. */
twk_status policies_check_specialized(const twk_policy *policies, size_t count,
                                      struct error *error);
/* Checks a run whose model has called twk_set_own_order. */
twk_status policies_check_own_order(const twk_config *config, struct error *error);

#endif
