#include "run/config.h"
#include "base/options.h"
#include "model/layout.h"
#include "transport/cores.h"
#include "transport/transport.h"

#include <math.h>
#include <string.h>

twk_config twk_config_defaults(void)
{
    return (twk_config){.end_time = NAN,
                        .seed = 1,
                        .virtual_latency = 1e-5,
                        .virtual_control_latency = NAN,
                        .virtual_event_cost = 1e-6,
                        .virtual_slowdown = 1,
                        .threads = 1};
}

static const char *const saving_names[] = {[TWK_SAVING_AUTO] = "auto",
                                           [TWK_SAVING_COPY] = "copy",
                                           [TWK_SAVING_PERIODIC] = "periodic",
                                           [TWK_SAVING_REVERSE] = "reverse",
                                           [TWK_SAVING_INCREMENTAL] = "incremental",
                                           NULL};

static const twk_option options[] = {
    {.name = "end",
     .help = "run the events before this simulated time; auto is the model's own end",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_config, end_time),
     .max = INFINITY,
     .automatic = "auto"},
    {.name = "warmup",
     .help = "named results ignore what happens before this time",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_config, warmup)},
    {.name = "seed",
     .help = "the seed of the model's random numbers",
     .kind = TWK_OPTION_INTEGER,
     .offset = offsetof(twk_config, seed)},
    {.name = "threads",
     .help = "run this many ranks in each process; auto is one for each core",
     .kind = TWK_OPTION_INTEGER,
     .offset = offsetof(twk_config, threads),
     .min = 1,
     .max = THREADS_MAX,
     .automatic = "auto"},
    {.name = "state",
     .help = "how states are saved for rollbacks",
     .kind = TWK_OPTION_CHOICE,
     .offset = offsetof(twk_config, saving),
     .choices = saving_names},
    {.name = "mapping",
     .help = "which rank gets which LP: block, cyclic, cyclic:K for blocks of K, or a file",
     .kind = TWK_OPTION_PATH,
     .offset = offsetof(twk_config, mapping)},
    {.name = "memory",
     .help = "the memory limit of each rank; 0 is a share of what the host has",
     .kind = TWK_OPTION_BYTES,
     .offset = offsetof(twk_config, memory_limit)},
    {.name = "gvt-interval",
     .help = "let this much wall time pass between GVT rounds, unless a rank needs one",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_config, gvt_interval)},
    {.name = "check",
     .help = "find mistakes in the handlers, by running each event twice on one rank",
     .kind = TWK_OPTION_FLAG,
     .offset = offsetof(twk_config, check)},
    {.name = "output",
     .help = "write the model's own output here, not to standard output",
     .kind = TWK_OPTION_PATH,
     .offset = offsetof(twk_config, output)},
    {.name = "event-log",
     .help = "list the committed events in this file",
     .kind = TWK_OPTION_PATH,
     .offset = offsetof(twk_config, event_log)},
    {.name = "tables",
     .help = "write each of the model's tables and series into this folder, as NAME.csv",
     .kind = TWK_OPTION_PATH,
     .offset = offsetof(twk_config, tables)},
    {.name = "checkpoint",
     .help = "write the whole simulation to this file when the run ends",
     .kind = TWK_OPTION_PATH,
     .offset = offsetof(twk_config, checkpoint)},
    {.name = "checkpoint-every",
     .help = "also write the checkpoint during the run, this often in real time; 0 is never",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_config, checkpoint_every)},
    {.name = "restart",
     .help = "continue from this checkpoint; the model's flags must be the same",
     .kind = TWK_OPTION_PATH,
     .offset = offsetof(twk_config, restart)},
    {.name = "fork",
     .help = "as --restart, but the seed and the model's changeable flags may differ",
     .kind = TWK_OPTION_PATH,
     .offset = offsetof(twk_config, fork)},
    {.name = "wall-limit",
     .help = "interrupt the run cleanly after this much real time; 0 is never",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_config, wall_limit)},
    {.name = "virtual",
     .help = "simulate a cluster of this many ranks in one process; 0 is off",
     .kind = TWK_OPTION_INTEGER,
     .offset = offsetof(twk_config, virtual_ranks),
     .max = VIRTUAL_RANKS_MAX},
    {.name = "virtual-seed",
     .help = "the seed of the virtual cluster's timing",
     .kind = TWK_OPTION_INTEGER,
     .offset = offsetof(twk_config, virtual_seed)},
    {.name = "virtual-latency",
     .help = "the time that a message takes; host is that between two cores of one host",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_config, virtual_latency),
     .automatic = "host"},
    {.name = "virtual-control-latency",
     .help = "the same for a stage of a GVT round; auto is a tenth of it, or all of host",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_config, virtual_control_latency),
     .automatic = "auto"},
    {.name = "virtual-event-cost",
     .help = "the time that an event takes; measure uses the real processor time, "
             "and makes host the default latency",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_config, virtual_event_cost),
     .automatic = "measure"},
    {.name = "virtual-slowdown",
     .help = "how many times slower than the others virtual rank 0 is",
     .kind = TWK_OPTION_REAL,
     .offset = offsetof(twk_config, virtual_slowdown),
     .exclusive = true},
    {.name = NULL}};

const char *file_named_by(const twk_option *option, const void *values)
{
    const char *path = option->kind == TWK_OPTION_PATH ? option_text(option, values) : NULL;
    const bool is_mapping = strcmp(option->name, "mapping") == 0;
    return is_mapping && mapping_kind_named(path) != MAPPING_FILE ? NULL : path;
}

const twk_option *config_options(void)
{
    return options;
}
