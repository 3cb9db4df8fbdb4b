#include "swarm/hostile.h"

#include "base/hash.h"
#include "swarm/hostile_state.h"

#include <inttypes.h>
#include <math.h>

/* An event's kind holds its role in the low bits, then its errand, and noise in the others. */
enum role { TOKEN, SPARK, LAST_SPARK, SAMPLE, ROLE_MASK = 3 };
enum errand { NO_ERRAND, BORROW = 4, RETURN = 8, PASS = 12, ERRAND_MASK = 12 };

enum { RECORD_MAX = 200, MULTICAST_MAX = 6, TIMERS = 3 };

/* How an event is sent. */
enum way { AS_SEND, AS_TIMER, AS_MULTICAST };

/* One call of a handler. */
struct turn {
    const struct operations *ops;
    const struct traits *traits;
    const twk_metric *metrics;
    twk_lp *lp;
    twk_lp_id self;
    twk_time now;
    bool had_heap;
    bool may_bluff;
    twk_rng *blind;   /* draws the same in any state, so lazy cancellation can adopt what follows */
    twk_rng moody;    /* follows from the state */
    bool moody_sends; /* the state has decided whether there are any further ones */
    const struct hostile_marks *anchored; /* NULL if the anchor is not to be read */
};

static struct turn begin_turn(const struct hostile *model, twk_lp *lp)
{
    const struct operations *ops = model->ops;
    return (struct turn){.ops = ops,
                         .traits = &model->scenario->traits,
                         .metrics = model->metrics,
                         .lp = lp,
                         .may_bluff = !model->scenario->config.check,
                         .self = ops->self(lp),
                         .now = ops->now(lp),
                         .blind = ops->random(lp)};
}

const char *hostile_type_name(size_t type)
{
    static const char *const names[TYPES_MAX] = {"first", "second", "third"};
    return names[type];
}

static const struct type_traits *own_type(const struct turn *turn)
{
    return &turn->traits->types[type_of(turn->traits, turn->self)];
}

/* ---- Sending ---- */

twk_lp_id hostile_neighbor(const struct traits *traits, twk_lp_id lp, uint64_t which)
{
    return (lp + 1 + which * (traits->lps / 2)) % traits->lps;
}

static twk_lp_id draw_destination(const struct turn *turn, twk_rng *rng)
{
    const struct traits *traits = turn->traits;
    if (!twk_chance(rng, traits->chance.remote))
        return turn->self;
    if (traits->linked)
        return hostile_neighbor(traits, turn->self, twk_below(rng, NEIGHBORS));
    return twk_below(rng, traits->lps);
}

static void draw_time(const struct turn *turn, twk_rng *rng, twk_send_options *send)
{
    static const twk_time tiny_delays[] = {-0.0, 0x1p-1074, 1e-30, 1e-15};
    const struct traits *traits = turn->traits;
    if (twk_chance(rng, traits->chance.no_delay))
        send->delay = 0;
    else if (twk_chance(rng, traits->chance.tiny_delay))
        send->delay = tiny_delays[twk_below(rng, sizeof tiny_delays / sizeof *tiny_delays)];
    else if (traits->grid > 0)
        send->delay = traits->grid * ceil(2 * twk_uniform(rng) / traits->grid);
    else
        send->delay = twk_exponential(rng, 1);

    if (twk_chance(rng, traits->chance.absolute)) {
        send->absolute = true;
        send->time = fmax(turn->now, round(4 * (turn->now + send->delay)) / 4);
        send->delay = NAN; /* which must go unread */
    }
}

/* Mostly small, since large ones are slow to fill and to hash. */
static size_t draw_size(twk_rng *rng, size_t largest)
{
    return twk_below(rng, (largest <= 64 || twk_chance(rng, 0.02) ? largest : 64) + 1);
}

static uint32_t draw_kind(const struct turn *turn, twk_rng *rng, enum role role)
{
    static const uint32_t errands[] = {BORROW, BORROW, BORROW, RETURN, RETURN, RETURN, PASS};
    const uint32_t noise = (uint32_t)rng->stream & ~(uint32_t)(ROLE_MASK | ERRAND_MASK);
    if (!twk_chance(rng, turn->traits->chance.errand))
        return role | noise;
    return role | errands[twk_below(rng, sizeof errands / sizeof *errands)] | noise;
}

/* The numbers differ only in their highest bits, and one of them is 0. */
static uint64_t draw_timer(twk_rng *rng)
{
    return twk_below(rng, TIMERS) << 62;
}

