#include "handlers.h"

#include "first_events.h"
#include "lps.h"
#include "sends.h"

#include <inttypes.h>

/* GVT_sig follows the commit notices. Without commit handlers, one event in so many gives one. */
enum { EVENTS_PER_NOTICE = 64 };

/* What the reverse and commit handlers need of an event. */
struct notes {
    tw_stime time_before;
    unsigned long core_count;
    int32_t core_state[4];
    tw_bf bits;
    bool suspended;   /* the event suspended its LP */
    double message[]; /* as the handler left it */
};

uint64_t twr_remote_events;

static twk_lp *running; /* while an event's handler runs */
static bool has_undone; /* in the conservative mode, which cannot restore a state */

static bool is_optimistic(void)
{
    return g_tw_synchronization_protocol >= OPTIMISTIC;
}

static size_t notes_size(void)
{
    return sizeof(struct notes) + twr_sends.message_size;
}

/* ---- What a handler calls ---- */

void tw_lp_suspend(tw_lp *lp, int reverse_this_event, int error_number)
{
    lp->suspend_flag = 1;
    lp->suspend_do_orig_event_rc = reverse_this_event != 0;
    lp->suspend_error_number = (unsigned)error_number;
}

int tw_output(tw_lp *lp, const char *format, ...)
{
    (void)lp;
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        tw_error(TW_LOC, "tw_output: %s", strerror(errno));
    if (running && g_tw_synchronization_protocol != SEQUENTIAL)
        twk_printf(running, "%s", text);
    else
        fputs(text, stdout);
    free(text);
    return length;
}

/* ---- Events ---- */

static inline void set_clock(tw_lp *lp, const twk_event *event)
{
    tw_event_sig *now = &lp->kp->last_sig;
    now->recv_ts = event->time;
    now->tie_lineage_length = 2;
    if (is_plain_root(event)) {
        now->priority = 1;
        now->event_tiebreaker[0] = *(const double *)behind_message(event);
        now->event_tiebreaker[1] = 0;
    } else {
        const struct tie *tie = behind_message(event);
        /* Priorities that are too close may come from different processes, and meet only here. */
        (void)twr_priority_code(tie->priority);
        now->priority = tie->priority;
        now->event_tiebreaker[0] = tie->root_draw;
        now->event_tiebreaker[1] = (double)(int64_t)tie->position / (double)TIE_POSITIONS;
    }
    tw_event *current = g_tw_pe->cur_event;
    current->dest_lp = lp;
    current->dest_lpid = lp->gid;
    current->send_lp = twr_gid_of(event->sender);
    current->recv_ts = event->time;
}

static inline tw_lp *lp_of(const void *state)
{
    return *(tw_lp *const *)state;
}

static inline bool is_remote(const twk_event *event)
{
    return twr_rank_of(NULL, event->sender, 0) != (int)g_tw_mynode;
}

/* Returns NULL, or else why the event must fail. */
__attribute__((always_inline)) static inline const char *
run_event(twk_lp *call, tw_lp *lp, const twk_event *event, tw_bf *bits, void *message)
{
    __builtin_prefetch(lp->cur_state);
    set_clock(lp, event);
    copy_message(message, event->data);
    running = call;
    lp->type->event(lp->cur_state, bits, message, lp);
    running = NULL;
    return send_outbox(call, lp, event);
}

static void start(twk_lp *call, void *state)
{
    tw_lp *lp = twr_lp_with(twk_self(call));
    *(tw_lp **)state = lp;
    twr_send_first_events(call, lp);
}

/* ---- The sequential and conservative modes, in which each event commits at once ---- */

static void handle_certain(twk_lp *call, void *state, const twk_event *event)
{
    tw_lp *lp = lp_of(state);
    tw_event *current = g_tw_pe->cur_event;
    current->cv = (tw_bf){0};
    const char *problem = run_event(call, lp, event, &current->cv, current + 1);
    if (problem)
        twk_fail(call, "%s", problem);
    if (lp->type->commit) {
        lp->type->commit(lp->cur_state, &current->cv, current + 1, lp);
        forbid_sends("commit");
    }
}

