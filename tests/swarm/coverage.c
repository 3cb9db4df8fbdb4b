#include "swarm/coverage.h"

#include "swarm/meddler.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <timewarp/policies.h>

/* Every run notes the same features in the same order. */
static void note(struct coverage *coverage, const char *name, enum setting setting, bool happened)
{
    struct feature *feature = &coverage->features[coverage->count++];
    snprintf(feature->name, sizeof feature->name, "%s", name);
    feature->setting = setting;
    feature->runs += happened;
}

static bool uses_policy(const struct scenario *scenario, size_t candidate)
{
    for (size_t i = 0; i < scenario->policies.count; i++)
        if (scenario->policies.items[i].candidate == candidate)
            return true;
    return false;
}

static bool counted_by_lookback(const twk_result *result, const char *counter)
{
    char names[2][64];
    snprintf(names[0], sizeof names[0], "lookback.%s", counter);
    snprintf(names[1], sizeof names[1], "lookback-gvt.%s", counter);
    return twk_result_policy_counter(result, names[0]) > 0 ||
           twk_result_policy_counter(result, names[1]) > 0;
}

/* Counts the runs in which something that the model did met each way of running. */
static void note_scheduling(struct coverage *coverage, const twk_result *result,
                            const struct speculation *speculation, const struct sightings *seen)
{
    const bool rolled_back = twk_result_summary(result)->rollbacks > 0;
    const bool unsaved = isgreater(twk_result_policy_counter(result, "skip-saving.unsaved"), 0);
    const bool replayed = isgreater(twk_result_policy_counter(result, "skip-saving.replays"), 0);
    const bool timers = seen->timers_run > 0 && seen->timers_canceled > 0;
    const bool background = seen->background_run > 0 && seen->ended_before_background;
    note(coverage, "timers", ONE_RANK, timers);
    note(coverage, "timers and rollbacks", REAL_RANKS, timers && rolled_back);
    note(coverage, "timers and restarts", VIRTUAL_RANKS, timers && speculation->restarted);
    note(coverage, "timers and replays", VIRTUAL_RANKS, timers && replayed);
    note(coverage, "timers and coasting", VIRTUAL_RANKS,
         timers && twk_result_summary(result)->coasted > 0);
    note(coverage, "timers and undo handlers", VIRTUAL_RANKS, timers && speculation->undos > 0);
    note(coverage, "timers and lookback", VIRTUAL_RANKS,
         timers && counted_by_lookback(result, "in_place_weak"));
    note(coverage, "multicasts", ONE_RANK, seen->multicasts > 0);
    note(coverage, "multicasts and rollbacks", REAL_RANKS, seen->multicasts > 0 && rolled_back);
    note(coverage, "background endings", ONE_RANK, background);
    note(coverage, "background endings and rollbacks", VIRTUAL_RANKS, background && rolled_back);
    note(coverage, "background endings and unsaved events", VIRTUAL_RANKS, background && unsaved);
    note(coverage, "background endings and restarts", VIRTUAL_RANKS,
         background && speculation->restarted);
    note(coverage, "warnings", ONE_RANK, seen->warnings > 0);
    note(coverage, "warnings and replays", VIRTUAL_RANKS, seen->warnings > 0 && replayed);
}

static bool feeds_tables(const struct traits *traits)
{
    return has_tables(traits) && traits->chance.print > 0 && traits->chance.record > 0;
}

static void note_lookback(struct coverage *coverage, const twk_result *result)
{
    note(coverage, "weak lookback", VIRTUAL_RANKS, counted_by_lookback(result, "in_place_weak"));
    note(coverage, "strong lookback", VIRTUAL_RANKS,
         counted_by_lookback(result, "in_place_strong"));
    const double kept = twk_result_policy_counter(result, "lookback.kept");
    const double dynamic = twk_result_policy_counter(result, "lookback.kept_dynamic");
    note(coverage, "absolute impact times", VIRTUAL_RANKS, isgreater(kept, dynamic));
    note(coverage, "dynamic impact times", VIRTUAL_RANKS, isgreater(dynamic, 0));
}

