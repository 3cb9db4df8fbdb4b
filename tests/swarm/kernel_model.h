/* The hostile model as the library runs it, with handlers that also note what they see. */
#ifndef TIMEWARP_SWARM_KERNEL_MODEL_H
#define TIMEWARP_SWARM_KERNEL_MODEL_H

#include "swarm/kernel.h"

struct alarm {
    _Atomic uint64_t calls_left;
    volatile sig_atomic_t rung;
};

/* The model's context. Handlers write through `speculation`, which they never read
 * and which therefore needs no rollback. */
struct run {
    struct hostile model;
    const struct trail *trail; /* NULL in a fork, whose course is not known beforehand */
    struct outcome *outcome;
    struct speculation *speculation;
    struct alarm *alarm;
    void **addresses; /* of each LP's state; NULL where that may change */
};

/* The library's copy of these is read-only, so they only point to the run. */
struct parameters {
    struct run *run;
    uint64_t salt;
};

twk_model kernel_model(const struct parameters *parameters);

#endif
