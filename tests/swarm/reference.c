#include "swarm/reference.h"

#include "base/order.h"
#include "swarm/reference_sums.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

enum { BLOCKS_MAX = 16 };

struct message {
    struct message *next;
    twk_key key;
    twk_lp_id to;
    uint32_t kind;
    size_t size;
    uint64_t data[];
};

struct process {
    void *state;
    twk_time time;
    uint32_t sends; /* at that time */
    struct block {
        unsigned char *bytes;
        size_t size;
    } blocks[BLOCKS_MAX]; /* by handle */
};

/* This is what a `twk_lp` points to. */
struct simulator {
    struct hostile model;
    const struct traits *traits;
    struct outcome *outcome;
    struct trail *trail;
    FILE *text;
    uint64_t mixed_seed;
    struct process processes[LPS_MAX];
    struct message *pending; /* sorted */
    struct sums sums[METRIC_COUNT];
    bool stopped;

    /* The running handler. */
    twk_lp_id self;
    twk_time now;
    const twk_key *parent; /* NULL outside an event */
    twk_rng rng;
    struct hostile_marks scratch;
    uint64_t own_digest;
    jmp_buf exit;
};

static struct simulator *simulator_of(const twk_lp *lp)
{
    return (struct simulator *)lp;
}

static void *allocate(size_t size)
{
    void *bytes = calloc(1, size);
    if (!bytes)
        abort();
    return bytes;
}

static void note_failure(struct simulator *simulator, const char *text)
{
    struct outcome *outcome = simulator->outcome;
    if (outcome->status != TWK_OK)
        return;
    outcome->status = TWK_FAILED;
    outcome->failed_lp = simulator->self;
    snprintf(outcome->error, sizeof outcome->error, "%s", text);
}

/* ---- Order and sending ---------------------------------------------------------------------- */

static bool runs_before(const twk_key *a, const twk_key *b)
{
    const double of_a[] = {a->time, a->priority, a->depth, a->send_time, a->shuffle};
    const double of_b[] = {b->time, b->priority, b->depth, b->send_time, b->shuffle};
    for (size_t i = 0; i < sizeof of_a / sizeof *of_a; i++)
        if (of_a[i] != of_b[i])
            return of_a[i] < of_b[i];
    return a->sender == b->sender ? a->ordinal < b->ordinal : key_reshuffle(a) < key_reshuffle(b);
}

static twk_key next_key(struct simulator *simulator, twk_time time, int priority)
{
    const uint32_t sender = (uint32_t)simulator->self;
    twk_key key = {.time = time == 0 ? 0 : time,
                   .send_time = simulator->now,
                   .priority = (int16_t)priority,
                   .shuffle =
                       (uint16_t)(sender_hash(simulator->mixed_seed, sender, simulator->now) >> 48),
                   .sender = sender,
                   .ordinal = simulator->processes[sender].sends++};
    const twk_key *parent = simulator->parent;
    if (parent && time == parent->time && priority <= parent->priority) {
        key.priority = parent->priority;
        key.depth = parent->depth + 1;
    }
    return key;
}

static void send(twk_lp *lp, const twk_send_options *options)
{
    struct simulator *simulator = simulator_of(lp);
    const twk_time time = options->absolute ? options->time : simulator->now + options->delay;
    if (options->to >= simulator->traits->lps || !isfinite(time) || time < simulator->now ||
        (!options->absolute && options->delay < 0) || options->priority > INT16_MAX) {
        note_failure(simulator, "");
        return;
    }
    struct message *message = allocate(sizeof *message + options->size);
    message->key = next_key(simulator, time, options->priority);
    message->to = options->to;
    message->kind = options->kind;
    message->size = options->size;
    if (options->size > 0)
        memcpy(message->data, options->data, options->size);

    struct message **place = &simulator->pending;
    while (*place && runs_before(&(*place)->key, &message->key))
        place = &(*place)->next;
    message->next = *place;
    *place = message;
}

/* ---- Results -------------------------------------------------------------------------------- */

static void count(twk_lp *lp, twk_metric counter, int64_t amount)
{
    struct simulator *simulator = simulator_of(lp);
    if (simulator->now >= simulator->traits->warmup)
        simulator->outcome->figures[counter].count += amount;
}

static void record(twk_lp *lp, twk_metric metric, double sample)
{
    struct simulator *simulator = simulator_of(lp);
    if (!isfinite(sample))
        note_failure(simulator, "");
    else if (simulator->now >= simulator->traits->warmup)
        sums_add(&simulator->sums[metric], sample, 1);
}

static void record_since(twk_lp *lp, twk_metric metric, double value, twk_time since)
{
    struct simulator *simulator = simulator_of(lp);
    const twk_time duration = simulator->now - fmax(since, simulator->traits->warmup);
    if (duration > 0)
        sums_add(&simulator->sums[metric], value, duration);
}

/* ---- The heap ------------------------------------------------------------------------------- */

static struct block *blocks_of(twk_lp *lp)
{
    return simulator_of(lp)->processes[simulator_of(lp)->self].blocks;
}

static void *at(twk_lp *lp, twk_block handle)
{
    if (handle < BLOCKS_MAX && blocks_of(lp)[handle].bytes)
        return blocks_of(lp)[handle].bytes;
    note_failure(simulator_of(lp), "");
    longjmp(simulator_of(lp)->exit, 1);
}

