/* Restarts from mutated checkpoints. FUZZ_SEED and FUZZ_COUNT choose other and longer runs, which
 * may need a higher CK_DEFAULT_TIMEOUT. */
#include "simulation/checkpoint/forgery.h"
#include "simulation/checkpoint/patrol.h"
#include "support/fuzzing.h"
#include "support/temporary_tree.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MUTANTS = 1800, WORD = 8 };

/* Most of a small checkpoint is the zeros of its exact sums, which any bytes can replace. */
static size_t draw_place(struct contents file, twk_rng *rng)
{
    static const unsigned char zeros[2 * WORD];
    for (;;) {
        const size_t at = twk_below(rng, file.size - sizeof zeros + 1);
        if (memcmp(file.bytes + at, zeros, sizeof zeros) != 0 || twk_chance(rng, 0.1))
            return at + twk_below(rng, WORD + 1);
    }
}

static void mutate(struct contents file, size_t items, twk_rng *rng)
{
    static const uint64_t extremes[] = {0,
                                        1,
                                        UINT32_MAX - 1,
                                        UINT32_MAX,
                                        UINT64_MAX,
                                        1U << 31,
                                        UINT64_C(1) << 63,
                                        UINT64_C(0x7ff) << 52,
                                        UINT64_C(0xfff) << 52,
                                        UINT64_C(0x7fe) << 52};
    const size_t at = draw_place(file, rng);
    const size_t width = twk_chance(rng, 0.5) ? 4 : WORD;
    unsigned char *field = file.bytes + at - (at < items ? at : at - items) % width;
    const uint64_t kind = twk_below(rng, 4);
    if (kind == 0)
        file.bytes[at] ^= (unsigned char)(1 << twk_below(rng, 8));
    else if (kind == 1)
        *field += (unsigned char)twk_between(rng, -9, 9);
    else if (kind == 2)
        memcpy(field, &extremes[twk_below(rng, sizeof extremes / sizeof *extremes)], width);
    else
        memmove(field, file.bytes + items + twk_below(rng, (file.size - items) / WORD) * WORD,
                width);
}

struct tally {
    uint64_t refused, accepted;
};

/* A mutant that is accepted runs on, since its harm may show only then. */
static void try_mutant(const twk_model *model, struct contents sound, uint64_t seed, bool resealed,
                       struct tally *tally)
{
    twk_rng rng = twk_stream(seed, "mutations", resealed);
    const struct contents file = {memcpy(malloc(sound.size), sound.bytes, sound.size), sound.size};
    for (uint64_t left = twk_geometric(&rng, 0.5); left > 0; left--)
        mutate(file, body_offset(sound, 1), &rng);
    if (resealed)
        reseal(file);
    const bool changed = memcmp(file.bytes, sound.bytes, sound.size) != 0;
    remove("mutant");
    tree_write_bytes("mutant", file.bytes, file.size);
    free(file.bytes);

    twk_config config = twk_config_defaults();
    config.end_time = 14;
    const bool forks = model == &patrol && seed % 3 == 0;
    *(forks ? &config.fork : &config.restart) = "mutant";
    config.seed += forks;
    config.output = "/dev/null";
    config.virtual_ranks = seed % 2 * 3;
    config.memory_limit = 4 << 20; /* so that a large allocation shows */
    const struct error error = try_leg(model, config).error;
    const bool refused = error.status == TWK_INVALID && strstr(error.message, "mutant");
    const bool accepted = error.status == TWK_OK || error.status == TWK_FAILED;
    ck_assert_msg(refused || (accepted && (resealed || !changed)), "FUZZ_SEED=%" PRIu64 ": %s",
                  seed, error.message);
    tally->refused += refused;
    tally->accepted += accepted;
}

/* The courier's file is of version 1. The patrol's has what version 2 added. */
static struct contents checkpoint_of(const twk_model *model)
{
    if (model == &courier)
        return contents_of(TEST_SOURCE_DIR "/tests/simulation/checkpoint/version1.twk");
    twk_config config = twk_config_defaults();
    config.end_time = 12;
    config.checkpoint = "checkpoint";
    config.tables = "tables";
    ck_assert_int_eq(twk_run(model, &config, NULL), TWK_OK);
    return contents_of("checkpoint");
}

static struct tally try_mutants(const twk_model *model, bool resealed, uint64_t count)
{
    const struct contents sound = checkpoint_of(model);
    struct tally tally = {0};
    for (uint64_t i = 0; i < count; i++)
        try_mutant(model, sound, fuzz_setting("FUZZ_SEED", 0) + i, resealed, &tally);
    free(sound.bytes);
    printf("%" PRIu64 " mutants were refused, and %" PRIu64 " ran\n", tally.refused,
           tally.accepted);
    fflush(stdout);
    return tally;
}

START_TEST(every_change_is_refused)
{
    ck_assert_uint_gt(try_mutants(&courier, false, MUTANTS / 3).refused, MUTANTS / 4);
}
END_TEST

static void try_resealed_mutants(const twk_model *model, uint64_t usual_count)
{
    const uint64_t count = fuzz_setting("FUZZ_COUNT", usual_count);
    const struct tally tally = try_mutants(model, true, count);
    ck_assert_uint_ge(tally.refused, count / 10);
    ck_assert_uint_ge(tally.accepted, count / 10);
}

START_TEST(no_change_with_sound_checksums_does_harm)
{
    try_resealed_mutants(&courier, MUTANTS);
}
END_TEST

START_TEST(no_change_to_timers_series_or_table_marks_does_harm)
{
    try_resealed_mutants(&patrol, MUTANTS / 4);
}
END_TEST

Suite *test_suite(void)
{
    return suite_in_folders(
        "fuzz", (const TTest *[]){every_change_is_refused, no_change_with_sound_checksums_does_harm,
                                  no_change_to_timers_series_or_table_marks_does_harm, NULL});
}
