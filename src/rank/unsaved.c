#include "rank/unsaved.h"

#include "engine/background.h"
#include "engine/commit.h"
#include "engine/execute.h"

/* An unsaved event can be neither aborted nor undone to make room, and its output cannot be
 * dropped. So all ranks must be far from their limits. */
static bool has_room(const struct engine *engine)
{
    return budget_is_ample(&engine->budget) && !output_is_full(&engine->output);
}

/* The time before which the rank may run events unsaved. */
static twk_time allowed_before(const struct rank *rank)
{
    const struct engine *engine = &rank->engine;
    const struct lookahead *lookahead = &engine->job->blueprint->lookahead;
    if (rank->recovery.frozen || !has_room(engine))
        return -INFINITY;
    if (engine->reclaimed.has_archive || lookahead->is_gathered)
        return INFINITY;
    return lookahead->forbids_stop ? time_plus(rank->gvt.delivered, lookahead->between_ranks)
                                   : -INFINITY;
}

twk_time unsaved_plan(struct rank *rank, twk_limit *limit)
{
    const twk_time wanted = hooks_skip_saving(&rank->engine.hooks, limit);
    if (wanted == -INFINITY)
        return wanted;
    const twk_time granted = fmin(wanted, allowed_before(rank));
    limit->time = fmax(limit->time, granted);
    return granted;
}

static bool has_event_before(struct engine *engine, const twk_key *bound)
{
    const struct event *next = engine_next_event(engine);
    return next && key_before(&next->key, bound);
}

/* Only the key of an unsaved event shows that the history before it is gone. So the history must
 * not commit for a batch whose first event would not run. */
static bool can_start_batch(struct engine *engine, const twk_key *frontier, const twk_key *end)
{
    return engine->batch_left > 0 && !has_event_before(engine, frontier) &&
           has_event_before(engine, end) &&
           !background_must_wait(engine, engine_next_event(engine));
}

bool unsaved_run(struct engine *engine, const twk_key *bound, twk_time before)
{
    twk_key end = key_at(before);
    key_lower_to(&end, bound);
    const twk_key frontier = execute_frontier(engine);
    if (!key_before(&frontier, &end) || !has_event_before(engine, &end))
        return false;
    if (has_event_before(engine, &frontier))
        execute_batch(engine, &frontier);
    if (can_start_batch(engine, &frontier, &end)) {
        commit_whole_history(engine);
        execute_unsaved_batch(engine, &end);
    }
    return true;
}
