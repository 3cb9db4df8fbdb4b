#include "check/lookback.h"

#include "check/check.h"
#include "check/judge.h"
#include "engine/rank.h"
#include "state/heap_probe.h"

#include <inttypes.h>

/* For how many events each of an LP's shadows lasts. One of the short ones is always free. */
static const uint32_t lifetimes[] = {32, 8, 3, 3, 3};
enum { SHADOWS = sizeof lifetimes / sizeof *lifetimes };

/* An LP as it would be if the straggler had yet to arrive. */
struct shadow {
    uint32_t events_left; /* 0 if it is free */
    twk_time expires;     /* from then on, the two worlds may differ in what the LP sent itself */
    struct picture state;
    struct bytes straggler;
    struct take in_order; /* what the straggler really did */
    bool may_run_in_place, window_is_open;
    twk_time diverged_at; /* the first later event that did something else, or NaN */
};

/* One event's visit to the shadows. */
struct visit {
    struct rank *rank;
    struct shadows *shadows;
    struct lp *lp;
    struct event *event;
    uint32_t ordinal; /* the LP's, before the event */
    const struct take *real;
    struct error *finding;
};

static struct event *straggler_of(const struct shadow *shadow)
{
    return (struct event *)shadow->straggler.at;
}

/* ---- Bringing a shadow to life ---- */

static struct lp revive(const struct visit *visit, const struct picture *picture, uint32_t ordinal)
{
    struct memory *memory = &visit->rank->memory;
    struct lp lp = *visit->lp;
    const twk_state_functions *functions = lp.kind->type->state_functions;
    lp.ordinal = ordinal;
    lp.heap = NULL;
    heap_read_image(&lp.heap, memory, picture->heap.at, picture->heap.size);
    lp.state = bytes_resize(memory, &visit->shadows->state, lp.kind->state_bytes);
    if (!functions)
        memcpy(lp.state, picture->state.at, picture->state.size);
    else if (!functions->read(lp.state, picture->state.at, picture->state.size))
        rank_break(visit->rank, TWK_FAILED,
                   "--check: the `read` of LP %" PRIu32 " (%s) refused what its `write` wrote",
                   lp.id, lp.kind->type->name);
    visit->shadows->destroy = functions ? functions->destroy : NULL;
    return lp;
}

void shadows_destroy_state(struct shadows *shadows)
{
    if (shadows->destroy)
        shadows->destroy(shadows->state.at);
    shadows->destroy = NULL;
}

static void dismiss(const struct visit *visit, struct lp *lp)
{
    shadows_destroy_state(visit->shadows);
    heap_destroy(&lp->heap, &visit->rank->memory);
}

/* ---- Verdicts ---- */

static void report(const struct visit *visit, const struct shadow *shadow,
                   const struct error *difference, const char *claim)
{
    const struct event *straggler = straggler_of(shadow);
    if (difference->status != TWK_OK)
        error_set(visit->finding, TWK_FAILED,
                  "if the event of kind %" PRIu32 " at time %.17g comes late, %s. %s",
                  straggler->kind, straggler->key.time, difference->message, claim);
}

static void judge_impacts(const struct visit *visit, const struct shadow *shadow)
{
    const twk_key *straggler = &straggler_of(shadow)->key;
    const struct take *late = &visit->shadows->late;
    const struct take *real = visit->real;
    for (size_t i = 0; i < late->deed_count || i < real->deed_count; i++) {
        const struct deed *early = i < late->deed_count ? &late->deeds[i] : NULL;
        const struct deed *sure = i < real->deed_count ? &real->deeds[i] : NULL;
        struct error difference = {0};
        judge_late_deed(late, real, i, &difference);
        if ((early && early->is_send && key_before(&early->impact, straggler)) ||
            (sure && sure->is_send && key_before(&sure->impact, straggler)))
            report(visit, shadow, &difference,
                   "The send's impact time promises otherwise: state a later one, and make the "
                   "sends that have one first");
        else if (early && early->is_send && shadow->window_is_open &&
                 early->dynamic_impact < straggler->time)
            report(visit, shadow, &difference,
                   "The send's dynamic impact time promises otherwise: state a later one, or call "
                   "twk_close_lookback_if");
    }
}

static bool is_taken_in_place(const struct visit *visit, const struct shadow *shadow,
                              const struct lp *lp)
{
    if (!shadow->may_run_in_place)
        return false;
    const twk_event view = event_for_model(visit->rank->shape, straggler_of(shadow));
    const twk_lookback_kind type = lp->kind->type->lookback(lp->state, &view);
    return type == TWK_LOOKBACK_STRONG || (type == TWK_LOOKBACK_WEAK && shadow->window_is_open);
}

static void judge_repair(const struct visit *visit, const struct shadow *shadow, struct lp *lp)
{
    const twk_lp_type *type = lp->kind->type;
    struct take *mended = &visit->shadows->mended;
    const uint64_t layout = heap_layout_hash(lp->heap);
    lp->ordinal = 0;
    if (!check_try(visit->rank, mended, lp, straggler_of(shadow),
                   type->handle_in_place ? type->handle_in_place : type->handle))
        return;
    struct error difference = {0};
    judge_late_deeds(mended, &shadow->in_order, &difference);
    /* Blocks that come and go in another order get other handles. */
    if (heap_layout_hash(lp->heap) == layout)
        judge_late_state(mended, visit->real, &difference);
    report(visit, shadow, &difference,
           "In place, it must do what it does in order: mend `handle_in_place`, call "
           "twk_close_lookback_if, or have `lookback` say TWK_LOOKBACK_NONE");
}

