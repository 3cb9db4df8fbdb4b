/* Cascade: the two networks of Prakash and Subramanian, "Filter: An Algorithm for Reducing Cascaded
 * Rollbacks in Optimistic Distributed Simulations", many times over.
 *
 * A line is a source and a row of first-in, first-out servers, the first of which is a merge point.
 * What it does too early runs down the line, ahead of the anti-messages that chase it. In a ring,
 * the last server sends jobs back to the first. In a feed-forward line, a second source feeds the
 * first server, which also has a short cut to the last.
 *
 * A source sends its jobs in bursts, far ahead of their times. It sends the next burst when the
 * first job of the last one is done, or else it would flood the line with the whole run's. */
#include <timewarp/timewarp.h>

#include <math.h>
#include <stdlib.h>

enum network { RING, FEED_FORWARD };

typedef struct {
    int network;
    uint64_t lines, servers, laps, burst;
    double load, work;
} parameters;

typedef struct {
    parameters given;
    uint64_t sources, line_length; /* of a line, whose sources come first */
    twk_time arrival_gap;          /* the mean, at one source */
    twk_metric time_in_system;
} plant;

typedef struct {
    twk_time created;
    uint64_t laps;
    twk_lp_id reports_to; /* its source if it is the first of a burst, else TWK_NO_LP */
} job;

typedef struct {
    twk_time busy_until;
    uint64_t history; /* depends on who was served, and in which order */
} server;

static const twk_time service_time = 5;
static const double short_cut_share = 0.25;

static twk_lp_id first_server(const plant *site, twk_lp_id member)
{
    return member - member % site->line_length + site->sources;
}

static void send_job(twk_lp *lp, twk_lp_id to, twk_time time, const job *sent)
{
    twk_send_with(
        lp, &(twk_send_options){
                .to = to, .absolute = true, .time = time, .data = sent, .size = sizeof *sent});
}

static void send_burst(twk_lp *lp, void *state)
{
    const plant *site = twk_context(lp);
    twk_time *last_created = state;
    job fresh = {.created = fmax(*last_created, twk_now(lp)), .reports_to = twk_self(lp)};
    for (uint64_t i = 0; i < site->given.burst; i++) {
        fresh.created += twk_exponential(twk_random(lp), site->arrival_gap);
        send_job(lp, first_server(site, twk_self(lp)), fresh.created, &fresh);
        fresh.reports_to = TWK_NO_LP;
    }
    *last_created = fresh.created;
}

static void send_next_burst(twk_lp *lp, void *state, const twk_event *event)
{
    (void)event;
    send_burst(lp, state);
}

/* TWK_NO_LP if the job is done. */
static twk_lp_id route(twk_lp *lp, const plant *site, job *served)
{
    const twk_lp_id self = twk_self(lp);
    const twk_lp_id first = first_server(site, self);
    const twk_lp_id last = first + site->given.servers - 1;
    const bool ring = site->given.network == RING;
    if (self == last)
        return ring && ++served->laps < site->given.laps ? first : TWK_NO_LP;
    return !ring && self == first && twk_chance(twk_random(lp), short_cut_share) ? last : self + 1;
}

static void serve(twk_lp *lp, void *state, const twk_event *event)
{
    const plant *site = twk_context(lp);
    server *self = state;
    job served = *(const job *)event->data;
    twk_spend(lp, site->given.work);
    self->busy_until = fmax(self->busy_until, event->time) + service_time;
    self->history = (self->history ^ (event->sender + served.laps)) * 0x9e3779b97f4a7c15U +
                    (uint64_t)fmod(1024 * served.created, 0x1p32);

    const twk_lp_id next = route(lp, site, &served);
    if (next != TWK_NO_LP) {
        send_job(lp, next, self->busy_until, &served);
        return;
    }
    twk_record(lp, site->time_in_system, self->busy_until - served.created);
    if (served.reports_to != TWK_NO_LP)
        twk_send(lp, served.reports_to, self->busy_until - event->time, NULL, 0);
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(server));
}

