/* A worker needs a permit from a slow clerk for each of its steps. In order, it always has one. If
 * it runs ahead it has none, and suspends itself. The file builds on ROSS too.
 *
 * With PERMITS_SPLIT in the environment, the first two processes make one run and the rest another.
 */
#include <ross.h>

enum { WORKER, CLERK, LPS };
enum kind { STEP, PERMIT };

struct state {
    long permits, steps;
};

static unsigned last_permit = UINT_MAX;
static unsigned suspensions; /* committed or not */

static const tw_optdef options[] = {
    TWOPT_GROUP("Permits"), TWOPT_UINT("last-permit", last_permit, "the time of the last permit"),
    TWOPT_END()};

static void send(tw_lp *lp, tw_lpid to, tw_stime delay, enum kind kind)
{
    tw_event *event = tw_event_new(to, delay, lp);
    *(enum kind *)tw_event_data(event) = kind;
    tw_event_send(event);
}

static void init(void *state, tw_lp *lp)
{
    (void)state;
    for (int time = 1; time < g_tw_ts_end; time++)
        send(lp, lp->gid, lp->gid == CLERK ? time - 0.5 : time, STEP);
}

/* At odd times it changes its state before it suspends, and so asks for the reverse handler. */
static void work(struct state *state, tw_lp *lp)
{
    const bool is_odd = (long)tw_now(lp) % 2;
    const bool has_permit = state->permits > state->steps;
    if (has_permit || is_odd)
        state->steps++;
    if (!has_permit) {
        suspensions++;
        tw_lp_suspend(lp, is_odd, 7);
    }
}

static void handle(void *own, tw_bf *bits, void *data, tw_lp *lp)
{
    (void)bits;
    struct state *state = own;
    if (lp->suspend_flag && g_tw_synchronization_protocol != SEQUENTIAL)
        tw_error(TW_LOC, "a suspended LP ran an event");
    if (*(enum kind *)data == PERMIT) {
        state->permits++;
    } else if (lp->gid == WORKER) {
        work(state, lp);
    } else if (tw_now(lp) < last_permit) {
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
        send(lp, WORKER, 0.25, PERMIT);
    }
}

static void reverse(void *own, tw_bf *bits, void *data, tw_lp *lp)
{
    (void)bits;
    struct state *state = own;
    if (*(enum kind *)data == PERMIT)
        state->permits--;
    else if (lp->gid == WORKER)
        state->steps--;
}

static void finish(void *own, tw_lp *lp)
{
    const struct state *state = own;
    if (lp->gid == WORKER)
        printf("permits: %ld for %ld steps\nSuspensions %u\n", state->permits, state->steps,
               suspensions);
}

static tw_peid rank_of(tw_lpid gid)
{
    return gid / g_tw_nlp;
}

static void split_processes(void)
{
    int rank;
    MPI_Comm part;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank < LPS, -rank, &part);
    tw_comm_set(part);
}

int main(int argc, char **argv)
{
    static tw_lptype type = {init, NULL,   handle,  reverse,
                             NULL, finish, rank_of, sizeof(struct state)};
    const bool is_split = getenv("PERMITS_SPLIT");
    if (is_split)
        split_processes();
    tw_opt_add(options);
    tw_init(&argc, &argv);
    g_tw_lp_types = &type;
    tw_define_lps(LPS / tw_nnodes(), sizeof(enum kind));
    tw_lp_setup_types();
    tw_run();
    tw_end();
    if (is_split)
        MPI_Finalize();
    return 0;
}
