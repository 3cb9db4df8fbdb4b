#include "pending/ties.h"

#include "pending/merge_sort.h"

enum {
    COMPARED_MAX = 3, /* so few ties are not worth their codes */
    /* A small group is sorted by counting the lower codes for each, which takes quadratic time. */
    SMALL_INDEX_BITS = 7,
    SMALL_MAX = 1 << SMALL_INDEX_BITS,
    SMALL_CODE_BITS = 31 - SMALL_INDEX_BITS,
    /* A large one gets a radix sort. */
    DIGIT_BITS = 8,
    DIGIT_VALUES = 1 << DIGIT_BITS,
    LARGE_DIGITS = 4,
    LARGE_CODE_BITS = LARGE_DIGITS * DIGIT_BITS,
    SHUFFLE_BITS = 16,
    SPREAD_DEPTH = 1 << 24,
};

/* Ties, and two words of scratch space for each. An item has an event's code in its high half, and
 * the event's index among the entries in its low half. */
struct group {
    struct entry *entries;
    size_t count;
    uint64_t *items, *spare;
};

/* ---- Sort codes ---- */

/* The bits of a word of the key in which a group differs, and the shifts that put them in place. */
struct field {
    uint64_t mask;
    unsigned left, right;
};

/* A code holds the fields from its highest bit down, in the order of key_compare_tied. */
struct packing {
    struct field urgency, send_time, shuffle;
    unsigned bits;
};

/* The priority and the depth, as one word that orders as they do. */
static inline uint64_t urgency_of(const twk_key *key)
{
    return (uint64_t)(uint16_t)(key->priority - INT16_MIN) << 32 | key->depth;
}

static struct field add_field(struct packing *packing, uint64_t mask)
{
    if (mask == 0)
        return (struct field){0};
    const struct field field = {mask, (unsigned)__builtin_clzll(mask), packing->bits};
    packing->bits += 64 - field.left - (unsigned)__builtin_ctzll(mask);
    return field.right < 64 ? field : (struct field){0};
}

static inline uint64_t place_field(struct field field, uint64_t word)
{
    return (word & field.mask) << field.left >> field.right;
}

static inline uint64_t item_for(uint64_t code, size_t index)
{
    return code >> 32 << 32 | index;
}

static void write_packed_codes(const struct group *group, const struct packing packing)
{
    for (size_t i = 0, count = group->count; i < count; i++) {
        __builtin_prefetch(&group->entries[i + TIES_LOOKAHEAD].event->key.send_time);
        const twk_key *key = &group->entries[i].event->key;
        group->items[i] = item_for(place_field(packing.urgency, urgency_of(key)) |
                                       place_field(packing.send_time, bits_of(key->send_time)) |
                                       place_field(packing.shuffle, key->shuffle),
                                   i);
    }
}

/* In a model's own order, the depths alone often tell ties apart. This takes them for codes, and
 * returns whether those are valid and well spread. */
static bool write_depths_as_codes(const struct group *group)
{
    const uint64_t first = urgency_of(&group->entries->event->key);
    uint64_t urgencies = 0;
    for (size_t i = 0, count = group->count; i < count; i++) {
        __builtin_prefetch(&group->entries[i + TIES_LOOKAHEAD].event->key.depth);
        const uint64_t urgency = urgency_of(&group->entries[i].event->key);
        urgencies |= urgency ^ first;
        group->items[i] = item_for(urgency << 32, i);
    }
    return urgencies >= SPREAD_DEPTH && urgencies <= UINT32_MAX;
}

/* Fills in the items, so that an earlier event never has a higher code. Returns the bits that whole
 * codes need, or 0 if a send time has a minus sign: the bits of such times do not order as they do.
 * Where only the shuffles differ, as in a model with one delay, the events are read just once. */