/* Each line goes from rank to rank, and starts one rank after the line before it. */
static int rank_of(const void *context, twk_lp_id lp, int ranks)
{
    const plant *site = context;
    return (int)((lp / site->line_length + lp % site->line_length) % (uint64_t)ranks);
}

static void link_senders(twk_builder *builder, const plant *site, twk_lp_id to)
{
    const twk_lp_id first = first_server(site, to);
    const twk_lp_id last = first + site->given.servers - 1;
    if (to != first)
        twk_add_link(builder, to < first ? last : to - 1, to);
    for (twk_lp_id source = first - site->sources; to == first && source < first; source++)
        twk_add_link(builder, source, to);
    if (site->given.network == RING && to == first)
        twk_add_link(builder, last, to);
    if (site->given.network == FEED_FORWARD && to == last && last > first + 1)
        twk_add_link(builder, first, to);
}

static twk_status setup(twk_builder *builder, const void *values)
{
    const parameters *given = values;
    plant *site = calloc(1, sizeof *site);
    if (!site)
        return twk_refuse(builder, "no memory is left for the model");
    twk_set_context(builder, site);
    site->given = *given;
    site->sources = given->network == RING ? 1 : 2;
    site->line_length = site->sources + given->servers;
    const uint64_t visits_per_gap = given->network == RING ? given->laps : site->sources;
    site->arrival_gap = (double)visits_per_gap * service_time / given->load;
    site->time_in_system = twk_add_mean(builder, "time_in_system");

    const twk_lp_type source = {.name = "source",
                                .state_size = sizeof(twk_time),
                                .start = send_burst,
                                .handle = send_next_burst};
    const twk_lp_type servers = {
        .name = "server", .state_size = sizeof(server), .handle = serve, .finish = finish};
    const twk_group_member line[] = {{&source, site->sources}, {&servers, given->servers}};
    const twk_status status = twk_add_groups(builder, line, 2, given->lines);
    if (status != TWK_OK)
        return status;
    twk_set_mapping(builder, rank_of);
    for (twk_lp_id to = twk_next_local(builder, 0); to != TWK_NO_LP;
         to = twk_next_local(builder, to + 1))
        link_senders(builder, site, to);
    return TWK_OK;
}

static const parameters defaults = {
    .network = RING, .lines = 1, .servers = 7, .laps = 4, .burst = 16, .load = 0.7};

static const char *const networks[] = {"ring", "feed-forward", NULL};

static const twk_option options[] = {
    {"network", "the shape of a line", TWK_OPTION_CHOICE, offsetof(parameters, network),
     .choices = networks},
    {"lines", "independent copies of the network", TWK_OPTION_INTEGER, offsetof(parameters, lines),
     .min = 1, .max = 1e9},
    {"servers", "servers in a line", TWK_OPTION_INTEGER, offsetof(parameters, servers), .min = 2,
     .max = 1e6},
    {"laps", "how often a job goes round a ring", TWK_OPTION_INTEGER, offsetof(parameters, laps),
     .min = 1, .max = 1e6},
    {"burst", "jobs that a source sends at once", TWK_OPTION_INTEGER, offsetof(parameters, burst),
     .min = 1, .max = 1e6},
    {"load", "the share of the time that a line's first server is busy", TWK_OPTION_REAL,
     offsetof(parameters, load), .max = 1, .exclusive = true},
    {"work", "wall seconds that serving a job takes", TWK_OPTION_REAL, offsetof(parameters, work),
     .max = 1},
    {0}};

const twk_model *cascade_model(size_t index)
{
    static const twk_model model = {
        .name = "cascade",
        .summary = "lines of servers, down which wrong work runs ahead of its cancellation",
        .setup = setup,
        .teardown = free,
        .end_time = 50000,
        .parameters = &defaults,
        .parameters_size = sizeof defaults,
        .options = options};
    return index == 0 ? &model : NULL;
}