static void handle_conservative(twk_lp *call, void *state, const twk_event *event)
{
    if (has_undone)
        tw_error(TW_LOC, "--synch=2 cannot undo events to save memory: raise the memory limit");
    twr_remote_events += is_remote(event);
    handle_certain(call, state, event);
}

/* The kernel undoes a certain event only when the run fails, or is short of memory. */
static void undo_certain(twk_lp *call, void *state, const twk_event *event)
{
    (void)call;
    (void)state;
    (void)event;
    has_undone = true;
}

/* ---- The optimistic modes ---- */

static void undo_speculative(twk_lp *call, void *state, const twk_event *event)
{
    tw_lp *lp = lp_of(state);
    struct notes *notes = twk_scratch(call);
    set_clock(lp, event);
    lp->suspend_flag = 0;
    lp->suspend_error_number = 0;
    if (!lp->type->revent)
        tw_error(TW_LOC, "LP %" PRIu64 " has no reverse handler: run with --synch=2", lp->gid);
    if (!notes->suspended || lp->suspend_do_orig_event_rc)
        lp->type->revent(lp->cur_state, &notes->bits, notes->message, lp);
    forbid_sends("reverse");
    twr_remote_events -= is_remote(event);
    lp->last_time = notes->time_before;
    if (lp->core_rng) {
        lp->core_rng->count = notes->core_count;
        memcpy(lp->core_rng->Cg, notes->core_state, sizeof notes->core_state);
    }
}

/* A failure counts only if its event commits, and the kernel does not undo an event that fails. So
 * a suspended LP skips its events by failing them. */
static void handle_speculative(twk_lp *call, void *state, const twk_event *event)
{
    static unsigned events;
    tw_lp *lp = lp_of(state);
    if (lp->suspend_flag)
        twk_fail(call,
                 "it called tw_lp_suspend with the error number %u at time %.17g, and no rollback "
                 "took that back; --synch=1 would go on running its events",
                 lp->suspend_error_number, lp->last_time);
    struct notes *notes = twk_scratch(call);
    notes->time_before = lp->last_time;
    if (lp->core_rng) {
        notes->core_count = lp->core_rng->count;
        memcpy(notes->core_state, lp->core_rng->Cg, sizeof notes->core_state);
    }
    lp->last_time = event->time;
    twr_remote_events += is_remote(event);
    const char *problem = run_event(call, lp, event, &notes->bits, notes->message);
    notes->suspended = lp->suspend_flag;
    if (problem) {
        undo_speculative(call, state, event);
        twk_fail(call, "%s", problem);
    }
    if (lp->type->commit)
        twk_emit(call, notes, notes_size());
    else if (++events % EVENTS_PER_NOTICE == 0)
        twk_emit(call, NULL, 0);
}

/* A rank gets its notices in the order of the events, so all earlier ones have committed. */
static void commit(void *context, twk_lp_id id, twk_time time, const void *data, size_t size)
{
    (void)context;
    g_tw_pe->GVT_sig.recv_ts = time;
    if (size == 0)
        return;
    const struct notes *notes = data;
    tw_lp *lp = twr_lp_with(id);
    tw_event *current = g_tw_pe->cur_event;
    lp->kp->last_sig.recv_ts = time;
    current->cv = notes->bits;
    copy_message(current + 1, notes->message);
    lp->type->commit(lp->cur_state, &current->cv, current + 1, lp);
    forbid_sends("commit");
}

twk_lp_type twr_lp_type(void)
{
    twk_lp_type type = {.name = "ross",
                        .state_size = sizeof(tw_lp *),
                        .start = start,
                        .handle = handle_certain,
                        .saving = TWK_SAVING_REVERSE,
                        .undo = undo_certain};
    if (g_tw_synchronization_protocol == CONSERVATIVE)
        type.handle = handle_conservative;
    if (is_optimistic()) {
        type.handle = handle_speculative;
        type.undo = undo_speculative;
        type.commit = commit;
        type.scratch_size = notes_size();
    }
    return type;
}