static twk_block alloc(twk_lp *lp, size_t size)
{
    twk_block handle = 1;
    while (blocks_of(lp)[handle].bytes)
        handle++;
    blocks_of(lp)[handle] = (struct block){.bytes = allocate(size), .size = size};
    return handle;
}

static void release(twk_lp *lp, twk_block handle)
{
    free(at(lp, handle));
    blocks_of(lp)[handle].bytes = NULL;
}

static twk_block resize(twk_lp *lp, twk_block handle, size_t size)
{
    const size_t old_size = blocks_of(lp)[handle].size;
    const twk_block moved = alloc(lp, size);
    memcpy(at(lp, moved), at(lp, handle), size < old_size ? size : old_size);
    release(lp, handle);
    return moved;
}

/* ---- The other operations ------------------------------------------------------------------- */

static twk_lp_id self(const twk_lp *lp)
{
    return simulator_of(lp)->self;
}

static twk_time now(const twk_lp *lp)
{
    return simulator_of(lp)->now;
}

static twk_rng *stream(twk_lp *lp)
{
    return &simulator_of(lp)->rng;
}

/* Lookback changes no result, so the reference knows nothing of it. */
static twk_key no_key(const twk_lp *lp)
{
    (void)lp;
    return (twk_key){0};
}

static void close_lookback_if(twk_lp *lp, bool sensitive)
{
    (void)lp, (void)sensitive;
}

static void *scratch(twk_lp *lp)
{
    return &simulator_of(lp)->scratch;
}

static void spend(twk_lp *lp, double seconds)
{
    (void)lp;
    (void)seconds;
}

TWK_PRINTF(2) static void fail(twk_lp *lp, const char *format, ...)
{
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    note_failure(simulator_of(lp), text);
    longjmp(simulator_of(lp)->exit, 1);
}

static void stop(twk_lp *lp)
{
    simulator_of(lp)->stopped = true;
}

TWK_PRINTF(2) static void print(twk_lp *lp, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(simulator_of(lp)->text, format, arguments);
    va_end(arguments);
}

static void emit(twk_lp *lp, const void *data, size_t size)
{
    outcome_add_record(simulator_of(lp)->outcome, self(lp), now(lp), data, size);
}

static void digest(twk_lp *lp, const void *data, size_t size)
{
    simulator_of(lp)->own_digest = hash_bytes(simulator_of(lp)->own_digest, data, size);
}

static bool is_sequential(twk_lp *lp, uint64_t hash)
{
    trail_add(simulator_of(lp)->trail, hash);
    return true;
}

static const struct operations operations = {
    .self = self,
    .now = now,
    .key = no_key,
    .close_lookback_if = close_lookback_if,
    .random = stream,
    .scratch = scratch,
    .send = send,
    .spend = spend,
    .fail = fail,
    .stop = stop,
    .print = print,
    .emit = emit,
    .count = count,
    .record = record,
    .record_since = record_since,
    .digest = digest,
    .alloc = alloc,
    .resize = resize,
    .free = release,
    .at = at,
    .is_sequential = is_sequential,
};

/* ---- Running -------------------------------------------------------------------------------- */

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
    if (setjmp(simulator->exit) == 0)
        hostile_handle(&simulator->model, (twk_lp *)simulator, state, &event);
    simulator->parent = NULL;
}

static void advance(struct simulator *simulator, twk_time until)
{
    simulator->stopped = false;
    while (simulator->pending && simulator->pending->key.time < until && !simulator->stopped &&
           simulator->outcome->status == TWK_OK) {
        struct message *message = simulator->pending;
        simulator->pending = message->next;
        execute(simulator, message);
        free(message);
    }
}

static void finish(struct simulator *simulator, twk_time until)
{
    struct outcome *outcome = simulator->outcome;
    if (outcome->status != TWK_OK) {
        outcome->ending = TWK_END_FAILED;
        memset(outcome->figures, 0, sizeof outcome->figures);
        return;
    }
    outcome->ending = simulator->pending ? TWK_END_TIME_REACHED : TWK_END_NO_EVENTS;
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
}

void reference_run(const struct scenario *scenario, struct outcome *outcome, struct trail *trail)
{
    const struct traits *traits = &scenario->traits;
    struct simulator simulator = {
        .model = {.ops = &operations,
                  .scenario = scenario,
                  .metrics = {METRIC_COUNTER, METRIC_MEAN, METRIC_TIME_MEAN, METRIC_HISTOGRAM}},
        .traits = traits,
        .outcome = outcome,
        .trail = trail,
        .text = open_memstream(&outcome->text, &outcome->text_size),
        .mixed_seed = hash_word(0, traits->seed)};

    for (uint32_t lp = 0; lp < traits->lps; lp++) {
        const size_t size = hostile_state_size(&traits->types[type_of(traits, lp)]);
        simulator.processes[lp].state = allocate(size);
        void *state = enter(&simulator, lp, 0, key_of_start(lp));
        hostile_start(&simulator.model, (twk_lp *)&simulator, state);
    }
    for (size_t i = 0; i < scenario->horizon_count; i++) {
        advance(&simulator, scenario->horizons[i]);
        outcome_reach_horizon(outcome, scenario, i);
    }
    finish(&simulator, scenario->horizons[scenario->horizon_count - 1]);
    destroy(&simulator);
}
