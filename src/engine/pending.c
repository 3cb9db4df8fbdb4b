#include "engine/pending.h"

#include <float.h>

enum {
    CHUNK_ENTRIES = 15,
    LATE_LIMIT_MIN = 24,
    RUNG_ENTRIES_MIN = 8, /* fewer are cheaper in the heap */
    BUCKET_TARGET_MAX = 2048,
    /* Most of a span of pending times is a thin tail, so the outermost rung is cut finer. */
    OUTER_SPREAD = 6,
    INNER_SPREAD = 2,
    SPLIT_FACTOR = 4,  /* a bucket this many times its target size becomes a rung */
    GROWTH_FACTOR = 4, /* a set that has grown this much is laid out anew */
    SLOTS_PER_ENTRY = 2,
    CROWDED_SLOT = 12,
    PREFETCHED_AT_ONCE = 16,
};

struct chunk {
    struct chunk *next;
    size_t count; /* in a bucket's newest chunk, the cursor tells instead */
    struct entry entries[CHUNK_ENTRIES];
};

/* Unsorted entries on their way to a rung or to the bottom. */
struct pile {
    struct chunk *chunks;
    size_t count;
    twk_time earliest, latest;
};

static const struct pile empty_pile = {.earliest = INFINITY, .latest = -INFINITY};

void pending_init(struct pending *pending, struct memory *memory)
{
    *pending = (struct pending){.memory = memory, .late_limit = LATE_LIMIT_MIN};
}

/* ---- Buckets and piles ---- */

static struct chunk *newest_chunk(const struct bucket *bucket)
{
    return bucket->end ? (struct chunk *)bucket->end - 1 : NULL;
}

void pending_add_chunk(struct pending *pending, struct bucket *bucket)
{
    struct chunk *chunk = memory_alloc(pending->memory, sizeof *chunk);
    chunk->next = newest_chunk(bucket);
    chunk->count = CHUNK_ENTRIES;
    *bucket = (struct bucket){chunk->entries, chunk->entries + CHUNK_ENTRIES};
}

static void bucket_add(struct pending *pending, struct bucket *bucket, struct entry entry)
{
    if (bucket->cursor == bucket->end)
        pending_add_chunk(pending, bucket);
    *bucket->cursor++ = entry;
}

/* Empties the bucket, and returns its chunks with their counts set. */
static struct chunk *take_chunks(struct bucket *bucket)
{
    struct chunk *chunk = newest_chunk(bucket);
    if (chunk)
        chunk->count = (size_t)(bucket->cursor - chunk->entries);
    *bucket = (struct bucket){0};
    return chunk;
}

static struct chunk *free_chunk(struct pending *pending, struct chunk *chunk)
{
    struct chunk *next = chunk->next;
    memory_free(pending->memory, chunk, sizeof *chunk);
    return next;
}

static void pile_up(struct pile *pile, struct bucket *bucket)
{
    twk_time earliest = pile->earliest;
    twk_time latest = pile->latest;
    for (struct chunk *chunk = take_chunks(bucket), *next; chunk; chunk = next) {
        next = chunk->next;
        __builtin_prefetch(next);
        for (size_t i = 0; i < chunk->count; i++) {
            const twk_time time = chunk->entries[i].time;
            earliest = time < earliest ? time : earliest;
            latest = time > latest ? time : latest;
        }
        pile->count += chunk->count;
        chunk->next = pile->chunks;
        pile->chunks = chunk;
    }
    pile->earliest = earliest;
    pile->latest = latest;
}

/* ---- Rungs ---- */

/* Larger buckets send more events through the heap; smaller ones, to more cache lines. */
static size_t bucket_target(const struct pending *pending)
{
    const size_t target = 2 * (size_t)sqrt((double)pending->count) + 1;
    return target < BUCKET_TARGET_MAX ? target : BUCKET_TARGET_MAX;
}

static bool can_divide(twk_time earliest, twk_time latest)
{
    return latest - earliest > 0x1p-900; /* so that the scale is finite */
}

static struct rung *push_rung(struct pending *pending, double start, double scale, size_t buckets)
{
    struct rung *rung = &pending->rungs[pending->depth];
    *rung = (struct rung){.start = start, .scale = scale, .last = (double)(buckets - 1)};
    rung->buckets = memory_alloc_zeroed(pending->memory, buckets * sizeof *rung->buckets);
    if (pending->depth++ == 0)
        pending->sized_for = pending->count;
    return rung;
}

static void pop_rung(struct pending *pending)
{
    const struct rung *rung = &pending->rungs[--pending->depth];
    memory_free(pending->memory, rung->buckets, ((size_t)rung->last + 1) * sizeof *rung->buckets);
}

