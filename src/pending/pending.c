#include "pending/pending.h"

#include "base/binary_heap.h"

#include <float.h>

enum {
    LATE_LIMIT_MIN = 24,
    INSERTION_REACH = 32,   /* into the bottom; further in, the heap is cheaper */
    UNCACHED_EVENTS = 8192, /* with so many, a bucket is cold when it is reached */
    RUNG_ENTRIES_MIN = 8,   /* fewer are cheaper in the heap */
    BUCKET_TARGET_MAX = 2048,
    /* Most of a span of pending times is a thin tail, so the outermost rung is cut finer. */
    OUTER_SPREAD = 6,
    INNER_SPREAD = 2,
    SPLIT_FACTOR = 4,  /* a bucket this many times its target size becomes a rung */
    GROWTH_FACTOR = 4, /* a set that has grown this much is laid out anew */
};

static_assert((int)PENDING_LOOKAHEAD >= (int)TIES_LOOKAHEAD, "sorting reads the bottom's padding");

void pending_init(struct pending *pending, struct memory *memory)
{
    *pending = (struct pending){.memory = memory, .late_limit = LATE_LIMIT_MIN};
    pending->intake_from = INFINITY;
}

/* ---- Rungs ---- */

/* The distance is bounded before it is scaled, since the product could overflow. */
static ALWAYS_INLINE double rung_index(const struct rung *rung, twk_time time)
{
    const double distance = time - rung->start;
    return (distance < rung->reach ? distance : rung->reach) * rung->scale;
}

static ALWAYS_INLINE void rung_add(struct pending *pending, const struct rung *rung, double index,
                                   struct entry entry)
{
    bucket_add(pending->memory, &rung->buckets[(int64_t)index], entry);
}

/* Larger buckets send more events through the heap; smaller ones, to more cache lines. */
static size_t bucket_target(const struct pending *pending)
{
    const size_t target = 2 * (size_t)sqrt((double)pending->count) + 1;
    return target < BUCKET_TARGET_MAX ? target : BUCKET_TARGET_MAX;
}

static struct rung *push_rung(struct pending *pending, double start, double scale, size_t buckets)
{
    assert(pending->depth < PENDING_RUNGS_MAX);
    struct rung *rung = &pending->rungs[pending->depth];
    *rung = (struct rung){.start = start, .scale = scale, .last = (double)(buckets - 1)};
    rung->reach = (rung->last + 0.5) / scale;
    rung->buckets = memory_alloc_zeroed(pending->memory, buckets * sizeof *rung->buckets);
    if (pending->depth++ == 0)
        pending->sized_for = pending->count;
    return rung;
}

static void pop_rung(struct pending *pending)
{
    struct rung *rung = &pending->rungs[--pending->depth];
    memory_free(pending->memory, rung->buckets, ((size_t)rung->last + 1) * sizeof *rung->buckets);
}

static void spread_over_rung(struct pending *pending, const struct entry_list *list)
{
    const size_t spread = pending->depth == 0 ? OUTER_SPREAD : INNER_SPREAD;
    const size_t spanned = spread * list->count / bucket_target(pending) + 2;
    const double scale = ((double)spanned - 0.5) / span_to_divide(list->earliest, list->latest);
    struct rung *rung = push_rung(pending, list->earliest, scale, spanned + 1);
    for (struct entry_chunk *chunk = list->chunks; chunk;
         chunk = chunk_free(pending->memory, chunk)) {
        for (size_t i = 0; i < chunk->count; i++) {
            const struct entry entry = chunk->entries[i];
            rung_add(pending, rung, rung_index(rung, entry.time), entry);
        }
    }
}

