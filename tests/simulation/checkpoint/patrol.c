#include "simulation/checkpoint/patrol.h"

#include <inttypes.h>

enum { GUARDS = 6, NOTES = 32, TIMERS = 4, PEERS = 3 };
enum kind { ROUND, CALL, TIMEOUT, SAMPLE };
enum metric { CALLS, TIMEOUTS, RATE, LEVEL };

struct parameters {
    double pace;
    bool allows_moves;
};

struct guard {
    uint64_t hash;
    twk_block log;
    uint64_t notes[NOTES];
};

static void plan_sample(twk_lp *lp)
{
    twk_send_with(lp, &(twk_send_options){
                          .to = twk_self(lp), .delay = 1, .kind = SAMPLE, .background = true});
}

static void start(twk_lp *lp, void *state)
{
    ((struct guard *)state)->log = twk_alloc(lp, sizeof(uint64_t));
    twk_send(lp, twk_self(lp), twk_uniform(twk_random(lp)), NULL, 0);
    plan_sample(lp);
}

static void make_round(twk_lp *lp, const struct guard *guard)
{
    const struct parameters *parameters = twk_context(lp);
    twk_rng *rng = twk_random(lp);
    twk_lp_id peers[PEERS];
    twk_time delays[PEERS];
    for (int i = 0; i < PEERS; i++) {
        peers[i] = twk_below(rng, GUARDS);
        delays[i] = twk_uniform(rng) / 4;
    }
    const twk_send_options call = {.kind = CALL, .data = &guard->hash, .size = sizeof guard->hash};
    twk_multicast(lp, &call, peers, delays, PEERS);
    twk_send(lp, twk_self(lp), (0.5 + twk_uniform(rng)) / parameters->pace, NULL, 0);
}

static void take_note(twk_lp *lp, struct guard *guard, const twk_event *event)
{
    uint64_t *note = &guard->notes[guard->hash % NOTES];
    twk_save(lp, &guard->hash, sizeof guard->hash);
    twk_save(lp, note, sizeof *note);
    guard->hash = 31 * guard->hash + *note + event->sender + event->kind;
    *note ^= guard->hash;
    *(uint64_t *)twk_at(lp, guard->log) += guard->hash;
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    struct guard *guard = state;
    take_note(lp, guard, event);
    if (event->kind == ROUND) {
        make_round(lp, guard);
    } else if (event->kind == CALL) {
        twk_set_timer(lp, guard->hash % TIMERS,
                      &(twk_send_options){.delay = 0.75, .kind = TIMEOUT});
        twk_count(lp, CALLS, 1);
        twk_count(lp, RATE, 1);
    } else if (event->kind == TIMEOUT) {
        twk_add_row(lp, TIMEOUTS, "%" PRIu64 ",%g", twk_self(lp), event->time);
    } else {
        twk_count(lp, LEVEL, (int64_t)(guard->hash % 5) - 2);
        plan_sample(lp);
    }
}

static void finish(twk_lp *lp, const void *state)
{
    const struct guard *guard = state;
    twk_digest(lp, guard->notes, sizeof guard->notes);
    twk_digest(lp, twk_read_at(lp, guard->log), sizeof(uint64_t));
}

/* The results are added in the order of `enum metric`. */
static twk_status setup(twk_builder *builder, const void *parameters)
{
    twk_add_counter(builder, "calls");
    twk_add_table(builder, "timeouts", "guard,time");
    twk_add_series(builder, "rate", 0.5, 2);
    twk_add_level(builder, "level", 1, 1);
    const twk_lp_type type = {.name = "guard",
                              .state_size = sizeof(struct guard),
                              .start = start,
                              .handle = handle,
                              .finish = finish,
                              .saving = TWK_SAVING_INCREMENTAL};
    twk_add_lps(builder, &type, GUARDS);
    twk_set_changeable(builder, "pace");
    if (((const struct parameters *)parameters)->allows_moves)
        twk_allow_moves(builder);
    return twk_set_saves_fields(builder, twk_type_named(builder, "guard"));
}

static const struct parameters defaults = {.pace = 1};

static const twk_option options[] = {
    {"pace", "a guard's rounds in a unit of time", TWK_OPTION_REAL,
     .offset = offsetof(struct parameters, pace), .min = 0.1, .max = 10},
    {"allows-moves", "call twk_allow_moves", TWK_OPTION_FLAG,
     .offset = offsetof(struct parameters, allows_moves)},
    {0},
};

const twk_model patrol = {.name = "patrol",
                          .setup = setup,
                          .end_time = 3,
                          .parameters = &defaults,
                          .parameters_size = sizeof defaults,
                          .options = options};
