/* PHOLD, from Fujimoto's "Performance of Time Warp under synthetic workloads": a fixed population
 * of events hops between LPs. An event does next to nothing, so a run measures the kernel. */
#include <stdlib.h>
#include <string.h>
#include <timewarp/timewarp.h>

enum {
    HOT_FRACTION = 8, /* one LP in so many is hot */
    NEIGHBORS = 8,    /* on each side of an LP */
    ROTATION = 23
};

/* Their product is 1 modulo 2^64. */
#define MULTIPLIER UINT64_C(0x9e3779b97f4a7c15)
#define INVERSE UINT64_C(0xf1de83e19937733d)

/* Beyond this a flag was likely mistyped, and a run would fill the host before it said so. */
#define GIGABYTE 0x1p30
#define EVENT_BYTES_MAX (256 * GIGABYTE)

struct parameters {
    uint64_t lps, population;
    double remote, lookahead;
    uint64_t state_bytes, payload_bytes;
    double work, imbalance, locality;
};

struct phold {
    struct parameters parameters;
    unsigned char payload[]; /* what the first events carry, and pass on */
};

struct state {
    uint64_t hash;           /* of the events so far, in their order */
    unsigned char ballast[]; /* the rest of --state-bytes; each event changes one byte */
};

/* ---- The running hash. Each step can be inverted, so `undo` needs no scratch. ---- */

static uint64_t header_print(const twk_event *event)
{
    uint64_t time;
    memcpy(&time, &event->time, sizeof time);
    return time + event->sender;
}

static uint64_t full_print(const twk_event *event)
{
    const unsigned char *bytes = event->data;
    uint64_t print = header_print(event);
    for (size_t at = 0; at < event->size; at += sizeof print) {
        uint64_t word = 0;
        if (event->size - at >= sizeof word)
            memcpy(&word, bytes + at, sizeof word);
        else
            memcpy(&word, bytes + at, event->size - at);
        print += word ^ at;
    }
    return print;
}

static uint64_t fold(uint64_t hash, uint64_t print)
{
    hash = (hash ^ print) * MULTIPLIER;
    return hash << ROTATION | hash >> (64 - ROTATION);
}

static uint64_t unfold(uint64_t hash, uint64_t print)
{
    hash = hash >> ROTATION | hash << (64 - ROTATION);
    return (hash * INVERSE) ^ print;
}

/* A second call with the same hash takes the first one back. */
static void toggle_ballast(twk_lp *lp, struct state *self, const struct parameters *p)
{
    uint64_t size = p->state_bytes - sizeof *self;
    if (size == 0)
        return;
    unsigned char *byte = &self->ballast[self->hash % size];
    twk_save(lp, byte, sizeof *byte);
    *byte ^= (unsigned char)(self->hash >> 56 | 1);
}

/* ---- Events ---- */

static twk_time draw_delay(twk_rng *rng, const struct parameters *p)
{
    return p->lookahead + (1 - p->lookahead) * twk_exponential(rng, 1);
}

static twk_lp_id draw_remote(twk_lp *lp, twk_rng *rng, const struct parameters *p)
{
    if (p->imbalance > 0 && twk_chance(rng, p->imbalance))
        return twk_below(rng, (p->lps + HOT_FRACTION - 1) / HOT_FRACTION);
    if (p->locality > 0 && twk_chance(rng, p->locality)) {
        uint64_t lowest = twk_self(lp) + NEIGHBORS * (p->lps - 1); /* around the ring */
        return (lowest + twk_below(rng, 2 * NEIGHBORS + 1)) % p->lps;
    }
    return twk_below(rng, p->lps);
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    const struct phold *phold = twk_context(lp);
    const struct parameters *p = &phold->parameters;
    for (uint64_t i = 0; i < p->population; i++)
        twk_send(lp, twk_self(lp), draw_delay(twk_random(lp), p), phold->payload, p->payload_bytes);
}

/* The classic model. With its extras off, handle_with_extras does the same. */
static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const struct parameters *p = twk_context(lp);
    struct state *self = state;
    self->hash = fold(self->hash, header_print(event));

    twk_rng *rng = twk_random(lp);
    twk_lp_id next = twk_chance(rng, p->remote) ? twk_below(rng, p->lps) : twk_self(lp);
    twk_send(lp, next, draw_delay(rng, p), NULL, 0);
}

