/* libtimewarp: write a model, and run it.
 *
 * A model is a set of logical processes (LPs) that send each other timestamped events. A run
 * commits exactly what the sequential run commits, whatever the rank count and the policies.
 * docs/modeling.md is the guide, and docs/glossary.md defines the terms.
 *
 * Structs that you fill in grow only at their end. Start from a struct's _defaults() function if it
 * has one. In any other struct, a new field that is 0 keeps the old behavior, so existing
 * initializers stay valid. The library copies these structs, but not the strings and option tables
 * that they point to: those must outlive the simulation. twk_key, twk_rng and twk_policy never
 * grow, so a state or a checkpoint can hold a key or a stream. */
#ifndef TIMEWARP_TIMEWARP_H
#define TIMEWARP_TIMEWARP_H

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TWK_VERSION "0.2.0"

#define TWK_API __attribute__((visibility("default")))
#define TWK_NORETURN __attribute__((noreturn))
#define TWK_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

#ifdef __cplusplus
extern "C" {
#endif

typedef double twk_time;
typedef uint64_t twk_lp_id;   /* 0 to twk_lp_count() - 1, in the order added */
typedef uint32_t twk_type_id; /* an LP type: see twk_type_named */
typedef uint32_t twk_metric;  /* a named result, series or table, numbered from 0 as added */
typedef uint64_t twk_block;   /* a block in an LP's heap; 0 is no block */

typedef struct twk_lp twk_lp;
typedef struct twk_builder twk_builder;
typedef struct twk_config twk_config;
typedef struct twk_simulation twk_simulation;
typedef struct twk_result twk_result;

/* A call that involves all ranks gives each of them the same status and message. */
typedef enum twk_status {
    TWK_OK,
    TWK_INVALID,       /* wrong usage, a bad input file or a refused combination */
    TWK_FAILED,        /* an event that committed had failed */
    TWK_OUT_OF_MEMORY, /* the run does not fit its memory limit, or the host */
    TWK_IO_ERROR       /* a file could not be written */
} twk_status;

/* ---- Random numbers ---- */

/* A stream of random numbers. It is a plain value: it can live in a state or travel in a payload.
 * Draws are the same on every processor. C does not define the order in which a call's arguments
 * are evaluated, so never draw twice in one expression. Parameters outside a distribution's domain
 * give NaN, or 0 from the integer distributions. */
typedef struct twk_rng {
    uint64_t stream;
    uint64_t position;
} twk_rng;

/* The current event's own stream. A re-executed event draws the same values. */
TWK_API twk_rng *twk_random(twk_lp *lp);
/* A stream that depends only on its arguments, for common random numbers across scenarios. */
TWK_API twk_rng twk_stream(uint64_t seed, const char *name, uint64_t entity);
/* Makes a stream from twk_stream follow the new seed of a fork. Call it in each event, before
 * drawing from the stream. It does nothing unless a fork has changed the seed. */
TWK_API void twk_reseed(const twk_lp *lp, twk_rng *rng);

TWK_API uint64_t twk_bits(twk_rng *rng);
/* In [0, bound), without bias. A bound of 0 stands for 2^64. */
TWK_API uint64_t twk_below(twk_rng *rng, uint64_t bound);
/* In [low, high], without bias. */
TWK_API int64_t twk_between(twk_rng *rng, int64_t low, int64_t high);
/* In [0, 1). */
TWK_API double twk_uniform(twk_rng *rng);
TWK_API bool twk_chance(twk_rng *rng, double probability);
TWK_API double twk_exponential(twk_rng *rng, double mean);
TWK_API double twk_normal(twk_rng *rng, double mean, double deviation);
/* `mu` and `sigma` are those of the draw's logarithm. */
TWK_API double twk_lognormal(twk_rng *rng, double mu, double sigma);
TWK_API double twk_gamma(twk_rng *rng, double shape, double scale);
TWK_API double twk_weibull(twk_rng *rng, double shape, double scale);
TWK_API double twk_pareto(twk_rng *rng, double shape, double minimum);
TWK_API double twk_triangular(twk_rng *rng, double low, double mode, double high);
/* The number of trials up to and including the first success. */
TWK_API uint64_t twk_geometric(twk_rng *rng, double probability);
TWK_API uint64_t twk_poisson(twk_rng *rng, double mean);
TWK_API uint64_t twk_binomial(twk_rng *rng, uint64_t trials, double probability);
/* An index below `count`, in proportion to its weight. */
TWK_API size_t twk_weighted(twk_rng *rng, const double *weights, size_t count);

/* ---- Inside a handler ---- */

/* An event's place in the order of all events. Read `time`; the rest only breaks ties. */
typedef struct twk_key {
    twk_time time;
    twk_time send_time;
    uint32_t depth;
    int16_t priority;
    uint16_t shuffle;
    uint32_t sender;
    uint32_t ordinal;
} twk_key;

/* The library owns an event and its data, which last until the handler returns. */
typedef struct twk_event {
    twk_time time;
    twk_lp_id sender;
    uint32_t kind;
    const void *data; /* aligned to 8 bytes */
    size_t size;
} twk_event;

typedef struct twk_send_options {
    twk_lp_id to;
    twk_time delay;
    bool absolute; /* use `time` instead of `delay`; now + (T - now) can round away from T */
    twk_time time;
    uint32_t kind;
    int priority; /* -32768 to 32767; at one time, the lower runs first */
    const void *data;
    size_t size;

    /* The impact time, which only the lookback policies read: see docs/policies/lookback.md. The LP
     * type must set `impact_times`. It promises that this event would send the same message, in the
     * same position among its sends, even if events after this key were added to or removed from
     * the LP's past. A key of zeros says that the message does not depend on the state. NULL
     * promises nothing. */
    const twk_key *impact;
    /* A weaker promise: it covers a single straggler, and only one inside the LP's lookback
     * window. */
    const twk_key *dynamic_impact;

    /* The event does not keep the run alive: the run ends when only such events are left. */
    bool background;
} twk_send_options;

TWK_API twk_lp_id twk_self(const twk_lp *lp);
TWK_API twk_time twk_now(const twk_lp *lp);
/* The current event's key. A state can keep it, to give it as an impact time later. In `start` and
 * `finish`, its time is that of twk_now and its other fields are 0. */
TWK_API twk_key twk_event_key(const twk_lp *lp);
/* The seed that the simulation began with. A fork keeps it, so that what the model has derived from
 * it, such as a random graph, stays the same. */
TWK_API uint64_t twk_seed(const twk_lp *lp);
TWK_API twk_lp_id twk_lp_count(const twk_lp *lp);
/* What `setup` left with twk_set_context, or else the model's parameters. */
TWK_API const void *twk_context(const twk_lp *lp);
/* This LP's index among the LPs of its type. */
TWK_API uint64_t twk_index(const twk_lp *lp);
/* The LP with that index among the LPs of a type. The event fails if there is none. */
TWK_API twk_lp_id twk_lp_at(twk_lp *lp, twk_type_id type, uint64_t index);

/* Schedule an event, with a copy of the data. One sender's events for the same time and priority
 * run in the order sent. An event with no delay always runs after the one that sends it, whatever
 * its priority. The current event fails if the LP does not exist, or if the time is in the past or
 * not finite. */
TWK_API void twk_send(twk_lp *lp, twk_lp_id to, twk_time delay, const void *data, size_t size);
TWK_API void twk_send_with(twk_lp *lp, const twk_send_options *send);
/* Sends one payload to `count` LPs. It acts as that many calls of twk_send_with, but is cheaper.
 * Event i goes to to[i] after delays[i], or at that time if the send is `absolute`. If `delays` is
 * NULL, all events have the send's own delay or time. */
TWK_API void twk_multicast(twk_lp *lp, const twk_send_options *send, const twk_lp_id *to,
                           const twk_time *delays, size_t count);

/* A timer is an event that an LP sends itself and can cancel. The model picks any number for it.
 * Setting a timer cancels the LP's pending one with that number. The send's `to` and impact times
 * are ignored. */
TWK_API void twk_set_timer(twk_lp *lp, uint64_t timer, const twk_send_options *send);
/* A canceled timer never runs, and does not count as an event. If the LP has no pending timer with
 * that number, this does nothing. */
TWK_API void twk_cancel_timer(twk_lp *lp, uint64_t timer);

/* As twk_send_with, for a model that breaks ties itself, and has called twk_set_own_order. At one
 * time and priority, the lower `major` runs first, and then the lower `minor`. An LP's events for
 * one time and priority must differ in these. An event with no delay must sort after the current
 * one, or that fails. Ties with other kinds of send run in an order that is not specified, but is
 * the same in every run. */
TWK_API void twk_send_ordered(twk_lp *lp, const twk_send_options *send, uint64_t major,
                              uint32_t minor);

/* For lookback. Pass true if a single straggler before this event could change what this event
 * does, or could not work out its own effect from the state after this event. The LP's lookback
 * window starts at the last such event: only later stragglers can run without a rollback. */
TWK_API void twk_close_lookback_if(twk_lp *lp, bool sensitive);

/* The calls from here to twk_record_since take effect if and when their event commits. */

/* Leaves the handler, by longjmp, and fails the run with this message. In C++, guard the handler
 * with timewarp.hpp, so that its destructors run. */
TWK_API TWK_NORETURN void twk_fail(twk_lp *lp, const char *format, ...) TWK_PRINTF(2);
#define twk_assert(lp, condition)                                                                  \
    ((condition) ? (void)0 : twk_fail(lp, "%s:%d: %s is false", __FILE__, __LINE__, #condition))
/* Makes this event the last one of the run. The rest of the handler still runs. */
TWK_API void twk_stop(twk_lp *lp);
/* Ends the run one lookahead from now: the events before that time still run. Of several stops, the
 * earliest to take effect wins. If the model has set no lookahead, this stops at once. */
TWK_API void twk_stop_after_lookahead(twk_lp *lp);
/* Writes to the run's output: once, and in event order. */
TWK_API void twk_printf(twk_lp *lp, const char *format, ...) TWK_PRINTF(2);
/* The same for one line on standard error, which also names the LP and the time. */
TWK_API void twk_warn(twk_lp *lp, const char *format, ...) TWK_PRINTF(2);
/* Hands a copy of the bytes to the `commit` function of this LP's type. */
TWK_API void twk_emit(twk_lp *lp, const void *data, size_t size);
/* Adds a row to a table, as in twk_add_row(lp, links, "%d,%s,%g", port, name, load). For each
 * column, the format has a constant or one conversion without flags or width. A plain %g keeps
 * every digit. */
TWK_API void twk_add_row(twk_lp *lp, twk_metric table, const char *format, ...) TWK_PRINTF(3);
/* Adds to a counter, a series or a level. `finish` may only add to a counter. */
TWK_API void twk_count(twk_lp *lp, twk_metric counter, int64_t amount);
/* Adds a finite sample to a mean or a histogram. */
TWK_API void twk_record(twk_lp *lp, twk_metric metric, double sample);
/* Tells a time-weighted mean that `value` has held from `since` until now. The mean covers only the
 * time that is recorded, so record the spans in which the value was 0 too, and the last span in
 * `finish`. */
TWK_API void twk_record_since(twk_lp *lp, twk_metric metric, double value, twk_time since);

/* Adds bytes, such as the final state, to the run's digest. Only `finish` may call it. */
TWK_API void twk_digest(twk_lp *lp, const void *data, size_t size);
/* Stands in for computation: keeps the rank busy for that many wall seconds, or virtual seconds in
 * the virtual cluster. Simulated time does not pass. */
TWK_API void twk_spend(twk_lp *lp, double seconds);
/* The event's scratch area, of `scratch_size` bytes. It is zeros when `handle` starts, and `undo`
 * finds it as `handle` left it. */
TWK_API void *twk_scratch(twk_lp *lp);

/* Each LP has a heap that rolls back with it. Store handles, never addresses. New bytes are 0. When
 * memory is short, twk_alloc and twk_resize may leave the handler by longjmp, and the event then
 * runs again later. */
TWK_API twk_block twk_alloc(twk_lp *lp, size_t size);
/* As realloc: returns the handle to use from now on. */
TWK_API twk_block twk_resize(twk_lp *lp, twk_block block, size_t size);
TWK_API void twk_free(twk_lp *lp, twk_block block);
/* The block's address, aligned to 8 bytes. It holds until the handler returns, or the block is
 * resized or freed. The event fails if the handle names no live block. */
TWK_API void *twk_at(twk_lp *lp, twk_block block);
/* The same for reading only. It is cheaper, since the library need not save the block. */
TWK_API const void *twk_read_at(twk_lp *lp, twk_block block);

/* Declares that the handler is about to change these bytes of its state: see twk_set_saves_fields.
 * The event fails if they lie outside the state. When memory is short, this may leave the handler,
 * as twk_alloc does. */
TWK_API void twk_save(twk_lp *lp, const void *field, size_t size);

/* ---- Describing a model ---- */

/* How an LP's state and heap are saved, so that a rollback can restore them. */
typedef enum twk_saving {
    TWK_SAVING_AUTO,       /* the cheapest of copy, periodic and incremental, as the run goes */
    TWK_SAVING_COPY,       /* the state and the heap, before every event */
    TWK_SAVING_PERIODIC,   /* now and then; a rollback runs the events in between again */
    TWK_SAVING_REVERSE,    /* `undo` takes back the state; the heap is saved incrementally */
    TWK_SAVING_INCREMENTAL /* the blocks given to twk_at, and the fields given to twk_save */
} twk_saving;

/* For a state that holds pointers, such as a C++ container. Give all four functions. `start` must
 * construct the state before it does anything else. If `start` fails, `destroy` is called on the
 * state, unless that is still all zeros. */
typedef struct twk_state_functions {
    /* Constructs a copy in `to`, which is raw memory. False if memory ran out. */
    bool (*copy)(void *to, const void *from);
    void (*destroy)(void *state);
    /* Returns the size of the state as plain bytes, and writes them if they fit `capacity`. */
    size_t (*write)(const void *state, void *bytes, size_t capacity);
    /* Constructs a state in raw memory from what `write` wrote. False if it cannot. */
    bool (*read)(void *state, const void *bytes, size_t size);
} twk_state_functions;

/* Whether an LP can run a straggler in place: on its present state, without undoing the later
 * events that it has already run. */
typedef enum twk_lookback_kind {
    TWK_LOOKBACK_NONE,
    TWK_LOOKBACK_WEAK,  /* only inside the lookback window, which then closes */
    TWK_LOOKBACK_STRONG /* however late it is; the window stays as it was */
} twk_lookback_kind;

/* One kind of LP. Only `handle` is required of its functions. */
typedef struct twk_lp_type {
    const char *name;  /* types with one name are one type */
    size_t state_size; /* the state starts as zeros, aligned to 16 bytes */
    /* Runs once, at time 0, before any event. Optional. */
    void (*start)(twk_lp *lp, void *state);
    /* Runs an event. It may be rolled back and run again, so it must change nothing but the LP's
     * state and heap. */
    void (*handle)(twk_lp *lp, void *state, const twk_event *event);
    /* Runs once, when the run ends, and cannot send. Its output is in LP order. Optional. */
    void (*finish)(twk_lp *lp, const void *state);
    /* Gets the bytes of each twk_emit once their event commits. It is called in the LP's process,
     * in the order of the LP's events. Optional. */
    void (*commit)(void *context, twk_lp_id lp, twk_time time, const void *data, size_t size);

    twk_saving saving;
    /* Takes back what `handle` did to the state; the library takes back the rest, heap included. It
     * is not called for an event that called twk_fail, so fail before changing the state. A type
     * that uses heaps needs twk_allow_undo_with_heap, and should call twk_alloc in `start`: see
     * "Reverse computation" in docs/modeling.md. Optional. */
    void (*undo)(twk_lp *lp, void *state, const twk_event *event);
    size_t scratch_size;                        /* see twk_scratch */
    const twk_state_functions *state_functions; /* NULL for a state of plain bytes */

    bool impact_times; /* its sends may give `impact` and `dynamic_impact` */
    /* Says whether the straggler can run in place. Any answer but NONE is a promise: had the
     * straggler run in order, the later events would have sent, printed and recorded the same, and
     * left the same in their scratch areas. Optional. */
    twk_lookback_kind (*lookback)(const void *state, const twk_event *straggler);
    /* Runs a straggler in place. It has the effects that `handle` would have had in order, and
     * changes the present state to what it would then be. If NULL, `handle` is used. If it fails,
     * the LP rolls back and the event runs again in order. */
    void (*handle_in_place)(twk_lp *lp, void *state, const twk_event *straggler);
} twk_lp_type;

typedef struct twk_group_member {
    const twk_lp_type *type;
    uint64_t count;
} twk_group_member;

/* A builder remembers its first error and fails the set-up with it, so checking each call is
 * optional. Every process must add the same LPs and metrics. */
TWK_API twk_status twk_add_lps(twk_builder *builder, const twk_lp_type *type, uint64_t count);
/* Adds `repeats` groups of the members, in order. The built-in mappings never split a group. */
TWK_API twk_status twk_add_groups(twk_builder *builder, const twk_group_member *members,
                                  size_t member_count, uint64_t repeats);
/* The id of a type that has been added. */
TWK_API twk_type_id twk_type_named(twk_builder *builder, const char *name);
/* Promises that the type's `handle` and `handle_in_place` give twk_save each part of the state
 * before they change it, so that a large state need not be copied. Test that with --check. */
TWK_API twk_status twk_set_saves_fields(twk_builder *builder, twk_type_id type);
/* Lets the type's `undo` serve LPs that have a heap, whose states are otherwise copied. It promises
 * that `undo` also restores the handles in the state. Test that with --check. */
TWK_API twk_status twk_allow_undo_with_heap(twk_builder *builder, twk_type_id type);
/* Sets what twk_context gives. Handlers read the context, and never write it. The model's
 * `teardown` frees it. */
TWK_API void twk_set_context(twk_builder *builder, void *context);
/* Fails the set-up with this message. Returns TWK_INVALID. */
TWK_API twk_status twk_refuse(twk_builder *builder, const char *format, ...) TWK_PRINTF(2);
/* As twk_seed. */
TWK_API uint64_t twk_builder_seed(const twk_builder *builder);
/* The warm-up time, for a model that keeps sums in its states and records them in `finish`. */
TWK_API twk_time twk_builder_warmup(const twk_builder *builder);
/* The run's config, with its automatic values filled in. It tells the end time, and whether the run
 * continues a checkpoint by `restart` or `fork`. It lasts as long as the simulation. */
TWK_API const twk_config *twk_builder_config(const twk_builder *builder);
/* The number of this process, from 0. */
TWK_API int twk_builder_process(const twk_builder *builder);
/* Notes bytes that the model was built from, such as an input file's. The run is refused if its
 * processes note different bytes, and so is a restart that notes others than its checkpoint. */
TWK_API void twk_note_input(twk_builder *builder, const void *data, size_t size);
/* Gives a version to the layout and meaning of the model's states, heaps and payloads. It is 0
 * unless set. Raise it when they change: a checkpoint of another version is then refused. */
TWK_API void twk_set_state_version(twk_builder *builder, uint64_t version);
/* Lets a fork give the model's option of that name another value. States and pending events stay as
 * they are, so they must make sense under any value. */
TWK_API void twk_set_changeable(twk_builder *builder, const char *option);

/* Optional: promises that no event sends to an LP of another group with a shorter delay. An LP from
 * twk_add_lps is a group of its own. A send that breaks the promise makes its event fail, on any
 * number of ranks. In return, most events can run without state saving. */
TWK_API void twk_set_lookahead(twk_builder *builder, twk_time delay);
/* Optional: promises that no event calls twk_stop. One that does so fails. Together with a
 * lookahead, this lets events run without state saving and without archives. The model can still
 * use twk_stop_after_lookahead. */
TWK_API void twk_forbid_stop(twk_builder *builder);
/* Optional: allows twk_send_ordered. Its values take the place of the send time in an event's key.
 * So the run cannot have checkpoints or the policy `ofc`, LPs never move, and events run without
 * saving only under a declared lookahead. */
TWK_API void twk_set_own_order(twk_builder *builder);

/* Sets the model's own mapping, which applies unless the config names another. `rank_of` gets the
 * context, and returns a rank from 0 to `ranks` - 1. */
TWK_API void twk_set_mapping(twk_builder *builder,
                             int (*rank_of)(const void *context, twk_lp_id lp, int ranks));
/* Optional: lets the default policies move LPs between processes, and not only between threads. It
 * promises that states, heaps and events hold no address, that every process has the context for
 * all LPs, and that `commit` and `finish` may be called in any process. */
TWK_API void twk_allow_moves(twk_builder *builder);

/* The next three calls need the final mapping. Before them, add all LPs, and set the context and
 * the mapping. */

/* The lowest LP from `from` on that lives in this process, or TWK_NO_LP. */
TWK_API twk_lp_id twk_next_local(twk_builder *builder, twk_lp_id from);
#define TWK_NO_LP UINT64_MAX
/* Optional: says that one LP sends to another. Policies use links as hints. Each process adds at
 * least the links that end in its own LPs, once each. */
TWK_API twk_status twk_add_link(twk_builder *builder, twk_lp_id from, twk_lp_id to);
/* As twk_note_input, for bytes that belong to one LP, and that only its process needs to read. In
 * other processes it does nothing. A restart must note the same bytes for each LP, whatever its
 * mapping. */
TWK_API void twk_note_lp_input(twk_builder *builder, twk_lp_id lp, const void *data, size_t size);

/* Named results. They are summed exactly, and ignore what happens before the warm-up time. */
TWK_API twk_metric twk_add_counter(twk_builder *builder, const char *name);
TWK_API twk_metric twk_add_mean(twk_builder *builder, const char *name);
/* A mean weighted by time: see twk_record_since. */
TWK_API twk_metric twk_add_time_mean(twk_builder *builder, const char *name);
/* A mean that also counts its samples in equal bins over [low, high), and those outside. */
TWK_API twk_metric twk_add_histogram(twk_builder *builder, const char *name, double low,
                                     double high, size_t bins);

/* Series over simulated time, with a point at each multiple of the interval. twk_count feeds them.
 * A point's value is an exact sum over all LPs, times `scale`. They cover the warm-up too. A name
 * is made of letters, digits, _ and -, and no other series or table may have it. */

/* Counts in each interval: a point sums the amounts from its time until the next point's. */
TWK_API twk_metric twk_add_series(twk_builder *builder, const char *name, twk_time interval,
                                  double scale);
/* A running total: a point sums all amounts up to and at its time, such as 1 for each arrival and
 * -1 for each departure. */
TWK_API twk_metric twk_add_level(twk_builder *builder, const char *name, twk_time interval,
                                 double scale);
/* A table for twk_add_row. `columns` has their names, as in "port,name,load". */
TWK_API twk_metric twk_add_table(twk_builder *builder, const char *name, const char *columns);

typedef enum twk_option_kind {
    TWK_OPTION_FLAG,    /* bool */
    TWK_OPTION_INTEGER, /* uint64_t */
    TWK_OPTION_BYTES,   /* uint64_t; may end in K, M or G */
    TWK_OPTION_REAL,    /* double */
    TWK_OPTION_TEXT,    /* const char *; may be NULL */
    TWK_OPTION_PATH,    /* a file's name; it may differ between processes and restarts */
    TWK_OPTION_CHOICE,  /* an int or an enum: the index in `choices` */
    TWK_OPTION_SET      /* unsigned: a bit for each of `choices` */
} twk_option_kind;

/* One field of a struct of parameters. Its flag, help, validation and JSON entry follow from
 * this. A table of options ends with an entry whose name is NULL. */
typedef struct twk_option {
    const char *name; /* without the dashes */
    const char *help;
    twk_option_kind kind;
    size_t offset;
    /* A number's range, ends included. A `max` of 0 means no upper bound on finite numbers, unless
     * `min` is negative. A `max` of INFINITY also allows "inf", even if the range is exclusive. */
    double min, max;
    bool exclusive;             /* the ends are outside the range */
    const char *const *choices; /* ends with NULL */
    /* A word, such as "auto", that stands for NaN in a real, or for UINT64_MAX in an integer. */
    const char *automatic;
} twk_option;

typedef struct twk_policy_type twk_policy_type; /* timewarp/policy.h */

/* A policy with its options; NULL stands for its defaults. timewarp/policies.h has a function that
 * makes one for each bundled policy. */
typedef struct twk_policy {
    const twk_policy_type *type;
    const void *options;
} twk_policy;

typedef struct twk_model {
    const char *name;
    const char *summary; /* one line, for --help */
    /* Adds the LPs. It runs once in each process. The parameters outlive the simulation. */
    twk_status (*setup)(twk_builder *builder, const void *parameters);
    /* Frees the context. It runs if one was set, even when `setup` failed. Optional. */
    void (*teardown)(void *context);
    /* Derives values from the named results, with twk_result_add. Optional. */
    void (*conclude)(twk_result *result, const void *context);
    twk_time end_time; /* the default; 0 runs until no event is left */

    const void *parameters; /* the defaults */
    size_t parameters_size;
    const twk_option *options;
    /* The model's own policies, for twk_main to offer beside the bundled ones. */
    const twk_policy *policies;
    size_t policy_count;
} twk_model;

/* ---- Running ---- */

typedef struct twk_progress {
    twk_time time;     /* everything before it has committed */
    twk_time end_time; /* may be infinite */
    double wall_seconds;
    uint64_t executed, rolled_back; /* on all ranks */
} twk_progress;

/* How to run a model. Start from twk_config_defaults(). Most fields have a flag, which
 * docs/command-line.md describes. */
struct twk_config {
    const void *parameters; /* the model's; NULL for its defaults */
    twk_time end_time;      /* events before it commit; NaN, the default, is the model's own */
    twk_time warmup;        /* named results ignore what happens before it */
    uint64_t seed;

    const twk_policy *policies; /* none given: the default ones */
    size_t policy_count;
    twk_saving saving;     /* unless automatic, it overrides the LP types */
    const char *mapping;   /* "block", "cyclic[:K]" or a file; NULL: the model's own, else block */
    uint64_t memory_limit; /* bytes per rank; 0: a share of what the host has */
    double gvt_interval;   /* least wall seconds between GVT rounds, unless a rank needs one */
    bool check;            /* run each event twice, in one process, and report what differs */

    const char *output;    /* the file for twk_printf; NULL: standard output */
    const char *event_log; /* a file that lists the committed events */

    uint64_t virtual_ranks; /* not 0: simulate that many ranks in this process */
    uint64_t virtual_seed;  /* of the virtual cluster's timing; it changes no result */
    /* The seconds that a message takes. With NaN, both latencies are those within one host. */
    double virtual_latency;
    /* The seconds that one stage of a GVT round takes. NaN is a tenth of `virtual_latency`. A
     * policy's control message takes the longer of the two. */
    double virtual_control_latency;
    /* The seconds that an event takes. With NaN, all work takes the processor time that it really
     * took. To predict the ranks of one host, make `virtual_latency` NaN too. */
    double virtual_event_cost;
    double virtual_slowdown; /* how many times slower than the others rank 0 is */

    /* Called in the first process, several times a second. Optional. */
    void (*progress)(const twk_progress *progress, void *data);
    void *progress_data;
    /* A flag for a signal handler to set. Once it is not 0 in any process, the run ends cleanly, as
     * interrupted. Optional. */
    const volatile sig_atomic_t *interrupt;

    int64_t communicator; /* set through timewarp/mpi.h */

    /* Only the first process opens these files. Both may name the same file. */
    const char *checkpoint; /* twk_finish saves the simulation here, unless the run has failed */
    const char *restart;    /* a checkpoint for twk_create to go on from */
    /* Real seconds, even in the virtual cluster; 0 is never. */
    double checkpoint_every; /* between checkpoints during the run */
    double wall_limit;       /* from twk_create until the run ends as if interrupted */

    /* The ranks in each process, each on a thread of its own; or TWK_THREADS_AUTO. With 0 or 1, the
     * library starts no thread. */
    uint64_t threads;

    /* In place of `restart`: a checkpoint to go on from with another seed, or with other values of
     * the options that were given to twk_set_changeable. */
    const char *fork;

    /* The folder in which the first process writes each table and series, as NAME.csv. */
    const char *tables;

    /* If true, LPs move only where that is known to be safe, and never away from a mapping that was
     * given. The default policies always run that way. If false, a policy in `policies` may move
     * any LP, so list one that does only if the model is fit for that. */
    bool safe_moves_only;
};

/* A thread for each core that the process may use; but one with `check` or `virtual_ranks`. */
#define TWK_THREADS_AUTO UINT64_MAX

TWK_API twk_config twk_config_defaults(void);

/* Makes the model a command: parses the flags, runs, reports, and returns the exit status. */
TWK_API int twk_main(const twk_model *model, int argc, char **argv);

/* Runs the model on all the processes that the launcher started, or in this one. A NULL config is
 * the defaults. `*result` is set even on failure, and the caller frees it; `result` may be NULL. */
TWK_API twk_status twk_run(const twk_model *model, const twk_config *config, twk_result **result);

/* The same in steps, each called by all processes. `*simulation` is set even on failure, and the
 * caller destroys it. After a failure, later steps return the same status. */
TWK_API twk_status twk_create(const twk_model *model, const twk_config *config,
                              twk_simulation **simulation);
/* Commits the events before `until`, which may lie past the config's end time. It returns early
 * after a stop or an interruption, and can then be called again. */
TWK_API twk_status twk_advance(twk_simulation *simulation, twk_time until);
/* Runs the LPs' `finish` functions. The simulation cannot advance afterwards. */
TWK_API twk_status twk_finish(twk_simulation *simulation, twk_result **result);
TWK_API void twk_destroy(twk_simulation *simulation);
/* The failure's message, or "". */
TWK_API const char *twk_error(const twk_simulation *simulation);

/* ---- Results: the same in every process, and owned by the twk_result ---- */

typedef enum twk_ending {
    TWK_END_TIME_REACHED,
    TWK_END_NO_EVENTS,
    TWK_END_STOPPED,
    TWK_END_INTERRUPTED,
    TWK_END_FAILED
} twk_ending;

typedef struct twk_summary {
    twk_ending ending;
    const char *error; /* "" unless the run failed */
    int ranks;
    int process;         /* the caller's, from 0: let the first one print */
    twk_time final_time; /* of the last committed event */
    uint64_t digest;
    uint64_t committed, executed, rolled_back; /* events; executed is the sum of the other two */
    uint64_t rollbacks;
    uint64_t anti_messages, remote_anti_messages; /* the first includes the second */
    uint64_t coasted;                             /* events run again to rebuild a state */
    uint64_t gvt_rounds;
    uint64_t peak_bytes;    /* the highest of any rank */
    double wall_seconds;    /* after a restart, the seconds cover the earlier runs too */
    double virtual_seconds; /* NaN outside the virtual cluster */
    uint64_t checked;       /* events that passed check mode */
    /* The span of simulated time that the named results cover, for computing rates. It runs from
     * the warm-up to the end time. If there is no end time, or the run was stopped or interrupted,
     * it ends at `final_time`. */
    twk_time observed_time;
    /* The events that `virtual_seconds` covers: fewer than `committed` if the simulation ran on
     * real ranks before a restart. 0 outside the virtual cluster. */
    uint64_t virtual_committed;
    int threads; /* of each process; `ranks` counts those of all */
} twk_summary;

typedef enum twk_statistic_kind {
    TWK_STATISTIC_COUNTER,
    TWK_STATISTIC_MEAN,
    TWK_STATISTIC_TIME_MEAN,
    TWK_STATISTIC_HISTOGRAM,
    TWK_STATISTIC_DERIVED
} twk_statistic_kind;

/* What is undefined, such as the mean of no samples, is NaN. */
typedef struct twk_statistic {
    const char *name;
    twk_statistic_kind kind;
    double value;  /* the total, the mean or the derived value */
    int64_t count; /* a counter's exact total, or the number of samples */
    double sum;    /* of the samples; for a time-weighted mean, the integral */
    double variance, min, max;
    double low, high; /* a histogram's range */
    size_t bin_count;
    const uint64_t *bins;
    uint64_t below, above; /* samples outside the range */
} twk_statistic;

typedef struct twk_series {
    const char *name;
    bool is_level; /* from twk_add_level */
    twk_time interval;
    size_t count; /* of the points */
    const twk_time *times;
    const double *values;
} twk_series;

/* Never NULL: a NULL result reads as one that ran out of memory. */
TWK_API const twk_summary *twk_result_summary(const twk_result *result);
/* The named results in the order added; NULL past the last one, or for an unknown name. */
TWK_API const twk_statistic *twk_result_statistic_at(const twk_result *result, size_t index);
TWK_API const twk_statistic *twk_result_statistic(const twk_result *result, const char *name);
/* A series or a level; NULL for an unknown name. */
TWK_API const twk_series *twk_result_series(const twk_result *result, const char *name);
/* A named result's value; NaN for an unknown name. */
TWK_API double twk_result_value(const twk_result *result, const char *name);
/* The value below which that share of a histogram's samples lie, to within a bin. */
TWK_API double twk_quantile(const twk_statistic *histogram, double share);
/* A policy's counter, such as "pruneback.pruned_states"; NaN for an unknown name. */
TWK_API double twk_result_policy_counter(const twk_result *result, const char *name);
/* Adds a derived value, from the model's `conclude`. */
TWK_API twk_status twk_result_add(twk_result *result, const char *name, double value);
TWK_API void twk_result_free(twk_result *result);

#ifdef __cplusplus
}
#endif

#include <timewarp/inline.h>

#endif
