#include "base/hash.h"
#include "profile/sketch.h"
#include "support/testing.h"

#include <stdlib.h>

static struct ranking ranking_of(const struct sketch *sketch)
{
    struct ranking ranking = {0};
    ranking_add_sketch(&ranking, sketch);
    return ranking;
}

START_TEST(evenly_spaced_keys_are_counted_exactly)
{
    enum { STRIDE = 1024 };
    struct sketch sketch = {0};
    for (int round = 0; round < 3; round++)
        for (uint32_t i = 0; i < SKETCH_SLOTS; i++)
            sketch_add(&sketch, i * STRIDE, i + 1);
    const struct ranking ranking = ranking_of(&sketch);
    for (uint64_t place = 0; place < RANKING_PLACES; place++) {
        ck_assert_uint_eq(ranking.places[place].key, (SKETCH_SLOTS - 1 - place) * STRIDE);
        ck_assert_uint_eq(ranking.places[place].weight, 3 * (SKETCH_SLOTS - place));
    }
}
END_TEST

START_TEST(keys_with_a_hundredth_of_the_weight_stand_out_among_a_million)
{
    enum { KEYS = 1000000, HEAVY = 5, SPACING = 77777 };
    struct sketch sketch = {0};
    uint32_t *truth = calloc(KEYS, sizeof *truth);
    for (uint64_t i = 0; i < 500000; i++) {
        const uint64_t percentile = hash_word(1, i) % 100;
        const uint64_t key = percentile < HEAVY ? percentile * SPACING : hash_word(2, i) % KEYS;
        const uint32_t weight = 1 + (uint32_t)(hash_word(3, i) % 8);
        truth[key] += weight;
        sketch_add(&sketch, (uint32_t)key, weight);
    }
    const struct ranking ranking = ranking_of(&sketch);
    for (int i = 0; i < RANKING_PLACES; i++) {
        const struct place *place = &ranking.places[i];
        ck_assert_uint_le(place->weight, truth[place->key]);
        ck_assert((i < HEAVY) == (place->weight > 20000));
        ck_assert(i >= HEAVY || (double)place->weight > 0.99 * truth[place->key]);
    }
    free(truth);
}
END_TEST

START_TEST(merging_adds_the_weights_of_a_key_and_drops_the_lightest)
{
    struct ranking into = {0};
    struct ranking from = {0};
    for (uint64_t key = 0; key < RANKING_PLACES; key++)
        ranking_add(&into, key, 10 + key);
    ranking_add(&from, 0, 100);
    ranking_add(&from, 900, 50);
    ranking_add(&from, 901, 1);
    ranking_merge(&into, &from);
    ck_assert_uint_eq(into.places[0].key, 0);
    ck_assert_uint_eq(into.places[0].weight, 110);
    ck_assert_uint_eq(into.places[1].key, 900);
    ck_assert_uint_eq(into.places[RANKING_PLACES - 1].key, 2);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("sketch");
    TCase *cases = tcase_create("sketch");
    tcase_add_test(cases, evenly_spaced_keys_are_counted_exactly);
    tcase_add_test(cases, keys_with_a_hundredth_of_the_weight_stand_out_among_a_million);
    tcase_add_test(cases, merging_adds_the_weights_of_a_key_and_drops_the_lightest);
    suite_add_tcase(suite, cases);
    return suite;
}
