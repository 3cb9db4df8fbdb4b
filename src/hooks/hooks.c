#include "hooks/hooks.h"

/* ---- Which hook is running ---- */

struct hook_scope {
    struct hooks *hooks;
    const char *outer; /* hooks nest, as when `relieve` causes `rolled_back` */
};

static inline void end_scope(const struct hook_scope *scope)
{
    scope->hooks->running = scope->outer;
}

/* Notes that this hook is running, until the calling function returns. */
#define IN_HOOK(name)                                                                              \
    const struct hook_scope scope                                                                  \
        __attribute__((cleanup(end_scope), unused)) = {hooks, hooks->running};                     \
    hooks->running = "`" #name "`"

/* The same, and loops over the policies that have the hook, as `policy`. */
#define FOR_EACH_WITH(name)                                                                        \
    IN_HOOK(name);                                                                                 \
    for (twk_rank *policy = hooks->policies; policy != hooks->policies + hooks->count; policy++)   \
        if (policy->type->name)

/* Counts a call for the virtual cluster's prices. Those for a whole step, round or rollback are
 * part of its price, and are not counted. */
#define COUNTED(call) (hooks->calls++, (call))

void hooks_require(const struct hooks *hooks, const twk_rank *policy, const char *service,
                   const char *allowed)
{
    if (!hooks->running || (allowed && !strstr(allowed, hooks->running)))
        fatal_raise(hooks->fatal, TWK_FAILED,
                    "the policy %s called %s from %s, but may call it only from %s",
                    policy->type->name, service, hooks->running ? hooks->running : "no hook",
                    allowed ? allowed : "a hook");
}

void hooks_open(struct hooks *hooks, uint32_t lp_count, void *owner)
{
    IN_HOOK(open);
    hooks->lp_count = lp_count;
    hooks->saved_data = memory_alloc_zeroed(hooks->memory, lp_count * hooks->saved_bytes);
    for (twk_rank *policy = hooks->policies; policy != hooks->policies + hooks->count; policy++) {
        policy->owner = owner;
        policy->lp_data =
            memory_alloc_zeroed(hooks->memory, lp_count * round_to_words(policy->type->lp_bytes));
        if (policy->type->open)
            policy->type->open(policy);
        hooks->round.minima += policy->round.minima;
        hooks->round.sums += policy->round.sums;
    }
}

/* ---- Decisions ---- */

static void tighten(twk_limit *limit, const twk_limit *answer)
{
    limit->time = answer->time < limit->time ? answer->time : limit->time;
    limit->events = answer->events < limit->events ? answer->events : limit->events;
    limit->retry_at = answer->retry_at < limit->retry_at ? answer->retry_at : limit->retry_at;
}

void hooks_limit(struct hooks *hooks, twk_limit *limit)
{
    FOR_EACH_WITH (limit) {
        twk_limit answer = *limit;
        policy->type->limit(policy, &answer);
        tighten(limit, &answer);
    }
}

twk_time hooks_skip_saving(struct hooks *hooks, twk_limit *limit)
{
    IN_HOOK(skip_saving);
    twk_limit answer = *limit;
    const twk_time time = hooks->skipper->type->skip_saving(hooks->skipper, &answer);
    tighten(limit, &answer);
    return isnan(time) ? -INFINITY : time;
}

twk_fate hooks_undo_send(struct hooks *hooks, struct event *message, const twk_rollback *rollback)
{
    IN_HOOK(undo_send);
    twk_rank *policy = hooks->fate_decider;
    const twk_fate fate = COUNTED(policy->type->undo_send(policy, as_message(message), rollback));
    const unsigned needed = fate == TWK_FATE_KEEP     ? TWK_KEEPS_MESSAGES
                            : fate == TWK_FATE_FORGET ? TWK_FORGETS_MESSAGES
                                                      : 0;
    if ((policy->type->capabilities & needed) != needed)
        fatal_raise(hooks->fatal, TWK_FAILED,
                    "the policy %s needs the capability %s for its answer to `undo_send`",
                    policy->type->name,
                    fate == TWK_FATE_KEEP ? "TWK_KEEPS_MESSAGES" : "TWK_FORGETS_MESSAGES");
    return fate;
}

