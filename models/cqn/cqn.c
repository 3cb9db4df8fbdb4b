/* CQN: the closed queueing network of Preiss and Loucks, "Memory Management Techniques for Time
 * Warp on a Distributed Memory Machine".
 *
 * An LP is a node of a hypercube, with one server and a first-in, first-out queue in its heap.
 * Service is never preempted, so a customer is sent on as soon as its service starts. That makes
 * the fixed part of the service time a lookahead. Nobody can overtake in the queue, so the impact
 * time of a departure is its customer's arrival. */
#include <timewarp/timewarp.h>

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    uint64_t dimension, customers;
    double service_bias;
    uint64_t state_bytes;
} parameters;

typedef struct {
    parameters given;
    twk_time warmup;
    twk_metric services, node_utilization, node_waiting;
} network;

typedef struct {
    uint64_t id;
    twk_time arrived;
} customer;

/* A ring of customers. Its capacity is 0 or a power of two. */
typedef struct {
    twk_block ring;
    uint32_t capacity, first, length;
} queue;

typedef struct {
    queue waiting;
    bool busy;
    twk_time busy_until;
    uint64_t history; /* depends on who was served, and in which order */
    /* Sums since the warm-up. A service counts in full when it starts. */
    twk_time busy_time;
    twk_time waiting_time;
    int64_t services;
} node;

enum { ARRIVAL, SERVICE_END };
enum { FIRST_CAPACITY_MAX = 64 };

/* Generous, because a heap keeps small outgrown blocks for reuse, and is saved with them. */
static uint32_t first_capacity(const network *net)
{
    uint32_t capacity = 4;
    while (capacity < 4 * net->given.customers && capacity < FIRST_CAPACITY_MAX)
        capacity *= 2;
    return capacity;
}

static void grow(twk_lp *lp, queue *line)
{
    const uint32_t old = line->capacity;
    line->capacity = old ? 2 * old : first_capacity(twk_context(lp));
    const size_t size = line->capacity * sizeof(customer);
    line->ring = old ? twk_resize(lp, line->ring, size) : twk_alloc(lp, size);
    /* The customers that had wrapped around now follow the others. */
    customer *ring = twk_at(lp, line->ring);
    memcpy(ring + old, ring, line->first * sizeof(customer));
}

static void push(twk_lp *lp, queue *line, customer newcomer)
{
    if (line->length == line->capacity)
        grow(lp, line);
    customer *ring = twk_at(lp, line->ring);
    ring[(line->first + line->length++) & (line->capacity - 1)] = newcomer;
}

static customer pop(twk_lp *lp, queue *line)
{
    const customer *ring = twk_read_at(lp, line->ring);
    const customer next = ring[line->first];
    line->first = (line->first + 1) & (line->capacity - 1);
    line->length--;
    return next;
}

static void note_service(const network *net, node *self, customer served, twk_time now)
{
    self->history = (self->history ^ served.id) * 0x9e3779b97f4a7c15U + 1;
    if (now >= net->warmup) {
        self->busy_time += self->busy_until - now;
        self->waiting_time += now - served.arrived;
        self->services++;
    } else if (self->busy_until > net->warmup) {
        self->busy_time += self->busy_until - net->warmup;
    }
}

static void serve(twk_lp *lp, node *self, customer next)
{
    const network *net = twk_context(lp);
    const twk_lp_id here = twk_self(lp);
    const twk_time now = twk_now(lp);
    twk_rng *rng = twk_random(lp);
    const double bias = net->given.service_bias;
    const twk_time service = bias + (1 - bias) * twk_exponential(rng, 1);
    const twk_lp_id neighbor = here ^ ((twk_lp_id)1 << twk_below(rng, net->given.dimension));

    /* A key just after the arrival is as true as the arrival's own, and need not be queued. */
    const twk_key impact = {.time = next.arrived + next.arrived * DBL_EPSILON + DBL_MIN};
    twk_send_with(lp, &(twk_send_options){.to = neighbor,
                                          .delay = service,
                                          .data = &next.id,
                                          .size = sizeof next.id,
                                          .impact = &impact});
    twk_send_with(lp, &(twk_send_options){
                          .to = here, .delay = service, .kind = SERVICE_END, .impact = &impact});
    self->busy = true;
    self->busy_until = now + service;
    note_service(net, self, next, now);
}

static void admit(twk_lp *lp, node *self, customer newcomer)
{
    if (self->busy)
        push(lp, &self->waiting, newcomer);
    else
        serve(lp, self, newcomer);
}

