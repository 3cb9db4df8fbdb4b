#include "statistics.h"

#include "handlers.h"
#include "sends.h"

#include <inttypes.h>

static const char *const mapping_names[] = {"linear", "round robin", "model defined"};

/* Of all processes. */
struct totals {
    uint64_t remote, past_end;
};

static double percent_of_net(const twk_summary *run, uint64_t events)
{
    return 100 * (double)events / fmax((double)run->committed, 1);
}

static double efficiency(const twk_summary *run)
{
    return 100 - percent_of_net(run, run->rolled_back);
}

static double event_rate(const twk_summary *run)
{
    return (double)run->committed / run->wall_seconds;
}

static void print_count(const char *label, uint64_t count)
{
    printf("\t%-50s %11" PRIu64 "\n", label, count);
}

static void print_percent(const char *label, double percent)
{
    printf("\t%-50s %11.2f %%\n", label, percent);
}

void twr_print_configuration(void)
{
    if (!tw_ismaster())
        return;
    printf("\nROSS Core Configuration: \n");
    print_count("Total PEs", tw_nnodes());
    print_count("Total KPs", tw_nnodes() * g_tw_nkp);
    print_count("Total LPs", g_tw_total_lps);
    printf("\t%-50s %11.2f\n", "Simulation End Time", g_tw_ts_end);
    printf("\t%-50s %11s\n\n", "LP-to-PE Mapping", mapping_names[g_tw_mapping]);
}

static void print_statistics(const twk_summary *run, struct totals totals)
{
    printf("\n\t: Running Time = %.4f seconds\n\nTW Library Statistics:\n", run->wall_seconds);
    print_count("Total Events Processed", run->executed);
    print_count("Events Rolled Back", run->rolled_back);
    print_percent("Efficiency", efficiency(run));
    print_count("Total Remote (network) Events Processed", totals.remote);
    print_percent("Percent Remote Events", percent_of_net(run, totals.remote));
    print_count("Total Roll Backs ", run->rollbacks);
    print_count("Total GVT Computations", run->gvt_rounds);
    print_count("Net Events Processed", run->committed);
    printf("\t%-50s %11.1f\n", "Event Rate (events/sec)", event_rate(run));
    print_count("Total Events Scheduled Past End Time", totals.past_end);
    print_count("Memory Allocated", run->peak_bytes / 1024);
}

/* These are the first of ROSS's columns, with 0 for what is not measured. CODES reads the file. */
static void append_to_csv(const twk_summary *run, struct totals totals)
{
    const bool is_new = access("ross.csv", F_OK) != 0;
    FILE *file = fopen("ross.csv", "a");
    if (!file)
        tw_error(TW_LOC, "cannot write ross.csv: %s", strerror(errno));
    if (is_new)
        fputs("total_pe,total_kp,total_lp,end_ts,mapping,model_events,network_events,total_events,"
              "runtime,events_processed,events_aborted,events_rb,pe_event_ties,eff,send_loc_remote,"
              "percent_loc,send_net_remote,percent_net,rb_total,rb_primary,rb_secondary,"
              "fc_attempts,num_gvt,net_events,event_rate\n",
              file);
    fprintf(file, "%u,%lu,%" PRIu64 ",%.2f,%s,0,0,0,", tw_nnodes(), tw_nnodes() * g_tw_nkp,
            g_tw_total_lps, g_tw_ts_end, mapping_names[g_tw_mapping]);
    fprintf(file, "%.4f,%" PRIu64 ",0,%" PRIu64 ",0,%.2f,0,", run->wall_seconds, run->executed,
            run->rolled_back, efficiency(run));
    fprintf(file, "0,%" PRIu64 ",%.2f,%" PRIu64 ",0,0,", totals.remote,
            percent_of_net(run, totals.remote), run->rollbacks);
    fprintf(file, "0,%" PRIu64 ",%" PRIu64 ",%.2f\n", run->gvt_rounds, run->committed,
            event_rate(run));
    if (fclose(file) != 0)
        tw_error(TW_LOC, "cannot write ross.csv: %s", strerror(errno));
}

void twr_report_statistics(const twk_summary *run)
{
    struct totals totals;
    MPI_Allreduce(&twr_remote_events, &totals.remote, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_ROSS);
    MPI_Allreduce(&twr_sends.past_end, &totals.past_end, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_ROSS);
    if (!tw_ismaster())
        return;
    print_statistics(run, totals);
    append_to_csv(run, totals);
}