static void note_ways_to_run(struct coverage *coverage, const struct scenario *scenario,
                             const twk_result *result, const struct speculation *speculation)
{
    const twk_summary *summary = twk_result_summary(result);
    const bool rolled_back = summary->rollbacks > 0;
    const bool unsaved = isgreater(twk_result_policy_counter(result, "skip-saving.unsaved"), 0);
    const bool forked = speculation->forked && summary->committed > speculation->prologue_events;
    const bool reseeded = forked && scenario->fork_seed != scenario->traits.seed;
    note(coverage, "forks with another seed", VIRTUAL_RANKS, reseeded);
    note(coverage, "forks with another option", VIRTUAL_RANKS, forked && scenario->fork_salt != 0);
    note(coverage, "forks after interruptions", VIRTUAL_RANKS,
         reseeded && speculation->interrupted);
    note(coverage, "forks and rollbacks", VIRTUAL_RANKS, forked && rolled_back);
    note(coverage, "an own order and rollbacks", VIRTUAL_RANKS,
         scenario->traits.own_order && rolled_back);
    note(coverage, "an own order and unsaved events", VIRTUAL_RANKS,
         scenario->traits.own_order && unsaved);
    note(coverage, "event logs and rollbacks", VIRTUAL_RANKS, scenario->logs_events && rolled_back);
    note(coverage, "meters and rollbacks", VIRTUAL_RANKS, scenario->is_metered && rolled_back);
    note(coverage, "measured costs", VIRTUAL_RANKS, isnan(scenario->config.virtual_event_cost));
    note(coverage, "check mode", VIRTUAL_RANKS, summary->checked > 0);
}

static void note_moves(struct coverage *coverage, const struct scenario *scenario,
                       const twk_result *result, const struct speculation *speculation,
                       const struct sightings *seen)
{
    const struct traits *traits = &scenario->traits;
    const bool moved = isgreater(twk_result_policy_counter(result, "shuffler.moved"), 0);
    const bool gathered = isgreater(twk_result_policy_counter(result, "shuffler.gathered"), 0);
    const bool refused = isgreater(twk_result_policy_counter(result, "shuffler.refused"), 0);
    note(coverage, "moves", REAL_RANKS, moved);
    note(coverage, "moves with heaps", REAL_RANKS, moved && traits->types[0].uses_heap);
    note(coverage, "moves with pointers", VIRTUAL_RANKS, moved && traits->types[0].has_pointers);
    note(coverage, "moves with output", REAL_RANKS, moved && traits->chance.print > 0);
    note(coverage, "moves after a restart", VIRTUAL_RANKS, moved && speculation->restarted);
    note(coverage, "moves under a limit", VIRTUAL_RANKS, moved && scenario->limit != LIMIT_NONE);
    note(coverage, "moves onto one rank", VIRTUAL_RANKS, moved && gathered);
    note(coverage, "moves with timers", VIRTUAL_RANKS, moved && seen->timers_run > 0);
    note(coverage, "moves with background events", VIRTUAL_RANKS,
         moved && seen->background_run > 0);
    note(coverage, "moves with tables", VIRTUAL_RANKS, moved && feeds_tables(traits));
    note(coverage, "moves after a fork", VIRTUAL_RANKS, moved && speculation->forked);
    note(coverage, "moves to other addresses", VIRTUAL_RANKS, moved && traits->allows_moves);
    note(coverage, "moves that keep addresses", VIRTUAL_RANKS, moved && !traits->allows_moves);
    note(coverage, "moves and replays", VIRTUAL_RANKS,
         moved && isgreater(twk_result_policy_counter(result, "skip-saving.replays"), 0));
    note(coverage, "refused moves", VIRTUAL_RANKS, refused);
    for (size_t i = 0; policy_candidate(i).type; i++) {
        const twk_policy_type *policy = policy_candidate(i).type;
        char name[64];
        snprintf(name, sizeof name, "moves under %s", policy->name);
        if (!policy->place)
            note(coverage, name, VIRTUAL_RANKS,
                 moved && uses_policy(scenario, i) && policy_acted(policy, result));
    }
}