/* The first destination and time are the send's own, and the others are no earlier. */
static void multicast(const struct turn *turn, twk_send_options *send, twk_rng *rng)
{
    const twk_time first = send->absolute ? send->time : send->delay;
    const bool same_times = twk_chance(rng, 0.2);
    twk_lp_id to[MULTICAST_MAX] = {send->to};
    twk_time delays[MULTICAST_MAX] = {first};
    for (size_t i = 1; i < MULTICAST_MAX; i++) {
        to[i] = same_times && turn->traits->lookahead > 0 ? send->to : draw_destination(turn, rng);
        delays[i] = first + turn->traits->lookahead + (double)twk_below(rng, 4) / 2;
    }
    send->to = TWK_NO_LP; /* which must go unread */
    turn->ops->multicast(turn->lp, send, to, same_times ? NULL : delays,
                         twk_below(rng, MULTICAST_MAX + 1));
}

/* An own order has a depth in its highest bits, so that a child with no delay follows its parent.
 */
static void send_in_order(const struct turn *turn, const twk_send_options *send, twk_rng *rng)
{
    if (!turn->traits->own_order) {
        turn->ops->send(turn->lp, send);
        return;
    }
    twk_send_options ordered = *send;
    uint64_t depth = twk_below(rng, 3);
    if ((send->absolute ? send->time : turn->now + send->delay) == turn->now) {
        const twk_key parent = turn->ops->key(turn->lp);
        depth += parent.depth + 1;
        ordered.priority = send->priority > parent.priority ? send->priority : parent.priority;
    }
    const uint64_t bits = twk_bits(rng);
    turn->ops->send_ordered(turn->lp, &ordered, depth << 32 | bits >> 32, (uint32_t)bits);
}

/* Each send takes two words of the blind stream, whatever it makes of them, and may depend on the
 * state in any one field alone: a message that differs only there must not be adopted. */
static void send_one(struct turn *turn, enum role role, twk_time least_delay, enum way way)
{
    enum { DESTINATION, TIME, PRIORITY, KIND, SIZE, CONTENTS, BACKGROUND, FIELDS };
    static const int priorities[] = {INT16_MIN, -1, -1, 0, 1, 1, 2, INT16_MAX};
    const struct traits *traits = turn->traits;
    const uint64_t stream = twk_bits(turn->blind);
    const bool moody = twk_chance(turn->blind, traits->chance.state_dependent);

    twk_rng rngs[FIELDS];
    for (size_t field = 0; field < FIELDS; field++)
        rngs[field] = (twk_rng){.stream = hash_word(stream, field)};
    static const twk_key beginning = {0};
    const twk_key *impact = moody ? NULL : &beginning;
    if (moody && turn->anchored && stream >> 63) {
        rngs[stream % FIELDS].stream ^= turn->anchored->anchor;
        impact = &turn->anchored->anchor_key;
    } else if (moody) {
        rngs[stream % FIELDS].stream = twk_bits(&turn->moody);
    }

    unsigned char payload[PAYLOAD_MAX];
    twk_send_options send = {.to = draw_destination(turn, &rngs[DESTINATION]),
                             .kind = draw_kind(turn, &rngs[KIND], role),
                             .impact = turn->moody_sends ? NULL : impact};
    /* This one is often false, which may only cost time. */
    if (turn->may_bluff)
        send.dynamic_impact = &beginning;
    draw_time(turn, &rngs[TIME], &send);
    send.delay += least_delay;
    send.time += least_delay;
    if (traits->lookahead > 0 && !in_one_group(traits, turn->self, send.to) &&
        !twk_chance(&rngs[TIME], traits->chance.breach)) {
        send.delay += traits->lookahead;
        send.time += traits->lookahead;
    }
    if (twk_chance(&rngs[PRIORITY], traits->chance.priority))
        send.priority = priorities[twk_below(&rngs[PRIORITY], sizeof priorities / sizeof(int))];
    if (twk_chance(&rngs[SIZE], traits->chance.payload)) {
        send.data = payload;
        send.size = draw_size(&rngs[SIZE], traits->largest_payload);
        fill_bytes(payload, send.size, stream);
        if (send.size > 0)
            payload[(stream >> 8) % send.size] = (unsigned char)rngs[CONTENTS].stream;
    }
    send.background = twk_chance(&rngs[BACKGROUND], traits->chance.background);
    twk_rng rest = {.stream = hash_word(stream, FIELDS)};
    if (way == AS_TIMER)
        turn->ops->set_timer(turn->lp, draw_timer(&rest), &send);
    else if (way == AS_MULTICAST)
        multicast(turn, &send, &rest);
    else
        send_in_order(turn, &send, &rngs[PRIORITY]);
}

