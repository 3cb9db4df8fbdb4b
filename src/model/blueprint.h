/* What a model's `setup` leaves behind. The ranks of a process share it. It changes only when LPs
 * move, while no rank is stepping. */
#ifndef TIMEWARP_MODEL_BLUEPRINT_H
#define TIMEWARP_MODEL_BLUEPRINT_H

#include "model/layout.h"
#include "model/links.h"
#include "model/lookahead.h"
#include "model/pinned_states.h"
#include "results/table.h"
#include "results/tally.h"

struct blueprint {
    struct layout *layout;
    struct links *links; /* NULL if the model declares none */
    struct metrics metrics;
    struct tables tables;
    struct lookahead lookahead;
    bool has_own_order;   /* see twk_set_own_order */
    void *context;        /* the model's own, or else its parameters */
    uint64_t input_hash;  /* of what twk_note_input and twk_note_lp_input were given */
    uint64_t fingerprint; /* of the LP types, groups, metrics and noted inputs, not the mapping */
    uint64_t state_version;
    uint64_t first_seed; /* the config's, unless a fork has changed that */
    bool *changeable;    /* by the model's option; NULL if a fork may change none */
    bool allows_moves;
    struct pinned_states pinned;
    bool mapping_is_given;           /* by the user or the model */
    void (*teardown)(void *context); /* NULL unless the model set a context */
};

#endif
