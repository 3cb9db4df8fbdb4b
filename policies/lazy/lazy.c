/* Lazy cancellation (Gafni, "Rollback Mechanisms for Optimistic Distributed Simulation Systems").
 *
 * An undone event's messages stay where they are. The engine cancels one only when the event is
 * itself canceled, or runs again without sending it. */
#include <timewarp/policies.h>
#include <timewarp/policy.h>

enum { KEPT };

static const twk_counter counters[] = {[KEPT] = {"kept", TWK_COMBINE_SUM}, {0}};

static twk_fate keep(twk_rank *rank, twk_message *message, const twk_rollback *rollback)
{
    (void)message, (void)rollback;
    twk_rank_counters(rank)[KEPT]++;
    return TWK_FATE_KEEP;
}

static const twk_policy_type lazy = {
    .name = "lazy",
    .summary = "cancel a message only if running its event again does not send it",
    .counters = counters,
    .capabilities = TWK_KEEPS_MESSAGES,
    .undo_send = keep,
};

twk_policy twk_lazy(void)
{
    return (twk_policy){.type = &lazy};
}

twk_policy lazy_default_policy(void)
{
    return twk_lazy();
}
