/* What an event does to the world outside the simulation: output, records, results, stops and
 * failures. An effect hangs on its event's record, and is dropped if the event is undone. */
#ifndef TIMEWARP_ENGINE_EFFECTS_H
#define TIMEWARP_ENGINE_EFFECTS_H

#include "engine/handler.h"

enum effect_type {
    EFFECT_OUTPUT, /* these two are numbered as enum stream */
    EFFECT_LOG_LINE,
    EFFECT_EMITTED,
    EFFECT_FAILURE,
    EFFECT_STOP,
    EFFECT_SAMPLE,
    EFFECT_TICKET, /* for a remote send that could not end the list of children */
};

struct effect {
    link_t next;
    uint32_t size;
    uint32_t type : 4;
    uint32_t number : 28; /* its place among the event's effects; for a sample, the metric */
    uint64_t data[];
};

void effects_fail(twk_lp *call, const char *reason);
void effects_log_event(twk_lp *call);
void effects_note_ticket(twk_lp *call, link_t ticket);

/* Takes the effects and proxies from the front of an event's outputs. */
void effects_commit(struct rank *rank, link_t outputs, const twk_key *key, const struct lp *lp);
void effects_undo(struct rank *rank, struct effect *effect, const twk_key *key);

static inline void effect_free(struct memory *memory, struct effect *effect)
{
    memory_free(memory, effect, sizeof *effect + effect->size);
}

#endif