/* The innermost rung's next bucket, which may be empty. */
static struct entry_list take_next_bucket(struct pending *pending)
{
    struct rung *rung = &pending->rungs[pending->depth - 1];
    size_t index = (size_t)rung->next;
    const size_t last = (size_t)rung->last;
    while (index < last && !rung->buckets[index].end)
        index++;
    if (pending->count > UNCACHED_EVENTS && index % BUCKETS_FETCHED == 0)
        buckets_fetch(&rung->buckets[index], smaller(BUCKETS_FETCHED, last - index));
    struct entry_list list = {0};
    entry_list_add(&list, &rung->buckets[index]);
    rung->next = (double)(index + 1);
    list.earliest = rung->start + (double)index / rung->scale;
    list.latest = rung->start + rung->next / rung->scale;
    if (index == last)
        pop_rung(pending);
    if (index == last || list.count >= SPLIT_FACTOR * bucket_target(pending))
        entry_list_measure(&list);
    return list;
}

static struct entry_list take_tail(struct pending *pending)
{
    struct entry_list list = {0};
    entry_list_add(&list, &pending->tail);
    entry_list_measure(&list);
    return list;
}

static struct entry_list take_all_buckets(struct pending *pending)
{
    struct entry_list list = {0};
    entry_list_add(&list, &pending->tail);
    for (; pending->depth > 0; pop_rung(pending)) {
        struct rung *rung = &pending->rungs[pending->depth - 1];
        for (size_t index = (size_t)rung->next; index <= (size_t)rung->last; index++)
            entry_list_add(&list, &rung->buckets[index]);
    }
    entry_list_measure(&list);
    return list;
}

/* ---- The intake ---- */

NEVER_INLINE void pending_empty_intake(struct pending *pending)
{
    const struct rung outermost = pending->rungs[0];
    const struct entry *end = pending->intake + pending->intake_count;
    pending->intake_count = 0;
    for (const struct entry *entry = pending->intake; entry != end; entry++)
        rung_add(pending, &outermost, rung_index(&outermost, entry->time), *entry);
}

/* A time just after the start of the outermost rung's next bucket. It is checked, since the way
 * from an index to a time rounds. */
static twk_time start_of_intake(const struct pending *pending)
{
    const struct rung *rung = pending->rungs;
    if (pending->depth == 0)
        return INFINITY;
    const twk_time start = rung->start + rung->next * (1 + 0x1p-20) / rung->scale;
    return rung_index(rung, start) >= rung->next ? start : INFINITY;
}

/* ---- The bottom ---- */

static void note_late_count(struct pending *pending)
{
    pending->clear_end = pending->late_count > 0 ? pending->bottom : pending->end;
}

/* The bottom always ends where the array's padding starts. */
static void pad_bottom(struct pending *pending)
{
    pending->end = pending->bottom + pending->bottom_capacity - PENDING_LOOKAHEAD;
    for (size_t i = 0; i < PENDING_LOOKAHEAD; i++)
        pending->end[i].event = &pending->padding;
}

static void move_bottom(struct pending *pending, const struct entry *entries, size_t count)
{
    pending->next = memmove(pending->end - count, entries, count * sizeof *entries);
    note_late_count(pending);
}

static void sort_into_bottom(struct pending *pending, const struct entry_list *list)
{
    if (list->count + PENDING_LOOKAHEAD > pending->bottom_capacity) {
        pending->bottom =
            vector_reserve(pending->memory, pending->bottom, &pending->bottom_capacity,
                           list->count + PENDING_LOOKAHEAD, sizeof(struct entry));
        pad_bottom(pending);
    }
    pending->next = pending->end - list->count;
    sort_entries(&pending->sorter, pending->memory, list, pending->next);
    note_late_count(pending);
    pending->late_limit = list->count > LATE_LIMIT_MIN ? list->count : LATE_LIMIT_MIN;
    if (pending->count > PENDING_CACHED_EVENTS)
        for (size_t i = 0; i < PENDING_LOOKAHEAD; i++)
            __builtin_prefetch(pending->next[i].event);
}

static bool deserves_rung(const struct pending *pending, const struct entry_list *list)
{
    const size_t least =
        pending->depth == 0 ? RUNG_ENTRIES_MIN : SPLIT_FACTOR * bucket_target(pending);
    return list->count >= least && pending->depth < PENDING_RUNGS_MAX &&
           span_is_divisible(list->earliest, list->latest);
}

