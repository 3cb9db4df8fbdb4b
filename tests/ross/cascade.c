/* Trees of events with no delay, whose children may be more urgent than their parents. It prints a
 * hash of the order in which all events ran, so it is sequential. The file builds on ROSS too.
 *
 * ROSS loses an event that belongs before the last one of its KP. So each event of one time goes to
 * another LP, and --nkp=1024 makes each LP a KP. */
#include <inttypes.h>
#include <ross.h>

enum { LPS = 1024, ROOTS = 3, MAX_DEPTH = 4 };

struct message {
    uint64_t number;
    double priority;
    unsigned depth;
};

static unsigned calmer, chain;
static uint64_t sent, handled, order;

static const tw_optdef options[] = {
    TWOPT_GROUP("Cascade"), TWOPT_FLAG("calmer", calmer, "a child may have any priority"),
    TWOPT_UINT("chain", chain, "in place of trees, send so many events in a row"), TWOPT_END()};

static void send(tw_lp *lp, tw_stime delay, double priority, unsigned depth)
{
    tw_event *event = tw_event_new_user_prio(sent % LPS, delay, lp, priority);
    *(struct message *)tw_event_data(event) = (struct message){sent++, priority, depth};
    tw_event_send(event);
}

static void init(void *state, tw_lp *lp)
{
    (void)state;
    if (lp->gid < ROOTS)
        send(lp, 1, 1, 0);
}

/* The usual one, the parent's, or a more urgent one. */
static double draw_priority(tw_lp *lp, double parents)
{
    const long choice = tw_rand_integer(lp->rng, 0, 3);
    if (calmer)
        return 1 - 0.25 * (double)choice;
    return choice == 0 ? 1 : parents / (double)(1 << (choice - 1));
}

static void handle(void *state, tw_bf *bits, void *data, tw_lp *lp)
{
    (void)state;
    (void)bits;
    const struct message *message = data;
    handled++;
    order = (order ^ message->number) * 0x2545f4914f6cdd1d + 1;
    if (message->depth == 0)
        send(lp, 1, 1, 0);
    if (message->depth + 1 < chain)
        send(lp, 0, 1, message->depth + 1);
    if (chain > 0 || message->depth == MAX_DEPTH)
        return;
    for (long left = tw_rand_integer(lp->rng, 0, 3); left > 0; left--)
        send(lp, 0, draw_priority(lp, message->priority), message->depth + 1);
}

static tw_peid rank_of(tw_lpid gid)
{
    (void)gid;
    return 0;
}

int main(int argc, char **argv)
{
    static tw_lptype type = {.init = init, .event = handle, .map = rank_of, .state_sz = 1};
    tw_opt_add(options);
    tw_init(&argc, &argv);
    g_tw_lp_types = &type;
    tw_define_lps(LPS, sizeof(struct message));
    tw_lp_setup_types();
    tw_run();
    printf("cascade: %" PRIu64 " events, order %" PRIx64 "\n", handled, order);
    tw_end();
    return 0;
}
