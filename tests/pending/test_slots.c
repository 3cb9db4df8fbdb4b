/* The vector loops against the definitions, at every length that leaves something over. */
#include "pending/slots.h"
#include "support/testing.h"

enum { LENGTH_MAX = 40, SLOTS = 64 };

START_TEST(entries_fall_into_their_slots_and_those_outside_into_the_nearest)
{
    const size_t length = (size_t)_i;
    twk_rng rng = twk_stream(1, "times", length);
    struct entry entries[LENGTH_MAX];
    for (size_t i = 0; i < length; i++)
        entries[i].time = i % 7 == 3 ? 1e300 : 90 + 52 * twk_uniform(&rng);

    uint16_t slots[LENGTH_MAX];
    uint16_t counts[SLOTS] = {0};
    slots_count((struct slicing){100, 2, SLOTS - 1}, entries, length, slots, counts);
    for (size_t i = 0; i < length; i++) {
        ck_assert_double_eq(slots[i], fmin(fmax(floor(2 * (entries[i].time - 100)), 0), SLOTS - 1));
        counts[slots[i]]--;
    }
    for (size_t slot = 0; slot < SLOTS; slot++)
        ck_assert_uint_eq(counts[slot], 0);
}
END_TEST

START_TEST(counts_become_starting_places_and_a_high_one_is_seen_anywhere)
{
    const size_t length = (size_t)_i;
    twk_rng rng = twk_stream(1, "counts", length);
    for (size_t high = 0; high < length; high++) {
        uint16_t counts[LENGTH_MAX];
        uint16_t places[LENGTH_MAX];
        for (size_t i = 0; i < length; i++)
            places[i] = counts[i] = i == high ? 1000 : (uint16_t)twk_below(&rng, 16);
        const unsigned seen = slots_accumulate(places, length);
        ck_assert(seen >= 1000 && seen < 2000);
        for (size_t i = 0, total = 0; i < length; total += counts[i++])
            ck_assert_uint_eq(places[i], total);
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("slots");
    tcase_add_loop_test(cases, entries_fall_into_their_slots_and_those_outside_into_the_nearest, 0,
                        LENGTH_MAX);
    tcase_add_loop_test(cases, counts_become_starting_places_and_a_high_one_is_seen_anywhere, 1,
                        LENGTH_MAX);
    Suite *suite = suite_create("slots");
    suite_add_tcase(suite, cases);
    return suite;
}
