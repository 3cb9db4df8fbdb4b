#include "cli/experiment/comparison.h"

#include "base/figures.h"
#include "cli/experiment/ranking.h"
#include "run/result.h"

#include <inttypes.h>
#include <math.h>

/* The shortest time limit of a run. With less, a brief stall of the host could make a good policy
 * look hopeless. */
static const double least_patience_seconds = 1;

struct comparison {
    struct runner *runner;
    struct candidates candidates;
    double best_real_seconds;
    const struct candidate *reference; /* of the first run that reached its end */
    uint64_t digest;
    struct error disagreement;
};

static void check_digest(struct comparison *comparison, struct candidate *candidate,
                         uint64_t digest)
{
    if (comparison->reference == NULL) {
        comparison->reference = candidate;
        comparison->digest = digest;
    }
    if (candidate->runs == 0 || digest != comparison->digest)
        candidate->digest = digest;
    if (digest != comparison->digest)
        error_set(&comparison->disagreement, TWK_FAILED,
                  "the digests differ: %016" PRIx64 " under %s, but %016" PRIx64 " under %s. The "
                  "model may keep state that does not roll back, which --check finds; if not, a "
                  "policy is at fault",
                  comparison->digest, comparison->reference->variant->label, digest,
                  candidate->variant->label);
}

static void score(struct comparison *comparison, struct candidate *candidate, const struct run *run)
{
    check_digest(comparison, candidate, run->summary->digest);
    size_t place = candidate->runs++;
    for (; place > 0 && candidate->seconds[place - 1] > run->seconds; place--)
        candidate->seconds[place] = candidate->seconds[place - 1];
    candidate->seconds[place] = run->seconds;
    candidate->advice = advice_for(&candidate->variant->request.config, run->result);
    candidate->held_back_moves =
        run->result->profile.could_move && !run->result->profile.moves_are_safe;
    candidate->executed += run->summary->executed;
    candidate->rolled_back += run->summary->rolled_back;
    if (run->summary->peak_bytes > candidate->peak_bytes)
        candidate->peak_bytes = run->summary->peak_bytes;
    comparison->best_real_seconds = fmin(comparison->best_real_seconds, run->real_seconds);
}

/* The wall limit of the next run, or 0 for none. */
static double patience(const struct comparison *comparison)
{
    const double limit =
        comparison->runner->request->flags.compare_patience * comparison->best_real_seconds;
    return isfinite(limit) ? fmax(limit, least_patience_seconds) : 0;
}

static void try_candidate(struct comparison *comparison, struct candidate *candidate)
{
    struct runner *runner = comparison->runner;
    candidate->variant->request.config.virtual_seed =
        derived_seed(runner->request->config.virtual_seed, candidate->runs);
    const struct run run = runner_run(runner, candidate->variant, patience(comparison));
    if (run.status == TWK_INVALID) {
        candidate_set_aside(candidate, STANDING_SKIPPED, run.summary->error);
    } else if (run.status == TWK_OUT_OF_MEMORY) {
        candidate_set_aside(candidate, STANDING_OUT_OF_MEMORY, run.summary->error);
    } else if (run.status != TWK_OK) {
        candidate_set_aside(candidate, STANDING_FAILED, run.summary->error);
        error_set(runner->error, run.status, "the run with %s failed: %s",
                  candidate->variant->label, run.summary->error);
    } else if (run.summary->ending != TWK_END_INTERRUPTED) {
        score(comparison, candidate, &run);
    } else if (runner_goes_on(runner)) {
        candidate_set_aside(candidate, STANDING_GIVEN_UP,
                            phrase_of("it had only reached time %.6g after %s of real time",
                                      run.summary->final_time,
                                      figure_duration(run.real_seconds).text)
                                .text);
    }
    run_destroy(&run);
}

static uint64_t count_ranked(const struct candidates *candidates)
{
    uint64_t count = 0;
    for (size_t i = 0; i < candidates->count; i++)
        count += candidates->items[i].standing == STANDING_RANKED;
    return count;
}

/* Runs each candidate once in each round. Every other round takes them in reverse order, so that a
 * host that speeds up or slows down favors none. */
static void run_rounds(struct comparison *comparison)
{
    struct runner *runner = comparison->runner;
    const struct candidates *all = &comparison->candidates;
    const uint64_t rounds = runner->request->flags.compare_runs;
    runner_begin(runner, rounds * count_ranked(all));
    for (uint64_t round = 0; round < rounds; round++) {
        for (size_t i = 0; i < all->count; i++) {
            struct candidate *candidate = &all->items[round % 2 == 0 ? i : all->count - 1 - i];
            if (candidate->standing != STANDING_RANKED || !runner_goes_on(runner))
                continue;
            try_candidate(comparison, candidate);
            if (candidate->standing != STANDING_RANKED)
                runner->runs_planned -= rounds - 1 - round;
        }
    }
    runner_end(runner);
}

static void conclude(struct comparison *comparison)
{
    struct runner *runner = comparison->runner;
    if (comparison->disagreement.status != TWK_OK)
        error_set(runner->error, TWK_FAILED, "%s", comparison->disagreement.message);
    if (count_ranked(&comparison->candidates) == 0)
        error_set(runner->error, TWK_FAILED,
                  "no policy brought the run to its end: the table says why");
    ranking_sort(&comparison->candidates);
    if (runner->console != NULL)
        ranking_print(runner, &comparison->candidates, comparison->digest);
    if (runner->json != NULL)
        ranking_write_json(runner->json, &comparison->candidates);
}

void comparison_run(struct runner *runner)
{
    struct request *request = runner->request;
    if (runner->processes->processes == 1 && request->config.virtual_ranks <= 1 &&
        runner_threads(runner) == 1)
        error_set(runner->error, TWK_INVALID,
                  "--compare needs several ranks, since on one nothing rolls back and no policy "
                  "acts: add --threads=4 or --virtual=4, or start it with mpiexec -n 4");
    if (!runner_goes_on(runner))
        return;
    struct comparison comparison = {.runner = runner, .best_real_seconds = INFINITY};
    const struct traits traits = runner_probe(runner, request, runner->error);
    if (runner->error->status == TWK_OK)
        candidates_gather(&comparison.candidates, request, traits, runner->error);
    if (runner_goes_on(runner)) {
        run_rounds(&comparison);
        conclude(&comparison);
    }
    candidates_destroy(&comparison.candidates);
}
