/* All that the hostile model asks of a simulator. The kernel fills the table with its public
 * functions, and the reference with its own, for which a `twk_lp` is a struct of its own. */
#ifndef TIMEWARP_SWARM_OPERATIONS_H
#define TIMEWARP_SWARM_OPERATIONS_H

#include <timewarp/timewarp.h>

struct operations {
    twk_lp_id (*self)(const twk_lp *lp);
    twk_time (*now)(const twk_lp *lp);
    twk_key (*key)(const twk_lp *lp);
    void (*close_lookback_if)(twk_lp *lp, bool sensitive);
    twk_rng *(*random)(twk_lp *lp);
    void (*reseed)(const twk_lp *lp, twk_rng *rng);
    void *(*scratch)(twk_lp *lp);
    void (*send)(twk_lp *lp, const twk_send_options *send);
    void (*send_ordered)(twk_lp *lp, const twk_send_options *send, uint64_t major, uint32_t minor);
    void (*multicast)(twk_lp *lp, const twk_send_options *send, const twk_lp_id *to,
                      const twk_time *delays, size_t count);
    void (*set_timer)(twk_lp *lp, uint64_t timer, const twk_send_options *send);
    void (*cancel_timer)(twk_lp *lp, uint64_t timer);
    void (*spend)(twk_lp *lp, double seconds);

    void (*fail)(twk_lp *lp, const char *format, ...) TWK_PRINTF(2);
    void (*stop)(twk_lp *lp);
    void (*stop_after_lookahead)(twk_lp *lp);
    void (*print)(twk_lp *lp, const char *format, ...) TWK_PRINTF(2);
    void (*warn)(twk_lp *lp, const char *format, ...) TWK_PRINTF(2);
    void (*emit)(twk_lp *lp, const void *data, size_t size);
    void (*add_row)(twk_lp *lp, twk_metric table, const char *format, ...) TWK_PRINTF(3);
    void (*count)(twk_lp *lp, twk_metric counter, int64_t amount);
    void (*record)(twk_lp *lp, twk_metric metric, double sample);
    void (*record_since)(twk_lp *lp, twk_metric metric, double value, twk_time since);
    void (*digest)(twk_lp *lp, const void *data, size_t size);

    twk_block (*alloc)(twk_lp *lp, size_t size);
    twk_block (*resize)(twk_lp *lp, twk_block block, size_t size);
    void (*free)(twk_lp *lp, twk_block block);
    void *(*at)(twk_lp *lp, twk_block block);
    const void *(*read_at)(twk_lp *lp, twk_block block);
    void (*save)(twk_lp *lp, const void *field, size_t size);

    /* Whether the sequential run reaches the state with this hash. The reference says yes and
     * notes the hash; the kernel's run looks it up. */
    bool (*is_sequential)(twk_lp *lp, uint64_t hash);
    /* Tells the test that a handler is about to fail in a state that is not sequential. */
    void (*note_trap)(twk_lp *lp);
};

#endif
