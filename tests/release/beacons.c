/* A model with all that version 2 added to the checkpoint: timers, background events, a table, a
 * series, a level, a state version, inputs of single LPs, a fork's seed and a deferred stop. Stored
 * files depend on every draw and send here: do not change what it does. */
#include <inttypes.h>
#include <timewarp/timewarp.h>

enum { BEACONS = 5, LOOKAHEAD = 4, CLOSING_TIME = 20, WATCHDOG = 77 };
enum { PULSE, SIGNAL, SILENCE, SAMPLE, CLOSE }; /* kinds of events */
enum { SILENCES, SAMPLES, SIGNALS, UNDER_WAY }; /* the metrics, in the order added */

struct parameters {
    double gap;
};

struct beacon {
    twk_rng gaps;
    uint64_t heard;
};

static void await_pulse(twk_lp *lp, struct beacon *self)
{
    const struct parameters *parameters = twk_context(lp);
    twk_reseed(lp, &self->gaps);
    const twk_time gap = twk_exponential(&self->gaps, parameters->gap);
    twk_send_with(lp, &(twk_send_options){.to = twk_self(lp), .delay = gap, .kind = PULSE});
}

static void await_sample(twk_lp *lp)
{
    const twk_send_options sample = {
        .to = twk_self(lp), .delay = 5.5, .kind = SAMPLE, .background = true};
    twk_send_with(lp, &sample);
}

static void start(twk_lp *lp, void *state)
{
    struct beacon *self = state;
    self->gaps = twk_stream(twk_seed(lp), "gaps", twk_self(lp));
    await_pulse(lp, self);
    await_sample(lp);
    if (twk_self(lp) == 0)
        twk_send_with(lp, &(twk_send_options){.delay = CLOSING_TIME, .kind = CLOSE});
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    struct beacon *self = state;
    switch (event->kind) {
    case PULSE: {
        const twk_lp_id to = twk_below(twk_random(lp), BEACONS);
        twk_send_with(lp, &(twk_send_options){.to = to, .delay = LOOKAHEAD, .kind = SIGNAL});
        twk_count(lp, UNDER_WAY, 1);
        await_pulse(lp, self);
        break;
    }
    case SIGNAL:
        self->heard++;
        twk_count(lp, SIGNALS, 1);
        twk_count(lp, UNDER_WAY, -1);
        twk_set_timer(lp, WATCHDOG, &(twk_send_options){.delay = 2, .kind = SILENCE});
        break;
    case SILENCE:
        twk_count(lp, SILENCES, 1);
        break;
    case SAMPLE:
        twk_add_row(lp, SAMPLES, "%g,%" PRIu64 ",%" PRIu64, event->time, twk_self(lp), self->heard);
        await_sample(lp);
        break;
    default:
        twk_stop_after_lookahead(lp);
    }
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(struct beacon));
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type beacons = {.name = "beacon",
                                 .state_size = sizeof(struct beacon),
                                 .start = start,
                                 .handle = handle,
                                 .finish = finish};
    twk_add_counter(builder, "silences");
    twk_add_table(builder, "samples", "time,beacon,heard");
    twk_add_series(builder, "signals", 5, 0.2);
    twk_add_level(builder, "under_way", 5, 1);
    twk_set_state_version(builder, 3);
    twk_set_changeable(builder, "gap");
    twk_set_lookahead(builder, LOOKAHEAD);
    twk_forbid_stop(builder);
    const twk_status status = twk_add_lps(builder, &beacons, BEACONS);
    for (twk_lp_id lp = 0; lp < BEACONS; lp++)
        twk_note_lp_input(builder, lp, &lp, sizeof lp);
    return status;
}

int main(int argc, char **argv)
{
    static const twk_option options[] = {
        {.name = "gap", .help = "the mean time between pulses", .kind = TWK_OPTION_REAL}, {0}};
    const twk_model model = {.name = "beacons",
                             .setup = setup,
                             .end_time = 40,
                             .parameters = &(struct parameters){.gap = 2},
                             .parameters_size = sizeof(struct parameters),
                             .options = options};
    return twk_main(&model, argc, argv);
}
