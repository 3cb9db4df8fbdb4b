#include "event/order.h"
#include "support/testing.h"

#include <float.h>
#include <stdlib.h>

static int compare_keys(const void *a, const void *b)
{
    return key_before(b, a) - key_before(a, b);
}

static void assert_ascending(const twk_key *keys, size_t count)
{
    size_t faults = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            faults += key_before(&keys[i], &keys[j]) != (i < j);
    ck_assert_uint_eq(faults, 0);
}

START_TEST(each_field_outranks_all_later_ones)
{
    const twk_key keys[] = {
        {.time = 5, .priority = -1, .depth = 1, .send_time = 1, .shuffle = 1, .ordinal = 1},
        {.time = 5, .priority = -1, .depth = 1, .send_time = 1, .shuffle = 1, .ordinal = 2},
        {.time = 5, .priority = -1, .depth = 1, .send_time = 1, .shuffle = 2},
        {.time = 5, .priority = -1, .depth = 1, .send_time = 2},
        {.time = 5, .priority = -1, .depth = 2},
        {.time = 5},
        {.time = 6, .priority = -2},
    };
    assert_ascending(keys, sizeof keys / sizeof *keys);
}
END_TEST

START_TEST(the_order_of_tied_events_is_total_and_keeps_a_senders_together)
{
    enum { ORDINALS = 3, KEYS = 200 * ORDINALS };
    twk_key keys[KEYS];
    for (uint32_t i = 0; i < KEYS; i++)
        keys[i] =
            (twk_key){.time = 1, .sender = i / ORDINALS, .ordinal = ORDINALS - 1 - i % ORDINALS};
    qsort(keys, KEYS, sizeof *keys, compare_keys);
    assert_ascending(keys, KEYS);
    for (uint32_t i = 0; i < KEYS; i++)
        ck_assert_uint_eq(keys[i].ordinal, i % ORDINALS);
}
END_TEST

START_TEST(no_sender_is_favored)
{
    enum { TIMES = 20000 };
    double shuffled_wins = 0, collided_wins = 0;
    for (int time = 0; time < TIMES; time++) {
        twk_key low = {.send_time = time, .sender = 0}, high = {.send_time = time, .sender = 1};
        collided_wins += key_before(&low, &high);
        low.shuffle = sender_shuffle(hash_word(0, 1), low.sender, time);
        high.shuffle = sender_shuffle(hash_word(0, 1), high.sender, time);
        shuffled_wins += key_before(&low, &high);
    }
    ck_assert_double_eq_tol(shuffled_wins / TIMES, 0.5, 0.015);
    ck_assert_double_eq_tol(collided_wins / TIMES, 0.5, 0.015);
}
END_TEST

START_TEST(the_special_keys_stand_around_the_events)
{
    const twk_key first = {.priority = INT16_MIN, .send_time = key_of_start(0).send_time};
    const twk_key last = {.time = DBL_MAX, .priority = INT16_MAX, .depth = UINT32_MAX};
    const twk_key keys[] = {
        key_of_start(0), key_of_start(1),  key_of_start(UINT32_MAX), key_at(0),
        first,           key_after(first), key_at(DBL_TRUE_MIN),     last,
        key_never(),     key_of_finish(0), key_of_finish(1),         key_of_finish(UINT32_MAX)};
    assert_ascending(keys, sizeof keys / sizeof *keys);
}
END_TEST

START_TEST(a_bound_moves_a_key_one_way_only)
{
    const twk_key low = {.time = 1}, high = key_after(low);
    twk_key key = high;
    key_raise_to(&key, &low);
    ck_assert_int_eq(compare_keys(&key, &high), 0);
    key_lower_to(&key, &low);
    key_lower_to(&key, &high);
    ck_assert_int_eq(compare_keys(&key, &low), 0);
    key_raise_to(&key, &high);
    ck_assert_int_eq(compare_keys(&key, &high), 0);
}
END_TEST

static uint64_t digest_of(uint64_t seed, twk_key key, uint32_t lp)
{
    return event_digest(event_stream(hash_word(0, seed), &key), &key, lp);
}

START_TEST(the_digest_sees_the_seed_the_lp_and_each_field)
{
    const twk_key none = {0};
    const uint64_t digests[] = {
        digest_of(0, none, 0),
        digest_of(1, none, 0),
        digest_of(0, none, 1),
        digest_of(0, (twk_key){.time = 1}, 0),
        digest_of(0, (twk_key){.send_time = 1}, 0),
        digest_of(0, (twk_key){.depth = 1}, 0),
        digest_of(0, (twk_key){.priority = 1}, 0),
        digest_of(0, (twk_key){.sender = 1}, 0),
        digest_of(0, (twk_key){.ordinal = 1}, 0),
    };
    for (size_t i = 0; i < sizeof digests / sizeof *digests; i++)
        for (size_t j = 0; j < i; j++)
            ck_assert_uint_ne(digests[i], digests[j]);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("order");
    tcase_add_test(tests, each_field_outranks_all_later_ones);
    tcase_add_test(tests, the_order_of_tied_events_is_total_and_keeps_a_senders_together);
    tcase_add_test(tests, no_sender_is_favored);
    tcase_add_test(tests, the_special_keys_stand_around_the_events);
    tcase_add_test(tests, a_bound_moves_a_key_one_way_only);
    tcase_add_test(tests, the_digest_sees_the_seed_the_lp_and_each_field);
    Suite *suite = suite_create("order");
    suite_add_tcase(suite, tests);
    return suite;
}
