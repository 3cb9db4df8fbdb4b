/* Elastic Time (Srinivasan and Reynolds, "Elastic Time").
 *
 * Before each event, a rank waits for a time that grows with its error potential. The rank does not
 * sleep: the engine keeps receiving messages and GVT rounds. The delay is recomputed at each step,
 * less the time already waited.
 *
 * The paper throttles LPs, an event at a time. This throttles ranks, which run batches. A rank
 * waits for the first event of a batch before it, and for the others after it. Delays that are too
 * short to wait for are added to the next one. The waiting that is still owed is called the debt.
 * docs/policies/elastic.md lists the other departures. */
#include "mappings.h"
#include "tuner.h"

#include <float.h>
#include <math.h>

enum { SCALE, WAITS, WAITED_SECONDS, HELD_MESSAGES };

/* A delay is too short to wait for if it is less than this share of a batch's time. */
static const double grain_of_batch = 0.25;

struct wait {
    enum { PAID, PUT_OFF, WAITING } state; /* of the delay, at the last step */
    double since;                          /* by time_outside_events */
    uint64_t executed;                     /* at the last step */
    double unpaid;                         /* events that have run without a wait of their own */
    twk_time front;                        /* the time that they reached */
};

struct elastic {
    struct mappings mappings;
    struct wait wait;
    struct tuner tuner;
    twk_time earliest_held; /* of the messages held since the last round */
};

/* ---- Controlling aggressiveness ---- */

static double time_outside_events(const twk_rank_status *status)
{
    return status->clock - status->busy;
}

static void note_batch(struct wait *wait, const twk_rank_status *status)
{
    const uint64_t events = status->executed - wait->executed;
    wait->executed = status->executed;
    /* Safe events may run during a wait, and do not reduce the debt. */
    if (events == 0 || (wait->state == WAITING && wait->unpaid > 0))
        return;
    if (wait->state == PUT_OFF)
        wait->unpaid += (double)events;
    else
        *wait = (struct wait){.since = time_outside_events(status),
                              .executed = status->executed,
                              .unpaid = (double)(events - 1)};
    wait->front = status->last_time;
}

/* Safe events still run during the wait, since other ranks may be waiting for them. */
static void impose_wait(twk_rank *rank, twk_limit *limit, bool next_is_safe, double until)
{
    struct elastic *elastic = twk_rank_data(rank);
    twk_rank_counters(rank)[WAITS] += elastic->wait.state != WAITING;
    elastic->wait.state = WAITING;
    if (next_is_safe)
        limit->time = nextafter(elastic->mappings.feedback.others, DBL_MAX);
    else
        limit->events = 0;
    limit->retry_at = until;
}

static void limit_by_delay(twk_rank *rank, twk_limit *limit)
{
    struct elastic *elastic = twk_rank_data(rank);
    struct wait *wait = &elastic->wait;
    const twk_rank_status *status = twk_rank_inspect(rank);
    note_batch(wait, status);
    if (isinf(status->next_time))
        return;

    const double delay = mappings_delay(&elastic->mappings, status, status->next_time);
    const double debt = wait->unpaid > 0
                            ? wait->unpaid * mappings_delay(&elastic->mappings, status, wait->front)
                            : 0;
    const double left = delay + debt - (time_outside_events(status) - wait->since);
    const double batch_seconds = event_seconds(status) * (double)(status->batch - 1);
    if (left > (wait->state == WAITING ? 0 : grain_of_batch * batch_seconds)) {
        impose_wait(rank, limit, delay == 0, status->clock + left);
        return;
    }
    wait->state = left > 0 ? PUT_OFF : PAID;
    /* Shortens the batch, so that its delays do not add up to much more than its running time. */
    if (delay * (double)limit->events > batch_seconds)
        limit->events = 1 + (uint64_t)(batch_seconds / delay);
}

/* ---- Controlling risk ---- */

struct hold {
    bool begun;
    double since;
};

