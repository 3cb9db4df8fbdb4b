#include "transport/virtual.h"

#include "transport/inbox.h"
#include "transport/lap_timer.h"
#include "transport/solo.h"
#include "transport/virtual_timing.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NEVER ((double)INFINITY)

struct virtual_rank {
    struct timer turn; /* first, so that the schedule's entry is the rank */
    double clock;
    double wakes_at; /* not after the clock while it is awake */
    double window_opens_at;
    double round_ends_at; /* NEVER until all have joined */
    bool in_round;        /* from joining until it has seen the result */
    uint64_t rounds, charges, packets[LANE_COUNT];
    struct inbox inbox[LANE_COUNT];
    enum lane shown_lane;
};

struct cluster {
    struct transport transport;
    struct timing timing;
    size_t window;
    struct timer_queue schedule; /* the ranks that have not parked */
    struct virtual_rank *stepping;
    struct transport_ops ops;

    /* Where work is measured: the rank that the present lap counts for, if any. */
    struct virtual_rank *billed;
    struct lap_timer laps;

    /* A round fills one of two buffers while slower ranks still read the last from the other. */
    struct reduction round;
    unsigned char *round_buffers;
    int joined;
    double last_join;

    struct virtual_rank ranks[];
};

static struct virtual_rank *rank_at(struct transport *self, int rank)
{
    return &((struct cluster *)self)->ranks[rank];
}

static void reschedule(struct cluster *cluster, struct virtual_rank *rank)
{
    if (rank->turn.place)
        timer_queue_set(&cluster->schedule, &rank->turn, fmax(rank->clock, rank->wakes_at));
}

static void wake_by(struct cluster *cluster, struct virtual_rank *rank, double time)
{
    if (time >= rank->wakes_at || rank->wakes_at <= rank->clock)
        return;
    rank->wakes_at = time;
    reschedule(cluster, rank);
}

/* Where work is measured, brings the clock of the rank that is working up to date. */
static void catch_up(struct cluster *cluster)
{
    struct virtual_rank *rank = cluster->billed;
    if (rank)
        rank->clock += timing_of_measured(&cluster->timing, (int)(rank - cluster->ranks),
                                          lap_timer_lap(&cluster->laps));
}

static void virtual_bill(struct transport *self, int rank)
{
    struct cluster *cluster = (struct cluster *)self;
    if (cluster->billed) {
        catch_up(cluster);
        if (cluster->billed != cluster->stepping)
            reschedule(cluster, cluster->billed);
    } else {
        lap_timer_lap(&cluster->laps);
    }
    cluster->billed = rank == NO_RANK ? NULL : rank_at(self, rank);
}

/* What follows is collective, so each rank waits for the slowest. */
static void schedule_all(struct cluster *cluster)
{
    double latest = 0;
    for (int i = 0; i < cluster->transport.ranks; i++)
        latest = fmax(latest, cluster->ranks[i].clock);
    for (int i = 0; i < cluster->transport.ranks; i++) {
        struct virtual_rank *rank = &cluster->ranks[i];
        rank->clock = rank->wakes_at = latest;
        timer_queue_set(&cluster->schedule, &rank->turn, latest);
    }
}

static twk_status virtual_connect(struct transport *self, size_t window,
                                  const struct reduction *round, struct error *error)
{
    struct cluster *cluster = (struct cluster *)self;
    cluster->window = window;
    cluster->round = *round;
    cluster->round_buffers = calloc(2, round->size);
    self->buffer_bytes = sizeof(struct virtual_rank);
    return cluster->round_buffers ? TWK_OK : transport_out_of_memory(error, 2 * round->size);
}

static bool virtual_send(struct transport *self, int from, int to, enum lane lane,
                         const void *bytes, size_t size)
{
    struct cluster *cluster = (struct cluster *)self;
    struct virtual_rank *sender = rank_at(self, from);
    struct inbox *inbox = &rank_at(self, to)->inbox[lane];
    if (!inbox_admits(inbox, from, size, cluster->window))
        return false;
    catch_up(cluster);
    sender->clock += timing_of_transfer(&cluster->timing, size);
    const double delay =
        timing_of_packet(&cluster->timing, from, sender->packets[lane]++, lane, size);
    struct packet_copy *copy = packet_copy_make(bytes, size, sender->clock + delay);
    if (!copy || !inbox_add(inbox, from, copy)) {
        free(copy);
        transport_out_of_memory(&self->error, size);
        return false;
    }
    wake_by(cluster, rank_at(self, to), inbox_next_arrival(inbox));
    return true;
}

