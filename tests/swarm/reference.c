#include "swarm/reference.h"

#include "event/order.h"
#include "swarm/reference_simulator.h"

#include <inttypes.h>

/* Returns the LP's state. */
static void *enter(struct simulator *simulator, twk_lp_id lp, twk_time time, twk_key key)
{
    struct process *process = &simulator->processes[lp];
    if (process->time != time)
        process->sends = 0;
    process->time = time;
    simulator->self = lp;
    simulator->now = time;
    simulator->rng = event_stream(simulator->mixed_seed, &key);
    simulator->scratch = (struct hostile_marks){0};
    return process->state;
}

static void log_event(FILE *log, const struct message *message)
{
    const twk_key *key = &message->key;
    fprintf(log,
            "time=%.17g lp=%" PRIu64 " kind=%" PRIu32 " priority=%d sender=%" PRIu32
            " sent=%.17g ordinal=%" PRIu32 " size=%zu data=%016" PRIx64 "\n",
            key->time, message->to, message->kind, key->priority, key->sender, key->send_time,
            key->ordinal, message->size, hash_bytes(0, message->data, message->size));
}

static void fork_if_due(struct simulator *simulator)
{
    if (simulator->outcome->committed != simulator->fork_after)
        return;
    simulator->mixed_seed = hash_word(0, simulator->model.scenario->fork_seed);
    simulator->model.salt = simulator->model.scenario->fork_salt;
    struct message *message = simulator->pending;
    simulator->pending = NULL;
    for (struct message *next; message; message = next) {
        next = message->next;
        reference_enqueue(simulator, message);
    }
}

static void execute(struct simulator *simulator, const struct message *message)
{
    const twk_key *key = &message->key;
    const twk_event event = {.time = key->time,
                             .sender = key->sender,
                             .kind = message->kind,
                             .data = message->data,
                             .size = message->size};
    void *state = enter(simulator, message->to, key->time, *key);
    simulator->outcome->digest += event_digest(simulator->rng, key, (uint32_t)message->to);
    simulator->outcome->committed++;
    simulator->outcome->final_time = key->time;
    simulator->parent = key;
    if (simulator->log)
        log_event(simulator->log, message);
    if (setjmp(simulator->exit) == 0)
        hostile_handle(&simulator->model, (twk_lp *)simulator, state, &event);
    simulator->parent = NULL;
}

static bool has_foreground(const struct simulator *simulator)
{
    const struct message *message = simulator->pending;
    while (message && message->is_background)
        message = message->next;
    return message != NULL;
}

static void advance(struct simulator *simulator, twk_time until)
{
    simulator->stopped = false;
    while (simulator->pending && simulator->pending->key.time < fmin(until, simulator->stops_at) &&
           !simulator->stopped && simulator->outcome->status == TWK_OK) {
        struct message *message = simulator->pending;
        if (message->key.time > simulator->outcome->final_time && !has_foreground(simulator)) {
            simulator->outcome->seen.ended_before_background = true;
            break;
        }
        simulator->pending = message->next;
        simulator->outcome->seen.timers_run += message->is_timer;
        simulator->outcome->seen.background_run += message->is_background;
        execute(simulator, message);
        free(message);
        fork_if_due(simulator);
    }
    simulator->stopped |= simulator->stops_at < until;
    if (simulator->stopped)
        simulator->stops_at = INFINITY;
}

static void finish(struct simulator *simulator, twk_time until)
{
    struct outcome *outcome = simulator->outcome;
    if (outcome->status != TWK_OK) {
        outcome->ending = TWK_END_FAILED;
        outcome->may_overrun = simulator->traits->forgoes_stop;
        memset(outcome->figures, 0, sizeof outcome->figures);
        return;
    }
    outcome->ending = has_foreground(simulator) ? TWK_END_TIME_REACHED : TWK_END_NO_EVENTS;
    if (simulator->stopped)
        outcome->ending = TWK_END_STOPPED;

    const twk_time time = isfinite(until) && !simulator->stopped ? until : outcome->final_time;
    for (uint32_t lp = 0; lp < simulator->traits->lps; lp++) {
        const void *state = enter(simulator, lp, time, key_of_finish(lp));
        simulator->own_digest = hash_word(0, lp);
        hostile_finish(&simulator->model, (twk_lp *)simulator, state);
        outcome->digest += simulator->own_digest;
    }
    outcome->figures[METRIC_COUNTER].value = (double)outcome->figures[METRIC_COUNTER].count;
    for (size_t metric = METRIC_MEAN; metric < METRIC_COUNT; metric++)
        outcome->figures[metric] =
            sums_figures(&simulator->sums[metric], metric == METRIC_HISTOGRAM);
}

static void destroy(struct simulator *simulator)
{
    for (struct message *next; simulator->pending; simulator->pending = next) {
        next = simulator->pending->next;
        free(simulator->pending);
    }
    for (size_t lp = 0; lp < simulator->traits->lps; lp++) {
        struct process *process = &simulator->processes[lp];
        for (size_t handle = 0; handle < BLOCKS_MAX; handle++)
            free(process->blocks[handle].bytes);
        hostile_state_functions()->destroy(process->state);
        free(process->state);
    }
    fclose(simulator->text);
    fclose(simulator->warnings);
    if (simulator->log)
        fclose(simulator->log);
}

void reference_run(const struct scenario *scenario, uint64_t fork_after, struct outcome *outcome,
                   struct trail *trail)
{
    const struct traits *traits = &scenario->traits;
    struct simulator simulator = {
        .model = {.ops = &reference_operations,
                  .scenario = scenario,
                  .metrics = {METRIC_COUNTER, METRIC_MEAN, METRIC_TIME_MEAN, METRIC_HISTOGRAM,
                              METRIC_COUNT + TABLE_ROWS, METRIC_COUNT + TABLE_COUNTS,
                              METRIC_COUNT + TABLE_LEVEL}},
        .traits = traits,
        .outcome = outcome,
        .trail = trail,
        .stops_at = INFINITY,
        .text = open_memstream(&outcome->text, &outcome->text_size),
        .warnings = open_memstream(&outcome->warnings, &outcome->warnings_size),
        .log = scenario->logs_events ? open_memstream(&outcome->log, &outcome->log_size) : NULL,
        .fork_after = fork_after,
        .mixed_seed = hash_word(0, traits->seed)};

    reference_tables_open(&simulator.tables, traits, outcome);
    for (uint32_t lp = 0; lp < traits->lps; lp++) {
        const size_t size = hostile_state_size(&traits->types[type_of(traits, lp)]);
        simulator.processes[lp].state = allocate(size);
        void *state = enter(&simulator, lp, 0, key_of_start(lp));
        hostile_start(&simulator.model, (twk_lp *)&simulator, state);
    }
    fork_if_due(&simulator);
    for (size_t i = 0; i < scenario->horizon_count; i++) {
        advance(&simulator, scenario->horizons[i]);
        outcome_reach_horizon(outcome, scenario, i);
    }
    const twk_time until = scenario->horizons[scenario->horizon_count - 1];
    finish(&simulator, until);
    reference_tables_close(&simulator.tables, traits, outcome, until);
    destroy(&simulator);
}