void coverage_add(struct coverage *coverage, const struct scenario *scenario,
                  const twk_result *result, const struct speculation *speculation,
                  const struct sightings *seen)
{
    const twk_summary *summary = twk_result_summary(result);
    const struct type_traits *type = &scenario->traits.types[0];
    const bool rolled_back = summary->rollbacks > 0;
    coverage->runs++;
    coverage->count = 0;

    note(coverage, "the end time", ONE_RANK, summary->ending == TWK_END_TIME_REACHED);
    note(coverage, "no events left", ONE_RANK, summary->ending == TWK_END_NO_EVENTS);
    note(coverage, "stops", ONE_RANK, summary->ending == TWK_END_STOPPED);
    note(coverage, "failures", ONE_RANK, summary->ending == TWK_END_FAILED);
    note(coverage, "far-future commits", ONE_RANK, summary->final_time >= 1e16);
    note(coverage, "memory running out", ONE_RANK, strstr(summary->error, "out of memory"));
    note(coverage, "guaranteed limits", ONE_RANK, scenario->limit == LIMIT_GUARANTEED);
    note(coverage, "restarts", ONE_RANK, speculation->restarted);
    note(coverage, "restarts after interruptions", ONE_RANK, speculation->interrupted);

    note(coverage, "rollbacks", REAL_RANKS, rolled_back);
    note(coverage, "local cancellations", REAL_RANKS,
         summary->anti_messages > summary->remote_anti_messages);
    note(coverage, "remote cancellations", REAL_RANKS, summary->remote_anti_messages > 0);
    note(coverage, "coasting", REAL_RANKS, summary->coasted > 0);
    note(coverage, "undo handlers", REAL_RANKS, speculation->undos > 0);
    note(coverage, "rolled-back failures", REAL_RANKS, speculation->traps > 0);
    note(coverage, "rollbacks with heaps", REAL_RANKS, rolled_back && type->uses_heap);
    note(coverage, "rollbacks with pointers", REAL_RANKS, rolled_back && type->has_pointers);
    note(coverage, "rollbacks with pauses", REAL_RANKS, rolled_back && scenario->horizon_count > 1);

    note(coverage, "rollbacks with a journal", VIRTUAL_RANKS,
         rolled_back && speculation->journaled > 0);
    const _Atomic uint64_t *undone = speculation->changes_undone;
    note(coverage, "undone heap changes", VIRTUAL_RANKS,
         undone[LOGGED_ANYTHING] > undone[LOGGED_FIELDS]);
    note(coverage, "undone fields", VIRTUAL_RANKS, undone[LOGGED_FIELDS] > 0);
    note(coverage, "undone heap changes under undo", VIRTUAL_RANKS, undone[LOGGED_UNDER_UNDO] > 0);
    note(coverage, "logged repairs", VIRTUAL_RANKS, speculation->logged_repairs > 0);
    const bool unsaved = isgreater(twk_result_policy_counter(result, "skip-saving.unsaved"), 0);
    const bool replayed = isgreater(twk_result_policy_counter(result, "skip-saving.replays"), 0);
    const bool archived = isgreater(twk_result_policy_counter(result, "skip-saving.archives"), 0);
    note(coverage, "unsaved events", REAL_RANKS, unsaved);
    note(coverage, "unsaved events with no archive", VIRTUAL_RANKS, unsaved && !archived);
    note(coverage, "unsaved events and rollbacks", VIRTUAL_RANKS, unsaved && rolled_back);
    note(coverage, "unsaved events under a limit", VIRTUAL_RANKS,
         unsaved && scenario->limit != LIMIT_NONE);
    note(coverage, "failures with no archive", VIRTUAL_RANKS,
         unsaved && !archived && summary->ending == TWK_END_FAILED);
    note(coverage, "stops with no archive", VIRTUAL_RANKS,
         unsaved && !archived && summary->ending == TWK_END_STOPPED);
    note(coverage, "replays", VIRTUAL_RANKS, replayed);
    note(coverage, "replays to a stop", VIRTUAL_RANKS,
         replayed && summary->ending == TWK_END_STOPPED);
    const bool tables = feeds_tables(&scenario->traits);
    note(coverage, "tables across restarts", VIRTUAL_RANKS, tables && speculation->restarted);
    note(coverage, "tables with rollbacks", REAL_RANKS, tables && rolled_back);
    note(coverage, "tables with replays", VIRTUAL_RANKS, tables && replayed);
    note_lookback(coverage, result);
    note_ways_to_run(coverage, scenario, result, speculation);
    note_scheduling(coverage, result, speculation, seen);
    note_moves(coverage, scenario, result, speculation, seen);

    for (const twk_counter *counter = meddler.counters; counter->name; counter++) {
        char name[64];
        snprintf(name, sizeof name, "meddler.%s", counter->name);
        note(coverage, counter->name, VIRTUAL_RANKS,
             isgreater(twk_result_policy_counter(result, name), 0));
    }
    for (size_t i = 0; policy_candidate(i).type; i++) {
        const twk_policy_type *policy = policy_candidate(i).type;
        note(coverage, policy->name, VIRTUAL_RANKS,
             uses_policy(scenario, i) && policy_acted(policy, result));
    }
}

void coverage_print(const struct coverage *coverage, FILE *file)
{
    fprintf(file, "Of %" PRIu64 " runs:", coverage->runs);
    for (size_t i = 0; i < coverage->count; i++)
        fprintf(file, "%s %s %" PRIu64, i == 0 ? "" : ",", coverage->features[i].name,
                coverage->features[i].runs);
    fputc('\n', file);
}

const char *coverage_gap(const struct coverage *coverage, enum setting setting)
{
    const uint64_t least_runs = setting == VIRTUAL_RANKS ? 2 : 1;
    for (size_t i = 0; i < coverage->count; i++) {
        const struct feature *feature = &coverage->features[i];
        if (feature->runs < least_runs && setting >= feature->setting)
            return feature->name;
    }
    return NULL;
}
