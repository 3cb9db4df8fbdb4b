/* What a rank knows of rollbacks, and what it does about them: it refuses the messages that they
 * doom, and undoes those that have run.
 *
 * If anti-messages are sent as well, this is only an optimization, and may be delayed or skipped.
 * If `binding` is set, none are sent, so the result depends on it. The rank then undoes what is
 * doomed before each GVT round, and forgets a rollback only once all that it dooms has arrived and
 * been discarded. */
#ifndef TIMEWARP_FILTER_KNOWLEDGE_H
#define TIMEWARP_FILTER_KNOWLEDGE_H

#include "rollback_list.h"

#include <timewarp/policy.h>

enum filter_counter {
    FILTER_DISCARDED,
    FILTER_EARLY_ROLLBACKS,
    FILTER_STRAGGLERS,
    FILTER_ANNOUNCEMENTS,
    FILTER_BYTES_PER_MESSAGE,
    FILTER_LONGEST_ROLLBACK_LIST,
    FILTER_GREATEST_DEPTH,
    FILTER_MEAN_DEPTH,
    FILTER_WATCHED_EVENTS
};

/* The policy's rank data starts with this. */
struct knowledge {
    bool binding;
    struct rollback_list rollbacks;
    size_t most_rollbacks; /* unless binding */
    size_t after_expiry;   /* how many were left by the last one */

    /* Indexed by a channel's hash: the latest time of that channel that any executed event assumes.
     * A rollback after that time needs no search of the history. */
    float *latest_assumed;
    size_t assumed_size;
    bool suspicious;        /* an executed event may be doomed */
    uint16_t dooming_depth; /* of the rollback that has doomed the last message found to be so */
    uint64_t credit;        /* how many events a search may look at */
};

void knowledge_open(twk_rank *rank, bool binding);
void knowledge_learn(twk_rank *rank, const struct announcement *announcement);
bool knowledge_dooms(twk_rank *rank, const twk_message *message);
/* The message is about to run. */
void knowledge_note_execution(twk_rank *rank, const struct assumption *tuples, size_t count);

/* Undoes the doomed events, unless searching for them has cost too much of late. */
void knowledge_undo_if_cheap(twk_rank *rank);
void knowledge_before_round(twk_rank *rank);
void knowledge_after_round(twk_rank *rank);
/* Discards all that is doomed, and forgets as much as it may. */
void knowledge_free_memory(twk_rank *rank);
/* The same, but it forgets every announcement. If they are binding, all ranks must have paused. */
void knowledge_settle(twk_rank *rank);

static inline size_t assumptions_of(const twk_rank *rank, const twk_message *message,
                                    const struct assumption **tuples)
{
    const void *bytes;
    const size_t size = twk_message_trailer(rank, message, &bytes);
    *tuples = bytes;
    return size / sizeof **tuples;
}

#endif
