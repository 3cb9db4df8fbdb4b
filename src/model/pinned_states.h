/* A model that has not called twk_allow_moves may keep the address of a state anywhere, such as in
 * its context or in a block from malloc. So when its LPs move between the ranks of one process,
 * their states stay where they were started. All fields are 0 until then. */
#ifndef TIMEWARP_MODEL_PINNED_STATES_H
#define TIMEWARP_MODEL_PINNED_STATES_H

#include <stdlib.h>

struct pinned_states {
    void **by_lp;
    char **blocks; /* the ranks' first tables of LPs, which hold the states */
    int block_count;
};

static inline void pinned_states_destroy(struct pinned_states *pinned)
{
    for (int i = 0; i < pinned->block_count; i++)
        free(pinned->blocks[i]);
    free((void *)pinned->blocks);
    free((void *)pinned->by_lp);
}

#endif