static void start(twk_lp *lp, void *state)
{
    const uint64_t customers = ((const network *)twk_context(lp))->given.customers;
    for (uint64_t i = 0; i < customers; i++)
        admit(lp, state, (customer){.id = twk_self(lp) * customers + i});
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    node *self = state;
    if (event->kind == ARRIVAL)
        admit(lp, self, (customer){.id = *(const uint64_t *)event->data, .arrived = event->time});
    else if (self->waiting.length > 0)
        serve(lp, self, pop(lp, &self->waiting));
    else
        self->busy = false;
}

static void finish(twk_lp *lp, const void *state)
{
    const network *net = twk_context(lp);
    const node *self = state;
    twk_digest(lp, &self->history, sizeof self->history);
    for (queue rest = self->waiting; rest.length > 0;) {
        const customer waiting = pop(lp, &rest);
        twk_digest(lp, &waiting, sizeof waiting);
    }

    const twk_time observed = twk_now(lp) - net->warmup;
    if (observed <= 0)
        return;
    const twk_time still_to_serve = fmax(self->busy_until - twk_now(lp), 0);
    twk_record(lp, net->node_utilization, (self->busy_time - still_to_serve) / observed);
    twk_record(lp, net->node_waiting, self->waiting_time);
    twk_count(lp, net->services, self->services);
}

static void link_neighbors(twk_builder *builder, uint64_t dimension)
{
    for (twk_lp_id to = twk_next_local(builder, 0); to != TWK_NO_LP;
         to = twk_next_local(builder, to + 1))
        for (uint64_t axis = 0; axis < dimension; axis++)
            twk_add_link(builder, to ^ ((twk_lp_id)1 << axis), to);
}

static twk_status setup(twk_builder *builder, const void *values)
{
    const parameters *given = values;
    network *net = calloc(1, sizeof *net);
    if (!net)
        return twk_refuse(builder, "no memory is left for the model");
    twk_set_context(builder, net);
    net->given = *given;
    twk_set_lookahead(builder, given->service_bias);
    twk_forbid_stop(builder);
    twk_allow_moves(builder);
    net->warmup = twk_builder_warmup(builder);
    net->services = twk_add_counter(builder, "services");
    net->node_utilization = twk_add_mean(builder, "node_utilization");
    net->node_waiting = twk_add_mean(builder, "node_total_wait");

    const twk_lp_type nodes = {.name = "node",
                               .state_size = given->state_bytes > sizeof(node) ? given->state_bytes
                                                                               : sizeof(node),
                               .start = start,
                               .handle = handle,
                               .finish = finish,
                               .impact_times = true};
    const twk_status status = twk_add_lps(builder, &nodes, (uint64_t)1 << given->dimension);
    if (status == TWK_OK)
        link_neighbors(builder, given->dimension);
    return status;
}

static void conclude(twk_result *result, const void *context)
{
    (void)context;
    const double services = twk_result_value(result, "services");
    const double waited = twk_result_statistic(result, "node_total_wait")->sum;
    twk_result_add(result, "utilization", twk_result_value(result, "node_utilization"));
    twk_result_add(result, "waiting_time", services > 0 ? waited / services : NAN);
}

static const parameters defaults = {.dimension = 6, .customers = 8, .service_bias = 0.1};

static const twk_option options[] = {
    {"dimension", "of the hypercube, which has 2^dimension nodes", TWK_OPTION_INTEGER,
     offsetof(parameters, dimension), .min = 1, .max = 31},
    {"customers", "customers that start at each node", TWK_OPTION_INTEGER,
     offsetof(parameters, customers), .max = 1e6},
    {"service-bias", "the fixed share of a service time, whose mean is 1", TWK_OPTION_REAL,
     offsetof(parameters, service_bias), .max = 1},
    {"state-bytes", "pad each node's state to this size", TWK_OPTION_BYTES,
     offsetof(parameters, state_bytes), .max = 1 << 30},
    {0}};

const twk_model *cqn_model(size_t index)
{
    static const twk_model model = {.name = "cqn",
                                    .summary = "a closed queueing network on a hypercube",
                                    .setup = setup,
                                    .teardown = free,
                                    .conclude = conclude,
                                    .end_time = 30000,
                                    .parameters = &defaults,
                                    .parameters_size = sizeof defaults,
                                    .options = options};
    return index == 0 ? &model : NULL;
}
