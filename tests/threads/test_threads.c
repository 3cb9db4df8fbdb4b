/* What a program can see of a simulation's threads. The swarm tests their results. */
#include "base/sizes.h"
#include "support/temporary_tree.h"
#include "support/testing.h"
#include "transport/cores.h"

#include <dirent.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { LPS = 12, THREADS = 3 };

static struct {
    int setups;
    pthread_t started_on[LPS], handled_on[LPS];
    int cores_of[LPS];
    const twk_lp *call_of[LPS];
    atomic_int in_callback, overlaps;
    uint64_t commits; /* a plain variable, which only the library's lock guards */
    int progress_calls;
    bool commit_jumps;
    pthread_t caller;
    jmp_buf escape;
} seen;

static void pass_on(twk_lp *lp)
{
    twk_send(lp, twk_below(twk_random(lp), LPS), twk_exponential(twk_random(lp), 1), NULL, 0);
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    seen.started_on[twk_self(lp)] = pthread_self();
    const struct core_set cores = core_set_allowed();
    seen.cores_of[twk_self(lp)] = core_set_count(&cores);
    pass_on(lp);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    *(uint64_t *)state = twk_self(lp) + 1;
    seen.handled_on[twk_self(lp)] = pthread_self();
    seen.call_of[twk_self(lp)] = lp;
    twk_emit(lp, &event->time, sizeof event->time);
    pass_on(lp);
}

/* It gives up its core, so that another callback would start meanwhile if it could. */
static void linger(void)
{
    seen.overlaps += seen.in_callback++ > 0;
    usleep(1);
    seen.in_callback--;
}

static void commit(void *context, twk_lp_id lp, twk_time time, const void *data, size_t size)
{
    (void)context, (void)lp, (void)data, (void)size;
    if (seen.commit_jumps && time > 5 && pthread_equal(pthread_self(), seen.caller))
        longjmp(seen.escape, 1);
    seen.commits++;
    linger();
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    seen.setups++;
    const twk_lp_type type = {.name = "node",
                              .state_size = sizeof(uint64_t),
                              .start = start,
                              .handle = handle,
                              .commit = commit};
    return twk_add_lps(builder, &type, LPS);
}

static const twk_model model = {.name = "ring", .setup = setup, .end_time = 20};

static twk_config on_threads(uint64_t threads)
{
    twk_config config = twk_config_defaults();
    config.threads = threads;
    return config;
}

static twk_summary summary_of(const twk_config *config)
{
    twk_result *result = NULL;
    ck_assert_msg(twk_run(&model, config, &result) == TWK_OK, "%s",
                  twk_result_summary(result)->error);
    const twk_summary summary = *twk_result_summary(result);
    twk_result_free(result);
    return summary;
}

static int count_threads(void)
{
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    for (const struct dirent *entry; (entry = readdir(tasks));)
        count += entry->d_name[0] != '.';
    closedir(tasks);
    return count;
}

START_TEST(a_program_that_asks_for_no_threads_gets_none)
{
    const int before = count_threads();
    const twk_config configs[] = {twk_config_defaults(), on_threads(0)};
    for (size_t i = 0; i < 2; i++) {
        twk_simulation *simulation = NULL;
        twk_create(&model, &configs[i], &simulation);
        ck_assert_int_eq(twk_advance(simulation, 1), TWK_OK);
        ck_assert_int_eq(count_threads(), before);
        twk_destroy(simulation);
    }
}

START_TEST(threads_share_one_setup_and_keep_their_lps_across_pauses)
{
    twk_config config = on_threads(THREADS);
    config.mapping = "block"; /* the default policies keep to a mapping that is given */
    twk_simulation *simulation = NULL;
    twk_create(&model, &config, &simulation);
    for (int until = 1; until <= 20; until++) {
        ck_assert_int_eq(twk_advance(simulation, until), TWK_OK);
        usleep(until % 5 == 0 ? 20000 : 0); /* the threads fall asleep */
    }
    twk_destroy(simulation);
    ck_assert_int_eq(seen.setups, 1);
    ck_assert(pthread_equal(seen.started_on[0], pthread_self()));
    for (int lp = 0; lp < LPS; lp++) {
        ck_assert(pthread_equal(seen.started_on[lp], seen.handled_on[lp]));
        for (int other = 0; other < LPS; other++)
            ck_assert((pthread_equal(seen.started_on[lp], seen.started_on[other]) != 0) ==
                      (lp * THREADS / LPS == other * THREADS / LPS));
    }
}

