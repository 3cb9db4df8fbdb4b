#include "first_events.h"

#include "lps.h"
#include "sends.h"

/* An event that waits for the kernel to start. */
struct kept {
    struct kept *next;
    tw_lpid to;
    tw_stime time;
    double draw, priority;
    size_t note; /* 1 more than its index, or 0 if it has none */
    char message[];
};

/* An event that has no delay, or is for past the end. */
struct note {
    uint64_t call; /* of `init` or `pre_run`; it rises in the order of a sequential run */
    uint32_t rank, index;
    double draw;
    bool is_past_end;
    /* For one with no delay: its parent, and its place among the children. With none it is a root.
     */
    double parent_draw;
    size_t place, children;
};

static struct kept **kept; /* a list for each local LP */
static struct note *notes;
static size_t note_count, note_capacity;
static bool is_in_pre_run;

/* ---- While `init` and `pre_run` run ---- */

void twr_note_first_event(tw_event *event)
{
    const bool is_past_end = event == g_tw_pe->abort_event;
    event->event_id = 0;
    if (!is_past_end && !extends_chain(event))
        return;
    if (note_count == note_capacity) {
        note_capacity = 2 * note_capacity + 1;
        notes = realloc(notes, note_capacity * sizeof *notes);
        if (!notes)
            tw_error(TW_LOC, "out of memory for %zu first events", note_capacity);
    }
    const tw_lpid place = tw_nnodes() > 1 ? event->send_lp : 0;
    notes[note_count] = (struct note){.call = (uint64_t)is_in_pre_run << 63 | place,
                                      .rank = (uint32_t)g_tw_mynode,
                                      .index = (uint32_t)note_count,
                                      .draw = own_draw(event),
                                      .is_past_end = is_past_end};
    event->event_id = (tw_eventid)++note_count;
}

void twr_keep_outbox(void)
{
    if (!kept)
        kept = tw_calloc(TW_LOC, "first events", sizeof *kept, g_tw_nlp);
    for (tw_event *event = take_outbox(), *next; event; event = next) {
        next = event->next;
        struct kept **list = &kept[event->src_lp->id];
        struct kept *copy = tw_calloc(TW_LOC, "an event", sizeof *copy + g_tw_msg_sz, 1);
        *copy = (struct kept){*list,           event->dest_lpid,    event->recv_ts,
                              own_draw(event), event->sig.priority, event->event_id};
        memcpy(copy->message, tw_event_data(event), g_tw_msg_sz);
        *list = copy;
        recycle_event(event);
    }
}

void twr_end_inits(void)
{
    is_in_pre_run = true;
}

/* ---- Finding the parents ---- */

static int by_call(const void *a, const void *b)
{
    const struct note *first = a, *second = b;
    return first->call != second->call ? TW_STIME_CMP(first->call, second->call)
                                       : TW_STIME_CMP(first->index, second->index);
}

static int by_draw(const void *a, const void *b)
{
    return TW_STIME_CMP(((const struct note *)a)->draw, ((const struct note *)b)->draw);
}

static bool has_both_kinds(void)
{
    int own[2] = {0}, any[2];
    for (size_t i = 0; i < note_count; i++)
        own[notes[i].is_past_end] = 1;
    MPI_Allreduce(own, any, 2, MPI_INT, MPI_MAX, MPI_COMM_ROSS);
    return any[0] && any[1];
}

static void require_rising_gids(void)
{
    for (tw_lpid id = 1; id < g_tw_nlp && tw_nnodes() > 1; id++)
        if (g_tw_lp[id]->gid < g_tw_lp[id - 1]->gid)
            tw_error(TW_LOC, "the first events have ties whose order depends on that of the LPs: "
                             "map LPs in the order of their gids, or give those events a delay");
}

static void adopt(const struct note *parent, struct note *children, size_t count)
{
    qsort(children, count, sizeof *children, by_draw);
    for (size_t i = 0; i < count; i++) {
        if (children[i].rank != g_tw_mynode)
            continue;
        struct note *own = &notes[children[i].index];
        own->parent_draw = parent->draw;
        own->place = i;
        own->children = count;
    }
}

void twr_order_first_events(void)
{
    if (!has_both_kinds())
        return;
    require_rising_gids();
    size_t count;
    struct note *all = twr_gather(notes, note_count, sizeof *notes, &count);
    qsort(all, count, sizeof *all, by_call);
    for (size_t from = 0, to; from < count; from = to) {
        for (to = from + 1; to < count && !all[to].is_past_end;)
            to++;
        if (all[from].is_past_end)
            adopt(&all[from], &all[from + 1], to - from - 1);
    }
    free(all);
}

/* ---- In `start` ---- */

static struct tie tie_of(const struct kept *event)
{
    const struct note *note = event->note > 0 ? &notes[event->note - 1] : NULL;
    if (!note || note->children == 0)
        return twr_tie_of_root(event->draw, event->priority);
    const struct tie parent = twr_tie_of_root(note->parent_draw, 1);
    return twr_tie_of_child(&parent, event->priority, note->place, note->children);
}

void twr_send_first_events(twk_lp *call, const tw_lp *sender)
{
    tw_event *buffer = g_tw_pe->abort_event;
    for (struct kept *event; (event = kept[sender->id]); free(event)) {
        const struct tie tie = tie_of(event);
        buffer->dest_lpid = event->to;
        buffer->recv_ts = event->time;
        memcpy(tw_event_data(buffer), event->message, g_tw_msg_sz);
        twr_send_event(call, buffer, &tie);
        kept[sender->id] = event->next;
    }
}
