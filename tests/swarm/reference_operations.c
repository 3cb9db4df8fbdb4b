/* What the reference simulator does for a running handler. */
#include "event/order.h"
#include "swarm/reference_simulator.h"

#include <inttypes.h>
#include <stdarg.h>

static struct simulator *simulator_of(const twk_lp *lp)
{
    return (struct simulator *)lp;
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

/* ---- Order and sending ---- */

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
                   .sender = sender,
                   .ordinal = simulator->processes[sender].sends++};
    const twk_key *parent = simulator->parent;
    if (parent && time == parent->time && priority <= parent->priority) {
        key.priority = parent->priority;
        key.depth = parent->depth + 1;
    }
    return key;
}

static twk_time declared_lookahead(const struct simulator *simulator)
{
    return simulator->traits->declares_lookahead ? simulator->traits->lookahead : 0;
}

static bool breaks_lookahead(const struct simulator *simulator, twk_lp_id to, twk_time time)
{
    return simulator->parent && time < simulator->now + declared_lookahead(simulator) &&
           !in_one_group(simulator->traits, simulator->self, to);
}

void reference_enqueue(struct simulator *simulator, struct message *message)
{
    twk_key *key = &message->key;
    if (!message->has_own_order)
        key->shuffle =
            (uint16_t)(hash_mix(sender_word(simulator->mixed_seed, key->sender, key->send_time)) >>
                       48);
    struct message **place = &simulator->pending;
    while (*place && runs_before(&(*place)->key, key))
        place = &(*place)->next;
    message->next = *place;
    *place = message;
}

/* NULL if the send is not valid. */
static struct message *compose(struct simulator *simulator, const twk_send_options *options)
{
    const twk_time time = options->absolute ? options->time : simulator->now + options->delay;
    if (options->to >= simulator->traits->lps || !isfinite(time) || time < simulator->now ||
        (!options->absolute && options->delay < 0) || options->priority > INT16_MAX ||
        breaks_lookahead(simulator, options->to, time)) {
        note_failure(simulator, "");
        return NULL;
    }
    struct message *message = allocate(sizeof *message + options->size);
    message->key = next_key(simulator, time, options->priority);
    message->to = options->to;
    message->kind = options->kind;
    message->is_background = options->background;
    message->size = options->size;
    if (options->size > 0)
        memcpy(message->data, options->data, options->size);
    return message;
}

static struct message *schedule(struct simulator *simulator, const twk_send_options *options)
{
    struct message *message = compose(simulator, options);
    if (message)
        reference_enqueue(simulator, message);
    return message;
}

static void send_ordered(twk_lp *lp, const twk_send_options *options, uint64_t major,
                         uint32_t minor)
{
    struct message *message = compose(simulator_of(lp), options);
    if (!message)
        return;
    message->has_own_order = true;
    key_set_order(&message->key, (struct own_order){major, minor});
    reference_enqueue(simulator_of(lp), message);
}

static void send(twk_lp *lp, const twk_send_options *options)
{
    schedule(simulator_of(lp), options);
}

static void multicast(twk_lp *lp, const twk_send_options *options, const twk_lp_id *to,
                      const twk_time *delays, size_t count)
{
    simulator_of(lp)->outcome->seen.multicasts++;
    for (size_t i = 0; i < count; i++) {
        twk_send_options one = *options;
        one.to = to[i];
        if (delays)
            *(one.absolute ? &one.time : &one.delay) = delays[i];
        send(lp, &one);
    }
}

static void cancel_timer(twk_lp *lp, uint64_t timer)
{
    struct simulator *simulator = simulator_of(lp);
    for (struct message **place = &simulator->pending; *place; place = &(*place)->next) {
        struct message *message = *place;
        if (message->is_timer && message->to == simulator->self && message->timer == timer) {
            *place = message->next;
            free(message);
            simulator->outcome->seen.timers_canceled++;
            return;
        }
    }
}