/* A message waits for as long as the event that sent it would have to. */
static bool hold_by_delay(twk_rank *rank, const twk_message *message)
{
    struct elastic *elastic = twk_rank_data(rank);
    struct hold *hold = twk_message_data(rank, message);
    const twk_rank_status *status = twk_rank_inspect(rank);
    const twk_key *key = twk_message_key(message);
    const double waited = hold->begun ? status->clock - hold->since : 0;
    if (waited >= mappings_delay(&elastic->mappings, status, key->send_time))
        return false;
    if (!hold->begun) {
        *hold = (struct hold){.begun = true, .since = status->clock};
        twk_rank_counters(rank)[HELD_MESSAGES]++;
    }
    elastic->earliest_held = fmin(elastic->earliest_held, key->time);
    return true;
}

/* ---- Rounds ---- */

static bool is_automatic(const struct mappings *mappings)
{
    return isnan(mappings->options.scale);
}

/* Unless it is given a scale, the search delays nothing until it has measured the costs. */
static double initial_scale(const struct mappings *mappings)
{
    if (!is_automatic(mappings))
        return mappings->options.scale;
    return isnan(mappings->options.first_scale) ? 0 : mappings->options.first_scale;
}

static void open_elastic(twk_rank *rank)
{
    struct elastic *elastic = twk_rank_data(rank);
    struct mappings *mappings = &elastic->mappings;
    mappings->options = *(const twk_elastic_options *)twk_rank_options(rank);
    mappings->scale = initial_scale(mappings);
    feedback_open(&mappings->feedback, rank);
    tuner_open(&elastic->tuner, mappings->scale, mappings->feedback.ranks);
    elastic->earliest_held = INFINITY;
    twk_rank_reserve_round(rank, mappings->feedback.slots, is_automatic(mappings) ? TUNER_SUMS : 0);
}

static void contribute(twk_rank *rank, const twk_round *round)
{
    struct elastic *elastic = twk_rank_data(rank);
    struct mappings *mappings = &elastic->mappings;
    const twk_rank_status *status = twk_rank_inspect(rank);
    const twk_time unreceived = fmin(status->in_flight_time, elastic->earliest_held);
    feedback_publish(&mappings->feedback, fmin(status->next_time, unreceived), round->minima);
    elastic->earliest_held = INFINITY;
    if (is_automatic(mappings))
        tuner_report(&elastic->tuner, status,
                     mappings_unscaled_delay(mappings, status, status->next_time), round->sums);
    twk_rank_counters(rank)[WAITED_SECONDS] = status->waited;
}

static void learn(twk_rank *rank, const twk_round *round)
{
    struct elastic *elastic = twk_rank_data(rank);
    feedback_read(&elastic->mappings.feedback, rank, round->minima);
    if (is_automatic(&elastic->mappings)) {
        tuner_observe(&elastic->tuner, round->sums);
        elastic->mappings.scale = elastic->tuner.scale;
    }
    twk_rank_counters(rank)[SCALE] = elastic->tuner.center;
}

/* ---- The table ---- */

static const twk_elastic_options defaults = {.scale = NAN,
                                             .first_scale = NAN,
                                             .threshold = NAN,
                                             .allowance = 3,
                                             .control = TWK_ELASTIC_AGGRESSIVENESS,
                                             .memory = true};

