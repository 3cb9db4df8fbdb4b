#include "cases/traffic.h"

enum { HOP, STOP, INTERRUPT };

static void hop(twk_lp *lp)
{
    const struct traffic *traffic = script_of(lp)->data;
    const twk_lp_id to = twk_below(twk_random(lp), TRAFFIC_LPS);
    twk_send(lp, to, traffic->lookahead + twk_exponential(twk_random(lp), 1), NULL, 0);
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    const struct traffic *traffic = script_of(lp)->data;
    const twk_lp_id self = twk_self(lp);
    hop(lp);
    if (self == 0 && traffic->far_event)
        send_at(lp, 1, 1e9, HOP);
    if (self == 1 && traffic->stop_time > 0)
        send_at(lp, self, traffic->stop_time, STOP);
    if (self == TRAFFIC_LPS - 1 && traffic->interrupt_time > 0)
        send_at(lp, self, traffic->interrupt_time, INTERRUPT);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const struct traffic *traffic = script_of(lp)->data;
    uint64_t *hash = state;
    *hash = *hash * 31 + event->sender + 1;
    if (traffic->prints)
        twk_printf(lp, "%.17g\n", event->time);
    if (event->kind == STOP)
        twk_stop(lp);
    else if (event->kind == INTERRUPT)
        twk_emit(lp, hash, sizeof *hash);
    else
        hop(lp);
}

static void commit(void *context, twk_lp_id lp, twk_time time, const void *data, size_t size)
{
    (void)lp, (void)time, (void)data, (void)size;
    const struct script *script = context;
    struct traffic *traffic = script->data;
    traffic->interrupt = 1;
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(uint64_t));
}

struct script traffic_script(struct traffic *traffic)
{
    return (struct script){.lps = TRAFFIC_LPS,
                           .type = {.state_size = sizeof(uint64_t),
                                    .start = start,
                                    .handle = handle,
                                    .finish = finish,
                                    .commit = commit},
                           .data = traffic};
}

twk_config traffic_config(int stage, twk_time end_time)
{
    twk_config config = stage_config(stage);
    config.end_time = end_time;
    return config;
}