static struct entry_list take_next_list(struct pending *pending)
{
    if (pending->count > GROWTH_FACTOR * pending->sized_for)
        return take_all_buckets(pending);
    return pending->tail.end ? take_tail(pending) : take_next_bucket(pending);
}

static void refill_bottom(struct pending *pending)
{
    while (pending->depth > 0 || pending->tail.end) {
        const struct entry_list list = take_next_list(pending);
        if (deserves_rung(pending, &list)) {
            spread_over_rung(pending, &list);
        } else if (list.count > 0) {
            sort_into_bottom(pending, &list);
            /* After many events at one time, those for later times need somewhere to wait. */
            if (pending->depth == 0 && list.count >= RUNG_ENTRIES_MIN && list.latest < DBL_MAX)
                push_rung(pending, nextafter(list.latest, INFINITY), 1, 1);
            return;
        }
    }
}

/* ---- Late events ---- */

static inline bool late_before(const void *a, const void *b)
{
    return entry_before(*(const struct entry *)a, *(const struct entry *)b);
}

static const struct heap_order late_order = {sizeof(struct entry), late_before};

static void sink(struct pending *pending, size_t at, struct entry entry)
{
    sift_down(late_order, pending->late, pending->late_count, at, &entry);
}

static void move_late_to_tail(struct pending *pending)
{
    for (; pending->late_count > 0; pending->late_count--)
        bucket_add(pending->memory, &pending->tail, pending->late[pending->late_count - 1]);
    note_late_count(pending);
}

/* Many late events mean that the bottom spans too much time. */
static void spill(struct pending *pending)
{
    twk_time latest = pending->next != pending->end ? pending->end[-1].time : -INFINITY;
    for (size_t i = 0; i < pending->late_count; i++)
        latest = pending->late[i].time > latest ? pending->late[i].time : latest;
    if (pending->depth == PENDING_RUNGS_MAX || !span_is_divisible(pending->late[0].time, latest)) {
        pending->late_limit *= 2;
        return;
    }
    for (; pending->next != pending->end; pending->next++)
        bucket_add(pending->memory, &pending->tail, *pending->next);
    move_late_to_tail(pending);
    const struct entry_list list = take_tail(pending);
    spread_over_rung(pending, &list);
}

static void push_late(struct pending *pending, struct entry entry)
{
    pending->late = vector_reserve(pending->memory, pending->late, &pending->late_capacity,
                                   pending->late_count + 1, sizeof entry);
    sift_up(late_order, pending->late, pending->late_count++, &entry);
    if (pending->late_count > pending->late_limit)
        spill(pending);
    note_late_count(pending);
}

/* Ties are dear to compare, so an event that may have many of them is not inserted. */
static bool is_near_front(const struct pending *pending, twk_time time)
{
    if (pending->next == pending->bottom)
        return false;
    if (pending->end - pending->next >= INSERTION_REACH)
        return time < pending->next[INSERTION_REACH - 1].time && time != pending->next->time;
    return pending->next == pending->end ||
           (time != pending->next->time && time != pending->end[-1].time);
}

static bool is_after_bottom(const struct pending *pending, struct entry entry)
{
    return pending->next == pending->end || entry_before(pending->end[-1], entry);
}

/* The earlier entries move down, into the room that events have left. */
static void insert_into_bottom(struct pending *pending, struct entry entry)
{
    struct entry *at = pending->next--;
    for (const struct entry *end = pending->end; at != end && entry_before(*at, entry); at++)
        at[-1] = *at;
    at[-1] = entry;
}

void pending_push_early(struct pending *pending, struct entry entry)
{
    for (struct rung *rung = pending->rungs; rung < pending->rungs + pending->depth; rung++) {
        const double index = rung_index(rung, entry.time);
        if (index >= rung->next) {
            rung_add(pending, rung, index, entry);
            return;
        }
    }
    const bool near_front = is_near_front(pending, entry.time);
    if ((!near_front || pending->tail.end) && is_after_bottom(pending, entry))
        bucket_add(pending->memory, &pending->tail, entry);
    else if (near_front)
        insert_into_bottom(pending, entry);
    else
        push_late(pending, entry);
}