static const twk_option flags[] = {
    {.name = "elastic-scale",
     .help = "wall seconds of delay for each unit of error potential; 0 is pure Time Warp",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_elastic_options, scale),
     .automatic = "auto"},
    {.name = "elastic-first-scale",
     .help = "where the search for an automatic scale starts; auto is from measured costs",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_elastic_options, first_scale),
     .exclusive = true,
     .automatic = "auto"},
    {.name = "elastic-potential",
     .help = "the error potential: the lead over predecessors, or events, clock or next past GVT",
     .kind = TWK_OPTION_CHOICE,
     .offset = offsetof(twk_elastic_options, potential),
     .choices = (const char *const[]){"predecessors", "events", "clock", "next", NULL}},
    {.name = "elastic-delay",
     .help = "how the delay follows from the error potential",
     .kind = TWK_OPTION_CHOICE,
     .offset = offsetof(twk_elastic_options, delay),
     .choices = (const char *const[]){"linear", "threshold", "relative", NULL}},
    {.name = "elastic-threshold",
     .help = "the error potential above which --elastic-delay=threshold stops a rank",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_elastic_options, threshold),
     .automatic = "auto"},
    {.name = "elastic-allowance",
     .help = "a lead that costs nothing, in rounds' worth of progress; it makes up for stale news",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_elastic_options, allowance),
     .max = 1000},
    {.name = "elastic-control",
     .help = "what is delayed: events (aggressiveness), messages to other ranks (risk), or both",
     .kind = TWK_OPTION_SET,
     .offset = offsetof(twk_elastic_options, control),
     .choices = (const char *const[]){"aggressiveness", "risk", NULL}},
    {.name = "elastic-memory",
     .help = "also delay a rank that is ahead as its memory fills",
     .kind = TWK_OPTION_FLAG,
     .offset = offsetof(twk_elastic_options, memory)},
    {0},
};

static const twk_counter counters[] = {
    [SCALE] = {"scale", TWK_COMBINE_MAX},
    [WAITS] = {"waits", TWK_COMBINE_SUM},
    [WAITED_SECONDS] = {"waited_seconds", TWK_COMBINE_MEAN},
    [HELD_MESSAGES] = {"held_messages", TWK_COMBINE_SUM},
    {0},
};

/* A scale that was set by hand may be too large or too small. */
static const char *advise(const void *options, twk_symptom symptom)
{
    if (isnan(((const twk_elastic_options *)options)->scale))
        return NULL;
    if (symptom == TWK_SYMPTOM_ROLLBACKS)
        return "Hold the ranks back more: try --elastic-scale=auto.";
    if (symptom == TWK_SYMPTOM_THROTTLING)
        return "Let the ranks run further ahead: try --elastic-scale=auto.";
    return NULL;
}

static const twk_policy_type *specialize(const void *options);

#define ELASTIC_POLICY(limit_hook, hold_hook, hold_bytes)                                          \
    {                                                                                              \
        .name = "elastic", .summary = "slow each rank down as it gets ahead of its predecessors",  \
        .options = flags, .defaults = &defaults, .options_size = sizeof defaults,                  \
        .counters = counters, .rank_bytes = sizeof(struct elastic), .message_bytes = (hold_bytes), \
        .specialize = specialize, .open = open_elastic, .limit = (limit_hook),                     \
        .hold = (hold_hook), .contribute = contribute, .round_ended = learn, .advise = advise      \
    }

enum { BOTH_CONTROLS = TWK_ELASTIC_AGGRESSIVENESS | TWK_ELASTIC_RISK };

static const twk_policy_type policy_by_control[] = {
    ELASTIC_POLICY(NULL, NULL, 0),
    [TWK_ELASTIC_AGGRESSIVENESS] = ELASTIC_POLICY(limit_by_delay, NULL, 0),
    [TWK_ELASTIC_RISK] = ELASTIC_POLICY(NULL, hold_by_delay, sizeof(struct hold)),
    [BOTH_CONTROLS] = ELASTIC_POLICY(limit_by_delay, hold_by_delay, sizeof(struct hold)),
};

static const twk_policy_type *specialize(const void *options)
{
    const twk_elastic_options *given = options;
    return &policy_by_control[given->scale == 0 ? 0 : given->control];
}

twk_elastic_options twk_elastic_defaults(void)
{
    return defaults;
}

twk_policy twk_elastic(const twk_elastic_options *options)
{
    return (twk_policy){&policy_by_control[BOTH_CONTROLS], options};
}

twk_policy elastic_default_policy(void)
{
    return twk_elastic(NULL);
}
