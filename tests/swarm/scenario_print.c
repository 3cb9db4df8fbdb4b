#include "swarm/scenario.h"

#include <inttypes.h>

static const char *const saving_names[] = {"auto", "copy", "periodic", "reverse", "incremental"};

static void print_traits(const struct traits *traits, FILE *file)
{
    fprintf(file, "seed %" PRIu64 ": %" PRIu64 " LPs, %" PRIu64 " groups%s%s%s%s\n", traits->seed,
            traits->lps, traits->groups, traits->linked ? ", linked" : "",
            traits->plain ? ", plain" : "", traits->own_order ? ", own order" : "",
            traits->allows_moves ? ", allows moves" : "");
    for (size_t i = 0; i < traits->type_count; i++) {
        const struct type_traits *type = &traits->types[i];
        fprintf(file, "  type %zu: %" PRIu64 " a group, %zu words of ballast, saving %s%s%s%s\n", i,
                type->per_group, type->ballast_words, saving_names[type->saving],
                type->has_pointers ? ", pointers" : "", type->uses_heap ? ", heap" : "",
                type->saves_fields ? ", saves fields" : "");
    }
    fprintf(file, "  %" PRIu64 " tokens until %g, grid %g, warm-up %g, payloads to %zu bytes\n",
            traits->tokens, traits->lifetime, traits->grid, traits->warmup,
            traits->largest_payload);
    fprintf(file,
            "  sends: remote %g, state-dependent %g, no delay %g, tiny delay %g, absolute %g, "
            "priority %g, payload %g\n",
            traits->chance.remote, traits->chance.state_dependent, traits->chance.no_delay,
            traits->chance.tiny_delay, traits->chance.absolute, traits->chance.priority,
            traits->chance.payload);
    fprintf(file,
            "  events: fan-out %g, far future %g, print %g, emit %g, record %g, spend %g, stop %g, "
            "failure %g, trap %g\n",
            traits->chance.fan_out, traits->chance.far_future, traits->chance.print,
            traits->chance.emit, traits->chance.record, traits->chance.spend, traits->chance.stop,
            traits->chance.failure, traits->chance.trap);
    fprintf(file, "  timers %g, multicast %g, warn %g, background %g, %" PRIu64 " samplers\n",
            traits->chance.timer, traits->chance.multicast, traits->chance.warn,
            traits->chance.background, traits->samplers);
    fprintf(file, "  lookahead %g%s%s: breach %g, deferred stop %g\n", traits->lookahead,
            traits->declares_lookahead ? ", declared" : "", traits->forgoes_stop ? ", no stop" : "",
            traits->chance.breach, traits->chance.deferred_stop);
    fprintf(file, "  lookback: errands %g, %s impact times\n", traits->chance.errand,
            traits->impact_times ? "with" : "no");
}

static void print_way(const struct scenario *scenario, FILE *file)
{
    static const char *const mapping_names[] = {"block",    "cyclic",   "file",
                                                "function", "cyclic:3", "default"};
    const twk_config *config = &scenario->config;
    fputs("  horizons:", file);
    for (size_t i = 0; i < scenario->horizon_count; i++)
        fprintf(file, " %g", scenario->horizons[i]);
    fprintf(file, "\n  %d ranks, mapping %s, saving %s, GVT interval %g\n", scenario->ranks,
            mapping_names[scenario->mapping], saving_names[config->saving], config->gvt_interval);
    fprintf(file, "  check %d, event log %d, metered %d, safe moves only %d, checkpoint every %g\n",
            config->check, scenario->logs_events, scenario->is_metered, config->safe_moves_only,
            config->checkpoint_every);
    if (config->threads > 1)
        fprintf(file, "  %" PRIu64 " threads in each process\n", config->threads);
    if (config->virtual_ranks != 0)
        fprintf(file, "  virtual: event cost %g, latency %g, control latency %g, slowdown %g\n",
                config->virtual_event_cost, config->virtual_latency,
                config->virtual_control_latency, config->virtual_slowdown);
    if (scenario->limit != LIMIT_NONE)
        fprintf(file, "  memory: %g sequential peaks%s\n", scenario->peaks,
                scenario->limit == LIMIT_GUARANTEED ? " and the reserve" : "");
    policy_set_print(&scenario->policies, file);
}

void scenario_print(const struct scenario *scenario, FILE *file)
{
    print_traits(&scenario->traits, file);
    if (scenario->prologue) {
        print_way(scenario->prologue, file);
        fprintf(file, "  interrupted by handler call %" PRIu64 " (0 is none), then restarted:\n",
                scenario->prologue->interrupt_after);
    }
    if (is_fork(scenario))
        fprintf(file, "  as a fork with seed %" PRIu64 " and salt %" PRIu64 "\n",
                scenario->fork_seed, scenario->fork_salt);
    print_way(scenario, file);
}
