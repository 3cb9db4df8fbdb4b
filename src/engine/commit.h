/* Committing what GVT has passed, and reclaiming its history. */
#ifndef TIMEWARP_ENGINE_COMMIT_H
#define TIMEWARP_ENGINE_COMMIT_H

#include "engine/rank.h"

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

static ALWAYS_INLINE void commit_count(struct rank *rank, const struct event *event)
{
    assert(event->flags & EVENT_EXECUTED && !(event->flags & EVENT_CANCELED));
    rank->counts.committed++;
    rank->final_time = event->key.time > rank->final_time ? event->key.time : rank->final_time;
}

/* For an event that has no effects left, and that no record needs. */
static ALWAYS_INLINE void commit_and_free(struct rank *rank, struct event *event)
{
    commit_count(rank, event);
    rank_free_event(rank, event);
}

#endif