bool hooks_run_in_place(struct hooks *hooks, const struct event *straggler, twk_lookback_kind kind)
{
    IN_HOOK(run_in_place);
    return COUNTED(
        hooks->repairer->type->run_in_place(hooks->repairer, as_message(straggler), kind));
}

bool hooks_hold(struct hooks *hooks, const struct event *message, twk_key *due)
{
    FOR_EACH_WITH (hold) {
        if (!COUNTED(policy->type->hold(policy, as_message(message))))
            continue;
        hooks->running = "`hold_until`";
        if (policy->type->hold_until)
            *due = COUNTED(policy->type->hold_until(policy, as_message(message)));
        return true;
    }
    return false;
}

uint16_t hooks_trailer(struct hooks *hooks, const twk_key *event, uint32_t lp, const void **bytes)
{
    IN_HOOK(trailer);
    twk_rank *policy = hooks->trailer_writer;
    const size_t size = COUNTED(policy->type->trailer(policy, event, lp, bytes));
    if (size > TRAILER_MAX || size % sizeof(uint64_t) != 0)
        fatal_raise(hooks->fatal, TWK_FAILED,
                    "the policy %s wrote a trailer of size %zu, and not a multiple of 8 up to %zu",
                    policy->type->name, size, TRAILER_MAX);
    return (uint16_t)size;
}

/* A timer goes only with the event that set it, which ran on the same LP. */
static bool may_be_discarded(const struct event *message)
{
    return !(message->flags & EVENT_TIMER);
}

bool hooks_accept(struct hooks *hooks, const struct event *message)
{
    if (!may_be_discarded(message))
        return true;
    FOR_EACH_WITH (accept) {
        if (!COUNTED(policy->type->accept(policy, as_message(message))))
            return false;
    }
    return true;
}

bool hooks_defer(struct hooks *hooks, const struct event *message)
{
    FOR_EACH_WITH (defer) {
        if (COUNTED(policy->type->defer(policy, as_message(message))))
            return true;
    }
    return false;
}

uint16_t hooks_tag_rollback(struct hooks *hooks, const twk_rollback *rollback, uint16_t cause_tag)
{
    IN_HOOK(tag_rollback);
    return hooks->tagger->type->tag_rollback(hooks->tagger, rollback, cause_tag);
}

void hooks_relieve(struct hooks *hooks, size_t index, size_t bytes)
{
    IN_HOOK(relieve);
    twk_rank *policy = &hooks->policies[index];
    if (policy->type->relieve)
        policy->type->relieve(policy, bytes);
}

bool hooks_test_message(struct hooks *hooks, struct message_test test, const struct event *message)
{
    IN_HOOK(doomed);
    return may_be_discarded(message) && COUNTED(test.doomed(test.policy, as_message(message)));
}

void hooks_visit_message(struct hooks *hooks, const struct message_visitor *visitor,
                         const struct event *message)
{
    IN_HOOK(visit);
    COUNTED(visitor->visit(visitor->policy, as_message(message), visitor->data));
}

/* ---- Observations ---- */

void hooks_executing(struct hooks *hooks, const struct event *message)
{
    FOR_EACH_WITH (executing)
        COUNTED(policy->type->executing(policy, as_message(message)));
}

void hooks_sent(struct hooks *hooks, struct event *message)
{
    FOR_EACH_WITH (sent)
        COUNTED(policy->type->sent(policy, as_message(message)));
}

void hooks_received(struct hooks *hooks, struct event *message)
{
    FOR_EACH_WITH (received)
        COUNTED(policy->type->received(policy, as_message(message)));
}

