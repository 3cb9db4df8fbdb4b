#include "ties.h"

enum { PRIORITY_STEPS = 32768 };

int twr_priority_code(double priority)
{
    static double seen[PRIORITY_STEPS + 1]; /* the priority with each code, or 0 */
    const int step = priority > 0 ? 1 + (int)(priority * (PRIORITY_STEPS - 1)) : 0;
    if (seen[step] != 0 && seen[step] != priority)
        tw_error(TW_LOC,
                 "libtimewarp cannot tell the priorities %.17g and %.17g apart: keep them "
                 "1/%d or more from each other",
                 seen[step], priority, PRIORITY_STEPS - 1);
    seen[step] = priority;
    return step - PRIORITY_STEPS;
}

/* ---- ROSS's order ---- */

static struct order order_in_ross(const struct tie *tie)
{
    return (struct order){twr_priority_code(tie->priority), root_of_draw(tie->root_draw),
                          tie->position};
}

static int compare_orders(struct order a, struct order b)
{
    if (a.priority != b.priority)
        return TW_STIME_CMP(a.priority, b.priority);
    return a.root != b.root ? TW_STIME_CMP(a.root, b.root) : TW_STIME_CMP(a.position, b.position);
}

static uint64_t span_for_moved(uint64_t span)
{
    return span > 0 ? span / TIE_SHARE_FOR_MOVED + 1 : 0;
}

static struct tie completed(struct tie tie)
{
    tie.order = order_in_ross(&tie);
    tie.moved_span = span_for_moved(tie.span);
    tie.next_moved.priority = INT64_MAX;
    return tie;
}

struct tie twr_tie_of_root(double draw, double priority)
{
    return completed((struct tie){
        .root_draw = draw, .priority = priority, .span = TIE_POSITIONS, .chain_length = 1});
}

struct tie twr_tie_of_child(const struct tie *parent, double priority, size_t index, size_t count)
{
    const uint64_t kept = span_for_moved(parent->span);
    const uint64_t span = (parent->span - kept) / count;
    return completed((struct tie){.root_draw = parent->root_draw,
                                  .priority = priority,
                                  .position = parent->position + kept + index * span,
                                  .span = span,
                                  .chain_length = parent->chain_length + 1});
}

int tw_event_sig_compare_ptr(const tw_event_sig *a, const tw_event_sig *b)
{
    int sign = TW_STIME_CMP(a->recv_ts, b->recv_ts);
    if (sign == 0)
        sign = TW_STIME_CMP(a->priority, b->priority);
    for (unsigned i = 0; sign == 0 && i < a->tie_lineage_length && i < b->tie_lineage_length; i++)
        sign = TW_STIME_CMP(a->event_tiebreaker[i], b->event_tiebreaker[i]);
    return sign != 0 ? sign : TW_STIME_CMP(a->tie_lineage_length, b->tie_lineage_length);
}

/* ---- An event's children ---- */

static const char too_long[] = "over 20 events in a row have no delay: give one a delay";
static const char too_wide[] =
    "events with no delay branch too often for libtimewarp to order them: give one a delay";
static const char overtakes[] =
    "libtimewarp cannot keep ROSS's order where events with no delay are more urgent than an "
    "ancestor, and one of their children must wait for its parent's sibling: give it a delay, or "
    "its parent's priority";

static int by_draw(const void *a, const void *b)
{
    return TW_STIME_CMP(own_draw(((const struct child *)a)->event),
                        own_draw(((const struct child *)b)->event));
}

static int by_order(const void *a, const void *b)
{
    return compare_orders(((const struct child *)a)->tie.order,
                          ((const struct child *)b)->tie.order);
}

/* Moved events run depth first. That is ROSS's order unless a child belongs after a moved event
 * that was already waiting. The children are sorted. */
static const char *move_behind(const struct tie *parent, struct child *children, size_t count)
{
    const uint64_t span = (parent->moved_span - 1) / count;
    if (span == 0)
        return too_wide;
    if (compare_orders(children[count - 1].tie.order, parent->next_moved) > 0)
        return overtakes;
    for (size_t i = 0; i < count; i++) {
        struct tie *tie = &children[i].tie;
        tie->next_moved = i + 1 < count ? children[i + 1].tie.order : parent->next_moved;
        tie->order = parent->order;
        tie->order.position += 1 + i * span;
        tie->moved_span = span;
    }
    return NULL;
}

const char *twr_order_children(const struct tie *parent, struct child *children, size_t count)
{
    qsort(children, count, sizeof *children, by_draw);
    size_t urgent = 0;
    for (size_t i = 0; i < count; i++) {
        /* A delay that is lost in rounding makes a root for the present time. */
        const tw_event *event = children[i].event;
        struct tie *tie = &children[i].tie;
        *tie = extends_chain(event) ? twr_tie_of_child(parent, event->sig.priority, i, count)
                                    : twr_tie_of_root(own_draw(event), event->sig.priority);
        if (tie->chain_length > MAX_TIE_CHAIN)
            return too_long;
        if (tie->span == 0)
            return too_wide;
        urgent += compare_orders(tie->order, parent->order) <= 0;
    }
    if (urgent == 0)
        return NULL;
    qsort(children, count, sizeof *children, by_order);
    return move_behind(parent, children, urgent);
}
