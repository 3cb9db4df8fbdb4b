#include "filter/rollback_list.h"
#include "support/testing.h"

#include <stdlib.h>

enum { CAPACITY = 3, CHANNELS = 7, STEPS = 400 };

static struct assumption_list *list_of(const struct assumption *tuples, size_t count)
{
    struct assumption_list *list = calloc(1, sizeof *list + CAPACITY * sizeof *tuples);
    for (size_t i = 0; i < count; i++)
        assumptions_add(list, CAPACITY, tuples[i]);
    return list;
}

/* 0 if the list has no tuple for the channel. */
static uint64_t sequence_for(const struct assumption_list *list, uint32_t channel)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->tuples[i].channel == channel)
            return list->tuples[i].sequence;
    return 0;
}

START_TEST(a_channel_keeps_one_tuple_with_its_highest_sequence_number)
{
    struct assumption_list *list =
        list_of((struct assumption[]){{10, 4, 20}, {12, 4, 16}, {11, 4, 30}}, 3);
    ck_assert_uint_eq(list->count, 1);
    ck_assert_uint_eq(sequence_for(list, 4), 12);
    free(list);
}
END_TEST

START_TEST(a_full_list_keeps_the_latest_tuples_and_takes_one_that_ties)
{
    struct assumption_list *list = list_of(
        (struct assumption[]){{1, 1, 7}, {2, 2, 5}, {3, 3, 7}, {4, 4, 7}, {5, 5, 6}, {6, 6, 7}}, 6);
    ck_assert_uint_eq(list->count, CAPACITY);
    ck_assert_uint_eq(sequence_for(list, 2), 0);
    ck_assert_uint_eq(sequence_for(list, 5), 0);
    ck_assert_uint_eq(sequence_for(list, 6), 6);
    free(list);
}
END_TEST

START_TEST(tuples_before_gvt_go)
{
    struct assumption_list *list =
        list_of((struct assumption[]){{1, 1, 4}, {2, 2, 5}, {3, 3, 6}}, 3);
    assumptions_expire(list, 5);
    ck_assert_uint_eq(list->count, 2);
    ck_assert_uint_eq(sequence_for(list, 1), 0);
    free(list);
}
END_TEST

static void assert_refutes_exactly(const struct rollback_list *list,
                                   const struct announcement *known, size_t count)
{
    for (uint32_t channel = 0; channel < CHANNELS; channel++) {
        for (uint64_t sequence = 0; sequence <= STEPS; sequence++) {
            bool undone = false;
            for (size_t i = 0; i < count; i++)
                undone |= known[i].channel == channel && known[i].first <= sequence &&
                          sequence <= known[i].last;
            const struct assumption assumption = {sequence, channel, 0};
            ck_assert((rollback_list_refutation(list, &assumption) != NULL) == undone);
        }
    }
}

/* The ranges nest, overlap and leave gaps. */
START_TEST(the_rollback_list_refutes_what_it_has_been_told_and_nothing_else)
{
    twk_rng rng = twk_stream(1, "rollbacks", 0);
    struct announcement told[STEPS / 4];
    const size_t count = sizeof told / sizeof *told;
    struct rollback_slot slots[STEPS / 4];
    struct rollback_list list = {0};
    assert_refutes_exactly(&list, told, 0);

    rollback_list_set_slots(&list, slots, count);
    for (size_t i = 0; i < count; i++) {
        const uint64_t last = 4 * (i + 1);
        const uint64_t length = twk_below(&rng, last < 60 ? last : 60);
        told[i] = (struct announcement){last - length, last, (double)i,
                                        (uint32_t)twk_below(&rng, CHANNELS), 1};
        rollback_list_add(&list, &told[i]);
    }
    assert_refutes_exactly(&list, told, count);
    rollback_list_expire(&list, 30);
    assert_refutes_exactly(&list, told + 30, count - 30);
    rollback_list_truncate(&list, 5);
    rollback_list_set_slots(&list, slots, 5); /* fewer than the channels, so some collide */
    assert_refutes_exactly(&list, told + count - 5, 5);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("lists");
    tcase_add_test(cases, a_channel_keeps_one_tuple_with_its_highest_sequence_number);
    tcase_add_test(cases, a_full_list_keeps_the_latest_tuples_and_takes_one_that_ties);
    tcase_add_test(cases, tuples_before_gvt_go);
    tcase_add_test(cases, the_rollback_list_refutes_what_it_has_been_told_and_nothing_else);
    Suite *suite = suite_create("filter's lists");
    suite_add_tcase(suite, cases);
    return suite;
}
