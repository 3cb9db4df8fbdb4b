/* One draw from the generator of L'Ecuyer and Andres, "A Random Number Generator Based on the
 * Combination of Four LCGs". Draws are a large part of a small event, so this is inline, and steps
 * all four components at once where there is SSE2. Both ways give the same bits. */
#ifndef TIMEWARP_ROSS_GENERATOR_H
#define TIMEWARP_ROSS_GENERATOR_H

#include <ross.h>

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

enum { COMPONENTS = 4 };

static const int32_t modulus[COMPONENTS] = {2147483647, 2147483543, 2147483423, 2147483323};
static const int32_t multiplier[COMPONENTS] = {45991, 207707, 138556, 49689};
/* The reciprocals of the moduli, as the paper rounds them. */
static const double reciprocal[COMPONENTS] = {4.65661287524579692e-10, 4.65661310075985993e-10,
                                              4.65661336096842131e-10, 4.65661357780891134e-10};

/* Gives an LP its streams, in zeroed room for both kinds, and seeds them. */
void twr_place_streams(tw_lp *lp, tw_rng_stream *room, unsigned streams, unsigned core_streams);

static inline int32_t product(int32_t a, int32_t b, int component)
{
    return (int32_t)((uint64_t)(uint32_t)a * (uint32_t)b % (uint32_t)modulus[component]);
}

/* Written out, so that the compiler sees each modulus as a constant. */
static inline void multiply(int32_t *state, const int32_t *factors)
{
    state[0] = product(state[0], factors[0], 0);
    state[1] = product(state[1], factors[1], 1);
    state[2] = product(state[2], factors[2], 2);
    state[3] = product(state[3], factors[3], 3);
}

/* The alternating sum, modulo 1. A branch on whether it wraps could not be predicted. */
static inline double combine(const int32_t *state)
{
    static const double carry[2] = {0, 1};
    double sum = reciprocal[0] * state[0] - reciprocal[1] * state[1];
    sum += carry[sum < 0];
    sum += reciprocal[2] * state[2];
    sum -= carry[sum >= 1];
    sum -= reciprocal[3] * state[3];
    return sum + carry[sum < 0];
}

#if defined(__SSE2__)

/* Steps two components, whose states are in the even lanes. A modulus is 2^31 - c for a small c, so
 * the bits from 31 up count c each. What is left is below twice the modulus. */
static inline __m128i step_pair(__m128i states, int first, int second)
{
    const __m128i factors = _mm_set_epi64x(multiplier[second], multiplier[first]);
    const __m128i moduli = _mm_set_epi64x(modulus[second], modulus[first]);
    const __m128i products = _mm_mul_epu32(states, factors);
    return _mm_sub_epi64(products, _mm_mul_epu32(_mm_srli_epi64(products, 31), moduli));
}

static inline __m128d one_if(__m128d condition)
{
    return _mm_and_pd(condition, _mm_set_sd(1));
}

static inline double next_uniform(tw_rng_stream *stream)
{
    const __m128i moduli = _mm_loadu_si128((const void *)modulus);
    const __m128i before = _mm_loadu_si128((const void *)stream->Cg);
    const __m128i odd = _mm_slli_epi64(step_pair(_mm_srli_epi64(before, 32), 1, 3), 32);
    const __m128i less = _mm_sub_epi32(_mm_or_si128(step_pair(before, 0, 2), odd), moduli);
    const __m128i state = _mm_add_epi32(less, _mm_and_si128(_mm_srai_epi32(less, 31), moduli));
    _mm_storeu_si128((void *)stream->Cg, state);
    stream->count++;

    const __m128d low = _mm_mul_pd(_mm_cvtepi32_pd(state), _mm_loadu_pd(reciprocal));
    const __m128d high =
        _mm_mul_pd(_mm_cvtepi32_pd(_mm_unpackhi_epi64(state, state)), _mm_loadu_pd(reciprocal + 2));
    __m128d sum = _mm_sub_sd(low, _mm_unpackhi_pd(low, low));
    sum = _mm_add_sd(sum, one_if(_mm_cmplt_sd(sum, _mm_setzero_pd())));
    sum = _mm_add_sd(sum, high);
    sum = _mm_sub_sd(sum, one_if(_mm_cmple_sd(_mm_set_sd(1), sum)));
    sum = _mm_sub_sd(sum, _mm_unpackhi_pd(high, high));
    return _mm_cvtsd_f64(_mm_add_sd(sum, one_if(_mm_cmplt_sd(sum, _mm_setzero_pd()))));
}

#else

static inline double next_uniform(tw_rng_stream *stream)
{
    stream->count++;
    multiply(stream->Cg, multiplier);
    return combine(stream->Cg);
}

#endif

#endif
