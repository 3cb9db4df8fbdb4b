/* RAID: the level 5 disk array of Young and Wilsey, "Optimistic Fossil Collection for Time Warp
 * Simulation", many times over.
 *
 * A source sends a request to a fork, which splits it into one access for each stripe unit. Each
 * disk answers the source, which thinks for a while once it has all the answers. A disk serves in
 * order of arrival, so it knows at once when an access will end. Times are in milliseconds. */
#include <timewarp/timewarp.h>

#include <math.h>
#include <stdlib.h>

enum { CYLINDERS = 949, TRACKS_PER_CYLINDER = 14, UNITS_PER_TRACK = 6 };
enum {
    UNITS_PER_CYLINDER = TRACKS_PER_CYLINDER * UNITS_PER_TRACK,
    STRIPES = CYLINDERS * UNITS_PER_CYLINDER /* a stripe has one unit on each disk */
};
static const twk_time REVOLUTION = 13.9;

typedef struct {
    uint64_t arrays, sources, forks, disks, max_units;
    double writes, think_time, latency, remote, hot;
} parameters;

typedef struct {
    parameters given;
    twk_time warmup;
    twk_metric response_time, source_throughput, disk_busy;
} storage;

typedef struct {
    uint32_t first_unit; /* among the array's data units */
    uint16_t units;
    uint16_t is_write;
} request;

typedef struct {
    uint32_t source;
    uint16_t cylinder;
    uint16_t accesses : 15; /* of the whole request */
    uint16_t reads_first : 1;
} disk_access;

/* Each state starts with its history, which depends on the order of the LP's events. */
typedef struct {
    uint64_t history;
    twk_time requested_at;
    uint64_t completed; /* since the warm-up */
    uint64_t answers;
} source;

typedef struct {
    uint64_t history;
    twk_time free_at;
    twk_time busy_time; /* since the warm-up, up to `free_at` */
    int cylinder;
} disk;

static void remember(uint64_t *history, const twk_event *event)
{
    *history = (*history ^ event->sender) * 0x9e3779b97f4a7c15U + 1;
}

/* An array's LPs are its sources, then its forks, then its disks. */
static uint64_t lps_per_array(const parameters *given)
{
    return given->sources + given->forks + given->disks;
}

static twk_lp_id fork_of(const parameters *given, uint64_t array, uint64_t source_in_array)
{
    return array * lps_per_array(given) + given->sources + source_in_array % given->forks;
}

static twk_lp_id first_disk_beside(const parameters *given, twk_lp_id member)
{
    return member - member % lps_per_array(given) + given->sources + given->forks;
}

/* ---- Sources ---- */

static uint64_t choose_array(twk_rng *rng, const parameters *given, uint64_t home)
{
    if (twk_chance(rng, given->hot))
        return 0;
    if (given->arrays > 1 && twk_chance(rng, given->remote))
        return (home + 1 + twk_below(rng, given->arrays - 1)) % given->arrays;
    return home;
}

static void think_and_request(twk_lp *lp, void *state)
{
    const parameters *given = &((const storage *)twk_context(lp))->given;
    source *self = state;
    twk_rng *rng = twk_random(lp);
    const twk_time thinking = given->think_time * twk_exponential(rng, 1);
    const uint64_t array = choose_array(rng, given, twk_self(lp) / lps_per_array(given));

    request next;
    next.units = (uint16_t)(1 + twk_below(rng, given->max_units));
    next.first_unit = (uint32_t)twk_below(rng, STRIPES * (given->disks - 1) - next.units + 1);
    next.is_write = twk_chance(rng, given->writes);
    twk_send(lp, fork_of(given, array, twk_self(lp) % lps_per_array(given)),
             thinking + given->latency, &next, sizeof next);
    self->requested_at = twk_now(lp) + thinking;
    self->answers = 0;
}

static void take_answer(twk_lp *lp, void *state, const twk_event *event)
{
    source *self = state;
    remember(&self->history, event);
    if (++self->answers < ((const disk_access *)event->data)->accesses)
        return;
    const storage *system = twk_context(lp);
    twk_record(lp, system->response_time, event->time - self->requested_at);
    self->completed += event->time >= system->warmup;
    think_and_request(lp, self);
}

/* ---- Forks ---- */

