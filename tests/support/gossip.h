/* A model with something of all that an archive must carry: heaps, states with pointers, payloads,
 * ties, output, emitted records and results. Its digest depends on each of them. */
#ifndef TIMEWARP_TESTS_GOSSIP_H
#define TIMEWARP_TESTS_GOSSIP_H

#include <timewarp/timewarp.h>

enum { GOSSIP_LPS = 12 };

struct gossip {
    twk_time stop_at, fail_at; /* LP 1 does so in its first event from then on; 0 is never */
    uint64_t *emitted;         /* by LP: a hash of the records handed to `commit`. Optional. */
    /* `commit` raises this flag once it has come to that time. Optional. */
    volatile sig_atomic_t *interrupt;
    const twk_time *interrupt_at;
};

/* Its parameters are a struct gossip. */
const twk_model *gossip_model(void);

#endif