static bool virtual_peek(struct transport *self, int rank, struct packet *packet)
{
    struct virtual_rank *receiver = rank_at(self, rank);
    for (int lane = LANE_COUNT - 1; lane >= 0; lane--) {
        if (inbox_peek(&receiver->inbox[lane], receiver->clock, packet)) {
            packet->lane = receiver->shown_lane = (enum lane)lane;
            return true;
        }
    }
    return false;
}

static void virtual_consume(struct transport *self, int rank)
{
    struct cluster *cluster = (struct cluster *)self;
    struct virtual_rank *receiver = rank_at(self, rank);
    const int waiting = inbox_consume(&receiver->inbox[receiver->shown_lane]);
    if (waiting < 0)
        return;
    struct virtual_rank *sender = rank_at(self, waiting);
    sender->window_opens_at =
        fmin(sender->window_opens_at, receiver->clock + cluster->timing.signal_latency);
    wake_by(cluster, sender, sender->window_opens_at);
}

static void *round_buffer(const struct cluster *cluster, const struct virtual_rank *rank)
{
    return cluster->round_buffers + rank->rounds % 2 * cluster->round.size;
}

static void end_round(struct cluster *cluster)
{
    cluster->joined = 0;
    for (int i = 0; i < cluster->transport.ranks; i++) {
        struct virtual_rank *rank = &cluster->ranks[i];
        rank->round_ends_at =
            cluster->last_join + timing_of_round(&cluster->timing, i, rank->rounds);
        wake_by(cluster, rank, rank->round_ends_at);
    }
}

static void virtual_join_round(struct transport *self, int rank, const void *contribution)
{
    struct cluster *cluster = (struct cluster *)self;
    struct virtual_rank *joiner = rank_at(self, rank);
    catch_up(cluster);
    joiner->rounds++;
    joiner->in_round = true;
    joiner->round_ends_at = NEVER;
    if (cluster->joined == 0)
        memcpy(round_buffer(cluster, joiner), contribution, cluster->round.size);
    else
        cluster->round.combine(round_buffer(cluster, joiner), contribution, cluster->round.context);
    cluster->last_join = fmax(cluster->last_join, joiner->clock);
    if (++cluster->joined == self->ranks)
        end_round(cluster);
}

static const void *virtual_poll_round(struct transport *self, int rank)
{
    struct virtual_rank *poller = rank_at(self, rank);
    if (poller->clock < poller->round_ends_at)
        return NULL;
    poller->in_round = false;
    return round_buffer((struct cluster *)self, poller);
}

static double virtual_clock(struct transport *self, int rank)
{
    catch_up((struct cluster *)self);
    return rank_at(self, rank)->clock;
}

static void virtual_charge(struct transport *self, int rank, const struct work *work)
{
    struct cluster *cluster = (struct cluster *)self;
    struct virtual_rank *worker = rank_at(self, rank);
    catch_up(cluster);
    const double seconds = timing_of_work(&cluster->timing, rank, worker->charges, work);
    /* Steps that only look around use up no draw, since control traffic causes them too. */
    worker->charges += seconds > 0;
    worker->clock += seconds;
    if (worker != cluster->stepping)
        reschedule(cluster, worker);
}

static double virtual_price(struct transport *self, int rank, const struct work *work)
{
    return timing_price(&((struct cluster *)self)->timing, rank, work);
}

static void virtual_idle(struct transport *self, int rank, double until)
{
    struct cluster *cluster = (struct cluster *)self;
    struct virtual_rank *sleeper = rank_at(self, rank);
    sleeper->wakes_at = fmin(until, sleeper->window_opens_at);
    if (sleeper->in_round)
        sleeper->wakes_at = fmin(sleeper->wakes_at, sleeper->round_ends_at);
    for (int lane = 0; lane < LANE_COUNT; lane++)
        sleeper->wakes_at = fmin(sleeper->wakes_at, inbox_next_arrival(&sleeper->inbox[lane]));
    if (sleeper != cluster->stepping)
        reschedule(cluster, sleeper);
}