/* ---- Following the LP ---- */

static void expire_at_own_sends(struct shadow *shadow, const struct take *take, uint32_t lp)
{
    for (size_t i = 0; i < take->deed_count && take->deeds[i].is_send; i++)
        if (take->deeds[i].target == lp)
            shadow->expires = fmin(shadow->expires, take->deeds[i].key.time);
}

static void judge_event(const struct visit *visit, struct shadow *shadow, struct lp *lp)
{
    const struct take *late = &visit->shadows->late;
    shadow->window_is_open &= !(visit->rank->call.flags & CALL_CLOSED_WINDOW);
    picture_take(&shadow->state, &visit->rank->memory, lp);
    if (lp->kind->type->impact_times)
        judge_impacts(visit, shadow);

    struct error difference = {0};
    judge_late_deeds(late, visit->real, &difference);
    if (difference.status != TWK_OK) {
        shadow->diverged_at = fmin(shadow->diverged_at, visit->event->key.time);
        expire_at_own_sends(shadow, late, lp->id);
        expire_at_own_sends(shadow, visit->real, lp->id);
    } else if (!isnan(shadow->diverged_at)) {
        error_set(&difference, TWK_FAILED, "the event at time %.17g does something else",
                  shadow->diverged_at);
    }
    if (!is_taken_in_place(visit, shadow, lp))
        return;
    report(visit, shadow, &difference,
           "A straggler that runs in place must not change later events: call "
           "twk_close_lookback_if, or have `lookback` say TWK_LOOKBACK_NONE");
    judge_repair(visit, shadow, lp);
}

/* A straggler at the time of a later event is promised nothing, nor is one that fails. */
static void follow(const struct visit *visit, struct shadow *shadow)
{
    const twk_time time = visit->event->key.time;
    if (time >= shadow->expires || time == straggler_of(shadow)->key.time) {
        shadow->events_left = 0;
        return;
    }
    struct lp lp = revive(visit, &shadow->state, visit->ordinal);
    if (check_try(visit->rank, &visit->shadows->late, &lp, visit->event, lp.kind->handle)) {
        judge_event(visit, shadow, &lp);
        shadow->events_left--;
    } else {
        shadow->events_left = 0;
    }
    dismiss(visit, &lp);
}

static void hold_back(const struct visit *visit, struct shadow *all, const struct picture *before,
                      bool follows_a_tie)
{
    struct memory *memory = &visit->rank->memory;
    size_t slot = 0;
    while (all[slot].events_left > 0)
        slot++;
    struct shadow *shadow = &all[slot];
    shadow->events_left = lifetimes[slot];
    shadow->expires = INFINITY;
    shadow->may_run_in_place = visit->lp->kind->type->lookback && !follows_a_tie;
    shadow->window_is_open = true;
    shadow->diverged_at = NAN;
    bytes_assign(memory, &shadow->state.state, before->state.at, before->state.size);
    bytes_assign(memory, &shadow->state.heap, before->heap.at, before->heap.size);
    bytes_assign(memory, &shadow->straggler, visit->event,
                 event_bytes(visit->rank->shape, visit->event));
    take_copy_deeds(&shadow->in_order, memory, visit->real);
    expire_at_own_sends(shadow, visit->real, visit->lp->id);
}

static struct shadow *shadows_of(struct rank *rank, struct shadows *shadows, uint32_t lp)
{
    if (!shadows->of_lp)
        shadows->of_lp =
            memory_alloc_zeroed(&rank->memory, rank->lps.count * sizeof(struct shadow *));
    if (!shadows->of_lp[lp])
        shadows->of_lp[lp] = memory_alloc_zeroed(&rank->memory, SHADOWS * sizeof(struct shadow));
    return shadows->of_lp[lp];
}

/* The LP's latest event is always the straggler of some shadow. */
static bool has_run_at(const struct shadow *all, twk_time time)
{
    for (size_t slot = 0; slot < SHADOWS; slot++)
        if (all[slot].events_left > 0 && straggler_of(&all[slot])->key.time == time)
            return true;
    return false;
}

void check_lookback(struct rank *rank, struct shadows *shadows, const struct picture *before,
                    const struct take *real, struct error *finding)
{
    twk_lp call = rank->call;
    const twk_lp_type *type = call.lp->kind->type;
    if ((!type->impact_times && !type->lookback) || call.flags & CALL_FAILED)
        return;
    const struct visit visit = {.rank = rank,
                                .shadows = shadows,
                                .lp = call.lp,
                                .event = call.event,
                                .ordinal = real->first_ordinal,
                                .real = real,
                                .finding = finding};
    struct shadow *all = shadows_of(rank, shadows, call.event->lp);
    const bool follows_a_tie =
        real->first_ordinal > 0 || call.head.now == 0 || has_run_at(all, call.head.now);
    for (size_t slot = 0; slot < SHADOWS; slot++)
        if (all[slot].events_left > 0)
            follow(&visit, &all[slot]);
    hold_back(&visit, all, before, follows_a_tie);

    call.scratch = rank->call.scratch;
    call.scratch_size = rank->call.scratch_size;
    rank->call = call;
}
