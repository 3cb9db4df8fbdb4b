#include "engine/engine.h"

#include <stdlib.h>

/* ---- Jumping out ---- */

static _Noreturn void jump_out(twk_lp *call)
{
    call->head.leave = NULL;
    call->mode = call->left_mode;
    longjmp(engine_of(call)->escape, call->left_with);
}

void engine_escape(struct engine *engine, int value)
{
    twk_lp *call = &engine->call;
    void (*unwind)(void) = call->head.unwind;
    call->head.unwind = NULL;
    call->left_mode = call->mode;
    call->left_with = value;
    if (unwind) {
        /* What destructors send or print is ignored. */
        call->mode = MODE_COAST;
        call->flags &= ~(unsigned)CALL_FAST_SENDS;
        call->head.leave = jump_out;
        unwind();
    }
    jump_out(call);
}

static void leave_for_good(void *owner)
{
    struct engine *engine = owner;
    engine->call.mode = MODE_OUTSIDE;
    engine_escape(engine, 1);
}

twk_status engine_perform(struct engine *engine, void (*work)(struct engine *, void *),
                          void *argument)
{
    if (setjmp(engine->escape) == 0)
        work(engine, argument);
    return engine->fatal.error.status;
}

/* ---- Life cycle ---- */

static struct lasting first_lasting(void)
{
    struct lasting lasting = {.output = {key_at(-INFINITY), key_at(-INFINITY)}};
    pace_init(&lasting.pace);
    return lasting;
}

void engine_init(struct engine *engine, const struct job *job, int rank,
                 const struct lasting *lasting)
{
    const struct blueprint *blueprint = job->blueprint;
    *engine = (struct engine){.call.head = {.context = blueprint->context,
                                            .lp_count = layout_lp_count(blueprint->layout)},
                              .mixed_seed = hash_word(0, job->config->seed),
                              .alone = job->transport->ranks == 1,
                              .skips_saving = job->transport->ranks == 1,
                              .rank = rank,
                              .lookahead = blueprint->lookahead.between_groups,
                              .least_delay = INFINITY,
                              .frontier = key_at(-INFINITY),
                              .halts.deferred = key_never(),
                              .history = {.lps = &engine->lps,
                                          .memory = &engine->memory,
                                          .budget = &engine->budget,
                                          .sheet = &engine->lasting.sheet,
                                          .pace = &engine->lasting.pace,
                                          .fatal = &engine->fatal},
                              .lasting = lasting ? *lasting : first_lasting(),
                              .output = {.progress = &engine->lasting.output,
                                         .blueprint = blueprint,
                                         .sinks = job->sinks,
                                         .table_files = job->table_files,
                                         .context_lock = job->context_lock,
                                         .network = &engine->network,
                                         .memory = &engine->memory,
                                         .fatal = &engine->fatal},
                              .hooks = {.memory = &engine->memory, .fatal = &engine->fatal},
                              .reclaimed.latest = key_at(-INFINITY),
                              .job = job,
                              .fatal = {.jump_out = leave_for_good, .owner = engine}};
}

/* Decides which events and sends can take the fast way. */
static void choose_paths(struct engine *engine)
{
    const twk_config *config = engine->job->config;
    const bool all_watched = config->check || config->event_log || engine->hooks.watch_events;
    engine->watched = all_watched ? EVENT_QUEUED : EVENT_HAS_KEPT | EVENT_TIMER | EVENT_BACKGROUND;
    const bool sends_watched =
        config->check || engine->shape.extended || engine->hooks.trailer_writer;
    engine->event_flags = sends_watched ? 0 : CALL_FAST_SENDS;
}

static void clear_saved_bytes(struct record *record, void *context)
{
    const twk_rank *policy = context;
    memset((char *)record + record->lp->kind->policy_offset + policy->saved_offset, 0,
           policy->type->lp_saved_bytes);
}

void engine_watch_events(struct engine *engine, twk_rank *policy, bool watch)
{
    if (!hooks_watch_events(&engine->hooks, policy, watch))
        return;
    choose_paths(engine);
    const size_t size = policy->type->lp_saved_bytes;
    if (size == 0)
        return;
    history_visit(&engine->history, clear_saved_bytes, policy);
    for (uint32_t index = 0; index < engine->lps.count; index++)
        memset(hooks_saved_data(&engine->hooks, index) + policy->saved_offset, 0, size);
}

void engine_build(struct engine *engine, struct gvt *gvt)
{
    const struct job *job = engine->job;
    const struct layout *layout = job->blueprint->layout;
    struct memory *memory = &engine->memory;
    struct hooks *hooks = &engine->hooks;
    engine->gvt = &gvt->key;
    pending_init(&engine->pending, memory);
    network_init(&engine->network, memory, &gvt->packets, job->transport, engine->rank);
    output_init(&engine->output);
    engine->shape = engine->history.shape = hooks_init(
        hooks, job->config->policies, engine->alone ? 0 : job->config->policy_count, layout);
    budget_init(&engine->budget, memory, job->transport->ranks, engine->network.window);
    lps_init(&engine->lps, memory, layout, engine->rank, &engine->lasting.lp_storage,
             job->blueprint->pinned.by_lp);
    history_init(&engine->history, hooks->saved_bytes,
                 hooks->reclaimer || hooks->repairer || engine->shape.impacts);
    if (engine->shape.impacts)
        engine->lookback.versions =
            memory_alloc_zeroed(memory, engine->lps.count * sizeof(uint32_t));
    if (hooks->may_defer)
        engine->deferred.has_lp = memory_alloc_zeroed(memory, engine->lps.count * sizeof(bool));
    choose_paths(engine);
}

void engine_destroy_states(struct engine *engine)
{
    history_destroy(&engine->history);
    lps_destroy_states(&engine->lps);
    engine->lps.have_destructors = false;
}

void engine_destroy(struct engine *engine)
{
    load_sampler_stop(&engine->sampler);
    engine_destroy_states(engine);
    free(engine->lasting.lp_storage.bytes);
    memory_destroy(&engine->memory);
}

/* ---- What ends a batch for good ---- */

void engine_add_halt(struct engine *engine, const twk_key *key)
{
    struct halts *halts = &engine->halts;
    halts->keys = vector_reserve(&engine->memory, halts->keys, &halts->capacity, halts->count + 1,
                                 sizeof *key);
    size_t at = halts->count++;
    for (; at > 0 && key_before(&halts->keys[at - 1], key); at--)
        halts->keys[at] = halts->keys[at - 1];
    halts->keys[at] = *key;
    engine_end_batch(engine);
}

void engine_remove_halt(struct engine *engine, const twk_key *key)
{
    struct halts *halts = &engine->halts;
    size_t at = --halts->count;
    while (key_before(&halts->keys[at], key))
        at--;
    memmove(&halts->keys[at], &halts->keys[at + 1], (halts->count - at) * sizeof *key);
}

void engine_lose_history(struct engine *engine, twk_cause cause, twk_time time)
{
    if (!engine->reclaimed.is_lost)
        engine->reclaimed.loss = (struct history_loss){.causes = 1U << cause, .time = time};
    engine->reclaimed.is_lost = true;
    engine_end_batch(engine);
}