/* The layout is left-symmetric: data units go round the disks, and parity goes the other way. A
 * write that covers only part of a stripe needs the old data and parity for the new parity. */
static void split_request(twk_lp *lp, void *state, const twk_event *event)
{
    const parameters *given = &((const storage *)twk_context(lp))->given;
    const request *asked = event->data;
    remember(state, event);

    const twk_lp_id first_disk = first_disk_beside(given, twk_self(lp));
    const uint32_t disks = (uint32_t)given->disks;
    const uint32_t width = disks - 1;
    const uint32_t end = asked->first_unit + asked->units;
    const uint32_t first_stripe = asked->first_unit / width;
    const uint32_t stripes = (end - 1) / width - first_stripe + 1;
    disk_access piece = {.source = (uint32_t)event->sender,
                         .accesses = (asked->units + (asked->is_write ? stripes : 0)) & 0x7fff};

    for (uint32_t unit = asked->first_unit, stripe = first_stripe; unit < end; stripe++) {
        const uint32_t stripe_end = end < (stripe + 1) * width ? end : (stripe + 1) * width;
        piece.cylinder = (uint16_t)(stripe / UNITS_PER_CYLINDER);
        piece.reads_first = asked->is_write && stripe_end - unit < width;
        for (; unit < stripe_end; unit++)
            twk_send(lp, first_disk + unit % disks, given->latency, &piece, sizeof piece);
        if (asked->is_write)
            twk_send(lp, first_disk + width - stripe % disks, given->latency, &piece, sizeof piece);
    }
}

/* ---- Disks ---- */

static twk_time seek_time(int cylinders)
{
    return cylinders == 0 ? 0 : 0.4623 * sqrt(cylinders - 1) + 0.0092 * (cylinders - 1) + 2;
}

static void serve_access(twk_lp *lp, void *state, const twk_event *event)
{
    const storage *system = twk_context(lp);
    const disk_access *piece = event->data;
    disk *self = state;
    remember(&self->history, event);

    const double turns = twk_uniform(twk_random(lp)) + 1.0 / UNITS_PER_TRACK + piece->reads_first;
    const twk_time begin = event->time > self->free_at ? event->time : self->free_at;
    self->free_at = begin + seek_time(abs(piece->cylinder - self->cylinder)) + turns * REVOLUTION;
    self->cylinder = piece->cylinder;
    if (self->free_at > system->warmup)
        self->busy_time += self->free_at - (begin > system->warmup ? begin : system->warmup);
    twk_send(lp, piece->source, self->free_at - event->time + system->given.latency, piece,
             sizeof *piece);
}

/* ---- Results and set-up ---- */

static void digest_history(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(uint64_t));
}

static void record_rate(twk_lp *lp, twk_metric metric, double amount)
{
    const twk_time observed = twk_now(lp) - ((const storage *)twk_context(lp))->warmup;
    if (observed > 0)
        twk_record(lp, metric, amount / observed);
}

static void finish_source(twk_lp *lp, const void *state)
{
    const storage *system = twk_context(lp);
    digest_history(lp, state);
    record_rate(lp, system->source_throughput, 1000 * (double)((const source *)state)->completed);
}

static void finish_disk(twk_lp *lp, const void *state)
{
    const storage *system = twk_context(lp);
    const disk *self = state;
    digest_history(lp, state);
    record_rate(lp, system->disk_busy, self->busy_time - fmax(self->free_at - twk_now(lp), 0));
}

static void link_range(twk_builder *builder, twk_lp_id first, twk_lp_id end, uint64_t step,
                       twk_lp_id to)
{
    for (twk_lp_id from = first; from < end; from += step)
        twk_add_link(builder, from, to);
}

static void link_within_arrays(twk_builder *builder, const parameters *given)
{
    for (twk_lp_id to = twk_next_local(builder, 0); to != TWK_NO_LP;
         to = twk_next_local(builder, to + 1)) {
        const twk_lp_id disks = first_disk_beside(given, to);
        const twk_lp_id forks = disks - given->forks;
        if (to < forks)
            link_range(builder, disks, disks + given->disks, 1, to);
        else if (to < disks)
            link_range(builder, to - given->sources, forks, given->forks, to);
        else
            link_range(builder, forks, disks, 1, to);
    }
}