static void set_timer(twk_lp *lp, uint64_t timer, const twk_send_options *options)
{
    twk_send_options own = *options;
    own.to = simulator_of(lp)->self;
    cancel_timer(lp, timer);
    struct message *message = schedule(simulator_of(lp), &own);
    if (message) {
        message->is_timer = true;
        message->timer = timer;
    }
}

/* ---- Results ---- */

static void count(twk_lp *lp, twk_metric counter, int64_t amount)
{
    struct simulator *simulator = simulator_of(lp);
    if (counter >= METRIC_COUNT)
        reference_tables_count(&simulator->tables, counter - METRIC_COUNT, simulator->now, amount);
    else if (simulator->now >= simulator->traits->warmup)
        simulator->outcome->figures[counter].count += amount;
}

/* The model's formats and texts mean the same to printf. */
TWK_PRINTF(3) static void add_row(twk_lp *lp, twk_metric table, const char *format, ...)
{
    FILE *file = simulator_of(lp)->tables.files[table - METRIC_COUNT];
    va_list arguments;
    va_start(arguments, format);
    vfprintf(file, format, arguments);
    va_end(arguments);
    fputc('\n', file);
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

/* ---- The heap ---- */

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

static const void *read_at(twk_lp *lp, twk_block handle)
{
    return at(lp, handle);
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

/* ---- The other operations ---- */

static void save(twk_lp *lp, const void *field, size_t size)
{
    (void)lp, (void)field, (void)size;
}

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

static void reseed(const twk_lp *lp, twk_rng *rng)
{
    const struct simulator *simulator = simulator_of(lp);
    if (simulator->mixed_seed != hash_word(0, simulator->traits->seed))
        rng->stream = hash_word(rng->stream, simulator->mixed_seed);
}

static twk_key event_key(const twk_lp *lp)
{
    const twk_key *key = simulator_of(lp)->parent;
    return key ? *key : (twk_key){.time = now(lp)};
}

/* Lookback changes no result, so the reference knows nothing of it. */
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

static void stop_after_lookahead(twk_lp *lp)
{
    struct simulator *simulator = simulator_of(lp);
    const twk_time time = simulator->now + declared_lookahead(simulator);
    if (time > simulator->now)
        simulator->stops_at = fmin(simulator->stops_at, time);
    else
        simulator->stopped = true;
}

static void stop(twk_lp *lp)
{
    if (simulator_of(lp)->traits->forgoes_stop)
        note_failure(simulator_of(lp), "");
    else
        simulator_of(lp)->stopped = true;
}

TWK_PRINTF(2) static void print(twk_lp *lp, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(simulator_of(lp)->text, format, arguments);
    va_end(arguments);
}

TWK_PRINTF(2) static void warn(twk_lp *lp, const char *format, ...)
{
    struct simulator *simulator = simulator_of(lp);
    simulator->outcome->seen.warnings++;
    fprintf(simulator->warnings, "warning: LP %" PRIu64 " (%s) at time %.17g: ", self(lp),
            hostile_type_name(type_of(simulator->traits, self(lp))), now(lp));
    va_list arguments;
    va_start(arguments, format);
    vfprintf(simulator->warnings, format, arguments);
    va_end(arguments);
    fputc('\n', simulator->warnings);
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

const struct operations reference_operations = {
    .self = self,
    .now = now,
    .key = event_key,
    .close_lookback_if = close_lookback_if,
    .random = stream,
    .reseed = reseed,
    .scratch = scratch,
    .send = send,
    .send_ordered = send_ordered,
    .multicast = multicast,
    .set_timer = set_timer,
    .cancel_timer = cancel_timer,
    .spend = spend,
    .fail = fail,
    .stop = stop,
    .stop_after_lookahead = stop_after_lookahead,
    .print = print,
    .warn = warn,
    .emit = emit,
    .add_row = add_row,
    .count = count,
    .record = record,
    .record_since = record_since,
    .digest = digest,
    .alloc = alloc,
    .resize = resize,
    .free = release,
    .at = at,
    .read_at = read_at,
    .save = save,
    .is_sequential = is_sequential,
};
