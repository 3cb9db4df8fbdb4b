/* Draws policies from the bundled ones, and their options from their tables, so that a new policy
 * joins the swarm by itself. What the tables cannot tell goes into `notes` in policy_set.c. */
#ifndef TIMEWARP_SWARM_POLICY_SET_H
#define TIMEWARP_SWARM_POLICY_SET_H

#include "support/shuffler.h"

#include <stdio.h>
#include <timewarp/policy.h>

enum { POLICIES_MAX = 16, POLICY_OPTION_BYTES = 256 };

struct drawn_policy {
    size_t candidate; /* its index for policy_candidate */
    _Alignas(max_align_t) unsigned char options[POLICY_OPTION_BYTES];
};

/* An empty set stands for the default policies. */
struct policy_set {
    struct drawn_policy items[POLICIES_MAX];
    size_t count;
    struct shuffler_options shuffler; /* it joins the policies, unless its `rounds` are 0 */
};

/* The swarm's own policies, and then the bundled policies. The type is NULL past the last one. */
twk_policy policy_candidate(size_t index);

/* Collective. Draws until the library accepts the set with this config, and returns false if it
 * never does. `names` is a list such as "window,lazy" that fixes the policies, or NULL. */
bool policy_set_draw(struct policy_set *set, twk_rng *rng, const char *names,
                     const twk_config *config);
void policy_set_use_defaults(struct policy_set *set, const char *name);
void policy_set_remove(struct policy_set *set, const char *name);
/* Gives ofc the options with which even a short run has catastrophes. */
void policy_set_reclaim_boldly(struct policy_set *set);
/* Tells skip-saving the lookahead, which a run this short gives it no time to find. */
void policy_set_assume_lookahead(struct policy_set *set, twk_time lookahead);
/* Adds the shuffler with this chance, if the set names policies and none of them moves LPs. */
void policy_set_draw_moves(struct policy_set *set, twk_rng *rng, double chance);
/* Whether one of the named policies moves LPs. */
bool policy_set_moves(const struct policy_set *set);
/* Makes the config use the set, by way of `list`. */
void policy_set_apply(const struct policy_set *set, twk_policy list[POLICIES_MAX],
                      twk_config *config);
void policy_set_print(const struct policy_set *set, FILE *file);

/* Whether the result shows that the policy changed the course of the run. */
bool policy_acted(const twk_policy_type *type, const twk_result *result);

#endif