static void spread_over_rung(struct pending *pending, const struct pile *pile)
{
    const size_t spread = pending->depth == 0 ? OUTER_SPREAD : INNER_SPREAD;
    const size_t spanned = spread * pile->count / bucket_target(pending) + 2;
    const double scale = ((double)spanned - 0.5) / (pile->latest - pile->earliest);
    struct rung *rung = push_rung(pending, pile->earliest, scale, spanned + 1);
    for (struct chunk *chunk = pile->chunks; chunk; chunk = free_chunk(pending, chunk)) {
        for (size_t i = 0; i < chunk->count; i++) {
            const struct entry entry = chunk->entries[i];
            rung_add(pending, rung, (entry.time - rung->start) * scale, entry);
        }
    }
}

/* The innermost rung's next bucket, which may be empty. */
static struct pile take_next_bucket(struct pending *pending)
{
    struct rung *rung = &pending->rungs[pending->depth - 1];
    size_t index = (size_t)rung->next;
    const size_t last = (size_t)rung->last;
    while (index < last && !rung->buckets[index].end)
        index++;
    struct pile pile = empty_pile;
    pile_up(&pile, &rung->buckets[index]);
    rung->next = (double)(index + 1);
    if (index == last)
        pop_rung(pending);
    return pile;
}

static struct pile take_all_buckets(struct pending *pending)
{
    struct pile pile = empty_pile;
    for (; pending->depth > 0; pop_rung(pending)) {
        struct rung *rung = &pending->rungs[pending->depth - 1];
        for (size_t index = (size_t)rung->next; index <= (size_t)rung->last; index++)
            pile_up(&pile, &rung->buckets[index]);
    }
    return pile;
}

/* ---- The bottom ---- */

static void sort_crowded(struct pending *pending, struct entry *entries, size_t count)
{
    const size_t scratch_size = count / 2 * sizeof *entries;
    struct entry *scratch = memory_alloc(pending->memory, scratch_size);
    sort_entries(entries, count, scratch);
    memory_free(pending->memory, scratch, scratch_size);
}

/* Turns counts into starting places, and returns whether some slot is crowded. */
static bool accumulate_slots(uint32_t *slots, size_t slot_count)
{
    uint32_t place = 0;
    uint32_t fullest = 0;
    for (size_t slot = 0; slot < slot_count; slot++) {
        const uint32_t count = slots[slot];
        slots[slot] = place;
        place += count;
        fullest = count > fullest ? count : fullest;
    }
    return fullest >= CROWDED_SLOT;
}

/* A counting sort by time leaves each entry near its place, with few branches to mispredict. */
static void sort_into_bottom(struct pending *pending, const struct pile *pile)
{
    const bool divisible = can_divide(pile->earliest, pile->latest);
    const size_t slot_count = divisible ? SLOTS_PER_ENTRY * pile->count : 1;
    const double start = pile->earliest;
    const double scale = divisible ? ((double)slot_count - 0.5) / (pile->latest - start) : 0;
    struct entry *bottom = pending->bottom = vector_reserve(
        pending->memory, pending->bottom, &pending->bottom_capacity, pile->count, sizeof *bottom);
    uint32_t *slots = pending->slots = vector_reserve(
        pending->memory, pending->slots, &pending->slots_capacity, slot_count, sizeof *slots);

    memset(slots, 0, slot_count * sizeof *slots);
    for (const struct chunk *chunk = pile->chunks; chunk; chunk = chunk->next)
        for (size_t i = 0; i < chunk->count; i++)
            slots[(int64_t)((chunk->entries[i].time - start) * scale)]++;
    const bool crowded = accumulate_slots(slots, slot_count);
    for (struct chunk *chunk = pile->chunks; chunk; chunk = free_chunk(pending, chunk))
        for (size_t i = 0; i < chunk->count; i++)
            bottom[slots[(int64_t)((chunk->entries[i].time - start) * scale)]++] =
                chunk->entries[i];

    for (size_t slot = 0, from = 0; crowded && slot < slot_count; from = slots[slot++])
        if (slots[slot] - from >= CROWDED_SLOT)
            sort_crowded(pending, bottom + from, slots[slot] - from);
    if (divisible || !crowded)
        sort_nearly_sorted(bottom, pile->count);
    for (size_t i = 0; i < pile->count && i < PREFETCHED_AT_ONCE; i++)
        __builtin_prefetch(bottom[i].event);

    pending->next = bottom;
    pending->end = bottom + pile->count;
    pending->late_limit = pile->count > LATE_LIMIT_MIN ? pile->count : LATE_LIMIT_MIN;
}

static bool deserves_rung(const struct pending *pending, const struct pile *pile)
{
    const size_t least =
        pending->depth == 0 ? RUNG_ENTRIES_MIN : SPLIT_FACTOR * bucket_target(pending);
    return pile->count >= least && pending->depth < PENDING_RUNGS_MAX &&
           can_divide(pile->earliest, pile->latest);
}

