/* tw_run: every `init`, every `pre_run`, the events, every `final`, and the statistics. */
#include "first_events.h"
#include "kernel.h"
#include "lps.h"
#include "process.h"
#include "sends.h"
#include "statistics.h"

unsigned int g_tw_sim_started, g_tw_gvt_done;

static void call_pe(pe_init_f function)
{
    if (function)
        function(g_tw_pe);
}

static void start_lps(void)
{
    call_pe(g_tw_pe->type.pre_lp_init);
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        tw_lp *lp = g_tw_lp[id];
        if (!lp->cur_state)
            lp->cur_state = tw_calloc(TW_LOC, "a state", lp->type->state_sz, 1);
        if (lp->type->init)
            lp->type->init(lp->cur_state, lp);
        twr_keep_outbox();
    }
    call_pe(g_tw_pe->type.post_lp_init);
    twr_end_inits();
    tw_net_barrier();
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        tw_lp *lp = g_tw_lp[id];
        if (lp->type->pre_run)
            lp->type->pre_run(lp->cur_state, lp);
        twr_keep_outbox();
    }
    twr_order_first_events();
}

/* In `final`, tw_now is the time of the last event of any LP in the same KP. */
static void restore_clocks(void)
{
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        g_tw_lp[id]->kp->last_sig.recv_ts = 0;
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        tw_stime *clock = &g_tw_lp[id]->kp->last_sig.recv_ts;
        *clock = fmax(*clock, g_tw_lp[id]->last_time);
    }
}

static void finish_lps(void)
{
    if (g_tw_synchronization_protocol >= OPTIMISTIC)
        restore_clocks();
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        tw_lp *lp = g_tw_lp[id];
        if (lp->type->final)
            lp->type->final(lp->cur_state, lp);
    }
}

static void announce(const char *text)
{
    if (tw_ismaster())
        printf("*** %s ***\n\n", text);
    fflush(stdout);
}

void tw_run(void)
{
    if (g_tw_sim_started)
        tw_error(TW_LOC, "tw_run can be called only once");
    twr_choose_protocol(); /* the model may have set another since tw_init */
    twr_index_lps();
    twr_prepare_sends();
    twr_print_configuration();
    start_lps();
    g_tw_sim_started = 1;

    const tw_synch protocol = g_tw_synchronization_protocol;
    announce(protocol == SEQUENTIAL     ? "START SEQUENTIAL SIMULATION"
             : protocol == CONSERVATIVE ? "START PARALLEL CONSERVATIVE SIMULATION"
                                        : "START PARALLEL OPTIMISTIC SIMULATION");
    const twk_summary summary = twr_run_kernel();
    g_tw_gvt_done = (unsigned)summary.gvt_rounds;
    announce("END SIMULATION");

    finish_lps();
    fflush(stdout);
    twr_report_statistics(&summary);
    call_pe(g_tw_pe->type.final);
}
