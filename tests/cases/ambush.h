/* A scene that forces a rollback. The slow LP dawdles at time 1, and then warns the hasty LP for
 * time 2. The hasty LP acts at time 3: first unwarned, wherever it can run ahead, and then warned.
 * Only the warned act may leave a trace. Any other event prints its kind, which is a letter. */
#ifndef TIMEWARP_CASES_AMBUSH_H
#define TIMEWARP_CASES_AMBUSH_H

#include "cases/stage.h"

/* The witness is never on the hasty LP's rank. */
enum { SLOW_LP, HASTY_LP, WITNESS_LP, AMBUSH_LPS };

struct ambush_state {
    bool warned;
    twk_block blocks[3];
};

struct ambush {
    void (*act)(twk_lp *lp, struct ambush_state *state);
    /* Optional: the start of every LP, and what follows the printing of a letter. */
    void (*start)(twk_lp *lp, struct ambush_state *state);
    void (*react)(twk_lp *lp, const twk_event *event);
    int variant;    /* the case's own */
    int *sightings; /* likewise: for handlers to count what never commits */
};

const struct ambush *ambush_of(const twk_lp *lp);
/* On a stage that speculates, fails unless the unwarned act really ran and was rolled back. */
struct run run_ambush(const struct ambush *ambush, int stage, twk_config config);
/* The same, for a run that must succeed with this output. */
twk_summary assert_ambush_prints(const struct ambush *ambush, int stage, const char *text);

/* On real ranks a busy host can let the slow LP win the race. This runs the script again, with a
 * longer `*dawdle`, until the stage shows a rollback. */
struct run run_until_rolled_back(const struct script *script, int stage, twk_config config,
                                 double *dawdle);

#endif
