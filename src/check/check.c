#include "check/check.h"

#include "check/globals.h"
#include "check/judge.h"
#include "check/lookback.h"
#include "engine/rank.h"
#include "state/heap_probe.h"
#include "state/saving.h"

#include <inttypes.h>

enum { POISON = 0xDD, PAINTED_STACK_BYTES = 4096 };

struct check {
    struct take first, second;
    struct take *current;
    struct picture before, spare;
    struct globals globals;
    struct shadows shadows;
    struct error finding;

    struct lp stand_in; /* of the rehearsal */
    struct bytes state, event;
    void (*destroy_stand_in)(void *state); /* set while its state owns memory */
};

struct check *check_create(struct rank *rank)
{
    struct check *check = memory_alloc_zeroed(&rank->memory, sizeof *check);
    check->current = &check->second;
    return check;
}

void check_destroy(struct check *check)
{
    if (check->destroy_stand_in)
        check->destroy_stand_in(check->stand_in.state);
    shadows_destroy_state(&check->shadows);
}

/* ---- Calling the model ---- */

static NEVER_INLINE __attribute__((no_sanitize_address)) void paint_stack(unsigned char paint)
{
    unsigned char area[PAINTED_STACK_BYTES];
    memset(area, paint, sizeof area);
    __asm__ volatile("" : : "r"(area) : "memory");
}

static NEVER_INLINE void call_on_paint(twk_lp *call, handler_function *function,
                                       const twk_event *view, unsigned char paint)
{
    paint_stack(paint);
    function(call, call->lp->state, view);
    __asm__ volatile(""); /* no tail call: the handler's frame must be where the paint is */
}

/* Returns 0, or the record flag with which the handler was left early. */
static NEVER_INLINE int call_and_return(struct rank *rank, handler_function *function,
                                        const twk_event *view, unsigned char paint)
{
    jmp_buf outer;
    memcpy(outer, rank->escape, sizeof outer);
    volatile int left = 0;
    switch (setjmp(rank->escape)) {
    case 0:
        call_on_paint(&rank->call, function, view, paint);
        break;
    case RECORD_GAVE_UP:
        left = RECORD_GAVE_UP;
        break;
    default:
        left = RECORD_CUT_SHORT;
    }
    memcpy(rank->escape, outer, sizeof outer);
    if (rank->broken)
        longjmp(rank->escape, 1);
    return left;
}

/* Runs the handler in the call that has begun. */
static int run_take(struct rank *rank, struct take *take, handler_function *function,
                    unsigned char paint)
{
    twk_lp *call = &rank->call;
    rank->check->current = take;
    take_clear(take);
    take->first_ordinal = call->lp->ordinal;
    take->view = event_for_model(rank->shape, call->event);
    call->head.random = event_stream(rank->mixed_seed, &call->event->key);
    call->flags |= CALL_CHECKED;
    globals_begin_run(&rank->check->globals);
    const int left = call_and_return(rank, function, &take->view, paint);
    globals_end_run(&rank->check->globals);
    take_close(take, &rank->memory, call);
    const twk_lp_type *type = call->lp->kind->type;
    bytes_assign(&rank->memory, &take->scratch, twk_scratch(call),
                 type->undo && !call->lp->heap ? type->scratch_size : 0);
    return left;
}

static void drop_effects(struct rank *rank)
{
    twk_lp *call = &rank->call;
    for (link_t next; call->effects; call->effects = next) {
        next = link_next(call->effects);
        effects_undo(rank, link_target(call->effects), &call->event->key);
    }
}

bool check_try(struct rank *rank, struct take *take, struct lp *stand_in, struct event *event,
               handler_function *function)
{
    handler_begin(&rank->call, MODE_EVENT, stand_in, event, NULL);
    run_take(rank, take, function, PAINT_SECOND);
    drop_effects(rank);
    rank->check->current = &rank->check->second;
    return !(rank->call.flags & CALL_FAILED);
}

/* ---- The rehearsal ---- */

static void make_stand_in(struct rank *rank, struct lp *lp)
{
    struct check *check = rank->check;
    struct lp *stand_in = &check->stand_in;
    *stand_in = *lp;
    stand_in->state = bytes_resize(&rank->memory, &check->state, lp->kind->state_bytes);
    stand_in->heap = NULL;
    heap_read_image(&stand_in->heap, &rank->memory, check->before.heap.at, check->before.heap.size);
    state_copy(rank, lp, stand_in->state, lp->state);

    heap_poison(lp->heap, POISON);
    if (lp->kind->type->state_functions) {
        check->destroy_stand_in = lp->kind->type->state_functions->destroy;
        picture_take(&check->spare, &rank->memory, stand_in);
        judge_copy(&check->before, &check->spare, &check->finding);
    } else {
        memset(lp->state, POISON, lp->kind->type->state_size);
    }
}