static twk_status add_arrays(twk_builder *builder, const parameters *given)
{
    const twk_lp_type sources = {.name = "source",
                                 .state_size = sizeof(source),
                                 .start = think_and_request,
                                 .handle = take_answer,
                                 .finish = finish_source};
    const twk_lp_type forks = {.name = "fork",
                               .state_size = sizeof(uint64_t),
                               .handle = split_request,
                               .finish = digest_history};
    const twk_lp_type disks = {
        .name = "disk", .state_size = sizeof(disk), .handle = serve_access, .finish = finish_disk};
    const twk_group_member array[] = {
        {&sources, given->sources}, {&forks, given->forks}, {&disks, given->disks}};
    return twk_add_groups(builder, array, sizeof array / sizeof *array, given->arrays);
}

static twk_status setup(twk_builder *builder, const void *values)
{
    const parameters *given = values;
    storage *system = calloc(1, sizeof *system);
    if (!system)
        return twk_refuse(builder, "no memory is left for the model");
    twk_set_context(builder, system);
    system->given = *given;
    twk_set_lookahead(builder, given->latency);
    twk_forbid_stop(builder);
    twk_allow_moves(builder);
    system->warmup = twk_builder_warmup(builder);
    system->response_time = twk_add_histogram(builder, "response_time", 0, 500, 50);
    system->source_throughput = twk_add_mean(builder, "source_throughput");
    system->disk_busy = twk_add_mean(builder, "disk_busy");

    const twk_status status = add_arrays(builder, given);
    const bool arrays_keep_apart = given->arrays == 1 || (given->remote == 0 && given->hot == 0);
    if (status == TWK_OK && arrays_keep_apart)
        link_within_arrays(builder, given);
    return status;
}

static void conclude(twk_result *result, const void *context)
{
    const parameters *given = &((const storage *)context)->given;
    const double sources = (double)(given->arrays * given->sources);
    twk_result_add(result, "mean_response_time", twk_result_value(result, "response_time"));
    twk_result_add(result, "throughput", sources * twk_result_value(result, "source_throughput"));
    twk_result_add(result, "disk_utilization", twk_result_value(result, "disk_busy"));
}

static const parameters defaults = {.arrays = 32,
                                    .sources = 16,
                                    .forks = 4,
                                    .disks = 8,
                                    .max_units = 7,
                                    .writes = 0.3,
                                    .think_time = 250,
                                    .latency = 0.1,
                                    .remote = 0.1};

static const twk_option options[] = {
    {"arrays", "number of disk arrays", TWK_OPTION_INTEGER, offsetof(parameters, arrays), .min = 1,
     .max = 1e8},
    {"sources", "user processes at each array", TWK_OPTION_INTEGER, offsetof(parameters, sources),
     .min = 1, .max = 1e6},
    {"forks", "forks in each array", TWK_OPTION_INTEGER, offsetof(parameters, forks), .min = 1,
     .max = 1000},
    {"disks", "disks in each array", TWK_OPTION_INTEGER, offsetof(parameters, disks), .min = 3,
     .max = 1000},
    {"max-units", "the most stripe units in a request", TWK_OPTION_INTEGER,
     offsetof(parameters, max_units), .min = 1, .max = 10000},
    {"writes", "the share of requests that write", TWK_OPTION_REAL, offsetof(parameters, writes),
     .max = 1},
    {"think-time", "mean milliseconds between a response and the next request", TWK_OPTION_REAL,
     offsetof(parameters, think_time), .max = 1e12},
    {"latency", "milliseconds for a message between two parts", TWK_OPTION_REAL,
     offsetof(parameters, latency), .max = 1e12},
    {"remote", "the share of requests that go to another array", TWK_OPTION_REAL,
     offsetof(parameters, remote), .max = 1},
    {"hot", "the share of requests that the first array draws to itself", TWK_OPTION_REAL,
     offsetof(parameters, hot), .max = 1},
    {0}};

const twk_model *raid_model(size_t index)
{
    static const twk_model model = {.name = "raid",
                                    .summary = "RAID-5 disk arrays and their users",
                                    .setup = setup,
                                    .teardown = free,
                                    .conclude = conclude,
                                    .end_time = 250000,
                                    .parameters = &defaults,
                                    .parameters_size = sizeof defaults,
                                    .options = options};
    return index == 0 ? &model : NULL;
}
