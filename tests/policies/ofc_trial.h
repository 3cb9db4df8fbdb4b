/* Runs the gossip model under optimistic fossil collection, and compares all that it gives with the
 * sequential run. Under mpiexec the calls are collective, and the ranks are the real ones. */
#ifndef TIMEWARP_TESTS_OFC_TRIAL_H
#define TIMEWARP_TESTS_OFC_TRIAL_H

#include "support/gossip.h"

#include <timewarp/policies.h>

struct ofc_trial {
    struct gossip gossip;
    twk_config config;
    twk_ofc_options options;
    const char *companions[3]; /* other bundled policies, by name */
    twk_time interrupt_at;     /* 0 is never */
    bool resumes;              /* after a stop or an interruption */
};

/* A risk near 1 that stays there, and a slow GVT. */
struct ofc_trial ofc_reckless_trial(uint64_t seed);
/* The caller frees the result. */
twk_result *ofc_trial_run(const struct ofc_trial *trial);

/* Runs seeds with and without stops and failures, until each kind of catastrophe has happened that
 * often. */
void ofc_force_catastrophes(const char *companion, double each);

#endif