static void handle_with_extras(twk_lp *lp, void *state, const twk_event *event)
{
    const struct parameters *p = twk_context(lp);
    struct state *self = state;
    twk_save(lp, &self->hash, sizeof self->hash);
    self->hash = fold(self->hash, full_print(event));
    toggle_ballast(lp, self, p);
    if (p->work > 0)
        twk_spend(lp, p->work);

    twk_rng *rng = twk_random(lp);
    twk_lp_id next = twk_chance(rng, p->remote) ? draw_remote(lp, rng, p) : twk_self(lp);
    twk_send(lp, next, draw_delay(rng, p), event->data, event->size);
}

static void undo(twk_lp *lp, void *state, const twk_event *event)
{
    struct state *self = state;
    toggle_ballast(lp, self, twk_context(lp));
    self->hash = unfold(self->hash, full_print(event));
}

static void finish(twk_lp *lp, const void *state)
{
    const struct parameters *p = twk_context(lp);
    twk_digest(lp, state, p->state_bytes);
}

/* ---- The model ---- */

static bool has_extras(const struct parameters *p)
{
    return p->state_bytes > sizeof(struct state) || p->payload_bytes > 0 || p->work > 0 ||
           p->imbalance > 0 || p->locality > 0;
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    const struct parameters *p = parameters;
    const double bytes = (double)(p->lps * p->population) * (double)(64 + p->payload_bytes);
    if (bytes > EVENT_BYTES_MAX)
        return twk_refuse(builder,
                          "the events would take over %.0f GB, and the most is %.0f: lower --lps, "
                          "--population or --payload-bytes",
                          bytes / GIGABYTE, EVENT_BYTES_MAX / GIGABYTE);
    struct phold *phold = malloc(sizeof *phold + p->payload_bytes);
    if (phold == NULL)
        return twk_refuse(builder, "there is no memory for a payload: lower --payload-bytes");
    phold->parameters = *p;
    twk_rng rng = twk_stream(twk_builder_seed(builder), "payload", 0);
    for (uint64_t i = 0; i < p->payload_bytes; i++)
        phold->payload[i] = (unsigned char)twk_bits(&rng);
    twk_set_context(builder, phold);
    twk_set_lookahead(builder, p->lookahead);
    twk_forbid_stop(builder);
    twk_allow_moves(builder);

    const twk_lp_type type = {
        .name = "phold",
        .state_size = p->state_bytes,
        .start = start,
        .handle = has_extras(p) ? handle_with_extras : handle,
        .undo = undo,
        .finish = finish,
    };
    const twk_status status = twk_add_lps(builder, &type, p->lps);
    return has_extras(p) ? twk_set_saves_fields(builder, twk_type_named(builder, "phold")) : status;
}

#define FIELD(name) .offset = offsetof(struct parameters, name)

static const twk_option options[] = {
    {"lps", "the number of LPs", TWK_OPTION_INTEGER, FIELD(lps), .min = 1, .max = UINT32_MAX},
    {"population", "the events that each LP starts with", TWK_OPTION_INTEGER, FIELD(population),
     .max = UINT32_MAX},
    {"remote", "the chance that an event goes on to a random LP, and not to its own",
     TWK_OPTION_REAL, FIELD(remote), .max = 1},
    {"lookahead", "the fixed part of a delay, whose mean is 1", TWK_OPTION_REAL, FIELD(lookahead),
     .max = 1},
    {"state-bytes", "the size of an LP's state", TWK_OPTION_BYTES, FIELD(state_bytes),
     .min = sizeof(struct state), .max = 1 << 30},
    {"payload-bytes", "the size of an event's data", TWK_OPTION_BYTES, FIELD(payload_bytes),
     .max = 1 << 30},
    {"work", "the wall seconds that an event takes", TWK_OPTION_REAL, FIELD(work), .max = 1},
    {"imbalance", "the chance that a remote event goes to the first eighth of the LPs",
     TWK_OPTION_REAL, FIELD(imbalance), .max = 1},
    {"locality", "the chance that any other remote event goes at most 8 LPs away", TWK_OPTION_REAL,
     FIELD(locality), .max = 1},
    {0},
};

static const struct parameters defaults = {
    .lps = 8192,
    .population = 4,
    .remote = 0.25,
    .lookahead = 0.1,
    .state_bytes = sizeof(struct state),
};

const twk_model *phold_model(size_t index)
{
    static const twk_model model = {
        .name = "phold",
        .summary = "events that hop between LPs at random: the usual benchmark of a kernel",
        .setup = setup,
        .teardown = free,
        .end_time = 300,
        .parameters = &defaults,
        .parameters_size = sizeof defaults,
        .options = options,
    };
    return index == 0 ? &model : NULL;
}