static unsigned write_codes(const struct group *group)
{
    const twk_key first = group->entries->event->key;
    if (unlikely(first.depth >= SPREAD_DEPTH) && write_depths_as_codes(group))
        return LARGE_CODE_BITS + SHUFFLE_BITS; /* or more */
    uint64_t urgencies = 0;
    uint64_t send_times = 0;
    for (size_t i = 0, count = group->count; i < count; i++) {
        __builtin_prefetch(&group->entries[i + TIES_LOOKAHEAD].event->key.send_time);
        const twk_key *key = &group->entries[i].event->key;
        urgencies |= urgency_of(key) ^ urgency_of(&first);
        send_times |= bits_of(key->send_time) ^ bits_of(first.send_time);
        group->items[i] = item_for((uint64_t)key->shuffle << (64 - SHUFFLE_BITS), i);
    }
    if ((send_times | bits_of(first.send_time)) >> 63)
        return 0;
    struct packing packing = {0};
    packing.urgency = add_field(&packing, urgencies);
    packing.send_time = add_field(&packing, send_times);
    packing.shuffle = add_field(&packing, UINT16_MAX);
    if (packing.bits > SHUFFLE_BITS)
        write_packed_codes(group, packing);
    return packing.bits;
}

static inline bool have_same_code(uint64_t item, uint64_t other)
{
    return (item ^ other) >> 32 == 0;
}

/* ---- Sorting by code. Both ways are stable, and leave the result in `items`. ---- */

typedef int32_t lanes __attribute__((vector_size(16)));
enum { LANES = sizeof(lanes) / sizeof(int32_t) };

/* With its index below it, each code is unique, so its place is the number of lower ones. */
static void sort_small(const struct group *group)
{
    const size_t count = group->count;
    int32_t codes[SMALL_MAX + 2 * LANES];
    for (size_t i = 0; i < count; i++)
        codes[i] = (int32_t)(group->items[i] >> (64 - SMALL_CODE_BITS) << SMALL_INDEX_BITS | i);
    memset(codes + count, 0, 2 * sizeof(lanes));

    int32_t places[SMALL_MAX];
    for (size_t from = 0; from < count; from += 2 * (size_t)LANES) {
        lanes own[2];
        lanes lower[2] = {0};
        memcpy(own, codes + from, sizeof own);
        for (size_t i = 0; i < count; i++) {
            lower[0] -= own[0] > codes[i]; /* a lane that compares true is -1 */
            lower[1] -= own[1] > codes[i];
        }
        memcpy(places + from, lower, sizeof lower);
    }
    for (size_t i = 0; i < count; i++)
        group->items[places[i]] = (uint64_t)(codes[i] >> SMALL_INDEX_BITS) << 32 | i;
}

static inline size_t digit_of(uint64_t item, size_t place)
{
    return (item >> (64 - DIGIT_BITS * (place + 1))) % DIGIT_VALUES;
}

static ALWAYS_INLINE void sort_by_digit(struct group *group, size_t place, uint32_t *counts)
{
    uint64_t *from = group->items;
    uint64_t *to = group->spare;
    for (uint32_t digit = 0, total = 0; digit < DIGIT_VALUES; digit++) {
        const uint32_t start = total;
        total += counts[digit];
        counts[digit] = start;
    }
    for (size_t i = 0, count = group->count; i < count; i++)
        to[counts[digit_of(from[i], place)]++] = from[i];
    group->items = to;
    group->spare = from;
}

/* Sorts by the highest digits. Their number is a constant, so the loops over them unroll. */
static ALWAYS_INLINE void sort_by_digits(struct group *group, size_t digits)
{
    uint32_t counts[LARGE_DIGITS][DIGIT_VALUES];
    memset(counts, 0, digits * sizeof *counts);
    for (size_t i = 0, count = group->count; i < count; i++)
        for (size_t place = 0; place < digits; place++)
            counts[place][digit_of(group->items[i], place)]++;
#pragma GCC unroll 4
    for (size_t place = digits; place > 0; place--)
        sort_by_digit(group, place - 1, counts[place - 1]);
}

static void sort_large(struct group *group, unsigned code_bits)
{
    if (code_bits <= 2 * DIGIT_BITS)
        sort_by_digits(group, 2);
    else if (code_bits <= 3 * DIGIT_BITS)
        sort_by_digits(group, 3);
    else
        sort_by_digits(group, LARGE_DIGITS);
}

static void reorder_entries(const struct group *group)
{
    const size_t count = group->count;
    for (size_t i = 0; i < count; i++)
        group->spare[i] = link_to(group->entries[(uint32_t)group->items[i]].event, LINK_EVENT);
    for (size_t i = 0; i < count; i++)
        group->entries[i].event = link_target(group->spare[i]);
}

