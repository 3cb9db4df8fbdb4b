/* Arithmetic on sizes. */
#ifndef TIMEWARP_BASE_SIZES_H
#define TIMEWARP_BASE_SIZES_H

#include <stddef.h>
#include <stdint.h>

/* Processors fetch lines in pairs, so what different cores write lies two lines apart. */
enum { CACHE_LINE = 64, CACHE_PAIR = 2 * CACHE_LINE };

static inline size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t clamp(size_t value, size_t low, size_t high)
{
    return value < low ? low : smaller(value, high);
}

/* The difference, but not below 0. */
static inline size_t less_by(size_t value, size_t amount)
{
    return value - smaller(value, amount);
}

static inline size_t round_up(size_t size, size_t power_of_two)
{
    return (size + power_of_two - 1) & ~(power_of_two - 1);
}

static inline size_t round_to_words(size_t size)
{
    return round_up(size, 8);
}

static inline size_t distance_to_multiple(const void *address, size_t unit)
{
    return -(uintptr_t)address % unit;
}

#endif
