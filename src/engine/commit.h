/* Committing what GVT has passed, and reclaiming its history. */
#ifndef TIMEWARP_ENGINE_COMMIT_H
#define TIMEWARP_ENGINE_COMMIT_H

#include "engine/history.h"

struct rank;

/* Commits every executed event before GVT. */
void commit_now(struct rank *rank);
/* The same, unless the walk through a long log would cost more than the events since the last. */
void commit_when_worthwhile(struct rank *rank);
/* Commits an LP's oldest uncommitted record, which the caller takes out of the log. */
void commit_record(struct rank *rank, struct record *record);
/* Frees what a commit that ran out of memory has left set aside. */
void commit_free_garbage(struct rank *rank);
/* For an LP that is about to run the event at GVT without saving: leaves it no history. */
void commit_all_of(struct rank *rank, struct lp *lp);
/* Frees the retained history of the LPs that have nothing uncommitted. It visits all LPs. */
void commit_release_retained(struct rank *rank);

#endif
