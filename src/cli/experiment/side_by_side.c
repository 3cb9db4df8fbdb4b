#include "cli/experiment/side_by_side.h"

#include "base/cgroup.h"
#include "base/data_segment.h"
#include "cli/process/signals.h"
#include "run/simulation.h"
#include "transport/collective_call.h"
#include "transport/wall_clock.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

/* How many results each worker may have waiting behind a slow run. */
enum { RESULTS_PER_WORKER = 16 };
enum { SIGNAL_POLL_NANOSECONDS = 20000000, NANOSECONDS_PER_SECOND = 1000000000 };

struct side_by_side {
    struct runner *runner;
    twk_config *configs; /* of the variants, for one rank */
    uint64_t replications, runs;
    int workers;
    struct team *team;            /* member 0 consumes, and the others are the workers */
    twk_simulation **simulations; /* by member */
    void (*consume)(void *context);
    void *context;

    struct data_segment globals;
    uint64_t globals_hash;
    const char *obstacle; /* why the runs cannot be side by side, or NULL */

    /* `setup` and `teardown` run one at a time, since they may well use strtok or rand. */
    pthread_mutex_t setup_mutex;

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t changed;
    uint64_t started, taken;
    int running;
    sig_atomic_t stopped; /* it also interrupts the runs */
    struct run *made;     /* a ring, by the run's index; an empty place has no summary */
};

/* ---- Whether runs can be side by side ---- */

static uint64_t hash_globals(const struct side_by_side *self)
{
    return data_segment_hash(&self->globals, collective_call_counter());
}

static void check_globals(struct side_by_side *self)
{
    if (self->obstacle == NULL && hash_globals(self) != self->globals_hash)
        self->obstacle = "the model writes to global or static variables";
}

static bool fits_each_worker(const struct side_by_side *self)
{
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    return (uint64_t)usage.ru_maxrss * 1024 <= host_memory_for_ranks() / (uint64_t)self->workers;
}

/* The globals are compared before `teardown` can put them back. */
static void inspect_probe(void *inspector, const twk_simulation *simulation)
{
    struct side_by_side *self = inspector;
    check_globals(self);
    if (simulation == NULL || !fits_each_worker(self))
        self->obstacle = "they would not fit in memory together";
    else if (layout_traits(simulation_layout(simulation)).commit)
        self->obstacle = "the model has a `commit` function, which may write to a file";
}

static void explain_obstacle(const struct side_by_side *self)
{
    const struct request *request = self->runner->request;
    if (request->flags.progress != PROGRESS_OFF)
        fprintf(stderr, "%s: the runs are made one after another, on all threads, since %s\n",
                request->model->name, self->obstacle);
}

/* ---- Life cycle ---- */

static size_t ring_size(const struct side_by_side *self)
{
    return (size_t)self->workers * RESULTS_PER_WORKER;
}

static twk_config for_one_rank(struct side_by_side *self, twk_config config)
{
    config.threads = 1;
    config.mapping = NULL;
    config.output = "/dev/null";
    config.interrupt = &self->stopped;
    if (config.memory_limit == 0)
        config.memory_limit = host_memory_for_ranks() / (uint64_t)self->workers;
    return config;
}

struct side_by_side *side_by_side_create(struct runner *runner, const struct variant *variants,
                                         size_t variant_count, uint64_t replications)
{
    const twk_config *config = &runner->request->config;
    const uint64_t threads =
        runner->processes->processes == 1 ? (uint64_t)runner_threads(runner) : 1;
    const uint64_t runs = variant_count * replications;
    /* With half of the threads idle, or a limit that one thread may miss, all had better share. */
    if (threads == 1 || 2 * runs <= threads || config->wall_limit > 0)
        return NULL;
    struct side_by_side *self = malloc(sizeof *self);
    if (self == NULL)
        return NULL;
    *self =
        (struct side_by_side){.runner = runner,
                              .replications = replications,
                              .runs = runs,
                              .workers = (int)(runs < threads ? runs : threads),
                              .globals = data_segment_of((uintptr_t)runner->request->model->setup),
                              .setup_mutex = PTHREAD_MUTEX_INITIALIZER,
                              .mutex = PTHREAD_MUTEX_INITIALIZER,
                              .changed = PTHREAD_COND_INITIALIZER};
    self->configs = calloc(variant_count, sizeof *self->configs);
    self->simulations = calloc((size_t)self->workers + 1, sizeof(twk_simulation *));
    self->made = calloc(ring_size(self), sizeof *self->made);
    self->team = team_create(self->workers + 1, TEAM_CROWDED, &(struct error){0});
    if (!self->configs || !self->simulations || !self->made || !self->team) {
        side_by_side_destroy(self);
        return NULL;
    }
    for (size_t i = 0; i < variant_count; i++)
        self->configs[i] = for_one_rank(self, variants[i].request.config);
    runner->inspect = inspect_probe;
    runner->inspector = self;
    /* Starting threads and watching them writes to variables that may lie among the model's. */
    signals_watch_team(self->team, self->simulations);
    self->globals_hash = hash_globals(self);
    if (self->globals.count == 0)
        self->obstacle = "the model's global variables cannot be watched";
    return self;
}

