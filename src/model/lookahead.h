/* What a model promises about the delays of its sends, and about stopping. */
#ifndef TIMEWARP_MODEL_LOOKAHEAD_H
#define TIMEWARP_MODEL_LOOKAHEAD_H

#include "model/layout.h"

/* It starts as zeros, which promise nothing. */
struct lookahead {
    twk_time between_groups; /* as declared */
    twk_time between_ranks;  /* the same, or 0 if the mapping splits a group */
    bool forbids_stop;
    bool is_gathered; /* all LPs have moved to one rank, so every event is certain */
};

/* Sets `between_ranks`, once the LPs are mapped. */
void lookahead_close(struct lookahead *lookahead, const struct layout *layout);

#endif
