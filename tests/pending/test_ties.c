/* The sort of ties against qsort. Its sources are compiled in, so as to count the comparisons. */
#include "pending/bucket.h"
#include "support/testing.h"

static uint64_t comparisons;

#define entry_before(a, b) (comparisons++, entry_before(a, b))

#include "pending/merge_sort.c" // NOLINT(bugprone-suspicious-include)
#include "pending/ties.c"       // NOLINT(bugprone-suspicious-include)

#include <stdlib.h>

/* A test's index has a digit for each field of the key, which says how the field varies. */
enum urgencies { ONE_URGENCY, FEW_URGENCIES, ANY_DEPTH, ANY_URGENCY, URGENCIES };
enum send_times { ONE_TIME, WHOLE_TIMES, CLOSE_TIMES, ANY_TIMES, SIGNED_TIMES, SEND_TIMES };
enum senders { ONE_SENDER, FEW_SENDERS, ONE_SHUFFLE, ANY_SENDER, SENDERS };

static twk_time draw_send_time(twk_rng *rng, enum send_times shape)
{
    static const twk_time signed_times[] = {-2, -1, -0.0, 0.0, 1};
    static const twk_time far_apart[] = {0, DBL_TRUE_MIN, 0.1, 1e300};
    switch (shape) {
    case ONE_TIME:
        return 7;
    case WHOLE_TIMES:
        return (twk_time)twk_between(rng, 1000, 1050);
    case CLOSE_TIMES:
        return (twk_time)twk_between(rng, 1, 2) * (1 + DBL_EPSILON * (twk_time)twk_below(rng, 3));
    case ANY_TIMES:
        return twk_chance(rng, 0.5) ? twk_uniform(rng) : far_apart[twk_below(rng, 4)];
    default:
        return signed_times[twk_below(rng, 5)];
    }
}

static twk_key draw_key(twk_rng *rng, int shape)
{
    const enum urgencies urgencies = (enum urgencies)(shape % URGENCIES);
    const enum senders senders = (enum senders)(shape / URGENCIES % SENDERS);
    twk_key key = {.send_time =
                       draw_send_time(rng, (enum send_times)(shape / URGENCIES / SENDERS))};
    if (urgencies == FEW_URGENCIES) {
        key.priority = (int16_t)twk_between(rng, -1, 1);
        key.depth = (uint32_t)twk_below(rng, 2);
    } else if (urgencies == ANY_DEPTH) { /* as in a model's own order, with some repeats */
        key.depth = (uint32_t)hash_word(2, twk_below(rng, 1000));
    } else if (urgencies == ANY_URGENCY) {
        key.priority = (int16_t)twk_bits(rng);
        key.depth = (uint32_t)twk_bits(rng);
    }
    if (senders != ONE_SENDER)
        key.sender = (uint32_t)twk_below(rng, senders == ANY_SENDER ? UINT32_MAX : 9);
    key.sender += key.send_time == 0 && signbit(key.send_time) ? 9 : 0; /* an LP has one zero */
    if (senders != ONE_SHUFFLE)
        key.shuffle = (uint16_t)(hash_word(1, key.sender) >> 48);
    return key;
}

static int compare_entries(const void *a, const void *b)
{
    const twk_key *left = &((const struct entry *)a)->event->key;
    const twk_key *right = &((const struct entry *)b)->event->key;
    return key_before(right, left) - key_before(left, right);
}

static void never_exhausted(void *owner, size_t wanted)
{
    (void)owner;
    ck_abort_msg("no memory for %zu bytes", wanted);
}

/* Sorts events that are in order of time, and returns the comparisons for each. The memory limit is
 * what the sort may take. */
static double sort_and_verify(struct event *events, size_t count)
{
    struct entry *entries = calloc(count + TIES_LOOKAHEAD, sizeof *entries);
    struct entry *expected = calloc(count, sizeof *expected);
    for (size_t i = 0; i < count + TIES_LOOKAHEAD; i++)
        entries[i] = (struct entry){events[i % count].key.time, &events[i % count]};
    for (size_t i = 0; i < count; i++)
        expected[i] = entries[i];
    qsort(expected, count, sizeof *expected, compare_entries);

    struct memory memory;
    memory_init(&memory, count * sizeof *entries, never_exhausted, NULL);
    comparisons = 0;
    sort_ties(&memory, entries, count);
    for (size_t i = 0; i < count; i++)
        if (entries[i].event != expected[i].event || entries[i].time != expected[i].time)
            ck_abort_msg("entry %zu of %zu is out of order", i, count);
    ck_assert_uint_eq(memory.used, 0);
    memory_destroy(&memory);
    free(entries);
    free(expected);
    return (double)comparisons / (double)count;
}

START_TEST(ties_sort_as_their_keys_compare_in_groups_of_any_size)
{
    static const size_t sizes[] = {1, 2, 3, 4, 1, 7, 8, 9, 33, 127, 128, 129, 700, 3000, 5};
    enum { TOTAL_MAX = 5000 };
    struct event *events = calloc(TOTAL_MAX, sizeof *events);
    twk_rng rng = twk_stream((uint64_t)_i, "ties", 0);
    uint32_t count = 0;
    for (size_t group = 0; group < sizeof sizes / sizeof *sizes; group++) {
        for (size_t i = 0; i < sizes[group]; i++, count++) {
            twk_key *key = &events[count].key;
            *key = draw_key(&rng, _i);
            key->time = (twk_time)group;
            /* A rollback can return one LP's sends in any order. */
            key->ordinal = twk_chance(&rng, 0.1) ? 2 * TOTAL_MAX - count : count;
        }
    }
    ck_assert_double_lt(sort_and_verify(events, count), 2 * log2(count));
    free(events);
}
END_TEST

START_TEST(ties_that_their_senders_sent_in_order_are_hardly_ever_compared)
{
    static const uint32_t counts[] = {16, 100, 2000};
    const uint32_t count = counts[_i];
    struct event *events = calloc(count, sizeof *events);
    twk_rng rng = twk_stream((uint64_t)_i, "ties", 0);
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t sender = (uint32_t)twk_below(&rng, count / 4);
        events[i].key = (twk_key){.time = 100,
                                  .send_time = (twk_time)twk_between(&rng, 90, 92),
                                  .shuffle = (uint16_t)(hash_word(1, sender) >> 48),
                                  .sender = sender,
                                  .ordinal = i};
    }
    ck_assert_double_lt(sort_and_verify(events, count), 0.2);
    free(events);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("ties");
    tcase_add_loop_test(cases, ties_sort_as_their_keys_compare_in_groups_of_any_size, 0,
                        URGENCIES * SENDERS * SEND_TIMES);
    tcase_add_loop_test(cases, ties_that_their_senders_sent_in_order_are_hardly_ever_compared, 0,
                        3);
    Suite *suite = suite_create("ties");
    suite_add_tcase(suite, cases);
    return suite;
}