void side_by_side_destroy(struct side_by_side *self)
{
    if (self == NULL)
        return;
    self->runner->inspect = NULL;
    signals_watch_team(NULL, NULL);
    team_destroy(self->team);
    for (size_t i = 0; self->made != NULL && i < ring_size(self); i++)
        run_destroy(&self->made[i]);
    free(self->made);
    free((void *)self->simulations);
    free(self->configs);
    free(self);
}

/* ---- The workers ---- */

static struct run make_run(struct side_by_side *self, int member, uint64_t index)
{
    twk_config config = self->configs[index / self->replications];
    config.seed = derived_seed(config.seed, index % self->replications);
    struct run run = {.spool = self->runner->spool};
    pthread_mutex_lock(&self->setup_mutex);
    const double started = monotonic_seconds();
    const twk_status status = simulation_create_solo(
        self->runner->request->model, &config, run_table_hooks(&run), &self->simulations[member]);
    pthread_mutex_unlock(&self->setup_mutex);

    twk_simulation *simulation = self->simulations[member];
    if (status == TWK_OK)
        simulation_run(simulation);
    run.status = twk_finish(simulation, &run.result);
    run.summary = twk_result_summary(run.result);
    run.seconds = run.summary->wall_seconds;
    run.real_seconds = monotonic_seconds() - started;

    self->simulations[member] = NULL; /* a crash must not look at it any more */
    pthread_mutex_lock(&self->setup_mutex);
    twk_destroy(simulation);
    pthread_mutex_unlock(&self->setup_mutex);
    return run;
}

static void work(struct side_by_side *self, int member)
{
    pthread_mutex_lock(&self->mutex);
    while (!self->stopped && self->started < self->runs) {
        if (self->started - self->taken == ring_size(self)) {
            pthread_cond_wait(&self->changed, &self->mutex);
            continue;
        }
        const uint64_t index = self->started++;
        self->running++;
        pthread_mutex_unlock(&self->mutex);
        const struct run run = make_run(self, member, index);
        pthread_mutex_lock(&self->mutex);
        self->made[index % ring_size(self)] = run;
        self->running--;
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->mutex);
}

/* ---- The consumer ---- */

static void stop_workers(struct side_by_side *self)
{
    pthread_mutex_lock(&self->mutex);
    __atomic_store_n(&self->stopped, 1, __ATOMIC_RELAXED);
    pthread_cond_broadcast(&self->changed);
    while (self->running > 0)
        pthread_cond_wait(&self->changed, &self->mutex);
    pthread_mutex_unlock(&self->mutex);
}

static void consume_or_work(void *context, int member)
{
    struct side_by_side *self = context;
    if (member > 0) {
        work(self, member);
        return;
    }
    self->consume(self->context);
    stop_workers(self);
}

void side_by_side_run(struct side_by_side *self, void (*consume)(void *context), void *context)
{
    if (self != NULL && self->obstacle != NULL) {
        self->stopped = 1;
        explain_obstacle(self);
    }
    if (self == NULL || self->stopped) {
        consume(context);
        return;
    }
    self->consume = consume;
    self->context = context;
    team_run(self->team, consume_or_work, self);
}

/* A signal handler cannot wake this thread, so it looks at the flag now and then. */
static void wait_briefly(struct side_by_side *self)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += SIGNAL_POLL_NANOSECONDS;
    until.tv_sec += until.tv_nsec / NANOSECONDS_PER_SECOND;
    until.tv_nsec %= NANOSECONDS_PER_SECOND;
    pthread_cond_timedwait(&self->changed, &self->mutex, &until);
}

/* The run has no summary if a signal came first. */
static struct run await_next_run(struct side_by_side *self)
{
    pthread_mutex_lock(&self->mutex);
    struct run *place = &self->made[self->taken % ring_size(self)];
    while (place->summary == NULL && !*self->runner->signaled)
        wait_briefly(self);
    const struct run run = *place;
    *place = (struct run){0};
    self->taken += run.summary != NULL;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->mutex);
    return run;
}

bool side_by_side_take(struct side_by_side *self, struct run *run)
{
    if (self == NULL || self->stopped)
        return false;
    *run = await_next_run(self);
    check_globals(self);
    if (run->status == TWK_OUT_OF_MEMORY)
        self->obstacle = "a run does not fit the memory limit of one rank";
    if (*self->runner->signaled) {
        self->runner->interrupted = true;
    } else if (self->obstacle != NULL) {
        explain_obstacle(self);
    } else {
        return true;
    }
    run_destroy(run);
    stop_workers(self);
    return false;
}
