/* What a policy can have the rank do. Each of these is safe only at certain points of a step, so it
 * checks which hook has called it. */
#include "engine/rollback.h"
#include "rank/policy_queries.h"
#include "rank/relief.h"
#include "rank/rounds.h"

/* Between learning one GVT and joining the next round. At any other time, work that a rank undoes
 * voluntarily could still commit, since the round in progress does not know of it. */
static const char after_a_round[] = "`relieve` or `round_ended`";
/* Where no event, send or rollback is in progress. */
static const char between_events[] =
    "`limit`, `relieve`, `control`, `contribute`, `round_ended` or `settled`";

static struct rank *rank_for(const twk_rank *policy, const char *service, const char *allowed)
{
    struct rank *rank = policy->owner;
    hooks_require(&rank->engine.hooks, policy, service, allowed);
    return rank;
}

void twk_rank_reserve_round(twk_rank *rank, size_t minima, size_t sums)
{
    rank_for(rank, __func__, "`open`");
    rank->round = (struct round_shape){minima, sums};
}

void twk_rank_send_control(twk_rank *rank, int to, const void *data, size_t size,
                           const twk_key *pins)
{
    struct engine *engine = &rank_for(rank, __func__, NULL)->engine;
    if (to < 0 || to >= engine->job->transport->ranks || to == engine->rank || size > PAYLOAD_MAX)
        fatal_raise(&engine->fatal, TWK_FAILED,
                    "the policy %s on rank %d cannot send a message of size %zu to rank %d",
                    rank->type->name, engine->rank, size, to);
    void *note = network_add_note(&engine->network, to, (uint32_t)(rank - engine->hooks.policies),
                                  size, pins);
    if (size > 0)
        memcpy(note, data, size);
    engine_sheet(engine)->step.notes++;
    engine_flush_soon_if_full(engine);
}

void twk_rank_request_round(twk_rank *rank)
{
    rounds_request(rank_for(rank, __func__, NULL));
}

void twk_rank_watch_events(twk_rank *rank, bool watch)
{
    engine_watch_events(&rank_for(rank, __func__, between_events)->engine, rank, watch);
}

/* ---- Looking at the pending messages ---- */

struct walk {
    struct engine *engine;
    struct message_visitor visitor;
};

static void show_event(struct event *event, void *context)
{
    const struct walk *walk = context;
    if (!(event->flags & EVENT_CANCELED))
        hooks_visit_message(&walk->engine->hooks, &walk->visitor, event);
}

void twk_rank_visit_pending(twk_rank *rank,
                            void (*visit)(twk_rank *rank, const twk_message *message, void *data),
                            void *data)
{
    struct engine *engine = &rank_for(rank, __func__, between_events)->engine;
    pending_visit(&engine->pending, show_event, &(struct walk){engine, {rank, visit, data}});
}

/* ---- Moving LPs ---- */

static struct rank *mover_for(const twk_rank *policy, const char *service)
{
    struct rank *rank = rank_for(policy, service, NULL);
    if (policy != rank->engine.hooks.mover)
        fatal_raise(&rank->engine.fatal, TWK_FAILED,
                    "the policy %s called %s, but has no hook `place`", policy->type->name,
                    service);
    return rank;
}

void twk_rank_sample_load(twk_rank *rank)
{
    struct engine *engine = &mover_for(rank, __func__)->engine;
    if (engine->job->may_move)
        load_sampler_start(&engine->sampler, engine_sheet(engine));
}

void twk_rank_request_move(twk_rank *rank)
{
    struct rank *owner = mover_for(rank, __func__);
    const struct job *job = owner->engine.job;
    /* Ranks that never send to each other have no stragglers, so their model may hold memory that
     * no rollback restores. The rest for a move would undo events. */
    const bool may_undo = !job->config->safe_moves_only || job->blueprint->allows_moves ||
                          engine_sheet(&owner->engine)->messages > 0;
    owner->wants_move = job->may_move && may_undo;
}

/* ---- Discarding messages ---- */

struct purge {
    struct engine *engine;
    struct message_test test;
    uint64_t discarded;
};

static bool purge_event(struct event *event, void *context)
{
    struct purge *purge = context;
    if (!(event->flags & EVENT_CANCELED) &&
        hooks_test_message(&purge->engine->hooks, purge->test, event)) {
        rollback_discard(purge->engine, event);
        purge->discarded++;
    }
    return false;
}

static void purge_record(struct record *record, void *context)
{
    purge_event(record->event, context);
}

