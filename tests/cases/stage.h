/* Where a hard case runs. Each case is a loop test over the stages: alone and in several virtual
 * clusters, or, under mpiexec, on the real ranks with several policies. All calls are collective.
 */
#ifndef TIMEWARP_CASES_STAGE_H
#define TIMEWARP_CASES_STAGE_H

#include "support/processes.h"
#include "support/testing.h"

#include <timewarp/timewarp.h>

int stage_count(void);
/* With the cyclic mapping, so that neighboring LPs are on different ranks, and no end time. */
twk_config stage_config(int stage);
int stage_ranks(int stage);
bool stage_is_virtual(int stage);
/* Whether it has several ranks, and nothing keeps one from running ahead. */
bool stage_speculates(int stage);
/* Whether it has the default policies. */
bool stage_is_default(int stage);

void add_on_each_stage(TCase *cases, const TTest *test);
void add_on_stages(TCase *cases, const TTest *test, bool (*suits)(int stage));

/* A model with one type of LP. Handlers get the script from script_of. */
struct script {
    uint64_t lps;
    twk_lp_type type;
    int (*rank_of)(const void *context, twk_lp_id lp, int ranks);
    void *data; /* the case's own */
};

/* Every script has these two results. */
enum { TOTAL, MEAN };

twk_model script_model(const struct script *script);
const struct script *script_of(const twk_lp *lp);

struct run {
    twk_status status;
    twk_summary summary;
    twk_result *result;
    char *text; /* the output, unless the config named a file */
};

/* Checks what holds for any run: executed = committed + rolled back. */
struct run run_script(const struct script *script, twk_config config);
/* The sequential run of the same config. */
struct run run_alone(const struct script *script, twk_config config);
void run_free(struct run *run);

void assert_succeeded(const struct run *run);
/* Runs the script alone, and compares the digest, the ending and the output. */
void assert_sequential(const struct run *run, const struct script *script, twk_config config);

/* Sends an event of that kind, for that time. */
void send_at(twk_lp *lp, twk_lp_id to, twk_time time, uint32_t kind);

#endif