static void refill_bottom(struct pending *pending)
{
    while (pending->depth > 0) {
        const bool outgrown = pending->count > GROWTH_FACTOR * pending->sized_for;
        const struct pile pile = outgrown ? take_all_buckets(pending) : take_next_bucket(pending);
        if (deserves_rung(pending, &pile)) {
            spread_over_rung(pending, &pile);
        } else if (pile.count > 0) {
            sort_into_bottom(pending, &pile);
            /* After many events at one time, those for later times need somewhere to wait. */
            if (pending->depth == 0 && pile.count >= RUNG_ENTRIES_MIN && pile.latest < DBL_MAX)
                push_rung(pending, nextafter(pile.latest, INFINITY), 1, 1);
            return;
        }
    }
}

/* ---- Late events ---- */

static void sift_down(struct entry *heap, size_t count, size_t at, struct entry moving)
{
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && entry_before(heap[child + 1], heap[child]);
        if (!entry_before(heap[child], moving))
            break;
        heap[at] = heap[child];
    }
    heap[at] = moving;
}

/* Many late events mean that the bottom spans too much time. */
static void spill(struct pending *pending)
{
    twk_time latest = pending->next != pending->end ? pending->end[-1].time : -INFINITY;
    for (size_t i = 0; i < pending->late_count; i++)
        latest = pending->late[i].time > latest ? pending->late[i].time : latest;
    if (pending->depth == PENDING_RUNGS_MAX || !can_divide(pending->late[0].time, latest)) {
        pending->late_limit *= 2;
        return;
    }
    struct bucket spilled = {0};
    for (; pending->next != pending->end; pending->next++)
        bucket_add(pending, &spilled, *pending->next);
    while (pending->late_count > 0)
        bucket_add(pending, &spilled, pending->late[--pending->late_count]);
    struct pile pile = empty_pile;
    pile_up(&pile, &spilled);
    spread_over_rung(pending, &pile);
}

void pending_push_late(struct pending *pending, struct entry entry)
{
    struct entry *heap = pending->late =
        vector_reserve(pending->memory, pending->late, &pending->late_capacity,
                       pending->late_count + 1, sizeof *heap);
    size_t at = pending->late_count++;
    for (; at > 0 && entry_before(entry, heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = entry;
    if (pending->late_count > pending->late_limit)
        spill(pending);
}

void pending_take_late(struct pending *pending)
{
    const size_t count = --pending->late_count;
    sift_down(pending->late, count, 0, pending->late[count]);
}

struct event *pending_first_slowly(struct pending *pending)
{
    if (pending->late_count > 0) {
        const bool late_first =
            pending->next == pending->end || entry_before(pending->late[0], *pending->next);
        return late_first ? pending->late[0].event : pending->next->event;
    }
    if (pending->count == 0)
        return NULL;
    refill_bottom(pending);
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
    for (size_t i = 0; i < count; i++)
        if (!sweep.visit(entries[i].event, sweep.context))
            entries[kept++] = entries[i];
    pending->count -= count - kept;
    return kept;
}

/* Each chunk is freed before its survivors are added again, so this needs no further memory. */
static void sweep_bucket(struct pending *pending, struct bucket *bucket, struct sweep sweep)
{
    for (struct chunk *chunk = take_chunks(bucket); chunk;) {
        struct chunk copy = *chunk;
        chunk = free_chunk(pending, chunk);
        const size_t kept = sweep_entries(pending, copy.entries, copy.count, sweep);
        for (size_t i = 0; i < kept; i++)
            bucket_add(pending, bucket, copy.entries[i]);
    }
}

void pending_sweep(struct pending *pending, bool (*visit)(struct event *, void *), void *context)
{
    const struct sweep sweep = {visit, context};
    if (pending->next != pending->end)
        pending->end = pending->next + sweep_entries(pending, pending->next,
                                                     (size_t)(pending->end - pending->next), sweep);

    pending->late_count = sweep_entries(pending, pending->late, pending->late_count, sweep);
    for (size_t at = pending->late_count / 2; at-- > 0;)
        sift_down(pending->late, pending->late_count, at, pending->late[at]);

    for (struct rung *rung = pending->rungs; rung < pending->rungs + pending->depth; rung++)
        for (size_t index = (size_t)rung->next; index <= (size_t)rung->last; index++)
            sweep_bucket(pending, &rung->buckets[index], sweep);
}

void pending_trim(struct pending *pending)
{
    struct memory *memory = pending->memory;
    const size_t left = (size_t)(pending->end - pending->next);
    if (left > 0)
        memmove(pending->bottom, pending->next, left * sizeof(struct entry));
    pending->bottom =
        vector_trim(memory, pending->bottom, &pending->bottom_capacity, left, sizeof(struct entry));
    pending->next = pending->bottom;
    pending->end = left > 0 ? pending->bottom + left : pending->bottom;
    pending->late = vector_trim(memory, pending->late, &pending->late_capacity, pending->late_count,
                                sizeof(struct entry));
    pending->slots =
        vector_trim(memory, pending->slots, &pending->slots_capacity, 0, sizeof(uint32_t));
}
