/* A process's LPs, and where all the others live. The kernel numbers LPs in the order of their
 * gids, which may have gaps. */
#ifndef TIMEWARP_ROSS_LPS_H
#define TIMEWARP_ROSS_LPS_H

#include <ross.h>
#include <timewarp/timewarp.h>

/* A gid below this is also the kernel's number. */
extern __attribute__((visibility("hidden"))) tw_lpid twr_gapless_lps;

/* Checks this process's LPs, and learns those of the others. All processes call it. */
void twr_index_lps(void);
/* If no LP has that gid, none has the number either. The kernel fails such a send if it commits. */
twk_lp_id twr_find_kernel_id(tw_lpid gid);
tw_lpid twr_find_gid(twk_lp_id id);
int twr_rank_of(const void *context, twk_lp_id id, int ranks);
/* For an LP of this process. */
tw_lp *twr_lp_with(twk_lp_id id);
/* Joins all processes' arrays, in the order of their ranks. The caller frees the result. */
void *twr_gather(const void *items, size_t count, size_t item_size, size_t *total);

static inline twk_lp_id twr_kernel_id(tw_lpid gid)
{
    return gid < twr_gapless_lps ? gid : twr_find_kernel_id(gid);
}

static inline tw_lpid twr_gid_of(twk_lp_id id)
{
    return id < twr_gapless_lps ? id : twr_find_gid(id);
}

#endif
