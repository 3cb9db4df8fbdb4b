#include "transport/virtual_timing.h"

#include "base/hash.h"

#include <math.h>

/* As multiples of an event's cost. */
#define STEP_COST 0.25
#define COPY_COST 0.05
#define COPIED_BYTE_COST 0.0005
#define MESSAGE_COST 0.2
#define CANCELLATION_COST 0.2

/* As multiples of a lane's latency. */
#define BYTE_DELAY 0.00002
#define STALL_DELAY 20.0
#define STALL_CHANCE (1.0 / 256)

/* A time lies within this share of its mean. */
#define WORK_JITTER 0.05
#define NETWORK_JITTER 0.25

/* Where events are free, a step takes a share of the latency, and at least this long. */
#define FREE_STEPS_PER_LATENCY 16
#define FREE_STEP_SECONDS 1e-7

/* The lanes are purposes too. */
enum purpose { PURPOSE_STALL = LANE_COUNT, PURPOSE_WORK, PURPOSE_ROUND };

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

twk_status timing_init(struct timing *timing, const twk_config *config, struct error *error)
{
    const double latency = config->virtual_latency;
    const double control = config->virtual_control_latency;
    const double event = config->virtual_event_cost;
    *timing = (struct timing){
        .seed = hash_word(0, config->virtual_seed),
        .latency =
            {[LANE_EVENTS] = latency, [LANE_CONTROL] = isnan(control) ? latency / 10 : control},
        .event = event,
        .step = STEP_COST * event > 0 ? STEP_COST * event
                                      : fmax(latency / FREE_STEPS_PER_LATENCY, FREE_STEP_SECONDS),
        .slowdown = config->virtual_slowdown,
    };
    for (uint64_t reached = config->virtual_ranks - 1; reached > 0; reached /= 2)
        timing->round_stages++;

    check_seconds("virtual-latency", latency, error);
    check_seconds("virtual-control-latency", timing->latency[LANE_CONTROL], error);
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

static double in_events(const struct work *work)
{
    return (double)work->events + COPY_COST * (double)work->copies +
           COPIED_BYTE_COST * (double)work->copied_bytes + MESSAGE_COST * (double)work->messages +
           CANCELLATION_COST * (double)work->cancellations;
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
    const bool stalls =
        lane == LANE_EVENTS && draw(timing, PURPOSE_STALL, from, serial) < STALL_CHANCE;
    const double flight =
        jittered(stalls ? STALL_DELAY : 1, NETWORK_JITTER, draw(timing, lane, from, serial));
    return timing->latency[lane] * (flight + BYTE_DELAY * (double)size);
}

double timing_of_round(const struct timing *timing, int rank, uint64_t serial)
{
    return jittered(timing->round_stages * timing->latency[LANE_CONTROL], NETWORK_JITTER,
                    draw(timing, PURPOSE_ROUND, rank, serial));
}