static void end_step(struct cluster *cluster)
{
    struct virtual_rank *rank = cluster->stepping;
    transport_bill(&cluster->transport, NO_RANK);
    const double later =
        rank->clock + timing_of_step(&cluster->timing, (int)(rank - cluster->ranks));
    rank->clock = later > rank->clock ? later : nextafter(later, NEVER);
    reschedule(cluster, rank);
    cluster->stepping = NULL;
}

int virtual_next_rank(struct transport *self)
{
    struct cluster *cluster = (struct cluster *)self;
    if (cluster->stepping)
        end_step(cluster);
    struct virtual_rank *next = (struct virtual_rank *)timer_queue_first(&cluster->schedule);
    if (next && next->turn.time == NEVER)
        error_set(&self->error, TWK_FAILED,
                  "the virtual cluster is stuck: rank %d waits for something that never comes, or "
                  "its clock has overflowed",
                  (int)(next - cluster->ranks));
    if (!next || self->error.status != TWK_OK) {
        schedule_all(cluster);
        return -1;
    }
    next->clock = next->turn.time;
    if (next->window_opens_at <= next->clock)
        next->window_opens_at = NEVER;
    cluster->stepping = next;
    transport_bill(self, (int)(next - cluster->ranks));
    return (int)(next - cluster->ranks);
}

void virtual_park(struct transport *self, int rank)
{
    struct timer *turn = &rank_at(self, rank)->turn;
    if (turn->place)
        timer_queue_remove(&((struct cluster *)self)->schedule, turn);
}

static void virtual_close(struct transport *self)
{
    struct cluster *cluster = (struct cluster *)self;
    for (int i = 0; i < self->ranks; i++)
        for (int lane = 0; lane < LANE_COUNT; lane++)
            inbox_destroy(&cluster->ranks[i].inbox[lane]);
    timer_queue_destroy(&cluster->schedule);
    free(cluster->round_buffers);
    free(cluster);
}

static const struct transport_ops virtual_ops = {
    .connect = virtual_connect,
    .send = virtual_send,
    .peek = virtual_peek,
    .consume = virtual_consume,
    .join_round = virtual_join_round,
    .poll_round = virtual_poll_round,
    .clock = virtual_clock,
    .charge = virtual_charge,
    .idle = virtual_idle,
    .reduce = alone_reduce,
    .broadcast = alone_broadcast,
    .transfer = alone_transfer,
    .close = virtual_close,
};

struct transport *virtual_open(const twk_config *config, struct error *error)
{
    if (config->virtual_ranks > VIRTUAL_RANKS_MAX)
        error_set(error, TWK_INVALID, "--virtual is %" PRIu64 ": give at most %d ranks",
                  config->virtual_ranks, VIRTUAL_RANKS_MAX);
    struct timing timing;
    if (timing_init(&timing, config, error) != TWK_OK)
        return NULL;

    const int ranks = (int)config->virtual_ranks;
    const size_t size = sizeof(struct cluster) + (size_t)ranks * sizeof(struct virtual_rank);
    struct cluster *cluster = calloc(1, size);
    if (!cluster || !timer_queue_reserve(&cluster->schedule, (size_t)ranks)) {
        free(cluster);
        transport_out_of_memory(error, size);
        return NULL;
    }
    cluster->transport = (struct transport){.ops = &cluster->ops,
                                            .ranks = ranks,
                                            .local_ranks = ranks,
                                            .processes = 1,
                                            .threads = 1,
                                            .host_ranks = ranks};
    cluster->timing = timing;
    cluster->ops = virtual_ops;
    if (timing.is_measured) {
        cluster->ops.bill = virtual_bill;
        lap_timer_start(&cluster->laps);
    } else {
        cluster->ops.price = virtual_price;
    }
    for (int i = 0; i < ranks; i++)
        cluster->ranks[i].window_opens_at = cluster->ranks[i].round_ends_at = NEVER;
    schedule_all(cluster);
    return &cluster->transport;
}
