/* ROSS's distributions. A result depends on the order of the arithmetic, so none may be changed. */
#include "generator.h"

long tw_rand_integer(tw_rng_stream *stream, long low, long high)
{
    const long end = high + (high < LONG_MAX);
    return end > low ? low + (long)(next_uniform(stream) * (double)(end - low)) : 0;
}

unsigned long tw_rand_ulong(tw_rng_stream *stream, unsigned long low, unsigned long high)
{
    const unsigned long end = high + (high < ULONG_MAX);
    return end >= low ? low + (unsigned long)(next_uniform(stream) * (double)(end - low)) : 0;
}

long tw_rand_binomial(tw_rng_stream *stream, long trials, double probability)
{
    long successes = 0;
    for (; trials > 0; trials--)
        successes += next_uniform(stream) <= probability;
    return successes;
}

long tw_rand_geometric(tw_rng_stream *stream, double probability)
{
    for (long trials = 1;; trials++)
        if (!(next_uniform(stream) > probability))
            return trials;
}

long tw_rand_poisson(tw_rng_stream *stream, double mean)
{
    const double bound = exp(-mean);
    double product = 1;
    for (long arrivals = 0;; arrivals++) {
        product *= next_uniform(stream);
        if (!(product >= bound))
            return arrivals;
    }
}

double tw_rand_exponential(tw_rng_stream *stream, double mean)
{
    return -mean * log(next_uniform(stream));
}

double tw_rand_pareto(tw_rng_stream *stream, double shape, double scale)
{
    return scale / pow(next_uniform(stream), 1 / shape);
}

double tw_rand_weibull(tw_rng_stream *stream, double mean, double shape)
{
    return mean / tgamma(1 + 1 / shape) * pow(-log(next_uniform(stream)), 1 / shape);
}

/* Cheng's algorithm GB. */
static double gamma_above_one(tw_rng_stream *stream, double shape)
{
    const double spread = 1 / sqrt(2 * shape - 1);
    for (;;) {
        const double first = next_uniform(stream);
        const double second = next_uniform(stream);
        const double logistic = spread * log(first / (1 - first));
        const double candidate = shape * exp(logistic);
        const double level = first * first * second;
        const double density = shape - log(4) + (shape + 1 / spread) * logistic - candidate;
        if (density + (1 + log(4.5)) - 4.5 * level >= 0 || density >= log(level))
            return candidate;
    }
}

/* Ahrens and Dieter's algorithm GS. */
static double gamma_below_one(tw_rng_stream *stream, double shape)
{
    const double area = (M_E + shape) / M_E;
    for (;;) {
        const double point = area * next_uniform(stream);
        const bool in_head = point <= 1;
        const double candidate = in_head ? pow(point, 1 / shape) : -log((area - point) / shape);
        if (next_uniform(stream) <= (in_head ? exp(-candidate) : pow(candidate, shape - 1)))
            return candidate;
    }
}

double tw_rand_gamma(tw_rng_stream *stream, double shape, double scale)
{
    if (shape == 1)
        return tw_rand_exponential(stream, scale);
    return scale * (shape > 1 ? gamma_above_one(stream, shape) : gamma_below_one(stream, shape));
}

/* Box and Muller's method: two uniform draws serve two calls. */
double tw_rand_normal01(tw_rng_stream *stream, unsigned int *draws)
{
    const bool fresh = !stream->tw_normal_flipflop;
    stream->tw_normal_flipflop = fresh;
    *draws = fresh ? 2 : 0;
    if (fresh) {
        stream->tw_normal_u1 = next_uniform(stream);
        stream->tw_normal_u2 = next_uniform(stream);
    }
    const double angle = tw_opi * stream->tw_normal_u2;
    return sqrt(-2 * log(stream->tw_normal_u1)) * (fresh ? sin(angle) : cos(angle));
}

double tw_rand_normal_sd(tw_rng_stream *stream, double mean, double deviation, unsigned int *draws)
{
    return mean + tw_rand_normal01(stream, draws) * deviation;
}

double tw_rand_lognormal(tw_rng_stream *stream, double mu, double sigma, unsigned int *draws)
{
    return exp(tw_rand_normal_sd(stream, mu, sigma, draws));
}