void hooks_rolled_back(struct hooks *hooks, const twk_rollback *rollback)
{
    FOR_EACH_WITH (rolled_back)
        policy->type->rolled_back(policy, rollback);
}

void hooks_control(struct hooks *hooks, size_t index, int from, const void *data, size_t size)
{
    IN_HOOK(control);
    twk_rank *policy = &hooks->policies[index];
    if (policy->type->control)
        COUNTED(policy->type->control(policy, from, data, size));
}

/* Shows each policy its own part of a round's values. */
static void share_round(const struct hooks *hooks, double *values, bool ended)
{
    twk_round round = {.minima = values, .sums = values + hooks->round.minima};
    for (twk_rank *policy = hooks->policies; policy != hooks->policies + hooks->count; policy++) {
        void (*hook)(twk_rank *, const twk_round *) =
            ended ? policy->type->round_ended : policy->type->contribute;
        if (hook)
            hook(policy, &round);
        round.minima += policy->round.minima;
        round.sums += policy->round.sums;
    }
}

void hooks_contribute(struct hooks *hooks, double *values)
{
    IN_HOOK(contribute);
    for (size_t i = 0; i < hooks->round.minima + hooks->round.sums; i++)
        values[i] = i < hooks->round.minima ? INFINITY : 0;
    share_round(hooks, values, false);
}

void hooks_round_ended(struct hooks *hooks, double *values)
{
    IN_HOOK(round_ended);
    share_round(hooks, values, true);
}

void hooks_settled(struct hooks *hooks)
{
    FOR_EACH_WITH (settled)
        policy->type->settled(policy);
}

/* ---- The mover ---- */

void hooks_place(struct hooks *hooks, const twk_placement *placement)
{
    IN_HOOK(place);
    hooks->mover->type->place(hooks->mover, placement);
}

void hooks_moved(struct hooks *hooks, const twk_move *move)
{
    FOR_EACH_WITH (moved)
        policy->type->moved(policy, move);
}

/* ---- The archiver ---- */

/* Calls the archiver's hook with these arguments, or gives `otherwise` if it has none. */
#define ASK_ARCHIVER(name, otherwise, ...)                                                         \
    (hooks->archiver->type->name ? hooks->archiver->type->name(__VA_ARGS__) : (otherwise))

twk_time hooks_reclaim_before(struct hooks *hooks, uint32_t lp, twk_time now)
{
    IN_HOOK(reclaim_before);
    return COUNTED(hooks->archiver->type->reclaim_before(hooks->archiver, lp, now));
}

double hooks_reclaim_rate(struct hooks *hooks, uint64_t visited)
{
    IN_HOOK(reclaim_rate);
    return ASK_ARCHIVER(reclaim_rate, 3, hooks->archiver, visited);
}

double hooks_round_interval(struct hooks *hooks)
{
    IN_HOOK(round_interval);
    return ASK_ARCHIVER(round_interval, 0, hooks->archiver);
}

uint64_t hooks_sample_step(struct hooks *hooks, uint32_t lp, twk_time step)
{
    IN_HOOK(sample_step);
    return COUNTED(ASK_ARCHIVER(sample_step, UINT64_MAX, hooks->archiver, lp, step));
}

void hooks_reclaimed(struct hooks *hooks, uint64_t events)
{
    IN_HOOK(reclaimed);
    ASK_ARCHIVER(reclaimed, (void)0, hooks->archiver, events);
}

bool hooks_want_archive(struct hooks *hooks)
{
    IN_HOOK(wants_archive);
    return ASK_ARCHIVER(wants_archive, false, hooks->archiver);
}

void hooks_archived(struct hooks *hooks, size_t bytes, double seconds)
{
    IN_HOOK(archived);
    ASK_ARCHIVER(archived, (void)0, hooks->archiver, bytes, seconds);
}

void hooks_recovered(struct hooks *hooks, const twk_recovery *recovery)
{
    IN_HOOK(recovered);
    ASK_ARCHIVER(recovered, (void)0, hooks->archiver, recovery);
}
