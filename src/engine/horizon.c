#include "engine/horizon.h"

#include "engine/rank.h"
#include "engine/rollback.h"

void horizon_init(struct horizon *horizon)
{
    *horizon = (struct horizon){.key = key_at(-INFINITY)};
}

void horizon_aim(struct rank *rank, twk_key key)
{
    struct horizon *horizon = &rank->horizon;
    horizon->key = key;
    horizon->ending = TWK_END_TIME_REACHED;
    horizon->resting = false;
    horizon->halt_count = 0;
    rank->gvt.advised_bound = key_never();
}

void horizon_pull_in(struct rank *rank, twk_key key, twk_ending ending)
{
    struct horizon *horizon = &rank->horizon;
    const bool nearer = key_before(&key, &horizon->key);
    /* A stop at the very horizon is the better reason. */
    if (nearer || (ending == TWK_END_STOPPED && !key_before(&horizon->key, &key)))
        horizon->ending = ending;
    if (nearer) {
        horizon->key = key;
        rollback_withdraw_from(rank, &key);
    }
}

void horizon_add_halt(struct rank *rank, const twk_key *key)
{
    struct horizon *horizon = &rank->horizon;
    horizon->halts = vector_reserve(&rank->memory, horizon->halts, &horizon->halt_capacity,
                                    horizon->halt_count + 1, sizeof *key);
    size_t at = horizon->halt_count++;
    for (; at > 0 && key_before(&horizon->halts[at - 1], key); at--)
        horizon->halts[at] = horizon->halts[at - 1];
    horizon->halts[at] = *key;
    rank_end_batch(rank);
}

void horizon_remove_halt(struct horizon *horizon, const twk_key *key)
{
    size_t at = --horizon->halt_count;
    while (key_before(&horizon->halts[at], key))
        at--;
    memmove(&horizon->halts[at], &horizon->halts[at + 1], (horizon->halt_count - at) * sizeof *key);
}
