#include "swarm/swarm.h"

#include "support/processes.h"
#include "support/traps.h"
#include "support/watchdog.h"
#include "swarm/coverage.h"
#include "swarm/limit.h"
#include "swarm/reference.h"

#include <check.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

enum { COMMAND_CAPACITY = 900, HANG_SECONDS = 30 };

static uint64_t number_from_environment(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    if (!text)
        return otherwise;
    char *end;
    const uint64_t number = strtoull(text, &end, 10);
    ck_assert_msg(end != text && !*end, "%s=%s is not a whole number", name, text);
    return number;
}

static void write_command(uint64_t seed, char command[COMMAND_CAPACITY])
{
    static const char *const inherited[] = {"SWARM_POLICIES", "TIMEWARP_SHARED_MEMORY"};
    FILE *stream = fmemopen(command, COMMAND_CAPACITY, "w");
    ck_assert_ptr_nonnull(stream);
    fprintf(stream, "SWARM_SEED=%" PRIu64 " SWARM_COUNT=1 SWARM_VERBOSE=1 ", seed);
    for (size_t i = 0; i < sizeof inherited / sizeof *inherited; i++)
        if (getenv(inherited[i]))
            fprintf(stream, "%s=%s ", inherited[i], getenv(inherited[i]));
    if (under_mpi())
        fprintf(stream, "%s -n %d ", TEST_MPIEXEC, process_count());
    char program[512] = "";
    fputs(readlink("/proc/self/exe", program, sizeof program - 1) > 0 ? program : "PROGRAM",
          stream);
    fclose(stream);
}

static void print_counts(const twk_summary *summary, FILE *file)
{
    fprintf(file,
            "  %d ranks executed %" PRIu64 ", committed %" PRIu64 " and rolled back %" PRIu64
            " in %" PRIu64 " rollbacks and %" PRIu64 " rounds; %" PRIu64 " anti-messages, %" PRIu64
            " of them remote; %.3f s\n",
            summary->ranks, summary->executed, summary->committed, summary->rolled_back,
            summary->rollbacks, summary->gvt_rounds, summary->anti_messages,
            summary->remote_anti_messages, summary->wall_seconds);
}

static bool counts_add_up(const struct scenario *scenario, const twk_summary *summary)
{
    return summary->ranks == scenario->ranks &&
           summary->executed == summary->committed + summary->rolled_back &&
           summary->rollbacks <= summary->rolled_back &&
           summary->remote_anti_messages <= summary->anti_messages;
}

static bool may_move(const struct scenario *scenario)
{
    return policy_set_moves(&scenario->policies) ||
           (scenario->policies.count == 0 && scenario->traits.allows_moves);
}

/* Collective: whether the run went right in all processes. */
static bool run_scenario(struct scenario *scenario, struct coverage *coverage, bool traps,
                         bool verbose)
{
    const bool lps_change_processes =
        process_count() > 1 &&
        (may_move(scenario) || (scenario->prologue && may_move(scenario->prologue)));
    struct outcome expected = {.records_add_up = lps_change_processes};
    struct outcome actual = expected;
    struct trail trail = {0};
    struct speculation speculation;
    reference_run(scenario, NEVER_FORKS, &expected, &trail);
    limit_impose(scenario, &trail);
    trap_floating_point(traps);
    twk_result *result = kernel_run(scenario, &trail, &actual, &speculation);
    trap_floating_point(false);
    if (speculation.forked) { /* only the run can tell where an interruption fell */
        outcome_free(&expected);
        expected = (struct outcome){.records_add_up = lps_change_processes};
        reference_run(scenario, speculation.prologue_events, &expected, &trail);
    }

    const twk_summary *summary = twk_result_summary(result);
    const bool excused = limit_excuses(scenario, &actual);
    int faults = excused ? 0 : outcome_compare(&expected, &actual, stderr);
    if (scenario->limit != LIMIT_NONE && summary->peak_bytes > scenario->config.memory_limit) {
        fputs("the peak is above the limit\n", stderr);
        faults++;
    }
    if (!excused && !counts_add_up(scenario, summary)) {
        fputs("the counts do not add up\n", stderr);
        faults++;
    }
    if (speculation.changed_addresses > 0) {
        fputs("a state has changed its address\n", stderr);
        faults++;
    }
    if (verbose || faults > 0)
        print_counts(summary, stderr);
    coverage_add(coverage, scenario, result, &speculation, &expected.seen);

    twk_result_free(result);
    outcome_free(&expected);
    outcome_free(&actual);
    return sum_over_processes(faults) == 0;
}

static void run_seed(uint64_t seed, const struct constraints *constraints,
                     struct coverage *coverage)
{
    const bool verbose = number_from_environment("SWARM_VERBOSE", 0) && process_index() == 0;
    char command[COMMAND_CAPACITY];
    write_command(seed, command);
    watchdog_arm(command, (unsigned)number_from_environment("SWARM_SECONDS", HANG_SECONDS));

    struct scenario scenario;
    const bool drawn = scenario_draw(&scenario, seed, constraints);
    struct scenario prologue;
    scenario_draw_prologue(&scenario, &prologue, constraints);
    if (verbose)
        scenario_print(&scenario, stderr);
    const bool passed = drawn && run_scenario(&scenario, coverage, seed % 2 == 1, verbose);
    watchdog_disarm();
    ck_assert_msg(drawn, "The policies are unknown or refused. To repeat it:\n  %s\n", command);
    ck_assert_msg(passed, "A run differs from the reference. To repeat it:\n  %s\n", command);
}

enum { SEEDS_FOR_RARE_FEATURES = 1000 };

static void run_batch(uint64_t first_seed, uint64_t count, bool threads)
{
    const struct constraints constraints = {.processes = under_mpi() ? process_count() : threads,
                                            .threads = threads,
                                            .policies = getenv("SWARM_POLICIES")};
    const bool is_default =
        !constraints.policies && !getenv("SWARM_SEED") && !getenv("SWARM_COUNT");
    first_seed = number_from_environment("SWARM_SEED", first_seed);
    count = number_from_environment("SWARM_COUNT", count);

    struct coverage coverage = {0};
    for (uint64_t i = 0; i < count; i++)
        run_seed(first_seed + i, &constraints, &coverage);

    if (process_index() == 0)
        coverage_print(&coverage, stderr);
    const enum setting real = constraints.processes == 1 && !threads ? ONE_RANK : REAL_RANKS;
    const bool shows_all = constraints.processes == 0 && count >= SEEDS_FOR_RARE_FEATURES;
    const char *gap = coverage_gap(&coverage, shows_all ? VIRTUAL_RANKS : real);
    ck_assert_msg(!is_default || !gap, "Too few runs of the batch showed: %s", gap);
}

void swarm_run(uint64_t first_seed, uint64_t count)
{
    run_batch(first_seed, count, false);
}

void swarm_run_on_threads(uint64_t first_seed, uint64_t count)
{
    run_batch(first_seed, count, true);
}
