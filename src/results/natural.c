#include "results/natural.h"

#include "base/hash.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

enum { LIMB_BITS = 64, TERM_LIMBS = 3, FRACTION_BITS = DBL_MANT_DIG - 1 };

struct term term_times(struct term term, double factor)
{
    const uint64_t bits = bits_of(fabs(factor));
    const unsigned biased_exponent = (unsigned)(bits >> FRACTION_BITS);
    const unsigned shift = biased_exponent > 0 ? biased_exponent - 1 : 0;
    const uint64_t mantissa = bits - ((uint64_t)shift << FRACTION_BITS); /* leaves the hidden bit */

    __uint128_t carry = 0;
    for (size_t i = 0; i < TERM_LIMBS; i++, carry >>= LIMB_BITS) {
        carry += (__uint128_t)term.limbs[i] * mantissa;
        term.limbs[i] = (uint64_t)carry;
    }
    term.shift += shift;
    return term;
}

void natural_add_term(uint64_t *sum, size_t limbs, const struct term *term)
{
    const uint64_t scale = UINT64_C(1) << term->shift % LIMB_BITS;
    __uint128_t carry = 0;
    for (size_t i = 0, at = term->shift / LIMB_BITS; at < limbs && (i < TERM_LIMBS || carry);
         i++, at++) {
        carry += (__uint128_t)(i < TERM_LIMBS ? term->limbs[i] : 0) * scale + sum[at];
        sum[at] = (uint64_t)carry;
        carry >>= LIMB_BITS;
    }
}

void natural_add(uint64_t *sum, const uint64_t *addend, size_t limbs)
{
    __uint128_t carry = 0;
    for (size_t i = 0; i < limbs; i++, carry >>= LIMB_BITS) {
        carry += (__uint128_t)sum[i] + addend[i];
        sum[i] = (uint64_t)carry;
    }
}

struct wide wide_from(const uint64_t *natural, size_t limbs)
{
    struct wide wide = {{0}};
    memcpy(wide.limbs, natural, limbs * sizeof *natural);
    return wide;
}

int wide_compare(const struct wide *a, const struct wide *b)
{
    for (size_t i = WIDE_LIMBS; i-- > 0;)
        if (a->limbs[i] != b->limbs[i])
            return a->limbs[i] < b->limbs[i] ? -1 : 1;
    return 0;
}

static struct wide difference(struct wide larger, const struct wide *smaller)
{
    bool borrow = false;
    for (size_t i = 0; i < WIDE_LIMBS; i++)
        borrow = __builtin_sub_overflow(larger.limbs[i], (__uint128_t)smaller->limbs[i] + borrow,
                                        &larger.limbs[i]);
    return larger;
}

struct wide wide_distance(const struct wide *a, const struct wide *b)
{
    return wide_compare(a, b) >= 0 ? difference(*a, b) : difference(*b, a);
}

struct wide wide_product(const struct wide *a, const struct wide *b)
{
    struct wide product = {{0}};
    for (size_t i = 0; i < WIDE_LIMBS; i++) {
        if (a->limbs[i] == 0)
            continue;
        __uint128_t carry = 0;
        for (size_t j = 0; i + j < WIDE_LIMBS; j++, carry >>= LIMB_BITS) {
            carry += (__uint128_t)a->limbs[i] * b->limbs[j] + product.limbs[i + j];
            product.limbs[i + j] = (uint64_t)carry;
        }
    }
    return product;
}

static int bit_length(const struct wide *wide)
{
    for (int i = WIDE_LIMBS; i-- > 0;)
        if (wide->limbs[i] != 0)
            return (i + 1) * LIMB_BITS - __builtin_clzll(wide->limbs[i]);
    return 0;
}

/* Not shifted at all by a negative number of bits. */
static struct wide shifted_up(const struct wide *wide, int bits)
{
    if (bits <= 0)
        return *wide;
    struct wide power = {{0}};
    power.limbs[bits / LIMB_BITS] = UINT64_C(1) << bits % LIMB_BITS;
    return wide_product(&power, wide);
}

/* Long division, down to one bit below the last that the double has room for. */
double wide_ratio(const struct wide *dividend, const struct wide *divisor, int exponent)
{
    if (bit_length(divisor) == 0)
        return NAN;
    const int lead = bit_length(dividend) - bit_length(divisor);
    struct wide rest = shifted_up(dividend, -lead);
    const struct wide step = shifted_up(divisor, lead);

    uint64_t quotient = 0;
    int next_bit = lead + exponent;
    for (; quotient >> DBL_MANT_DIG == 0 && next_bit >= UNIT_EXPONENT - 1; next_bit--) {
        quotient *= 2;
        if (wide_compare(&rest, &step) >= 0) {
            rest = difference(rest, &step);
            quotient++;
        }
        natural_add(rest.limbs, rest.limbs, WIDE_LIMBS);
    }
    const uint64_t mantissa = quotient / 2;
    const bool round_up = quotient % 2 == 1 && (bit_length(&rest) > 0 || mantissa % 2 == 1);
    return ldexp((double)(mantissa + round_up), next_bit + 2);
}
