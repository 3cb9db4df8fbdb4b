/* Spiking: model A of Brunel, "Dynamics of Sparsely Connected Networks of Excitatory and Inhibitory
 * Spiking Neurons". Times are in milliseconds, and potentials in millivolts.
 *
 * An LP is a leaky integrate-and-fire neuron. Between events its potential relaxes exponentially,
 * so the time at which it would reach the threshold is known. That time is a timer, which every
 * input moves. A spike is one multicast, and the least synaptic delay is the lookahead.
 *
 * The paper's external input is a Poisson train. Here that is an option, and the default is a
 * constant current with the same mean. */
#include "wiring.h"

#include <math.h>
#include <stdlib.h>

static const double membrane_time = 20, refractory_time = 2;
static const double threshold = 20, reset_potential = 10;
static const double milliseconds_per_second = 1000;

enum { EXCITATION, INHIBITION, EXTERNAL, CROSSING }; /* kinds of events */
enum { CROSSING_TIMER };

typedef struct {
    struct wiring_plan plan;
    double weight, inhibition, drive;
    bool poisson;
    twk_time bin;
} parameters;

typedef struct {
    parameters given;
    struct wiring wiring;
    double resting_potential; /* to which a neuron relaxes */
    twk_metric spikes, intervals, rate;
} network;

typedef struct {
    double potential;
    twk_time since;      /* when it has that potential; in the future while it is refractory */
    twk_time last_spike; /* negative before the first */
} neuron;

/* ---- A neuron ---- */

static void predict_crossing(twk_lp *lp, const network *net, const neuron *self)
{
    const double rest = net->resting_potential;
    if (rest <= threshold)
        return;
    const twk_time rise = membrane_time * log((rest - self->potential) / (rest - threshold));
    twk_set_timer(
        lp, CROSSING_TIMER,
        &(twk_send_options){.absolute = true, .time = self->since + rise, .kind = CROSSING});
}

static void await_external_input(twk_lp *lp, const network *net)
{
    const double mean = net->given.weight * membrane_time / (net->given.drive * threshold);
    const twk_time delay = twk_exponential(twk_random(lp), mean);
    twk_send_with(lp, &(twk_send_options){.to = twk_self(lp), .delay = delay, .kind = EXTERNAL});
}

static void fire(twk_lp *lp, const network *net, neuron *self)
{
    const struct wiring *wiring = &net->wiring;
    const twk_lp_id id = twk_self(lp);
    const size_t first = wiring->first[id];
    const twk_send_options spike = {.kind = id < wiring->excitatory ? EXCITATION : INHIBITION};
    twk_multicast(lp, &spike, &wiring->targets[first], &wiring->delays[first],
                  wiring->first[id + 1] - first);

    const twk_time now = twk_now(lp);
    twk_count(lp, net->spikes, 1);
    twk_count(lp, net->rate, 1);
    if (self->last_spike >= 0)
        twk_record(lp, net->intervals, now - self->last_spike);
    *self =
        (neuron){.potential = reset_potential, .since = now + refractory_time, .last_spike = now};
}

static void integrate(const network *net, neuron *self, const twk_event *input)
{
    const double rest = net->resting_potential;
    const double decay = exp((self->since - input->time) / membrane_time);
    const double strength = input->kind == INHIBITION ? -net->given.inhibition : 1;
    self->potential = rest + (self->potential - rest) * decay + strength * net->given.weight;
    self->since = input->time;
}

static void start(twk_lp *lp, void *state)
{
    const network *net = twk_context(lp);
    neuron *self = state;
    self->potential = threshold * twk_uniform(twk_random(lp));
    self->last_spike = -1;
    predict_crossing(lp, net, self);
    if (net->given.poisson && net->given.drive > 0)
        await_external_input(lp, net);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const network *net = twk_context(lp);
    neuron *self = state;
    if (event->kind == EXTERNAL)
        await_external_input(lp, net);
    if (event->time < self->since)
        return;
    if (event->kind != CROSSING)
        integrate(net, self, event);
    if (event->kind == CROSSING || self->potential >= threshold)
        fire(lp, net, self);
    predict_crossing(lp, net, self);
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(neuron));
}

