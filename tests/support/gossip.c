#include "support/gossip.h"

#include "base/hash.h"

#include <inttypes.h>
#include <stdlib.h>

enum { HEARD, DELAY, RUMORS_PER_LP = 2, RUMOR_MAX = 20 };

struct mind {
    uint64_t hash;
    twk_block notes;
    uint32_t has_stopped;
};

static void tell(twk_lp *lp, uint64_t hash)
{
    twk_rng *rng = twk_random(lp);
    const uint64_t rumor[] = {hash, ~hash, hash >> 7};
    twk_send_options send = {.to = twk_self(lp), .kind = (uint32_t)(hash % 3), .data = rumor};
    if (twk_chance(rng, 0.4))
        send.to = twk_below(rng, GOSSIP_LPS);
    send.delay = twk_chance(rng, 0.1) ? 0 : twk_exponential(rng, 1);
    send.size = twk_below(rng, RUMOR_MAX);
    twk_record(lp, DELAY, send.delay);
    twk_send_with(lp, &send);
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    twk_printf(lp, "%" PRIu64 " starts\n", twk_self(lp));
    for (int i = 0; i < RUMORS_PER_LP; i++)
        tell(lp, twk_self(lp));
}

static void take_notes(twk_lp *lp, struct mind *mind)
{
    if (mind->notes)
        mind->hash = hash_bytes(mind->hash, twk_at(lp, mind->notes), sizeof mind->hash);
    mind->notes = twk_resize(lp, mind->notes, sizeof mind->hash + mind->hash % 100);
    memcpy(twk_at(lp, mind->notes), &mind->hash, sizeof mind->hash);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const struct gossip *gossip = twk_context(lp);
    struct mind *mind = state;
    if (twk_self(lp) == 1 && gossip->fail_at > 0 && event->time >= gossip->fail_at)
        twk_fail(lp, "it has heard enough");
    if (twk_self(lp) == 1 && gossip->stop_at > 0 && event->time >= gossip->stop_at &&
        !mind->has_stopped++)
        twk_stop(lp);
    mind->hash = hash_bytes(mind->hash + event->kind, event->data, event->size);
    if (twk_self(lp) % 3 == 0)
        take_notes(lp, mind);
    if (mind->hash % 4 == 0)
        twk_printf(lp, "%" PRIu64 " at %a: %" PRIx64 "\n", twk_self(lp), event->time, mind->hash);
    if (mind->hash % 3 == 0)
        twk_emit(lp, &mind->hash, sizeof mind->hash);
    twk_count(lp, HEARD, 1);
    tell(lp, mind->hash);
}

static void finish(twk_lp *lp, const void *state)
{
    const struct mind *mind = state;
    twk_digest(lp, &mind->hash, sizeof mind->hash);
    twk_printf(lp, "%" PRIu64 " ends\n", twk_self(lp));
}

static void commit(void *context, twk_lp_id lp, twk_time time, const void *data, size_t size)
{
    const struct gossip *gossip = context;
    if (gossip->interrupt && time >= *gossip->interrupt_at)
        *gossip->interrupt = 1;
    if (gossip->emitted)
        gossip->emitted[lp] = hash_bytes(gossip->emitted[lp] + bits_of(time), data, size);
}

/* ---- The same LP, with its mind behind a pointer ---- */

static bool read_boxed(void *state, const void *bytes, size_t size)
{
    struct mind **box = state;
    *box = size == sizeof **box ? malloc(size) : NULL;
    return *box && memcpy(*box, bytes, size);
}

static size_t write_boxed(const void *state, void *bytes, size_t capacity)
{
    if (capacity >= sizeof(struct mind))
        memcpy(bytes, *(struct mind *const *)state, sizeof(struct mind));
    return sizeof(struct mind);
}

static bool copy_boxed(void *to, const void *from)
{
    return read_boxed(to, *(struct mind *const *)from, sizeof(struct mind));
}

static void destroy_boxed(void *state)
{
    free(*(struct mind **)state);
}

static void start_boxed(twk_lp *lp, void *state)
{
    struct mind **box = state;
    *box = calloc(1, sizeof **box);
    if (!*box)
        twk_fail(lp, "there is no memory for its mind");
    start(lp, NULL);
}

static void handle_boxed(twk_lp *lp, void *state, const twk_event *event)
{
    handle(lp, *(struct mind **)state, event);
}

static void finish_boxed(twk_lp *lp, const void *state)
{
    finish(lp, *(struct mind *const *)state);
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    static const twk_state_functions boxing = {copy_boxed, destroy_boxed, write_boxed, read_boxed};
    const twk_lp_type plain = {.name = "plain",
                               .state_size = sizeof(struct mind),
                               .start = start,
                               .handle = handle,
                               .finish = finish,
                               .commit = commit};
    const twk_lp_type boxed = {.name = "boxed",
                               .state_size = sizeof(struct mind *),
                               .start = start_boxed,
                               .handle = handle_boxed,
                               .finish = finish_boxed,
                               .commit = commit,
                               .state_functions = &boxing};
    twk_add_counter(builder, "heard");
    twk_add_mean(builder, "delay");
    twk_add_lps(builder, &boxed, 2);
    return twk_add_lps(builder, &plain, GOSSIP_LPS - 2);
}

const twk_model *gossip_model(void)
{
    static const struct gossip defaults = {0};
    static const twk_model model = {.name = "gossip",
                                    .setup = setup,
                                    .end_time = 40,
                                    .parameters = &defaults,
                                    .parameters_size = sizeof defaults};
    return &model;
}
