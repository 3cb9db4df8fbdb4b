/* Dragonfly: the interconnect of Kim, Dally, Scott and Abts, packet by packet, with virtual
 * channels and credits. Times are in nanoseconds.
 *
 * Each group of the dragonfly is a group of LPs. So only global links lie between ranks, and their
 * latency is the lookahead. */
#include "network.h"

#include <math.h>
#include <stdlib.h>

static const twk_time default_duration = 10000;

static twk_status resolve_traffic(twk_builder *builder, struct network *net)
{
    struct network_parameters *given = &net->given;
    if (given->traffic == TRAFFIC_AUTO)
        given->traffic = given->trace ? TRAFFIC_NONE : TRAFFIC_UNIFORM;
    if (isnan(given->duration)) {
        const bool ends_otherwise = given->trace || isfinite(twk_builder_config(builder)->end_time);
        given->duration = ends_otherwise ? INFINITY : default_duration;
    }
    net->in_background = given->trace && given->traffic != TRAFFIC_NONE;
    if (given->duration <= net->warmup)
        return twk_refuse(builder,
                          "the traffic ends at %g, and nothing of it would be measured after "
                          "--warmup=%g: give a later --end or --duration",
                          given->duration, net->warmup);
    return TWK_OK;
}

static void add_results(twk_builder *builder, struct network *net)
{
    net->latency = twk_add_mean(builder, "latency");
    net->hops = twk_add_mean(builder, "hops");
    net->detours = twk_add_mean(builder, "detours");
    net->packets = twk_add_counter(builder, "packets");
    net->links = twk_add_table(builder, "links", "kind,from,port,to,packets,utilization");
    if (!net->given.trace)
        return;
    net->message_latency = twk_add_mean(builder, "message_latency");
    net->finish_time = twk_add_mean(builder, "finish_time");
    net->unfinished = twk_add_counter(builder, "unfinished_ranks");
}

static twk_status add_lps(twk_builder *builder, const struct network *net)
{
    const struct topology *shape = &net->shape;
    const twk_lp_type routers = router_type(shape);
    const twk_lp_type terminals = terminal_type();
    const twk_group_member group[] = {{&routers, shape->routers},
                                      {&terminals, terminals_in_group(shape)}};
    twk_add_groups(builder, group, 2, group_count(shape));
    twk_set_lookahead(builder, net->given.latencies[LINK_GLOBAL]);
    twk_forbid_stop(builder);
    twk_allow_moves(builder);
    return twk_set_saves_fields(builder, twk_type_named(builder, "router"));
}

static twk_status setup(twk_builder *builder, const void *values)
{
    const struct network_parameters *given = values;
    struct network *net = calloc(1, sizeof *net);
    if (!net)
        return twk_refuse(builder, "no memory is left for the model");
    twk_set_context(builder, net);
    net->given = *given;
    net->shape = (struct topology){(uint32_t)given->terminals, (uint32_t)given->routers,
                                   (uint32_t)given->globals};
    net->packet_time = (double)given->packet_bytes / given->bandwidth;
    net->warmup = twk_builder_warmup(builder);
    if (resolve_traffic(builder, net) != TWK_OK ||
        (given->trace &&
         trace_read(&net->trace, builder, given->trace, terminal_count(&net->shape)) != TWK_OK))
        return TWK_INVALID;

    twk_set_changeable(builder, "load");
    twk_set_changeable(builder, "routing");
    add_results(builder, net);
    return add_lps(builder, net);
}

static void teardown(void *context)
{
    struct network *net = context;
    trace_destroy(&net->trace);
    free(net);
}

static void conclude(twk_result *result, const void *context)
{
    const struct network *net = context;
    const twk_time observed =
        fmin(twk_result_summary(result)->observed_time, net->given.duration - net->warmup);
    const double capacity = terminal_count(&net->shape) * observed / net->packet_time;
    twk_result_add(result, "throughput",
                   capacity > 0 ? twk_result_value(result, "packets") / capacity : NAN);
    if (net->given.trace)
        twk_result_add(result, "makespan",
                       twk_result_value(result, "unfinished_ranks") == 0
                           ? twk_result_statistic(result, "finish_time")->max
                           : NAN);
}

static const struct network_parameters defaults = {
    .terminals = 4,
    .routers = 8,
    .globals = 4,
    .routing = ROUTING_ADAPTIVE,
    .load = 0.2,
    .duration = NAN,
    .packet_bytes = 256,
    .buffer = 16,
    .bandwidth = 16,
    .latencies = {[LINK_TERMINAL] = 5, [LINK_LOCAL] = 10, [LINK_GLOBAL] = 100},
    .router_delay = 20};

static const char *const routings[] = {"minimal", "valiant", "adaptive", NULL};
static const char *const traffics[] = {"auto", "none", "uniform", "adversarial", NULL};

#define FIELD(name) .offset = offsetof(struct network_parameters, name)

static const twk_option options[] = {
    {"terminals", "terminals of each router", TWK_OPTION_INTEGER, FIELD(terminals), .min = 1,
     .max = 64},
    {"routers", "routers in each group", TWK_OPTION_INTEGER, FIELD(routers), .min = 1, .max = 128},
    {"global-links", "global links of each router", TWK_OPTION_INTEGER, FIELD(globals), .min = 1,
     .max = 64},
    {"routing", "how packets get to another group", TWK_OPTION_CHOICE, FIELD(routing),
     .choices = routings},
    {"traffic", "where synthetic packets go; auto is uniform, and none with --trace",
     TWK_OPTION_CHOICE, FIELD(traffic), .choices = traffics},
    {"load", "the share of its link's bandwidth that a terminal's synthetic packets take",
     TWK_OPTION_REAL, FIELD(load), .min = 1e-9, .max = 1},
    {"duration",
     "when synthetic traffic stops; auto is never with --end or --trace, and else 10000",
     TWK_OPTION_REAL, FIELD(duration), .max = INFINITY, .automatic = "auto"},
    {"trace", "a file of sends, receives and computation to replay", TWK_OPTION_PATH, FIELD(trace)},
    {"packet-bytes", "the size of every packet", TWK_OPTION_BYTES, FIELD(packet_bytes), .min = 1,
     .max = 1 << 30},
    {"buffer", "the packets that each virtual channel of an input holds", TWK_OPTION_INTEGER,
     FIELD(buffer), .min = 1, .max = 1e6},
    {"bandwidth", "of every link, in bytes per nanosecond", TWK_OPTION_REAL, FIELD(bandwidth),
     .min = 1e-6, .max = 1e6},
    {"terminal-latency", "nanoseconds between a terminal and its router", TWK_OPTION_REAL,
     FIELD(latencies[LINK_TERMINAL]), .max = 1e12},
    {"local-latency", "nanoseconds between two routers of a group", TWK_OPTION_REAL,
     FIELD(latencies[LINK_LOCAL]), .max = 1e12},
    {"global-latency", "nanoseconds between two groups", TWK_OPTION_REAL,
     FIELD(latencies[LINK_GLOBAL]), .max = 1e12},
    {"router-delay", "nanoseconds through a router", TWK_OPTION_REAL, FIELD(router_delay),
     .max = 1e12},
    {0}};

const twk_model *dragonfly_model(size_t index)
{
    static const twk_model model = {.name = "dragonfly",
                                    .summary =
                                        "an interconnect, under synthetic traffic or a trace",
                                    .setup = setup,
                                    .teardown = teardown,
                                    .conclude = conclude,
                                    .parameters = &defaults,
                                    .parameters_size = sizeof defaults,
                                    .options = options};
    return index == 0 ? &model : NULL;
}
