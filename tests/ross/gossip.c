/* A model for ROSS's interface whose result depends on the order of every tie. Times are whole
 * numbers, and events fan out with no delay and with priorities. The file builds on ROSS too. */
#include <inttypes.h>
#include <ross.h>

enum { LPS = 24, MAX_HOPS = 3 };
enum fault { GVT_HOOK = 1, MISSING_LP, MOVED_END, CLOSE_PRIORITIES, LATE_PROTOCOL };

struct state {
    uint64_t hash, committed;
    uint64_t *handled; /* no copy of the state would restore this */
};

struct message {
    uint64_t news, hash_before;
    unsigned hops, draws;
};

static unsigned mapping, instant = 1, urgent, early, fault;
static uint64_t totals[3];

static const tw_optdef options[] = {
    TWOPT_GROUP("Gossip"),
    TWOPT_UINT("mapping", mapping, "0 is linear, 1 round robin, and 2 custom with gaps"),
    TWOPT_UINT("instant", instant, "whether events fan out with no delay"),
    TWOPT_FLAG("urgent", urgent, "some children are more urgent than their parents"),
    TWOPT_FLAG("early", early, "first events have no delay, or are for past the end"),
    TWOPT_UINT("fault", fault, "does something that is not supported: see `enum fault`"),
    TWOPT_END()};

static tw_lpid gid_of(tw_lpid index)
{
    return mapping == CUSTOM ? 3 * index + 1 : index;
}

static tw_peid rank_of(tw_lpid gid)
{
    return mapping == LINEAR ? gid / g_tw_nlp : (mapping == CUSTOM ? gid / 3 : gid) % tw_nnodes();
}

static tw_lp *local_lp(tw_lpid gid)
{
    return g_tw_lp[gid / 3 / tw_nnodes()];
}

static void map_with_gaps(void)
{
    for (tw_kpid id = 0; id < g_tw_nkp; id++)
        tw_kp_onpe(id, g_tw_pe);
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        tw_lp_onpe(id, g_tw_pe, gid_of(id * tw_nnodes() + g_tw_mynode));
        tw_lp_onkp(g_tw_lp[id], g_tw_kp[id % g_tw_nkp]);
    }
}

static void tell(tw_lp *lp, tw_stime delay, double priority, unsigned hops)
{
    const tw_lpid to =
        fault == MISSING_LP ? 1000 : gid_of((tw_lpid)tw_rand_integer(lp->rng, 0, LPS - 1));
    if (fault == CLOSE_PRIORITIES && priority < 1)
        priority += 1e-6 * (double)g_tw_mynode;
    tw_event *event = tw_event_new_user_prio(to, delay, lp, priority);
    struct message *message = tw_event_data(event);
    tw_event_send(event);
    *message = (struct message){.news = ((struct state *)lp->cur_state)->hash, .hops = hops};
}

/* ROSS makes an event with no delay a child of the last one for past the end, from any LP. */
static void tell_early(tw_lp *lp)
{
    for (int i = 0; early && i < 3; i++)
        tell(lp, tw_rand_unif(lp->rng) < 0.1 ? g_tw_ts_end : 0, 1, 1);
}

static void init(void *own, tw_lp *lp)
{
    *(struct state *)own = (struct state){lp->gid, 0, tw_calloc(TW_LOC, "", sizeof(uint64_t), 1)};
    tell(lp, 1, 1, 0);
    tell_early(lp);
}

static void pre_run(void *own, tw_lp *lp)
{
    (void)own;
    tell(lp, 2, 0.5, 0);
    tell_early(lp);
}

static void handle(void *own, tw_bf *bits, void *data, tw_lp *lp)
{
    struct state *state = own;
    struct message *message = data;
    if (bits->c31)
        tw_error(TW_LOC, "the bits were not cleared");
    bits->c31 = 1;
    if (fault == MOVED_END)
        g_tw_ts_end = 3;
    message->hash_before = state->hash;
    const uint64_t hash = state->hash = (state->hash ^ message->news >> 7) * 0x2545f4914f6cdd1d + 1;
    ++*state->handled;

    const unsigned children = instant && message->hops < MAX_HOPS ? (unsigned)(hash >> 40) % 3 : 0;
    for (unsigned i = 0; i < children; i++)
        tell(lp, 0, urgent && message->hops == 0 && i == 0 ? 0.25 : 1, message->hops + 1);
    if (message->hops == 0)
        tell(lp, (double)(1 + (hash >> 50) % 2), hash >> 62 ? 1 : 0.5, 0);
    message->draws = children + (message->hops == 0);
    if ((hash >> 20) % 512 == 0)
        tw_output(lp, "gossip: LP %" PRIu64 " at %g\n", lp->gid, tw_now(lp));
}

static void reverse(void *own, tw_bf *bits, void *data, tw_lp *lp)
{
    struct state *state = own;
    const struct message *message = data;
    state->hash = message->hash_before;
    *state->handled -= bits->c31;
    for (unsigned i = 0; i < message->draws; i++)
        tw_rand_reverse_unif(lp->rng);
}

static void commit(void *own, tw_bf *bits, void *data, tw_lp *lp)
{
    (void)lp;
    struct state *state = own;
    state->committed = 31 * state->committed + ((struct message *)data)->hash_before + bits->c31;
}

static void finish(void *own, tw_lp *lp)
{
    (void)lp;
    struct state *state = own;
    totals[0] += *state->handled;
    totals[1] += state->hash >> 8;
    totals[2] += state->committed >> 8;
}

int main(int argc, char **argv)
{
    static tw_lptype type = {init,   pre_run, handle,  reverse,
                             commit, finish,  rank_of, sizeof(struct state)};
    tw_opt_add(options);
    tw_init(&argc, &argv);
    if (argc == 2)
        printf("arguments: %s %s\n", argv[1], argv[2]); /* CODES reads past the count */
    if (g_tw_synchronization_protocol == CONSERVATIVE)
        type.revent = NULL;
    if (fault == GVT_HOOK)
        tw_trigger_gvt_hook_every(1);
    if (fault == LATE_PROTOCOL)
        g_tw_synchronization_protocol = SEQUENTIAL;
    g_tw_mapping = (tw_lp_map)mapping;
    g_tw_custom_initial_mapping = map_with_gaps;
    g_tw_custom_lp_global_to_local_map = local_lp;
    g_tw_lp_types = &type;
    tw_define_lps(LPS / tw_nnodes(), sizeof(struct message));
    tw_lp_setup_types();
    tw_run();

    uint64_t sums[3];
    MPI_Reduce(totals, sums, 3, MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_ROSS);
    if (tw_ismaster())
        printf("gossip: %" PRIu64 " events, states %" PRIx64 ", commits %" PRIx64 "\n", sums[0],
               sums[1], sums[2]);
    tw_end();
    return 0;
}
