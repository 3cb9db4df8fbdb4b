/* What all experiments share: making one run after another, and keeping the record of them.
 *
 * Every process makes the same runs. So each decision rests on values that all of them hold, and
 * an error of one process alone takes effect at the next call here, all of which are collective. */
#ifndef TIMEWARP_EXPERIMENT_RUNNER_H
#define TIMEWARP_EXPERIMENT_RUNNER_H

#include "base/json.h"
#include "cli/experiment/spool.h"
#include "cli/request/request.h"
#include "model/layout.h"
#include "run/table_hooks.h"
#include "transport/transport.h"

struct runner {
    struct request *request;
    struct transport *processes;
    struct error *error;
    FILE *console;       /* for tables; NULL in all processes but the first */
    struct json *json;   /* an open object; NULL unless this process is to write it */
    struct spool *spool; /* for the runs' tables; NULL unless this process writes any */

    twk_simulation *simulation;
    const volatile sig_atomic_t *signaled;
    /* Optional. It sees the simulation of each probe, or NULL if that could not be created. */
    void (*inspect)(void *inspector, const twk_simulation *simulation);
    void *inspector;
    bool interrupted;
    int ranks; /* of the last run */
    uint64_t probes_passed, runs_made, runs_planned;
    double announced_at;
};

/* The command's request, with some flags changed. It cannot be moved. */
struct variant {
    struct request request;
    char label[256]; /* as in "--channels=4" */
};

/* The caller ends it with run_destroy. */
struct run {
    twk_status status;
    twk_result *result;
    const twk_summary *summary;
    double seconds;      /* virtual in the virtual cluster */
    double real_seconds; /* with the set-up */
    struct spool *spool;
    struct spooled_table *tables; /* a list */
};

/* Local. It marks the changes that the variant uses. Destroy the variant's request whatever the
 * status. */
twk_status variant_init(struct variant *variant, struct request *base, struct assignments *changes,
                        struct error *error);
/* The seed of a series' run with this index. The first one has the seed itself. */
uint64_t derived_seed(uint64_t seed, uint64_t index);
/* The hooks with which a simulation writes its tables into the run's spool, if that has one. */
struct table_hooks run_table_hooks(struct run *run);
void run_destroy(const struct run *run);

/* The threads that the request asks for, if the command has one process. */
int runner_threads(const struct runner *runner);
/* Whether there is no error, and no interruption. */
bool runner_goes_on(struct runner *runner);
/* Sets the model up without running it, to learn whether it is refused. If it does not fit
 * in memory, it is taken to have every trait. */
struct traits runner_probe(struct runner *runner, const struct request *request,
                           struct error *refusal);
/* Makes one run. The wall limit applies in addition to the request's own, and 0 means none. */
struct run runner_run(struct runner *runner, const struct variant *variant, double wall_limit);
/* Local. Counts, announces and records a run that was made in another way. */
void runner_note_run(struct runner *runner, const struct variant *variant, const struct run *run);

/* Local. The runs' records go into a list between these two calls. */
void runner_begin(struct runner *runner, uint64_t runs_planned);
void runner_end(struct runner *runner);

#endif