uint64_t twk_rank_discard_if(twk_rank *rank, unsigned scopes,
                             bool (*doomed)(twk_rank *rank, const twk_message *message))
{
    struct rank *owner = rank_for(rank, __func__, between_events);
    struct engine *engine = &owner->engine;
    struct purge purge = {.engine = engine, .test = {rank, doomed}};
    if (scopes & TWK_DISCARD_EXECUTED) {
        history_visit(&engine->history, purge_record, &purge);
        rollback_follow_cancellations(engine);
        /* Only now, since those rollbacks may have made the policy reject more. */
        reclaim_check_discards(&owner->recovery.reclaim, engine, purge.test);
    }
    if (scopes & TWK_DISCARD_PENDING)
        pending_sweep(&engine->pending, purge_event, &purge);
    rollback_follow_cancellations(engine);
    return purge.discarded;
}

/* ---- Freeing memory ---- */

uint64_t twk_rank_drop_states(twk_rank *rank, uint64_t stride)
{
    struct rank *owner = rank_for(rank, __func__, after_a_round);
    owner->relief.debt += history_record_count(&owner->engine.history);
    return state_drop_some(&owner->engine.history, stride);
}

/* Whether the key shows that a rollback could still cancel its message. What was sent at the start,
 * or at the time of GVT, may well be certain. A key in a model's own order has no send time. */
static bool is_sent_after_gvt(const struct engine *engine, const twk_key *key)
{
    const twk_time start = engine->job->blueprint->has_own_order ? OWN_SEND_TIME_BOUND : 0;
    return isgreater(key->send_time, fmax(engine->gvt->time, start));
}

struct survey {
    struct engine *engine;
    bool anywhere;
    void (*count)(void *data, twk_time time, size_t bytes);
    void *data;
};

static void survey_message(struct event *event, void *context)
{
    const struct survey *survey = context;
    if (is_sent_after_gvt(survey->engine, &event->key) && !(event->flags & EVENT_CANCELED))
        survey->count(survey->data, event->key.send_time,
                      memory_rounded(event_bytes(survey->engine->shape, event)));
}

/* Counts the record, its state and its effects, and its messages unless they are counted apart. */
static void survey_record(struct record *record, void *context)
{
    const struct survey *survey = context;
    if (!key_before(survey->engine->gvt, &record->event->key))
        return;
    size_t bytes = memory_rounded(record->lp->kind->record_bytes) + state_saved_bytes(record);
    for (link_t output = record->outputs; output; output = link_next(output)) {
        const enum link_tag tag = link_tag(output);
        if (tag == LINK_EFFECT)
            bytes += sizeof(struct effect) + ((const struct effect *)link_target(output))->size;
        else if (tag == LINK_PROXY || (tag == LINK_EVENT && !survey->anywhere))
            bytes += memory_rounded(event_bytes(survey->engine->shape, link_target(output)));
    }
    survey->count(survey->data, record->event->key.time, bytes);
    if (survey->anywhere)
        survey_message(record->event, context);
}

void twk_rank_survey_memory(twk_rank *rank, bool anywhere,
                            void (*count)(void *data, twk_time time, size_t bytes), void *data)
{
    struct rank *owner =
        rank_for(rank, "twk_rank_survey_memory or twk_rank_salvage_key", after_a_round);
    struct engine *engine = &owner->engine;
    struct survey survey = {engine, anywhere, count, data};
    history_visit(&engine->history, survey_record, &survey);
    if (anywhere)
        pending_visit(&engine->pending, survey_message, &survey);
    owner->relief.debt +=
        history_record_count(&engine->history) + (anywhere ? engine->pending.count : 0);
}

uint64_t twk_rank_roll_back(twk_rank *rank, const twk_key *key)
{
    struct rank *owner = rank_for(rank, __func__, after_a_round);
    const uint64_t undone = rollback_from(&owner->engine, key);
    relief_collect_fossils(&owner->relief, &owner->engine);
    return undone;
}

uint64_t twk_rank_roll_back_lp(twk_rank *rank, twk_lp_id lp, const twk_key *key)
{
    struct engine *engine = &rank_for(rank, __func__, after_a_round)->engine;
    return rollback_lp_from(engine, policy_local_index(rank, lp, __func__), key);
}

/* On another rank, the rollback happens outside the time that is safe for a voluntary one. So the
 * note holds GVT at the send time, as an anti-message would. */
bool twk_rank_return_message(twk_rank *rank, const twk_key *key)
{
    struct engine *engine = &rank_for(rank, __func__, after_a_round)->engine;
    const int to = policy_rank_of(rank, key->sender, __func__);
    if (!is_sent_after_gvt(engine, key))
        return false;
    const twk_key message = *key; /* the rollback may free the event that the key lies in */
    const twk_key sent = key_at(key->send_time);
    engine_sheet(engine)->step.notes += to != engine->rank;
    if (to == engine->rank)
        rollback_sender(engine, &message);
    else
        memcpy(network_add_note(&engine->network, to, NOTE_RETURN, sizeof message, &sent), &message,
               sizeof message);
    return true;
}

void twk_rank_roll_back_all(twk_rank *rank, const twk_key *key)
{
    key_lower_to(&rank_for(rank, __func__, after_a_round)->relief.rollback_to, key);
}