/* Adding -0.0 leaves any delay as it is. */
static void send_soon(struct turn *turn, enum role role)
{
    send_one(turn, role, -0.0, AS_SEND);
}

/* The delay grows with the time, so that a run with far-future events has few samples. */
static void send_sample(const struct turn *turn)
{
    const twk_send_options send = {.to = turn->self,
                                   .delay =
                                       1 + (turn->now > turn->traits->lifetime ? 3 * turn->now : 0),
                                   .kind = SAMPLE,
                                   .background = true};
    if (turn->self % 2 == 0 || turn->traits->own_order)
        send_in_order(turn, &send, &(twk_rng){hash_word(turn->self, bits_of(turn->now)), 0});
    else
        turn->ops->set_timer(turn->lp, UINT64_MAX, &send);
}

static void use_timers(struct turn *turn, twk_rng *rng)
{
    while (twk_chance(rng, turn->traits->chance.timer)) {
        if (twk_chance(rng, 0.3))
            turn->ops->cancel_timer(turn->lp, draw_timer(rng));
        else
            send_one(turn, LAST_SPARK, twk_chance(rng, 0.5) ? 5 : -0.0, AS_TIMER);
    }
}

static void send_successors(struct turn *turn, enum role role)
{
    const struct traits *traits = turn->traits;
    if (role == SAMPLE)
        send_sample(turn);
    if (role == TOKEN && traits->chance.multicast > 0 &&
        twk_chance(turn->blind, traits->chance.multicast))
        send_one(turn, LAST_SPARK, -0.0, AS_MULTICAST);
    if (role == TOKEN && turn->now < traits->lifetime)
        send_soon(turn, TOKEN);
    if (role == TOKEN && twk_chance(turn->blind, traits->chance.far_future))
        send_one(turn, SPARK, twk_chance(turn->blind, 0.5) ? 1e6 : 1e16, AS_SEND);

    twk_rng *rng =
        twk_chance(turn->blind, traits->chance.state_dependent) ? &turn->moody : turn->blind;
    turn->moody_sends = rng == &turn->moody;
    if (role != LAST_SPARK && turn->now < traits->lifetime && traits->chance.timer > 0)
        use_timers(turn, rng);
    if (role == LAST_SPARK || role == SAMPLE ||
        !twk_chance(rng, role == SPARK ? 0.3 : traits->chance.fan_out))
        return;
    for (uint64_t left = 1 + twk_below(rng, role == SPARK ? 2 : 5); left > 0; left--)
        send_soon(turn, role == TOKEN ? SPARK : LAST_SPARK);
}

/* ---- Effects that wait for commit ---- */

/* Multiples of a quarter, whose sums are exact, on and beyond the edges of the histogram. */
static double draw_sample(twk_rng *rng)
{
    return (double)twk_between(rng, 4 * HISTOGRAM_LOW - 8, 4 * HISTOGRAM_HIGH + 8) / 4;
}

static void record_results(struct turn *turn, twk_time since)
{
    const struct operations *ops = turn->ops;
    twk_rng *rng = &turn->moody;
    ops->count(turn->lp, turn->metrics[METRIC_COUNTER], twk_between(rng, INT32_MIN, 1LL << 40));
    ops->record(turn->lp, turn->metrics[METRIC_MEAN], draw_sample(rng));
    ops->record(turn->lp, turn->metrics[METRIC_HISTOGRAM], draw_sample(rng));
    ops->record_since(turn->lp, turn->metrics[METRIC_TIME_MEAN], fabs(draw_sample(rng)), since);
}

static void cause_effects(struct turn *turn, const char *occasion, twk_time since)
{
    const struct traits *traits = turn->traits;
    twk_rng *rng = &turn->moody;
    while (twk_chance(rng, traits->chance.print)) {
        const int width = twk_chance(rng, 0.01) ? 3000 : 0;
        turn->ops->print(turn->lp, "%s of LP %" PRIu64 " at %a: %*" PRIx64 "\n", occasion,
                         turn->self, turn->now, width, twk_bits(rng));
    }
    while (twk_chance(rng, traits->chance.emit)) {
        unsigned char record[RECORD_MAX];
        const size_t size = draw_size(rng, sizeof record);
        fill_bytes(record, size, twk_bits(rng));
        turn->ops->emit(turn->lp, record, size);
    }
    if (traits->chance.warn > 0 && twk_chance(rng, traits->chance.warn))
        turn->ops->warn(turn->lp, "%s %" PRIx64, occasion, twk_bits(rng));
    if (twk_chance(rng, traits->chance.record))
        record_results(turn, since);
    if (has_tables(traits))
        feed_tables(turn->ops, turn->lp, traits, &turn->metrics[METRIC_COUNT], occasion, *rng);
}

