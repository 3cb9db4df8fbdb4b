/* Jefferson's cancelback, as Preiss and Loucks survey it in "Memory Management Techniques for Time
 * Warp on a Distributed Memory Machine", sections 3.3.1 and 3.3.2.
 *
 * A rank that is short of memory gives up the objects that were made last in virtual time. A saved
 * state or an output message goes by a rollback. An input message goes back to its sender, which
 * rolls back. The original has one pool of memory for all processors; here each rank chooses among
 * the objects in its own. */
#include <math.h>
#include <stdlib.h>
#include <timewarp/policies.h>
#include <timewarp/policy.h>

enum { RETURNED, UNDONE_EVENTS };

enum {
    BISECTIONS = 6,
    ROOM_PER_RETURN = 512 /* a return takes some memory before it frees any */
};

/* A returned message stays until its anti-message comes, and should not be returned twice. */
struct pause {
    uint64_t rounds_left;
    uint64_t rounds; /* it doubles while GVT stands still, in case the senders cannot roll back */
    twk_key gvt;
};

/* ---- Choosing the objects ---- */

struct objects {
    twk_time from, latest;
    size_t bytes;
};

static void count_object(void *data, twk_time time, size_t bytes)
{
    struct objects *objects = data;
    objects->latest = fmax(objects->latest, time);
    objects->bytes += time >= objects->from ? bytes : 0;
}

static struct objects objects_from(twk_rank *rank, twk_time from)
{
    struct objects objects = {.from = from, .latest = from};
    twk_rank_survey_memory(rank, true, count_object, &objects);
    return objects;
}

/* About the latest time from which on the objects take `bytes`. */
static twk_time time_that_frees(twk_rank *rank, struct objects all, size_t bytes)
{
    twk_time enough = all.from;
    twk_time too_late = all.latest;
    for (int i = 0; i < BISECTIONS && all.bytes > bytes; i++) {
        const twk_time middle = enough + (too_late - enough) / 2;
        *(objects_from(rank, middle).bytes >= bytes ? &enough : &too_late) = middle;
    }
    return enough;
}

/* ---- Sending messages back ---- */

struct inputs {
    int own_rank;
    twk_time from;
    twk_key *keys;
    size_t count, capacity;
};

/* The rank's own rollback has already undone the senders that are on it. */
static void collect_input(twk_rank *rank, const twk_message *message, void *data)
{
    struct inputs *inputs = data;
    const twk_key *key = twk_message_key(message);
    if (inputs->count < inputs->capacity && key->send_time >= inputs->from &&
        twk_rank_of_lp(rank, key->sender) != inputs->own_rank)
        inputs->keys[inputs->count++] = *key;
}

static int last_sent_first(const void *left, const void *right)
{
    const twk_key *a = left;
    const twk_key *b = right;
    return a->send_time != b->send_time ? (a->send_time < b->send_time ? 1 : -1)
                                        : twk_key_compare(b, a);
}

/* Returns the pending messages that were sent from that time on, or as many as there is room to. */
static uint64_t send_back(twk_rank *rank, twk_time from)
{
    const twk_rank_status *status = twk_rank_inspect(rank);
    const size_t most = (status->memory_limit - status->memory_used) / ROOM_PER_RETURN;
    struct inputs inputs = {.own_rank = status->index,
                            .from = from,
                            .capacity = status->pending < most ? status->pending : most};
    if (inputs.capacity == 0)
        return 0;
    inputs.keys = twk_rank_resize(rank, NULL, 0, inputs.capacity * sizeof(twk_key));
    twk_rank_visit_pending(rank, collect_input, &inputs);
    qsort(inputs.keys, inputs.count, sizeof(twk_key), last_sent_first);
    uint64_t returned = 0;
    for (size_t i = 0; i < inputs.count; i++)
        returned += twk_rank_return_message(rank, &inputs.keys[i]);
    twk_rank_resize(rank, inputs.keys, inputs.capacity * sizeof(twk_key), 0);
    return returned;
}

/* ---- The hooks ---- */

static void begin_pause(struct pause *pause, const twk_key *gvt)
{
    const bool gvt_stands = pause->rounds > 0 && twk_key_compare(gvt, &pause->gvt) == 0;
    const uint64_t rounds = gvt_stands ? 2 * pause->rounds : 2;
    *pause = (struct pause){.rounds_left = rounds, .rounds = rounds, .gvt = *gvt};
}

static void count_down_pause(twk_rank *rank, const twk_round *round)
{
    (void)round;
    struct pause *pause = twk_rank_data(rank);
    pause->rounds_left -= pause->rounds_left > 0;
}

static void cancel_back(twk_rank *rank, size_t bytes)
{
    const twk_cancelback_options *options = twk_rank_options(rank);
    struct pause *pause = twk_rank_data(rank);
    const twk_rank_status status = *twk_rank_inspect(rank);
    const bool stuck = status.shortage == TWK_SHORTAGE_STUCK;
    if (status.shortage == TWK_SHORTAGE_NONE || (pause->rounds_left > 0 && !stuck))
        return;
    const struct objects all = objects_from(rank, fmax(status.gvt.time, 0));
    /* Freeing less than this is useless: the ranks would run the same events again at once. */
    if (all.bytes <= (stuck ? 0 : (status.memory_limit - status.memory_used) / 2))
        return;

    const double wanted = fmax((double)bytes, options->salvage * (double)status.memory_used);
    const twk_time from = time_that_frees(rank, all, (size_t)wanted);
    const twk_key key = {.time = from, .send_time = -INFINITY, .priority = INT16_MIN};
    twk_rank_counters(rank)[UNDONE_EVENTS] += (double)twk_rank_roll_back(rank, &key);
    const uint64_t returned = pause->rounds_left == 0 ? send_back(rank, from) : 0;
    twk_rank_counters(rank)[RETURNED] += (double)returned;
    if (returned > 0)
        begin_pause(pause, &status.gvt);
}

static const twk_cancelback_options defaults = {.salvage = 0.25};

static const twk_option flags[] = {
    {.name = "cancelback-salvage",
     .help = "the share of a full rank's memory that it gives up at a time",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_cancelback_options, salvage),
     .max = 1},
    {0},
};

static const twk_counter counters[] = {
    [RETURNED] = {"returned", TWK_COMBINE_SUM},
    [UNDONE_EVENTS] = {"undone_events", TWK_COMBINE_SUM},
    {0},
};

static const twk_policy_type cancelback = {
    .name = "cancelback",
    .summary = "when memory is short, undo the latest events and return the latest messages",
    .options = flags,
    .defaults = &defaults,
    .options_size = sizeof defaults,
    .counters = counters,
    .rank_bytes = sizeof(struct pause),
    .relieve = cancel_back,
    .round_ended = count_down_pause,
};

twk_cancelback_options twk_cancelback_defaults(void)
{
    return defaults;
}

twk_policy twk_cancelback(const twk_cancelback_options *options)
{
    return (twk_policy){&cancelback, options};
}

twk_policy cancelback_default_policy(void)
{
    return twk_cancelback(NULL);
}
