/* Which LPs there are, of what type, and on which rank.
 *
 * With a built-in mapping, memory and set-up time do not depend on the number of LPs. A rank's LPs
 * have local indices from 0, in the order of their ids. Arguments must be in range. */
#ifndef TIMEWARP_MODEL_LAYOUT_H
#define TIMEWARP_MODEL_LAYOUT_H

#include <timewarp/timewarp.h>

#define LAYOUT_LPS_MAX (UINT32_MAX - 1)
#define LAYOUT_TYPES_MAX UINT16_MAX

struct layout;

uint32_t layout_lp_count(const struct layout *layout);

size_t layout_type_count(const struct layout *layout);
const twk_lp_type *layout_type(const struct layout *layout, twk_type_id type);
uint32_t layout_count_of_type(const struct layout *layout, twk_type_id type);
twk_type_id layout_type_of(const struct layout *layout, uint32_t lp);
uint32_t layout_index_in_type(const struct layout *layout, uint32_t lp);
uint32_t layout_lp_of_type(const struct layout *layout, twk_type_id type, uint32_t index);

int layout_rank_of(const struct layout *layout, uint32_t lp);
/* The four below are for the ranks of this process. */
uint32_t layout_local_count(const struct layout *layout, int rank);
uint32_t layout_local_index(const struct layout *layout, int rank, uint32_t lp);
uint32_t layout_lp_at(const struct layout *layout, int rank, uint32_t local_index);
/* Whether the rank's ids have no gap, so that a subtraction gives a local index. */
bool layout_is_contiguous(const struct layout *layout, int rank);

#endif
