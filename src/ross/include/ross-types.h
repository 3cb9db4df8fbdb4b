/* ROSS's types, with the fields that models use. */
#ifndef TIMEWARP_ROSS_TYPES_H
#define TIMEWARP_ROSS_TYPES_H

#include <float.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/time.h>

/* The build options of ROSS that this library behaves like. */
#define ROSS_VERSION "8.1.1"
#define ROSS_NETWORK_mpi
#define ROSS_RAND_clcg4
#define RAND_NORMAL
#define USE_RAND_TIEBREAKER

#define NORETURN __attribute__((__noreturn__))
#define ROSS_MAX(a, b) ((a) > (b) ? (a) : (b))
#define ROSS_MIN(a, b) ((a) < (b) ? (a) : (b))

typedef double tw_stime;
#define MPI_TYPE_TW_STIME MPI_DOUBLE
#define TW_STIME_MAX DBL_MAX
#define TW_STIME_CRT(time) (time)
#define TW_STIME_DBL(time) (time)
#define TW_STIME_ADD(a, b) ((a) + (b))
#define TW_STIME_CMP(a, b) (((a) > (b)) - ((a) < (b)))

typedef uint64_t tw_lpid;
typedef unsigned long tw_peid;
typedef unsigned long tw_kpid;
typedef unsigned int tw_eventid;
typedef unsigned long long tw_stat;
typedef uint64_t tw_clock;
typedef struct timeval tw_wtime;
typedef int32_t *tw_seed;

typedef struct tw_event tw_event;
typedef struct tw_lp tw_lp;
typedef struct tw_kp tw_kp;
typedef struct tw_pe tw_pe;
typedef struct tw_pq tw_pq;

typedef enum tw_synch_e {
    NO_SYNCH,
    SEQUENTIAL,
    CONSERVATIVE,
    OPTIMISTIC,
    OPTIMISTIC_DEBUG,
    OPTIMISTIC_REALTIME,
    SEQUENTIAL_ROLLBACK_CHECK
} tw_synch;

typedef enum tw_lp_map { LINEAR, ROUND_ROBIN, CUSTOM } tw_lp_map;

/* A family of random streams. */
typedef struct tw_rng {
    int32_t seed[4];
} tw_rng;

typedef struct tw_rng_stream {
    unsigned long count;         /* draws, less those that were reversed */
    int32_t Cg[4], Ig[4], Lg[4]; /* the current state, the initial seed, and the last one */
    double tw_normal_u1, tw_normal_u2;
    int tw_normal_flipflop;
} tw_rng_stream;

/* Bits that an event's handler leaves for its reverse and commit handlers. */
typedef struct tw_bf {
    unsigned int c0 : 1, c1 : 1, c2 : 1, c3 : 1, c4 : 1, c5 : 1, c6 : 1, c7 : 1;
    unsigned int c8 : 1, c9 : 1, c10 : 1, c11 : 1, c12 : 1, c13 : 1, c14 : 1, c15 : 1;
    unsigned int c16 : 1, c17 : 1, c18 : 1, c19 : 1, c20 : 1, c21 : 1, c22 : 1, c23 : 1;
    unsigned int c24 : 1, c25 : 1, c26 : 1, c27 : 1, c28 : 1, c29 : 1, c30 : 1, c31 : 1;
} tw_bf;

typedef void (*init_f)(void *state, tw_lp *lp);
typedef void (*pre_run_f)(void *state, tw_lp *lp);
typedef void (*event_f)(void *state, tw_bf *bits, void *message, tw_lp *lp);
typedef void (*revent_f)(void *state, tw_bf *bits, void *message, tw_lp *lp);
typedef void (*commit_f)(void *state, tw_bf *bits, void *message, tw_lp *lp);
typedef void (*final_f)(void *state, tw_lp *lp);
typedef tw_peid (*map_f)(tw_lpid gid);
typedef tw_lp *(*map_local_f)(tw_lpid gid);
typedef void (*map_custom_f)(void);
typedef tw_lpid (*tw_typemap_f)(tw_lpid gid);
typedef void (*pe_init_f)(tw_pe *pe);
typedef void (*pe_gvt_f)(tw_pe *pe);
typedef void (*pe_final_f)(tw_pe *pe);

typedef struct tw_lptype {
    init_f init;
    pre_run_f pre_run;
    event_f event;
    revent_f revent;
    commit_f commit;
    final_f final;
    map_f map;
    size_t state_sz;
} tw_lptype;

typedef struct tw_petype {
    pe_init_f pre_lp_init, post_lp_init;
    pe_gvt_f gvt;
    pe_final_f final;
} tw_petype;

/* The most events in a row that may follow each other with no delay. */
#define MAX_TIE_CHAIN 20

/* An event's place in the order of events. Compare two with tw_event_sig_compare_ptr. */
typedef struct tw_event_sig {
    tw_stime recv_ts;
    double priority;
    unsigned int tie_lineage_length;
    double event_tiebreaker[MAX_TIE_CHAIN];
} tw_event_sig;

/* The model's message follows this struct. */
struct tw_event {
    tw_event *next, *prev, *caused_by_me;
    tw_lp *src_lp, *dest_lp;
    tw_lpid send_lp, dest_lpid;
    tw_stime send_ts, recv_ts;
    tw_eventid event_id;
    tw_bf cv;
    struct {
        unsigned char owner, remote;
    } state;
    tw_event_sig sig;
    tw_peid send_pe;
};

struct tw_lp {
    tw_lpid id, gid; /* in this process, and in the model */
    tw_pe *pe;
    tw_kp *kp;
    void *cur_state;
    tw_lptype *type;
    tw_rng_stream *rng;
    tw_rng_stream *core_rng; /* for breaking ties */
    tw_stime last_time;      /* of its latest event, in the optimistic modes */
    unsigned int suspend_error_number;
    unsigned char suspend_flag, suspend_do_orig_event_rc;
    struct st_model_types *model_types;
};

/* LPs roll back one by one, so a KP only holds the clock that its LPs read. */
struct tw_kp {
    tw_kpid id;
    tw_pe *pe;
    int lp_count;
    tw_event_sig last_sig;
};

struct tw_pe {
    tw_peid id;
    tw_petype type;
    tw_event *cur_event;   /* only dest_lp, dest_lpid, send_lp and recv_ts are filled in */
    tw_event *abort_event; /* what tw_event_new returns for a time past the end */
    tw_event_sig GVT_sig;  /* all events before it have committed */
    tw_rng *rng, *core_rng;

    /* These exist so that code which edits ROSS's queues compiles. */
    tw_pq *pq;
    void *hash_t;
    unsigned int avl_tree_size;
};

#endif