static void restore_original(struct rank *rank, struct lp *lp)
{
    struct check *check = rank->check;
    const twk_state_functions *functions = lp->kind->type->state_functions;
    heap_read_image(&lp->heap, &rank->memory, check->before.heap.at, check->before.heap.size);
    if (functions) {
        struct error shared = {0};
        picture_take(&check->spare, &rank->memory, lp);
        judge_copy(&check->before, &check->spare, &shared);
        check->destroy_stand_in = NULL;
        if (shared.status != TWK_OK) {
            check->finding = shared;
            return; /* destroying both would free what they share twice */
        }
        functions->destroy(check->stand_in.state);
    } else {
        memcpy(lp->state, check->before.state.at, check->before.state.size);
    }
    memset(check->state.at, POISON, check->state.size);
    memset(check->event.at, POISON, check->event.size);
    heap_poison(check->stand_in.heap, POISON);
}

static void test_undo(struct rank *rank)
{
    struct check *check = rank->check;
    twk_lp *call = &rank->call;
    handler_begin(call, MODE_UNDO, call->lp, call->event, NULL);
    call->head.random = event_stream(rank->mixed_seed, &call->event->key);
    call_and_return(rank, call->lp->kind->type->undo, &check->first.view, 0);
    picture_take(&check->spare, &rank->memory, call->lp);
    judge_undo(&check->before, &check->spare, &check->finding);
}

static void rehearse(struct rank *rank, struct lp *lp, const struct event *event)
{
    struct check *check = rank->check;
    const size_t size = event_bytes(rank->shape, event);
    struct event *copy = memcpy(bytes_resize(&rank->memory, &check->event, size), event, size);
    picture_take(&check->before, &rank->memory, lp);
    make_stand_in(rank, lp);

    handler_begin(&rank->call, MODE_EVENT, &check->stand_in, copy, NULL);
    const int left = run_take(rank, &check->first, lp->kind->handle, PAINT_FIRST);
    drop_effects(rank);
    if (lp->kind->type->undo && left == RECORD_GAVE_UP)
        judge_failure(&check->before, &check->first, &check->finding);
    else if (lp->kind->type->undo && !left)
        test_undo(rank);
    restore_original(rank, lp);
}

/* ---- Verdicts ---- */

static void fail_with_finding(struct rank *rank, const char *subject)
{
    struct error reason = {0};
    error_set(&reason, TWK_FAILED, "--check found a fault%s: %s", subject,
              rank->check->finding.message);
    drop_effects(rank);
    rank->call.flags = 0;
    effects_fail(&rank->call, reason.message);
}

void check_event(struct rank *rank)
{
    struct check *check = rank->check;
    twk_lp *call = &rank->call;
    struct lp *lp = call->lp;
    struct event *event = call->event;
    globals_watch(&check->globals, &rank->memory, (uintptr_t)lp->kind->handle);
    rehearse(rank, lp, event);

    handler_begin(call, MODE_EVENT, lp, event, NULL);
    if (rank->job->config->event_log)
        effects_log_event(call);
    if (check->finding.status == TWK_OK) {
        run_take(rank, &check->second, lp->kind->handle, PAINT_SECOND);
        judge_repeat(&check->first, &check->second, &check->finding);
        check_lookback(rank, &check->shadows, &check->before, &check->second, &check->finding);
        judge_globals(globals_written(&check->globals), &check->finding);
    }
    heap_destroy(&check->stand_in.heap, &rank->memory);
    if (check->finding.status == TWK_OK) {
        rank->counts.checked++;
        return;
    }
    char subject[80];
    (void)snprintf(subject, sizeof subject, " in the event of kind %" PRIu32 " from LP %" PRIu32,
                   event->kind, event->key.sender);
    fail_with_finding(rank, subject);
}

void check_start(struct rank *rank)
{
    struct check *check = rank->check;
    take_close(&check->second, &rank->memory, &rank->call);
    judge_addresses(&check->second, &check->finding);
    take_clear(&check->second);
    if (check->finding.status != TWK_OK && !(rank->call.flags & CALL_FAILED))
        fail_with_finding(rank, "");
}

bool check_send(struct rank *rank, const struct event *head, const twk_send_options *send)
{
    struct check *check = rank->check;
    /* What `start` sends is never taken back, so it needs no link. */
    const bool in_order = check->current == &check->first || check->current == &check->second;
    if (rank->call.mode == MODE_EVENT && in_order &&
        !links_allow(rank->job->blueprint->links, head->key.sender, head->lp))
        error_set(&check->finding, TWK_FAILED,
                  "it sent to LP %" PRIu32 ", but the model's links do not lead there from this "
                  "LP. Add the link with twk_add_link, or declare no links",
                  head->lp);
    take_add_send(check->current, &rank->memory, head, send);
    return check->current == &check->second;
}
