#include "engine/background.h"

bool background_may_run(const struct engine *engine, const struct event *event)
{
    if (event->key.time <= engine->background.runs_until)
        return true;
    const size_t others = engine->pending.count - engine->canceled_pending;
    return engine->alone &&
           (others >= engine->background.pending || event->key.time <= engine_final_time(engine));
}

/* ---- Looking for foreground events ---- */

struct search {
    struct hooks *hooks;     /* NULL if no policy may yet discard an event */
    twk_time certain_before; /* what was sent before this time will run */
    bool found;
    twk_time latest_certain;
};

static void look_at(struct event *event, void *context)
{
    struct search *search = context;
    const bool is_certain =
        !(event->flags & EVENT_TIMER) && event->key.send_time < search->certain_before;
    const bool adds = !search->found || (is_certain && event->key.time > search->latest_certain);
    if (!adds || event->flags & (EVENT_BACKGROUND | EVENT_CANCELED) ||
        (search->hooks && !hooks_accept(search->hooks, event)))
        return;
    search->found = true;
    if (is_certain)
        search->latest_certain = event->key.time;
}

bool background_has_foreground(struct engine *engine)
{
    if (!engine->background.is_used)
        return engine->pending.count > engine->canceled_pending;
    struct search search = {0};
    pending_visit(&engine->pending, look_at, &search);
    return search.found;
}

/* ---- Rounds ---- */

/* The events before GVT have committed, so any that remain in the history are at GVT or later. */
static void answer(struct engine *engine, struct round *round)
{
    const twk_time gvt = engine->gvt->time;
    /* A key of the model's own order does not tell when its event was sent. */
    struct search search = {.hooks = engine->hooks.watch_events ? &engine->hooks : NULL,
                            .certain_before = engine->job->blueprint->has_own_order ? 0 : gvt};
    pending_visit(&engine->pending, look_at, &search);
    round->foreground = search.latest_certain;
    if (search.found || history_uncommitted(&engine->history) > 0 ||
        engine_final_time(engine) >= gvt)
        round->flags |= ROUND_FOREGROUND_LEFT;
}

void background_contribute(struct engine *engine, const twk_key *horizon, struct round *round)
{
    const struct background *background = &engine->background;
    round->foreground = 0;
    if (unlikely(background->is_asked))
        answer(engine, round);
    if (likely(!background->is_used) || engine->gvt->time <= background->runs_until)
        return;
    const struct event *next = engine_next_event(engine);
    if (next && next->flags & EVENT_BACKGROUND && next->key.time <= engine->gvt->time &&
        key_before(&next->key, horizon))
        round->flags |= ROUND_BACKGROUND_WAITS;
}

bool background_learn_round(struct engine *engine, const struct round *round, twk_time earlier_gvt)
{
    struct background *background = &engine->background;
    const bool is_settled =
        background->is_asked && round->in_flight.all == 0 && !(round->flags & ROUND_UNSENT);
    const bool is_over = is_settled && !(round->flags & ROUND_FOREGROUND_LEFT);
    background->runs_until = fmax(background->runs_until, round->foreground);
    if (is_settled && !is_over)
        background->runs_until = fmax(background->runs_until, earlier_gvt);
    background->is_asked = !is_over && round->flags & ROUND_BACKGROUND_WAITS &&
                           background->runs_until < engine->gvt->time;
    return is_over;
}