static void show_progress(const twk_progress *progress, void *interrupt)
{
    (void)progress;
    linger();
    if (++seen.progress_calls == 3)
        __atomic_store_n((sig_atomic_t *)interrupt, 1, __ATOMIC_RELAXED);
}

START_TEST(commit_and_progress_never_run_two_at_a_time)
{
    sig_atomic_t interrupt = 0;
    twk_config config = on_threads(THREADS);
    config.end_time = 1e9;
    config.progress = show_progress;
    config.progress_data = &interrupt;
    config.interrupt = &interrupt;
    const twk_summary summary = summary_of(&config);
    ck_assert_int_eq(summary.ending, TWK_END_INTERRUPTED);
    ck_assert_int_eq(summary.threads, THREADS);
    ck_assert_uint_eq(seen.commits, summary.committed);
    ck_assert_int_eq(seen.overlaps, 0);
}

START_TEST(threads_are_bound_only_if_they_fill_the_cores_and_the_caller_gets_its_own_back)
{
    const struct core_set all = core_set_allowed();
    const int cores = core_set_count(&all) > 1 ? 2 : 1;
    struct core_set used = core_set_pick(&all, 0);
    const struct core_set last = core_set_pick(&all, cores - 1);
    core_set_add(&used, &last);
    core_set_bind(&used);
    const struct host_cores host = host_cores_of_process();
    for (int threads = 2; threads <= 3; threads++) {
        const twk_config config = on_threads((uint64_t)threads);
        summary_of(&config);
        const bool is_bound = threads == cores && !host_cores_are_crowded(&host, threads);
        for (int lp = 0; lp < LPS; lp++)
            ck_assert_int_eq(seen.cores_of[lp], is_bound ? 1 : cores);
        const struct core_set after = core_set_allowed();
        ck_assert_mem_eq(&after, &used, sizeof used);
    }
    core_set_bind(&all);
}

START_TEST(a_longjmp_out_of_commit_fails_the_run_and_ends_its_threads)
{
    const twk_config config = on_threads(THREADS);
    static twk_simulation *simulation;
    seen.commit_jumps = true;
    seen.caller = pthread_self();
    twk_create(&model, &config, &simulation);
    if (setjmp(seen.escape) == 0) {
        twk_advance(simulation, 20);
        ck_abort_msg("commit did not jump");
    }
    ck_assert_int_eq(twk_finish(simulation, NULL), TWK_FAILED);
    expect_text(twk_error(simulation), "a longjmp left a callback");
    twk_destroy(simulation);
}

START_TEST(threads_that_cannot_be_are_refused)
{
    twk_config configs[] = {on_threads(2), on_threads(2), on_threads(THREADS_MAX + 1)};
    configs[0].check = true;
    configs[1].virtual_ranks = 4;
    const char *const causes[] = {
        "--check runs on one thread", "--virtual runs on one thread",
        "--threads=1025: expected a whole number from 1 to 1024, or auto"};
    for (size_t i = 0; i < sizeof configs / sizeof *configs; i++) {
        twk_simulation *simulation = NULL;
        ck_assert_int_eq(twk_create(&model, &configs[i], &simulation), TWK_INVALID);
        expect_text(twk_error(simulation), causes[i]);
        twk_destroy(simulation);
        configs[i].threads = TWK_THREADS_AUTO;
    }
    ck_assert_int_eq(summary_of(&configs[0]).ranks, 1);
    ck_assert_int_eq(summary_of(&configs[1]).threads, 1);
}

/* A twk_lp is the start of its rank, and the block before the first may be the model's context. */
START_TEST(a_rank_starts_on_cache_lines_of_its_own)
{
    const twk_config config = on_threads(THREADS);
    (void)summary_of(&config);
    for (int lp = 0; lp < LPS; lp++) {
        ck_assert_ptr_nonnull(seen.call_of[lp]);
        ck_assert_uint_eq(distance_to_multiple(seen.call_of[lp], CACHE_PAIR), 0);
    }
}

Suite *test_suite(void)
{
    return suite_in_folders(
        "threads",
        (const TTest *[]){
            a_program_that_asks_for_no_threads_gets_none,
            threads_share_one_setup_and_keep_their_lps_across_pauses,
            commit_and_progress_never_run_two_at_a_time,
            threads_are_bound_only_if_they_fill_the_cores_and_the_caller_gets_its_own_back,
            a_longjmp_out_of_commit_fails_the_run_and_ends_its_threads,
            threads_that_cannot_be_are_refused, a_rank_starts_on_cache_lines_of_its_own, NULL});
}
