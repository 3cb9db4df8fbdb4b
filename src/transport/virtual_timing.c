#include "transport/virtual_timing.h"

#include "base/hash.h"

#include <math.h>

/* As multiples of an event's cost. These are round estimates. */
#define STEP_COST 0.25
#define COPY_COST 0.05
#define COPIED_BYTE_COST 0.0005
#define MESSAGE_COST 0.2
#define CANCELLATION_COST 0.2

/* Likewise, as `bench/run prices` measures them. A note is packed and unpacked as a message is. */
#define RECORD_COST 0.17
#define HOOK_CALL_COST 0.55
#define WATCHED_SEND_COST 0.69
#define TRAILER_BYTE_COST 0.038
#define HOLDING_COST 0.9
#define NOTE_COST 0.42

/* As multiples of a lane's latency. */
#define BYTE_DELAY 0.00002
#define STALL_DELAY 20.0
#define STALL_CHANCE (1.0 / 256)

/* A small packet or a round between two cores of one host. Either moves a few cache lines. */
#define HOST_LATENCY 3e-7
/* The processor time that it takes to move a byte from one core's cache to another's. Virtual ranks
 * share a cache, so measuring them leaves this out. */
#define TRANSFERRED_BYTE_SECONDS 1e-10

/* A time lies within this share of its mean. */
#define WORK_JITTER 0.05
#define NETWORK_JITTER 0.25

/* Where events are free, a step takes a share of the latency, and at least this long. */
#define FREE_STEPS_PER_LATENCY 16
#define FREE_STEP_SECONDS 1e-7

/* The lanes are purposes too. */
enum purpose { PURPOSE_STALL = LANE_COUNT, PURPOSE_WORK, PURPOSE_ROUND, PURPOSE_CONTROL_STALL };

static double draw(const struct timing *timing, unsigned purpose, int rank, uint64_t serial)
{
    const uint64_t stream = hash_word(timing->seed, (uint64_t)purpose << 32 | (uint32_t)rank);
    return (double)(hash_word(stream, serial) >> 11) * 0x1p-53;
}

static double jittered(double mean, double share, double uniform)
{
    return mean * (1 + share * (2 * uniform - 1));
}

static void check_seconds(const char *flag, double seconds, struct error *error)
{
    if (!isfinite(seconds) || seconds < 0)
        error_set(error, TWK_INVALID, "--%s is %g: give a finite number of seconds, 0 or more",
                  flag, seconds);
}

void timing_resolve_latencies(twk_config *config)
{
    const bool on_one_host = isnan(config->virtual_latency);
    if (on_one_host)
        config->virtual_latency = HOST_LATENCY;
    if (isnan(config->virtual_control_latency))
        config->virtual_control_latency = on_one_host ? HOST_LATENCY : config->virtual_latency / 10;
}

static double price_of_step(double event, double latency)
{
    return STEP_COST * event > 0 ? STEP_COST * event
                                 : fmax(latency / FREE_STEPS_PER_LATENCY, FREE_STEP_SECONDS);
}

twk_status timing_init(struct timing *timing, const twk_config *config, struct error *error)
{
    twk_config resolved = *config;
    timing_resolve_latencies(&resolved);
    const double latency = resolved.virtual_latency;
    const double signal = resolved.virtual_control_latency;
    const bool is_measured = isnan(config->virtual_event_cost);
    const double event = is_measured ? 0 : config->virtual_event_cost;
    *timing = (struct timing){
        .seed = hash_word(0, config->virtual_seed),
        .latency = {[LANE_EVENTS] = latency, [LANE_CONTROL] = fmax(latency, signal)},
        .signal_latency = signal,
        .event = event,
        .step = is_measured ? 0 : price_of_step(event, latency),
        .is_measured = is_measured,
        .slowdown = config->virtual_slowdown,
    };
    for (uint64_t reached = config->virtual_ranks - 1; reached > 0; reached /= 2)
        timing->round_stages++;

    check_seconds("virtual-latency", latency, error);
    check_seconds("virtual-control-latency", signal, error);
    check_seconds("virtual-event-cost", event, error);
    if (!isfinite(timing->slowdown) || timing->slowdown <= 0)
        error_set(error, TWK_INVALID, "--virtual-slowdown is %g: give a finite factor above 0",
                  timing->slowdown);
    return error->status;
}

static double slowdown_of(const struct timing *timing, int rank)
{
    return rank == 0 ? timing->slowdown : 1;
}

double timing_of_step(const struct timing *timing, int rank)
{
    return slowdown_of(timing, rank) * timing->step;
}

double timing_of_measured(const struct timing *timing, int rank, double seconds)
{
    return slowdown_of(timing, rank) * seconds;
}

double timing_of_transfer(const struct timing *timing, size_t size)
{
    return timing->is_measured ? TRANSFERRED_BYTE_SECONDS * (double)size : 0;
}

static double in_events(const struct work *work)
{
    return (double)work->events + COPY_COST * (double)work->copies +
           COPIED_BYTE_COST * (double)work->copied_bytes + MESSAGE_COST * (double)work->messages +
           CANCELLATION_COST * (double)work->cancellations + RECORD_COST * (double)work->records +
           HOOK_CALL_COST * (double)work->hook_calls +
           WATCHED_SEND_COST * (double)work->watched_sends +
           TRAILER_BYTE_COST * (double)work->trailer_bytes + HOLDING_COST * (double)work->held +
           NOTE_COST * (double)work->notes;
}

double timing_price(const struct timing *timing, int rank, const struct work *work)
{
    return slowdown_of(timing, rank) * (in_events(work) * timing->event + work->seconds);
}

double timing_of_work(const struct timing *timing, int rank, uint64_t serial,
                      const struct work *work)
{
    const double seconds = jittered(in_events(work) * timing->event, WORK_JITTER,
                                    draw(timing, PURPOSE_WORK, rank, serial));
    return slowdown_of(timing, rank) * (seconds + work->seconds);
}

double timing_of_packet(const struct timing *timing, int from, uint64_t serial, enum lane lane,
                        size_t size)
{
    const enum purpose stall = lane == LANE_EVENTS ? PURPOSE_STALL : PURPOSE_CONTROL_STALL;
    const bool stalls = draw(timing, stall, from, serial) < STALL_CHANCE;
    const double flight =
        jittered(stalls ? STALL_DELAY : 1, NETWORK_JITTER, draw(timing, lane, from, serial));
    return timing->latency[lane] * (flight + BYTE_DELAY * (double)size);
}

double timing_of_round(const struct timing *timing, int rank, uint64_t serial)
{
    return jittered(timing->round_stages * timing->signal_latency, NETWORK_JITTER,
                    draw(timing, PURPOSE_ROUND, rank, serial));
}