/* ---- Events with equal codes ---- */

static void sort_by_comparing(const struct group *group)
{
    merge_sort(group->entries, group->count, BY_KEY, (struct entry *)group->spare);
}

/* The entries around `at` that have its code. */
static struct group same_code_as(const struct group *group, size_t at)
{
    size_t from = at;
    size_t to = at + 1;
    while (from > 0 && have_same_code(group->items[from - 1], group->items[at]))
        from--;
    while (to < group->count && have_same_code(group->items[to], group->items[at]))
        to++;
    return (struct group){group->entries + from, to - from, group->items + from,
                          group->spare + from};
}

/* The first entry from `at` on that may belong before the one ahead of it, or else the count. Equal
 * codes mostly mean one LP's sends at one time, which arrive in order. This has no branch on
 * whether codes are equal, since that could not be predicted. */
static size_t find_unsettled(const struct group *group, size_t at, bool codes_are_whole)
{
    if (!codes_are_whole) {
        while (at < group->count && !have_same_code(group->items[at - 1], group->items[at]))
            at++;
        return at;
    }
    for (; at < group->count; at++) {
        __builtin_prefetch(&group->entries[at + TIES_LOOKAHEAD].event->key.sender);
        const twk_key *ahead = &group->entries[at - 1].event->key;
        const twk_key *key = &group->entries[at].event->key;
        const unsigned in_order = (ahead->sender == key->sender) & (ahead->ordinal < key->ordinal);
        if (unlikely(have_same_code(group->items[at - 1], group->items[at]) > in_order))
            break;
    }
    return at;
}

/* ---- Groups ---- */

// NOLINTNEXTLINE(misc-no-recursion): each level uses up 24 or more of the key's 128 bits
static void sort_group(struct group group)
{
    const bool coded = group.count > COMPARED_MAX && group.count <= UINT32_MAX;
    const unsigned code_bits = coded ? write_codes(&group) : 0;
    if (code_bits == 0) {
        sort_by_comparing(&group);
        return;
    }
    const bool small = group.count <= SMALL_MAX;
    if (small)
        sort_small(&group);
    else
        sort_large(&group, code_bits);
    reorder_entries(&group);

    const bool codes_are_whole = code_bits <= (small ? SMALL_CODE_BITS : LARGE_CODE_BITS);
    for (size_t at = 1; (at = find_unsettled(&group, at, codes_are_whole)) < group.count;) {
        const struct group equal = same_code_as(&group, at);
        at = (size_t)(equal.entries - group.entries) + equal.count + 1;
        if (codes_are_whole)
            sort_by_comparing(&equal);
        else
            sort_group(equal);
    }
}

static void sort_with_scratch(struct memory *memory, struct entry *entries, size_t count)
{
    if (count <= SMALL_MAX) {
        uint64_t scratch[2 * SMALL_MAX];
        sort_group((struct group){entries, count, scratch, scratch + count});
        return;
    }
    const size_t scratch_size = 2 * count * sizeof(uint64_t);
    uint64_t *scratch = memory_alloc(memory, scratch_size);
    sort_group((struct group){entries, count, scratch, scratch + count});
    memory_free(memory, scratch, scratch_size);
}

/* Pairs are the commonest ties: one handler's two sends with the same delay. */
static inline void sort_pair(struct entry *pair)
{
    struct event *first = pair[0].event;
    struct event *second = pair[1].event;
    const bool swapped = key_compare_tied(&second->key, &first->key) < 0;
    pair[0].event = swapped ? second : first;
    pair[1].event = swapped ? first : second;
}

void sort_ties(struct memory *memory, struct entry *entries, size_t count)
{
    for (size_t i = 0; i < smaller(count, TIES_LOOKAHEAD); i++)
        __builtin_prefetch(&entries[i].event->key.send_time);
    for (size_t from = 0, to; from < count; from = to) {
        for (to = from + 1; to < count && entries[to].time == entries[from].time;)
            to++;
        if (to - from <= COMPARED_MAX)
            for (size_t i = from; i < to; i++)
                __builtin_prefetch(&entries[i + TIES_LOOKAHEAD].event->key.send_time);
        if (to - from == 2)
            sort_pair(entries + from);
        else if (to - from > 2)
            sort_with_scratch(memory, entries + from, to - from);
    }
}
