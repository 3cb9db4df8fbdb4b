/* How ranks reach each other. A process has one transport, which serves the ranks that live in it:
 * one for each of its threads, or all ranks of the virtual cluster.
 *
 * The operations of a rank never block, and the ranks' threads may call them at the same time.
 * Packets between two ranks arrive whole and, on each lane, in the order sent. The collective
 * operations block, and work across processes. One thread calls them, while no rank is stepping. */
#ifndef TIMEWARP_TRANSPORT_TRANSPORT_H
#define TIMEWARP_TRANSPORT_TRANSPORT_H

#include "base/error.h"

/* Virtual ranks share one host, and each takes some kilobytes before its first event. */
enum { TRANSPORT_RANKS_MAX = 1 << 20, VIRTUAL_RANKS_MAX = 1 << 16 };

/* Control packets may overtake events, and are delivered first. */
enum lane { LANE_EVENTS, LANE_CONTROL, LANE_COUNT };

struct packet {
    int from;
    enum lane lane;
    const void *bytes; /* aligned to 8 */
    size_t size;       /* a multiple of 8, and not 0 */
};

/* Folds `from` into `into`. It is associative and commutative, up to the rounding of sums. */
typedef void combine_fn(void *into, const void *from, const void *context);

struct reduction {
    size_t size; /* a multiple of 8 */
    combine_fn *combine;
    const void *context;
};

/* What a step did. The virtual cluster turns it into time. */
struct work {
    uint64_t events; /* handlers run, coasting and undoing included */
    uint64_t copies; /* states saved or restored */
    uint64_t copied_bytes;
    uint64_t messages; /* sent to or taken from other ranks */
    uint64_t cancellations;
    uint64_t records;       /* events that got a record, and not just a journal entry */
    uint64_t hook_calls;    /* of the hooks that are called for one event or message */
    uint64_t watched_sends; /* messages with room for a policy's data, and proxies if remote */
    uint64_t trailer_bytes;
    uint64_t held;  /* messages that a policy has held */
    uint64_t notes; /* control messages of the policies, sent or taken */
    double seconds; /* from twk_spend */
};

struct transport;

struct transport_ops {
    /* Collective, once, before any operation of a rank. `window` bounds the bytes under way on each
     * lane from one rank to another, though one packet may always be. Sets `buffer_bytes`. */
    twk_status (*connect)(struct transport *self, size_t window, const struct reduction *round,
                          struct error *error);

    /* Copies the packet for another rank, or returns false because the window is full. */
    bool (*send)(struct transport *self, int from, int to, enum lane lane, const void *bytes,
                 size_t size);
    /* Shows a packet that has arrived. It stays valid until `consume`, which opens the window.
     * Senders take turns, so none starves. A packet that is not consumed is shown again later. */
    bool (*peek)(struct transport *self, int rank, struct packet *packet);
    void (*consume)(struct transport *self, int rank);

    /* Joins the next round, with a copy of the contribution. A rank is in one round at a time. */
    void (*join_round)(struct transport *self, int rank, const void *contribution);
    /* NULL until all have joined. Then the same bytes on every rank, valid until it joins again. */
    const void *(*poll_round)(struct transport *self, int rank);

    /* The rank's wall seconds since the transport was opened. */
    double (*clock)(struct transport *self, int rank);
    /* Moves a virtual clock on; NULL where time passes by itself. */
    void (*charge)(struct transport *self, int rank, const struct work *work);
    /* The seconds that `charge` takes for that work on average; NULL unless work is priced. */
    double (*price)(struct transport *self, int rank, const struct work *work);
    /* The processor time from now on is this rank's; NULL unless a virtual cluster measures work.
     */
    void (*bill)(struct transport *self, int rank);
    /* The rank has nothing to do until a packet arrives, its round ends, a full window opens or
     * the clock reaches `until`. A virtual rank sleeps; a real one may yield its core. */
    void (*idle)(struct transport *self, int rank, double until);

    /* Collective: replaces `values` with their reduction, the same bytes in each process. */
    void (*reduce)(struct transport *self, void *values, const struct reduction *reduction);
    /* Collective: copies the root process's bytes to the others. */
    void (*broadcast)(struct transport *self, int root, void *bytes, size_t size);
    /* Collective: copies bytes from one process to another. Only those two need to call it. */
    void (*transfer)(struct transport *self, int from, int to, void *bytes, size_t size);

    /* Collective. Drains and drops what is still under way. */
    void (*close)(struct transport *self);
    /* Prints the reason and ends all processes with an error. NULL where there is only one. */
    void (*abort)(struct transport *self, const char *reason);
};

struct transport {
    const struct transport_ops *ops;
    int ranks;
    int first_rank, local_ranks; /* those of this process */
    int process, processes;
    int threads;         /* in each process */
    bool crowded;        /* its real ranks outnumber the cores */
    bool owns_cores;     /* its threads have all cores of the process to themselves */
    int host_ranks;      /* how many share this host's memory */
    size_t buffer_bytes; /* what the transport holds for each rank */
    /* Set when the host has no memory for a packet, which is then refused or not shown. A real rank
     * must tell the others in a round. The virtual cluster stops at once, and also sets it when all
     * ranks sleep with nothing to wake them. */
    struct error error;
    struct error *thread_errors; /* take the place of `error` if there are several threads */
};

static inline struct error *transport_error(struct transport *transport, int rank)
{
    return transport->thread_errors ? &transport->thread_errors[rank - transport->first_rank]
                                    : &transport->error;
}

/* Says that the host has no memory for the transport. Returns the status that stays. */
twk_status transport_out_of_memory(struct error *error, size_t size);

enum { NO_RANK = -1 };

/* Says which rank the work from now on is done for. Work outside a step needs this, and ends with
 * NO_RANK. */
static inline void transport_bill(struct transport *transport, int rank)
{
    if (transport->ops->bill)
        transport->ops->bill(transport, rank);
}

/* Collective: the lowest of the processes' values. */
double transport_lowest(struct transport *transport, double value);

/* Collective: replaces each value with its sum over the processes. */
void transport_sum(struct transport *transport, uint64_t *values, size_t count);

/* Collective: gives every process the error of the highest precedence, from the lowest process
 * that has such a one. */
twk_status transport_agree(struct transport *transport, struct error *error);

#endif
