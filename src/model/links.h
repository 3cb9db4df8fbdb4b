/* What policies need to know of who sends to whom. The links themselves are not kept: only which
 * ranks lead to which, and which local LPs have several senders. */
#ifndef TIMEWARP_MODEL_LINKS_H
#define TIMEWARP_MODEL_LINKS_H

#include "model/layout.h"

/* Above this, the graph of ranks costs too much, and every rank is taken to reach every other. */
enum { LINKS_RANKS_MAX = 4096 };

struct links;
struct transport;

/* The layout is mapped, and outlives the links. NULL if memory ran out. */
struct links *links_create(const struct layout *layout);
void links_add(struct links *links, uint32_t from, uint32_t to);
/* Collective: joins what the processes know, and follows the paths. If any process has links,
 * those whose `*links` is NULL get theirs here. */
twk_status links_close(struct links **links, const struct layout *layout,
                       struct transport *transport, struct error *error);
void links_destroy(struct links *links);

/* Whether a path of one link or more leads from one rank to the other. NULL links say yes. */
bool links_reach(const struct links *links, int from, int to);
/* False only if it is known that no link leads to this LP of this process from that one. */
bool links_allow(const struct links *links, uint32_t from, uint32_t to);
/* Whether several other LPs send to this LP of this process. NULL links say yes. */
bool links_merge_at(const struct links *links, uint32_t lp);

#endif
