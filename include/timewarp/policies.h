/* The bundled policies, which docs/choosing-policies.md introduces. Each function takes its
 * options, or NULL for the defaults. The options must last until the simulation is created. */
#ifndef TIMEWARP_POLICIES_H
#define TIMEWARP_POLICIES_H

#include <timewarp/timewarp.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Pure Time Warp: no bound on optimism. */
TWK_API twk_policy twk_none(void);

/* Bounds optimism to a window of virtual time. */
typedef struct twk_window_options {
    twk_time width; /* of the window above GVT; NaN, the default, tunes itself */
} twk_window_options;

TWK_API twk_window_options twk_window_defaults(void);
TWK_API twk_policy twk_window(const twk_window_options *options);

/* Runs events without state saving, where a declared or an observed lookahead makes a rollback
 * impossible or rare. */
typedef struct twk_skip_saving_options {
    twk_time lookahead;      /* to assume between ranks; NaN, the default, measures it */
    double archive_interval; /* wall seconds; NaN, the default, tunes itself */
} twk_skip_saving_options;

TWK_API twk_skip_saving_options twk_skip_saving_defaults(void);
TWK_API twk_policy twk_skip_saving(const twk_skip_saving_options *options);

/* Elastic Time: delays a rank by its error potential, which tells how likely a rollback is. */
typedef enum twk_elastic_potential {
    TWK_ELASTIC_PREDECESSORS, /* the next event's lead over the ranks that can reach this one */
    TWK_ELASTIC_EVENTS,       /* the events run and not committed */
    TWK_ELASTIC_CLOCK,        /* the last event's lead over GVT */
    TWK_ELASTIC_NEXT          /* the next event's lead over GVT */
} twk_elastic_potential;

typedef enum twk_elastic_delay {
    TWK_ELASTIC_LINEAR,    /* the scale times the potential */
    TWK_ELASTIC_THRESHOLD, /* until the potential is down to the threshold */
    TWK_ELASTIC_RELATIVE   /* the scale times the potential's share of its highest so far */
} twk_elastic_delay;

typedef enum twk_elastic_control {
    TWK_ELASTIC_AGGRESSIVENESS = 1 << 0, /* delay events */
    TWK_ELASTIC_RISK = 1 << 1            /* delay messages to other ranks */
} twk_elastic_control;

typedef struct twk_elastic_options {
    double scale;       /* wall seconds per unit of potential; NaN, the default, tunes itself */
    double first_scale; /* where the tuning starts; NaN, the default, is from measured costs */
    twk_elastic_potential potential;
    twk_elastic_delay delay;
    /* The potential above which the threshold delay applies. NaN, the default, is the potential at
     * which a linear delay would equal the cost of one event. */
    double threshold;
    /* The lead that causes no delay, as a multiple of GVT's progress in one round. The paper has
     * 0. */
    double allowance;
    unsigned control; /* a set of twk_elastic_control */
    bool memory;      /* the delay also rises as memory fills */
} twk_elastic_options;

TWK_API twk_elastic_options twk_elastic_defaults(void);
TWK_API twk_policy twk_elastic(const twk_elastic_options *options);

/* Lazy cancellation: cancels a message only if running its event again does not send it. */
TWK_API twk_policy twk_lazy(void);

/* When memory is short, drops saved states that coasting forward can rebuild. */
typedef struct twk_pruneback_options {
    uint64_t stride; /* a pruning drops one state in so many */
} twk_pruneback_options;

TWK_API twk_pruneback_options twk_pruneback_defaults(void);
TWK_API twk_policy twk_pruneback(const twk_pruneback_options *options);

typedef enum twk_rollback_scope {
    TWK_ROLLBACK_LOCAL, /* the full rank alone */
    TWK_ROLLBACK_GLOBAL /* and then, if that is not enough, all ranks */
} twk_rollback_scope;

/* When memory is short, undoes the latest events. */
typedef struct twk_artificial_rollback_options {
    twk_rollback_scope scope;
    double salvage; /* the share of the rank's use that a rollback frees */
} twk_artificial_rollback_options;

TWK_API twk_artificial_rollback_options twk_artificial_rollback_defaults(void);
TWK_API twk_policy twk_artificial_rollback(const twk_artificial_rollback_options *options);

/* When memory is short, gives up the messages and states with the latest send times. */
typedef struct twk_cancelback_options {
    double salvage; /* the share of the rank's use that it frees at a time */
} twk_cancelback_options;

TWK_API twk_cancelback_options twk_cancelback_defaults(void);
TWK_API twk_policy twk_cancelback(const twk_cancelback_options *options);

