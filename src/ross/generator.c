/* ROSS's random streams, which start 2^72 draws apart. */
#include "generator.h"

enum { SPACING_BITS = 72, NUMBER_BITS = 64 };

/* Multipliers that go back one draw, and that go forward by 2^bit streams. */
static int32_t inverse[COMPONENTS];
static int32_t leap[NUMBER_BITS][COMPONENTS];

/* The moduli are prime, so Fermat's little theorem gives the inverse. */
static int32_t inverse_of(int32_t value, int component)
{
    int32_t result = 1;
    for (int32_t exponent = modulus[component] - 2; exponent > 0; exponent >>= 1) {
        if (exponent & 1)
            result = product(result, value, component);
        value = product(value, value, component);
    }
    return result;
}

__attribute__((constructor)) static void compute_multipliers(void)
{
    for (int i = 0; i < COMPONENTS; i++) {
        inverse[i] = inverse_of(multiplier[i], i);
        int32_t power = multiplier[i];
        for (int bit = -SPACING_BITS; bit < NUMBER_BITS; bit++) {
            if (bit >= 0)
                leap[bit][i] = power;
            power = product(power, power, i);
        }
    }
}

double rng_gen_val(tw_rng_stream *stream)
{
    return next_uniform(stream);
}

double rng_gen_reverse_val(tw_rng_stream *stream)
{
    stream->count--;
    multiply(stream->Cg, inverse);
    return combine(stream->Cg);
}

void rng_set_seed(tw_rng_stream *stream, uint32_t *seed, tw_rng *family)
{
    (void)family;
    for (int i = 0; i < COMPONENTS; i++) {
        seed[i] = ROSS_MAX(1, ROSS_MIN(seed[i], (uint32_t)modulus[i] - 1));
        stream->Ig[i] = stream->Lg[i] = stream->Cg[i] = (int32_t)seed[i];
    }
}

void rng_get_state(tw_rng_stream *stream, uint32_t *state)
{
    memcpy(state, stream->Cg, sizeof stream->Cg);
}

void rng_write_state(tw_rng_stream *stream, FILE *file)
{
    fprintf(file, "%d %d %d %d \n", stream->Cg[0], stream->Cg[1], stream->Cg[2], stream->Cg[3]);
}

void tw_rand_initial_seed(tw_rng_stream *stream, tw_lpid number, tw_rng *family)
{
    tw_rng start = family ? *family : *g_tw_pe->rng;
    rng_set_seed(stream, (uint32_t *)start.seed, NULL);
    for (; number > 0; number &= number - 1)
        multiply(start.seed, leap[__builtin_ctzll(number)]);
    rng_set_seed(stream, (uint32_t *)start.seed, NULL);
    stream->count = 0;
}

void twr_place_streams(tw_lp *lp, tw_rng_stream *room, unsigned streams, unsigned core_streams)
{
    lp->core_rng = core_streams > 0 ? room : NULL;
    lp->rng = streams > 0 ? room + core_streams : NULL;
    for (unsigned i = 0; i < streams; i++)
        tw_rand_initial_seed(&lp->rng[i], lp->gid * g_tw_nRNG_per_lp + i, NULL);

    const tw_lpid first_core = (uint32_t)(g_tw_total_lps * g_tw_nRNG_per_lp);
    for (unsigned i = 0; i < core_streams; i++)
        tw_rand_initial_seed(&lp->core_rng[i], first_core + lp->gid * g_tw_nRNG_core_per_lp + i,
                             g_tw_pe->core_rng);
}

void tw_rand_init_streams(tw_lp *lp, unsigned int streams, unsigned int core_streams)
{
    if (streams > g_tw_nRNG_per_lp || core_streams > g_tw_nRNG_core_per_lp)
        tw_error(TW_LOC, "an LP asked for too many random streams: raise g_tw_nRNG_per_lp or "
                         "g_tw_nRNG_core_per_lp");
    tw_rng_stream *room =
        tw_calloc(TW_LOC, "random streams", sizeof *room, (size_t)streams + core_streams);
    twr_place_streams(lp, room, streams, core_streams);
}
