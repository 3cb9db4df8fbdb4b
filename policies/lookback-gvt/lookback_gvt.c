/* Lookback as a protocol: LB-GVT (Chen and Szymanski, "Four Types of Lookback", 5.1 to 5.3).
 *
 * A message leaves its rank only when GVT has reached its impact time. No straggler can change it
 * then, so rollbacks stay local. In the paper, the model traces a message back to the last event
 * that read the state. Here a send speaks only of its own event, and the policy follows the chain:
 * a message is no safer than the event that sends it. */
#include <timewarp/policies.h>
#include <timewarp/policy.h>

enum { HELD, RELEASED_EARLY, KEPT, IN_PLACE_WEAK, IN_PLACE_STRONG };

static const twk_counter counters[] = {
    [HELD] = {"held", TWK_COMBINE_SUM},
    [RELEASED_EARLY] = {"released_early", TWK_COMBINE_SUM},
    [KEPT] = {"kept", TWK_COMBINE_SUM},
    [IN_PLACE_WEAK] = {"in_place_weak", TWK_COMBINE_SUM},
    [IN_PLACE_STRONG] = {"in_place_strong", TWK_COMBINE_SUM},
    {0},
};

struct protocol {
    twk_key running;      /* the event */
    twk_key running_safe; /* from this GVT on, nothing can cancel it */
};

struct message {
    twk_key safe; /* from this GVT on, nothing can change it */
    bool held;
};

static bool is_before(const twk_key *a, const twk_key *b)
{
    return twk_key_compare(a, b) < 0;
}

/* Another LP's message stands from its arrival on. Its sender may know better, but could learn
 * otherwise without this LP running again. */
static void note_event(twk_rank *rank, const twk_message *event)
{
    struct protocol *protocol = twk_rank_data(rank);
    const struct message *data = twk_message_data(rank, event);
    protocol->running = *twk_message_key(event);
    const bool own = protocol->running.sender == twk_message_destination(rank, event);
    protocol->running_safe = own ? data->safe : protocol->running;
}

static void trace_impact(twk_rank *rank, twk_message *message)
{
    const struct protocol *protocol = twk_rank_data(rank);
    struct message *data = twk_message_data(rank, message);
    twk_key safe = twk_message_impact(rank, message, false);
    if (is_before(&safe, &protocol->running_safe))
        safe = protocol->running_safe;
    data->safe = is_before(&safe, &protocol->running) ? safe : protocol->running;
}

static bool hold_until_safe(twk_rank *rank, const twk_message *message)
{
    struct message *data = twk_message_data(rank, message);
    const twk_key *gvt = &twk_rank_inspect(rank)->gvt;
    const bool hold = is_before(gvt, &data->safe);
    twk_rank_counters(rank)[HELD] += hold && !data->held;
    twk_rank_counters(rank)[RELEASED_EARLY] +=
        !hold && gvt->time < twk_message_key(message)->send_time;
    data->held = hold;
    return hold;
}

/* A held message costs nothing to cancel, and a kept one could leave on an outdated impact time. */
static twk_fate keep_if_unaffected(twk_rank *rank, twk_message *message,
                                   const twk_rollback *rollback)
{
    const struct message *data = twk_message_data(rank, message);
    const twk_key impact = twk_message_impact(rank, message, false);
    if (data->held || !is_before(&impact, &rollback->trigger))
        return TWK_FATE_CANCEL;
    twk_rank_counters(rank)[KEPT]++;
    return TWK_FATE_KEEP;
}

static bool take_in_place(twk_rank *rank, const twk_message *straggler, twk_lookback_kind kind)
{
    (void)straggler;
    if (!((const twk_lookback_gvt_options *)twk_rank_options(rank))->direct)
        return false;
    twk_rank_counters(rank)[kind == TWK_LOOKBACK_WEAK ? IN_PLACE_WEAK : IN_PLACE_STRONG]++;
    return true;
}

static const twk_lookback_gvt_options defaults = {.direct = true};

static const twk_option flags[] = {
    {.name = "lookback-gvt-direct",
     .help = "run stragglers in place where the model can",
     .kind = TWK_OPTION_FLAG,
     .offset = offsetof(twk_lookback_gvt_options, direct)},
    {0},
};

static const twk_policy_type lookback_gvt = {
    .name = "lookback-gvt",
    .summary = "send a message only once GVT has passed its impact time, so rollbacks stay local",
    .options = flags,
    .defaults = &defaults,
    .options_size = sizeof defaults,
    .counters = counters,
    .capabilities = TWK_KEEPS_MESSAGES | TWK_KEEPS_BY_IMPACT,
    .rank_bytes = sizeof(struct protocol),
    .message_bytes = sizeof(struct message),
    .undo_send = keep_if_unaffected,
    .hold = hold_until_safe,
    .executing = note_event,
    .sent = trace_impact,
    .run_in_place = take_in_place,
};

twk_lookback_gvt_options twk_lookback_gvt_defaults(void)
{
    return defaults;
}

twk_policy twk_lookback_gvt(const twk_lookback_gvt_options *options)
{
    return (twk_policy){&lookback_gvt, options};
}

twk_policy lookback_gvt_default_policy(void)
{
    return twk_lookback_gvt(NULL);
}
