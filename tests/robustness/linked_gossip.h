/* The gossip model, with more that takes memory: links, a histogram and a derived result. */
#ifndef TIMEWARP_TESTS_ROBUSTNESS_LINKED_GOSSIP_H
#define TIMEWARP_TESTS_ROBUSTNESS_LINKED_GOSSIP_H

#include "support/gossip.h"

twk_model linked_gossip(void);
void link_all_lps(twk_builder *builder, twk_lp_id count);

#endif