void pending_take_late(struct pending *pending)
{
    assert(pending->late_count > 0);
    pending->late_count--;
    sink(pending, 0, pending->late[pending->late_count]);
    pending->count--;
    note_late_count(pending);
}

struct event *pending_first_slowly(struct pending *pending)
{
    if (pending->late_count > 0) {
        if (pending->next != pending->end)
            return entry_before(pending->late[0], *pending->next) ? pending->late[0].event
                                                                  : pending->next->event;
        /* Late events outlast the bottom only if a sweep has removed its last event. */
        move_late_to_tail(pending);
    }
    if (pending->count == 0)
        return NULL;
    pending_empty_intake(pending);
    refill_bottom(pending);
    pending->intake_from = start_of_intake(pending);
    return pending->next->event;
}

/* ---- Housekeeping ---- */

struct sweep {
    bool (*visit)(struct event *, void *);
    void *context;
};

static size_t sweep_entries(struct pending *pending, struct entry *entries, size_t count,
                            struct sweep sweep)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        entries_fetch_ahead(entries, count, i);
        if (!sweep.visit(entries[i].event, sweep.context))
            entries[kept++] = entries[i];
    }
    pending->count -= count - kept;
    return kept;
}

/* Each chunk is freed before its survivors are added again, so this needs no further memory. */
static void sweep_bucket(struct pending *pending, struct bucket *bucket, struct sweep sweep)
{
    struct entry_list list = {0};
    entry_list_add(&list, bucket);
    for (struct entry_chunk *chunk = list.chunks; chunk;) {
        struct entry_chunk copy = *chunk;
        chunk = chunk_free(pending->memory, chunk);
        const size_t kept = sweep_entries(pending, copy.entries, copy.count, sweep);
        for (size_t i = 0; i < kept; i++)
            bucket_add(pending->memory, bucket, copy.entries[i]);
    }
}

void pending_sweep(struct pending *pending, bool (*visit)(struct event *, void *), void *context)
{
    const struct sweep sweep = {visit, context};
    pending->late_count = sweep_entries(pending, pending->late, pending->late_count, sweep);
    for (size_t at = pending->late_count / 2; at-- > 0;)
        sink(pending, at, pending->late[at]);
    if (pending->bottom) {
        const size_t left = (size_t)(pending->end - pending->next);
        move_bottom(pending, pending->next, sweep_entries(pending, pending->next, left, sweep));
    }

    pending->intake_count = sweep_entries(pending, pending->intake, pending->intake_count, sweep);
    sweep_bucket(pending, &pending->tail, sweep);
    for (struct rung *rung = pending->rungs; rung < pending->rungs + pending->depth; rung++)
        for (size_t index = (size_t)rung->next; index <= (size_t)rung->last; index++)
            sweep_bucket(pending, &rung->buckets[index], sweep);
}

void pending_visit(const struct pending *pending, void (*visit)(struct event *, void *),
                   void *context)
{
    entries_visit(pending->late, pending->late_count, visit, context);
    entries_visit(pending->next, (size_t)(pending->end - pending->next), visit, context);
    entries_visit(pending->intake, pending->intake_count, visit, context);
    bucket_visit(&pending->tail, visit, context);
    for (const struct rung *rung = pending->rungs; rung < pending->rungs + pending->depth; rung++)
        for (size_t index = (size_t)rung->next; index <= (size_t)rung->last; index++)
            bucket_visit(&rung->buckets[index], visit, context);
}

void pending_trim(struct pending *pending)
{
    struct memory *memory = pending->memory;
    const size_t left = (size_t)(pending->end - pending->next);
    if (pending->bottom) {
        memmove(pending->bottom, pending->next, left * sizeof(struct entry));
        pending->bottom = vector_trim(memory, pending->bottom, &pending->bottom_capacity,
                                      left + PENDING_LOOKAHEAD, sizeof(struct entry));
        pad_bottom(pending);
        move_bottom(pending, pending->bottom, left);
    }
    pending->late = vector_trim(memory, pending->late, &pending->late_capacity, pending->late_count,
                                sizeof(struct entry));
    sorter_trim(&pending->sorter, memory);
}