/* ---- The network ---- */

static twk_status setup(twk_builder *builder, const void *values)
{
    const parameters *given = values;
    network *net = calloc(1, sizeof *net);
    if (!net)
        return twk_refuse(builder, "no memory is left for the model");
    twk_set_context(builder, net);
    net->given = *given;
    net->resting_potential = given->poisson ? 0 : given->drive * threshold;
    if (!wiring_build(&net->wiring, &given->plan, twk_builder_seed(builder)))
        return twk_refuse(builder, "the synapses do not fit into memory; lower --neurons or "
                                   "--connectivity");

    twk_set_lookahead(builder, given->plan.delay);
    twk_forbid_stop(builder);
    twk_allow_moves(builder);
    twk_set_changeable(builder, "inhibition");
    const double hertz_per_spike =
        milliseconds_per_second / (given->bin * (double)given->plan.neurons);
    net->spikes = twk_add_counter(builder, "spikes");
    net->intervals = twk_add_mean(builder, "interval");
    net->rate = twk_add_series(builder, "rate", given->bin, hertz_per_spike);

    const twk_lp_type neurons = {.name = "neuron",
                                 .state_size = sizeof(neuron),
                                 .start = start,
                                 .handle = handle,
                                 .finish = finish};
    return twk_add_lps(builder, &neurons, given->plan.neurons);
}

static void teardown(void *context)
{
    network *net = context;
    wiring_free(&net->wiring);
    free(net);
}

static void conclude(twk_result *result, const void *context)
{
    const network *net = context;
    const double seconds = twk_result_summary(result)->observed_time / milliseconds_per_second;
    const double spikes_each = twk_result_value(result, "spikes") / (double)net->given.plan.neurons;
    twk_result_add(result, "mean_rate", seconds > 0 ? spikes_each / seconds : NAN);
}

static const parameters defaults = {
    .plan = {.neurons = 2500, .connectivity = 0.1, .delay = 1, .spread = 1},
    .weight = 0.5,
    .inhibition = 5,
    .drive = 2,
    .bin = 1};

static const twk_option options[] = {
    {"neurons", "neurons, of which the first four fifths are excitatory", TWK_OPTION_INTEGER,
     offsetof(parameters, plan.neurons), .min = 1, .max = 1e9},
    {"connectivity", "the share of each population from which a neuron has inputs", TWK_OPTION_REAL,
     offsetof(parameters, plan.connectivity), .max = 1},
    {"delay", "the least delay of a synapse, in ms", TWK_OPTION_REAL,
     offsetof(parameters, plan.delay), .max = 1e6},
    {"spread", "the range of the delays above that, in ms", TWK_OPTION_REAL,
     offsetof(parameters, plan.spread), .max = 1e6},
    {"weight", "the jump in mV that an excitatory input causes", TWK_OPTION_REAL,
     offsetof(parameters, weight), .min = 1e-6, .max = 1e3},
    {"inhibition", "how many times stronger an inhibitory input is", TWK_OPTION_REAL,
     offsetof(parameters, inhibition), .max = 1e3},
    {"drive", "the external input, in units of what just reaches the threshold", TWK_OPTION_REAL,
     offsetof(parameters, drive), .max = 1e3},
    {"poisson", "give the external input as Poisson spikes, and not as a current", TWK_OPTION_FLAG,
     .offset = offsetof(parameters, poisson)},
    {"bin", "the interval of the series of rates, in ms", TWK_OPTION_REAL,
     offsetof(parameters, bin), .min = 1e-6, .max = 1e9},
    {0}};

const twk_model *spiking_model(size_t index)
{
    static const twk_model model = {.name = "spiking",
                                    .summary = "Brunel's network of integrate-and-fire neurons",
                                    .setup = setup,
                                    .teardown = teardown,
                                    .conclude = conclude,
                                    .end_time = 300,
                                    .parameters = &defaults,
                                    .parameters_size = sizeof defaults,
                                    .options = options};
    return index == 0 ? &model : NULL;
}
