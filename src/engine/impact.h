/* The impact times that a model states with its sends. They stay on the sender's rank, and only a
 * run in which a policy reads them stores them.
 *
 * No result depends on them: a kept message is adopted only if its event sends the same again. If
 * it does not, though nothing has changed that it was said to depend on, that execution fails. */
#ifndef TIMEWARP_ENGINE_IMPACT_H
#define TIMEWARP_ENGINE_IMPACT_H

#include "engine/history.h"

struct rank;

/* It follows the event's extension. */
struct impact {
    twk_key absolute;
    twk_time dynamic;
    /* While a kept message is promised: its LP's version, and its event's first ordinal. */
    uint32_t version;
    uint32_t first_ordinal;
};

static inline struct impact *event_impact(const struct event *event)
{
    return (struct impact *)((struct extension *)(event + 1) + 1);
}

/* Whether a send states one may be a coin toss, so there is no branch on it. */
static ALWAYS_INLINE const twk_key *impact_or_never(const twk_key *stated)
{
    static const twk_key never = {.time = INFINITY};
    const twk_key *const choices[] = {&never, stated};
    return choices[stated != NULL];
}

static ALWAYS_INLINE void impact_state(struct event *message, const twk_send_options *send)
{
    struct impact *impact = event_impact(message);
    impact->absolute = *impact_or_never(send->impact);
    impact->dynamic = impact_or_never(send->dynamic_impact)->time;
}

/* Once the LPs exist. */
void impact_init(struct rank *rank);
/* A straggler runs in place at the LP with this index. */
void impact_note_repair(struct rank *rank, uint32_t lp);
/* Before a rollback to this record: voids the dynamic impact times that lie outside the window, and
 * notes which messages are promised, should they be kept. */
void impact_prepare_rollback(struct rank *rank, const struct record *first);
/* Fails the call if one of these kept messages, which it has not sent, was promised. */
void impact_audit(struct rank *rank, link_t unsent);

#endif
