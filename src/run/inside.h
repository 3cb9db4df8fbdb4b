/* The inside of a twk_simulation, for the files that share its life cycle. */
#ifndef TIMEWARP_RUN_INSIDE_H
#define TIMEWARP_RUN_INSIDE_H

#include "model/builder.h"
#include "rank/rank.h"
#include "run/checkpoint/checkpoint.h"
#include "run/driver.h"
#include "run/settings.h"
#include "run/table_hooks.h"
#include "transport/wall_clock.h"

#define NO_MEMORY_FOR_SIMULATION "the host has no memory left for the simulation"
#define NO_MEMORY_FOR_RESULTS "the host has no memory left for the results"

struct twk_simulation {
    struct error error;
    struct settings settings;
    struct transport *transport;
    struct blueprint blueprint;
    struct sink sinks[STREAM_COUNT];
    struct sink *table_files; /* by table; their names are allocated */
    size_t table_file_count;
    struct table_hooks table_hooks;
    struct job job;
    struct round_shape round_shape; /* a copy, since all threads read it in each round */
    struct reduction round;

    struct rank *ranks; /* of this process */
    char *rank_storage; /* the block in which they lie */
    int rank_count;
    struct driver driver;

    twk_time until; /* of the last advance */
    twk_ending ending;
    bool created, finished;
    bool in_call;   /* stays set if a throw or a longjmp leaves twk_create, _advance or _finish */
    bool abandoned; /* that has happened in this process */
    double wall_seconds, driven_since, looked_at, progress_shown_at, flushed_at;

    struct checkpoint_reader reader; /* open while the simulation is created */
    struct restart_point origin;     /* of the checkpoint that it restarted from, or zeros */
    uint64_t origin_committed;       /* the events that it had by then */
    bool repeats_stop;               /* the next advance ends at once, as the one before that had */
    double created_at, rest_at;      /* by monotonic_seconds */

    char gap_before[CACHE_PAIR]; /* the threads write the lock, and read what lies around it */
    struct spin_lock context_lock;
    char gap_after[CACHE_PAIR];
};

/* ---- drive.c ---- */

/* These two enclose each public call that all processes make together. */
void simulation_begin_call(twk_simulation *simulation);
void simulation_end_call(twk_simulation *simulation);
void simulation_fail_if_abandoned(twk_simulation *simulation);
/* Collective: makes the first error of any rank the simulation's. */
twk_status simulation_agree(twk_simulation *simulation);
/* Collective: steps the ranks until all rest, at the horizon that they have or at `target`. */
twk_status simulation_drive(twk_simulation *simulation);
twk_status simulation_drive_to(twk_simulation *simulation, twk_key target);

/* ---- totals.c ---- */

/* Over all ranks. */
struct totals {
    struct counts counts;
    uint64_t ranks_with_events; /* pending ones that keep the run alive */
    uint64_t peak_bytes;
    twk_time final_time;
    double clock, wall_seconds;
};

/* Both are collective, unless creating the simulation has failed. */
struct totals totals_gather(twk_simulation *simulation);
twk_status totals_report(twk_simulation *simulation, twk_result **reported);

/* Collective: zeroed memory in every process, or in none. */
void *totals_alloc(twk_simulation *simulation, size_t size, struct error *error);

/* Of all runs of the simulation so far, those in the virtual cluster: their time and events. */
struct virtual_span {
    double seconds;
    uint64_t committed;
};

struct virtual_span totals_virtual_span(const twk_simulation *simulation,
                                        const struct totals *totals);

/* ---- series.c ---- */

/* Collective, after `finish`. The error may be of this process alone. */
void series_report(twk_simulation *simulation, twk_result *result, struct error *error);

/* ---- sinks.c. Where no error is given, a failure is this process's, in the simulation. ---- */

/* The file that a value of --output or --event-log names; NULL for the console. */
const char *sink_path(const char *value);
/* Continues the files from the origin's marks, or refuses them and leaves them as they are. */
void sinks_open(twk_simulation *simulation, FILE *console);
void sinks_flush(twk_simulation *simulation);
/* Flushes at intervals, so that a process that is killed leaves little behind in its buffers. */
enum { SINKS_FLUSH_MILLISECONDS = 50 };
void sinks_flush_if_due(twk_simulation *simulation, double now);
/* Puts what has been flushed on the disk. */
void sinks_sync(const twk_simulation *simulation, struct error *error);
/* The tables' files stay open, for table_files_close. */
void sinks_close(twk_simulation *simulation);

/* These take one sink, and their messages name `flag`. */
bool sink_starts_as_marked(const char *path, const struct sink_mark *mark);
/* The position at which to continue this file, after an earlier run wrote it up to `mark`. */
struct sink_mark sink_find_place(const char *path, const char *flag, struct sink_mark mark,
                                 struct error *error);
/* Opens the file of the sink's name, and leaves what it holds. */
void sink_open(struct sink *sink, const char *flag, struct error *error);
void sink_cut_to_mark(const struct sink *sink, struct error *error);
void sink_close(struct sink *sink, struct error *error);
/* For a write that has failed, with errno set. */
void sink_report(const struct sink *sink, struct error *error);

/* ---- table_files.c ---- */

/* Collective. The sinks have no files yet, and a restart gives them their marks. */
twk_status table_files_create(twk_simulation *simulation);
/* The two halves of opening the files. Only the second changes what they hold. */
void table_files_check(twk_simulation *simulation);
void table_files_begin(twk_simulation *simulation);
/* First writes the series of the result, which may be NULL. */
void table_files_close(twk_simulation *simulation, const twk_result *result, struct error *error);
void table_files_destroy(twk_simulation *simulation);

/* ---- checkpointing.c. All but the first two are collective. ---- */

/* Sets the time of the next rest, for a checkpoint or the wall limit. */
void checkpointing_schedule(twk_simulation *simulation);
/* Refuses a file that `flag` is to write, if the config or the model's options name it too. */
void checkpointing_check_written(const struct settings *settings, const char *flag,
                                 const char *path, struct error *error);
/* Refuses flags and paths that could only fail later. */
twk_status checkpointing_validate(twk_simulation *simulation);
/* Opens the checkpoint to go on from, if any, and gives the seed that the simulation began with. */
twk_status checkpointing_open(twk_simulation *simulation, uint64_t *first_seed);
/* These two do nothing unless the config names a file. A checkpoint past `end_time` is refused. */
twk_status checkpointing_restart(twk_simulation *simulation, twk_time end_time);
twk_status checkpointing_write(twk_simulation *simulation, struct error *error);
/* Whether the wall limit has passed in any process, and the interrupt flag is set in none. */
bool wall_limit_has_passed(twk_simulation *simulation);
/* Once the ranks rest: writes a checkpoint if one is due. True if they rest only for that. */
bool checkpointing_write_if_due(twk_simulation *simulation);

#endif
