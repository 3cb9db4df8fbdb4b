/* ROSS's globals, and its functions for setting up and running a model. */
#ifndef TIMEWARP_ROSS_EXTERN_H
#define TIMEWARP_ROSS_EXTERN_H

#include "ross-types.h"

#include <mpi.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Settings ---- */

extern tw_synch g_tw_synchronization_protocol;
extern double g_tw_ts_end, g_tw_lookahead;
extern tw_lp_map g_tw_mapping;
extern map_custom_f g_tw_custom_initial_mapping;
extern map_local_f g_tw_custom_lp_global_to_local_map;
extern tw_lptype *g_tw_lp_types;
extern tw_typemap_f g_tw_lp_typemap;
extern unsigned int g_tw_nRNG_per_lp, g_tw_nRNG_core_per_lp;
extern tw_lpid g_tw_rng_default;
extern tw_seed g_tw_rng_seed, g_tw_core_rng_seed;
extern unsigned int nkp_per_pe;

/* These tune ROSS's kernel, and have no effect here. */
extern unsigned int g_tw_events_per_pe, g_tw_events_per_pe_extra, g_tw_mblock, g_tw_gvt_interval;
extern unsigned long long g_tw_max_opt_lookahead;

/* ---- The process and its LPs ---- */

extern MPI_Comm MPI_COMM_ROSS;
extern tw_peid g_tw_mynode, g_tw_masternode;
extern tw_pe *g_tw_pe;
extern tw_kp **g_tw_kp;
extern tw_lp **g_tw_lp;
extern tw_kpid g_tw_nkp;
extern tw_lpid g_tw_nlp, g_tw_total_lps, g_tw_lp_offset;
extern size_t g_tw_msg_sz;
extern unsigned int g_tw_sim_started, g_tw_gvt_done;
extern unsigned long long g_tw_clock_rate;

void tw_comm_set(MPI_Comm communicator);
void tw_init(int *argc, char ***argv);
void tw_define_lps(tw_lpid count, size_t message_size);
void tw_run(void);
void tw_end(void);

unsigned int tw_nnodes(void);
void tw_net_barrier(void);
void tw_pe_settype(const tw_petype *type);
void tw_kp_onpe(tw_kpid id, tw_pe *pe);
void tw_lp_onpe(tw_lpid id, tw_pe *pe, tw_lpid gid);
void tw_lp_onkp(tw_lp *lp, tw_kp *kp);
void tw_lp_settype(tw_lpid id, tw_lptype *type);
void tw_lp_setup_types(void);
tw_lpid map_onetype(tw_lpid gid);
tw_lp *tw_getlocal_lp(tw_lpid gid);

static inline int tw_ismaster(void)
{
    return g_tw_mynode == g_tw_masternode;
}

static inline tw_lp *tw_getlp(tw_lpid id)
{
    return g_tw_lp[id];
}

static inline tw_kp *tw_getkp(tw_kpid id)
{
    return g_tw_kp[id];
}

static inline void *tw_getstate(tw_lp *lp)
{
    return lp->cur_state;
}

/* ---- Inside a handler ---- */

tw_event *tw_event_new(tw_lpid to, tw_stime delay, tw_lp *sender);
/* At one time, the lower priority runs first. They are 0 to 1, and tw_event_new gives 1. */
tw_event *tw_event_new_user_prio(tw_lpid to, tw_stime delay, tw_lp *sender, tw_stime priority);
/* The message leaves when the handler returns, and may be written until then. */
void tw_event_send(tw_event *event);
/* For an event that was not sent. */
void tw_event_free(tw_pe *pe, tw_event *event);
void tw_lp_suspend(tw_lp *lp, int reverse_this_event, int error_number);
int tw_output(tw_lp *lp, const char *format, ...);
int tw_event_sig_compare_ptr(const tw_event_sig *a, const tw_event_sig *b);

static inline void *tw_event_data(tw_event *event)
{
    return event + 1;
}

static inline tw_stime tw_now(const tw_lp *lp)
{
    return lp->kp->last_sig.recv_ts;
}

static inline tw_event_sig tw_now_sig(const tw_lp *lp)
{
    return lp->kp->last_sig;
}

/* ---- Utilities ---- */

#define TW_LOC __FILE__, __LINE__

/* Ends all processes at once, even from an event that would have been rolled back. */
NORETURN void tw_error(const char *file, int line, const char *format, ...);
void tw_warning(const char *file, int line, const char *format, ...);
void tw_printf(const char *file, int line, const char *format, ...);
void *tw_calloc(const char *file, int line, const char *purpose, size_t size, size_t count);
void tw_fprint_binary_array(FILE *stream, const char *prefix, const void *bytes, size_t size);

/* In nanoseconds. */
tw_clock tw_clock_read(void);
void tw_wall_now(tw_wtime *now);
void tw_wall_sub(tw_wtime *difference, tw_wtime *a, tw_wtime *b);
double tw_wall_to_double(tw_wtime *time);

#ifdef __cplusplus
}
#endif

#endif