/* ---- Going wrong ---- */

static void misuse_kernel(struct turn *turn)
{
    const twk_lp_id self = turn->self;
    const twk_send_options bad_sends[] = {
        {.to = turn->traits->lps},
        {.to = self + (UINT64_C(1) << 32)},
        {.to = self, .delay = -1},
        {.to = self, .delay = NAN},
        {.to = self, .delay = INFINITY},
        {.to = self, .absolute = true, .time = nextafter(turn->now, -1)},
        {.to = self, .priority = INT16_MAX + 1},
    };
    const size_t count = sizeof bad_sends / sizeof *bad_sends;
    /* Under `undo`, a bad handle is fatal until the type has a heap, even if speculative. */
    const size_t choice = twk_below(&turn->moody, count + (turn->had_heap ? 4 : 1));
    if (choice < count)
        turn->ops->send(turn->lp, &bad_sends[choice]);
    else if (choice == count)
        turn->ops->record(turn->lp, turn->metrics[METRIC_MEAN], NAN);
    else
        turn->ops->at(turn->lp, UINT64_C(0x7654321076543210));
}

/* Misuses the kernel, fails, or does both. Only some kinds of misuse return. */
static void go_wrong(struct turn *turn, const char *reason)
{
    const uint64_t how = twk_below(&turn->moody, 4);
    if (how <= 1)
        misuse_kernel(turn);
    if (how >= 1)
        turn->ops->fail(turn->lp, "%s %" PRIx64, reason, twk_bits(&turn->moody));
}

static void stop(struct turn *turn)
{
    if (turn->traits->lookahead > 0 && twk_chance(&turn->moody, turn->traits->chance.deferred_stop))
        turn->ops->stop_after_lookahead(turn->lp);
    else
        turn->ops->stop(turn->lp);
}

static void tempt_fate(struct turn *turn, uint64_t hash)
{
    const struct traits *traits = turn->traits;
    if (!turn->ops->is_sequential(turn->lp, hash) &&
        twk_chance(&turn->moody, traits->chance.trap)) {
        turn->ops->note_trap(turn->lp);
        if (twk_chance(&turn->moody, 0.3))
            stop(turn);
        go_wrong(turn, "an event committed in a state that the sequential run never has:");
    }
    if (twk_chance(&turn->moody, traits->chance.stop))
        stop(turn);
    if (twk_chance(&turn->moody, traits->chance.failure))
        go_wrong(turn, PLANNED_FAILURE);
}

/* ---- Handlers ---- */

void hostile_start(const struct hostile *model, twk_lp *lp, void *state)
{
    struct hostile_state *self = state;
    struct turn turn = begin_turn(model, lp);
    state_construct(self, own_type(&turn));
    self->marks.hash = twk_bits(turn.blind);
    self->stock = self->marks.hash % 4;
    turn.moody.stream = self->marks.hash;
    if (own_type(&turn)->uses_heap && twk_chance(&turn.moody, 0.5))
        self->marks.list = list_change(turn.ops, lp, 0, &turn.moody);
    for (uint64_t token = turn.self; token < turn.traits->tokens; token += turn.traits->lps)
        send_soon(&turn, TOKEN);
    if (turn.self < turn.traits->samplers)
        send_sample(&turn);
    if (turn.traits->chance.timer > 0)
        use_timers(&turn, &turn.moody);
    cause_effects(&turn, "start", 0);
}

static uint64_t hash_event(uint64_t hash, const twk_event *event)
{
    hash = hash_word(hash, bits_of(event->time));
    hash = hash_word(hash, event->sender << 32 | event->kind);
    hash = hash_word(hash, event->size > 0 ? (uintptr_t)event->data % 8 : 0);
    return hash_bytes(hash, event->data, event->size);
}

static uint64_t hash_errand(const twk_event *event, bool borrowed)
{
    return hash_event(borrowed, event);
}