typedef enum twk_ofc_model { TWK_OFC_GEOMETRIC, TWK_OFC_CHEBYSHEV } twk_ofc_model;

/* Optimistic fossil collection: each LP lets go of the history that it is unlikely to need, without
 * waiting for GVT. If it does need it, the run returns to an archive. */
typedef struct twk_ofc_options {
    twk_ofc_model model;
    double risk;             /* the estimator's alpha, between 0 and 1; less keeps more */
    double caution;          /* a catastrophe lengthens the bounds by this factor */
    bool rollbacks_only;     /* Chebyshev's bound leaves out the steps forward */
    double sampling;         /* otherwise, the share of steps and rollbacks that is sampled */
    uint64_t samples;        /* an LP needs this many samples before it reclaims */
    uint64_t window;         /* the most samples that an LP remembers; 0: all */
    double archive_interval; /* wall seconds; NaN, the default, tunes itself */
    bool audit;              /* keep the history, and only count would-be catastrophes */
    /* Called for each catastrophe that the audit counts, in the LP's process, with the time of the
     * earliest event undone. Optional. */
    void (*on_audit)(void *data, twk_lp_id lp, twk_time time);
    void *audit_data;
} twk_ofc_options;

TWK_API twk_ofc_options twk_ofc_defaults(void);
TWK_API twk_policy twk_ofc(const twk_ofc_options *options);

typedef enum twk_lookback_optimization {
    TWK_LOOKBACK_USE_WEAK = 1 << 0,    /* run stragglers in place */
    TWK_LOOKBACK_USE_IMPACT = 1 << 1,  /* keep messages by their absolute impact times */
    TWK_LOOKBACK_USE_DYNAMIC = 1 << 2, /* and by their dynamic ones, which are never later */
    /* With TWK_LOOKBACK_USE_IMPACT, these are the four types of lookback, each alone. */
    TWK_LOOKBACK_USE_STRONG = 1 << 3,      /* run in place only for strong lookback */
    TWK_LOOKBACK_USE_WEAK_ONLY = 1 << 4,   /* run in place only for weak lookback */
    TWK_LOOKBACK_USE_DYNAMIC_ONLY = 1 << 5 /* keep what only a dynamic impact time can keep */
} twk_lookback_optimization;

/* Avoids rollbacks and anti-messages where the model says that a straggler does no harm. */
typedef struct twk_lookback_options {
    unsigned optimizations; /* a set of twk_lookback_optimization */
} twk_lookback_options;

TWK_API twk_lookback_options twk_lookback_defaults(void);
TWK_API twk_policy twk_lookback(const twk_lookback_options *options);

/* Sends a message to another rank only once GVT has reached its impact time. */
typedef struct twk_lookback_gvt_options {
    bool direct; /* run stragglers in place where the model can */
} twk_lookback_gvt_options;

TWK_API twk_lookback_gvt_options twk_lookback_gvt_defaults(void);
TWK_API twk_policy twk_lookback_gvt(const twk_lookback_gvt_options *options);

typedef enum twk_filter_mode {
    TWK_FILTER_BROADCAST, /* a rollback is announced to the ranks that it can reach */
    TWK_FILTER_LOCAL,     /* only its own rank learns of it */
    TWK_FILTER_STRONG     /* announcements take the place of anti-messages */
} twk_filter_mode;

/* Filter: discards the messages that depend on a known rollback, ahead of their anti-messages. */
typedef struct twk_filter_options {
    twk_filter_mode mode;
    uint64_t assumptions; /* the longest list, up to 64; strong mode adds one to a message */
    /* The share of the events that cascades must undo for filtering to be on; at 0 it always is. */
    double threshold;
} twk_filter_options;

TWK_API twk_filter_options twk_filter_defaults(void);
TWK_API twk_policy twk_filter(const twk_filter_options *options);

/* Moves LPs from busy ranks to idle ones, and gathers them on fewer ranks where that is faster. */
typedef struct twk_balance_options {
    double tolerance; /* the share by which the busiest rank's load may exceed the mean */
    bool gather;      /* try fewer ranks where running in parallel gains little */
} twk_balance_options;

TWK_API twk_balance_options twk_balance_defaults(void);
TWK_API twk_policy twk_balance(const twk_balance_options *options);

/* The bundled policies with their defaults, by index. The type is NULL past the last one. */
TWK_API twk_policy twk_bundled_policy(size_t index);

#ifdef __cplusplus
}
#endif

#endif
