/* What the fuzz tests share. */
#ifndef TIMEWARP_TESTS_FUZZING_H
#define TIMEWARP_TESTS_FUZZING_H

#include <stdint.h>
#include <stdlib.h>

/* The number in a variable of the environment, such as FUZZ_SEED or FUZZ_COUNT. */
static inline uint64_t fuzz_setting(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : otherwise;
}

#endif
