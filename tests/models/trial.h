/* Runs a bundled model in this process, from flags as the command takes them. */
#ifndef TIMEWARP_TESTS_MODELS_TRIAL_H
#define TIMEWARP_TESTS_MODELS_TRIAL_H

#include "support/testing.h"

#include <timewarp/timewarp.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* A suite of these tests, each in a temporary folder, which trials need. */
Suite *trial_suite(const char *name, TCase *cases);

struct trial {
    twk_status status;
    twk_result *result;
    const twk_summary *summary;
    char *output; /* what the model printed */
};

/* The flags are the model's or the config's, each as --name=value. They override `base`. */
struct trial trial_try(const char *model, twk_config base, const char *flags);
/* The same with the default config. The run must succeed. */
struct trial trial_run(const char *model, const char *format, ...) TWK_PRINTF(2);
void trial_free(struct trial *trial);

double trial_value(const struct trial *trial, const char *name);
/* Asserts that a named result is within that share of the expected value. */
void assert_near(const struct trial *trial, const char *name, double expected, double share);
/* Asserts one digest, one output and the same named results, to the bit. */
void assert_same_outcome(const struct trial *trial, const struct trial *expected,
                         const char *description);

#endif
