#include "gvt/round.h"

#include "engine/hooks.h"

static void combine_rounds(void *into_round, const void *from_round, const void *context)
{
    struct round *into = into_round;
    const struct round *from = from_round;
    const struct hooks *hooks = context;
    key_lower_to(&into->unfinished, &from->unfinished);
    key_lower_to(&into->in_flight.floor, &from->in_flight.floor);
    key_lower_to(&into->halt, &from->halt);
    key_lower_to(&into->shipped, &from->shipped);
    key_lower_to(&into->retreat, &from->retreat);
    into->in_flight.old += from->in_flight.old;
    into->in_flight.all += from->in_flight.all;
    into->reclaimed = from->reclaimed > into->reclaimed ? from->reclaimed : into->reclaimed;
    into->flags |= from->flags;
    if (from->room_order < into->room_order)
        into->room_order = from->room_order;
    if (from->shipment_order > into->shipment_order)
        into->shipment_order = from->shipment_order;
    into->executed += from->executed;
    into->rolled_back += from->rolled_back;
    into->rollbacks += from->rollbacks;
    into->committed += from->committed;
    for (size_t i = 0; i < hooks->minima; i++)
        if (from->policy_values[i] < into->policy_values[i])
            into->policy_values[i] = from->policy_values[i];
    for (size_t i = hooks->minima; i < hooks->minima + hooks->sums; i++)
        into->policy_values[i] += from->policy_values[i];
}

struct reduction round_reduction(const struct hooks *hooks)
{
    const size_t size = sizeof(struct round) + (hooks->minima + hooks->sums) * sizeof(double);
    return (struct reduction){size, combine_rounds, hooks};
}
