#include "engine/roll_call.h"

enum { ROLL_CALL_BATCH = 4096 };

static void call_lp(struct rank *rank, struct lp *lp, const twk_key *key)
{
    struct horizon *horizon = &rank->horizon;
    twk_lp *call = &rank->call;
    const twk_lp_type *type = lp->kind->type;
    const twk_key identity = horizon->finishing ? key_of_finish(lp->id) : *key;
    horizon->stand_in.key = *key;
    handler_begin(call, horizon->finishing ? MODE_FINISH : MODE_START, lp, &horizon->stand_in,
                  NULL);
    call->head.now = horizon->finishing ? horizon->finish_time : 0;
    call->head.random = event_stream(rank->mixed_seed, &identity);

    if (!horizon->finishing) {
        rank->horizon.starting = lp;
        if (type->start)
            type->start(call, lp->state);
        rank->horizon.starting = NULL;
        rank->lps.constructed = horizon->called + 1;
        if (rank->check)
            check_start(rank);
    } else if (type->finish) {
        type->finish(call, lp->state);
    }
    roll_call_conclude(rank);
}

void roll_call_conclude(struct rank *rank)
{
    twk_lp *call = &rank->call;
    call->mode = MODE_OUTSIDE;
    if (call->flags & CALL_HAS_DIGEST)
        rank->horizon.finish_digest += call->digest;
    if (call->effects)
        effects_commit(rank, call->effects, &call->event->key, call->lp);
    rank->horizon.called++;
    rank->pace.progressed = true;
}

void roll_call_continue(struct rank *rank)
{
    const twk_key ceiling = horizon_ceiling(&rank->horizon);
    rank->batch_left = ROLL_CALL_BATCH;
    while (rank->batch_left > 0 && roll_call_is_open(rank)) {
        const twk_key key = roll_call_key(rank);
        /* Output waits here for its turn, so a rank must not get far ahead with it. */
        const bool backed_up = ledger_is_full(rank) || network_is_backed_up(&rank->network);
        if (!key_before(&key, &ceiling) || (backed_up && key_before(&rank->gvt.key, &key)))
            return;
        rank->batch_left--;
        call_lp(rank, lp_at(&rank->lps, rank->horizon.called), &key);
    }
}

void roll_call_open_finish(struct rank *rank, twk_time now)
{
    horizon_aim(rank, key_at(0));
    rank->horizon.finishing = true;
    rank->horizon.finish_time = now;
    rank->horizon.called = 0;
    rank->hooks.count = 0;
    gvt_rewind(rank, key_at(-INFINITY));
}