static void run_errand(struct turn *turn, struct hostile_state *self, const twk_event *event,
                       bool in_stock)
{
    const struct operations *ops = turn->ops;
    const bool borrowed = (event->kind & ERRAND_MASK) == BORROW && in_stock;
    const uint64_t hash = hash_errand(event, borrowed);
    turn->moody.stream = hash;
    ops->close_lookback_if(turn->lp, self->stock == borrowed);
    send_successors(turn, (enum role)(event->kind & ROLE_MASK));
    cause_effects(turn, "errand", 0);
    if (own_type(turn)->uses_heap && twk_chance(&turn->moody, 0.1))
        ops->free(turn->lp, ops->alloc(turn->lp, 1));
    tempt_fate(turn, hash);

    ((struct hostile_marks *)ops->scratch(turn->lp))->hash = borrowed;
    ops->save(turn->lp, &self->stock, sizeof self->stock);
    ops->save(turn->lp, &self->errands, sizeof self->errands);
    self->stock += ((event->kind & ERRAND_MASK) == RETURN) - (uint64_t)borrowed;
    self->errands += hash;
}

twk_lookback_kind hostile_lookback(const void *state, const twk_event *event)
{
    (void)state;
    const uint32_t errand = event->kind & ERRAND_MASK;
    return errand == NO_ERRAND ? TWK_LOOKBACK_NONE
           : errand == PASS    ? TWK_LOOKBACK_STRONG
                               : TWK_LOOKBACK_WEAK;
}

void hostile_repair(const struct hostile *model, twk_lp *lp, void *state, const twk_event *event)
{
    struct turn turn = begin_turn(model, lp);
    if (hash_errand(event, true) % 32 == 0)
        turn.ops->fail(lp, "a repair that failed has committed");
    run_errand(&turn, state, event, true);
}

static void move_anchor(const struct turn *turn, struct hostile_marks *marks,
                        const twk_event *event)
{
    if (marks->anchor != 0 && floor(marks->last_time) == floor(turn->now))
        return;
    marks->anchor = hash_event(0, event) | 1;
    marks->anchor_key = turn->ops->key(turn->lp);
}

/* Changes the state last, since an event that fails is not given to `undo`. */
void hostile_handle(const struct hostile *model, twk_lp *lp, void *state, const twk_event *event)
{
    struct hostile_state *self = state;
    struct turn turn = begin_turn(model, lp);
    const struct operations *ops = turn.ops;
    if (event->kind & ERRAND_MASK) {
        run_errand(&turn, self, event, self->stock > 0);
        return;
    }
    ops->close_lookback_if(lp, self->stock == 0);
    struct hostile_marks *scratch = ops->scratch(lp);
    struct hostile_marks next = self->marks;
    move_anchor(&turn, &next, event);
    next.last_time = turn.now;
    turn.anchored = &next;

    next.hash = hash_event(self->marks.hash + model->salt, event);
    next.hash = hash_word(next.hash, state_sample(self));
    next.hash = hash_word(next.hash, list_hash(ops, lp, next.list));
    next.hash = hash_bytes(next.hash, scratch, sizeof *scratch); /* which must be zeros */
    turn.moody.stream = next.hash;
    ops->reseed(lp, &turn.moody);
    turn.had_heap = next.list != 0;

    send_successors(&turn, (enum role)(event->kind & ROLE_MASK));
    cause_effects(&turn, "event", self->marks.last_time);
    if (own_type(&turn)->uses_heap && twk_chance(&turn.moody, 0.6))
        next.list = list_change(ops, lp, next.list, &turn.moody);
    if (twk_chance(&turn.moody, turn.traits->chance.spend))
        ops->spend(lp, 5e-5);
    tempt_fate(&turn, next.hash);

    *scratch = self->marks;
    ops->save(lp, &self->marks, sizeof self->marks);
    self->marks = next;
    state_stir(ops, lp, self);
    ops->save(lp, &self->visits, sizeof self->visits);
    self->visits++;
}

void hostile_undo(const struct hostile *model, twk_lp *lp, void *state, const twk_event *event)
{
    struct hostile_state *self = state;
    const struct hostile_marks *scratch = model->ops->scratch(lp);
    if (event->kind & ERRAND_MASK) {
        self->stock -= ((event->kind & ERRAND_MASK) == RETURN) - scratch->hash;
        self->errands -= hash_errand(event, scratch->hash);
        return;
    }
    self->visits--;
    state_stir(model->ops, lp, self);
    self->marks = *scratch;
}

void hostile_finish(const struct hostile *model, twk_lp *lp, const void *state)
{
    const struct hostile_state *self = state;
    struct turn turn = begin_turn(model, lp);
    const uint64_t hashes[] = {state_hash(self), list_hash(turn.ops, lp, self->marks.list),
                               bits_of(turn.now), twk_bits(turn.blind)};
    turn.ops->digest(lp, hashes, sizeof hashes);
    turn.ops->digest(lp, &self->visits, sizeof self->visits);
    turn.moody.stream = hashes[0];
    cause_effects(&turn, "finish", self->marks.last_time);
}
