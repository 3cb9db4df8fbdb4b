#include "base/memory.h"
#include "support/testing.h"

#include <setjmp.h>
#include <string.h>
#include <sys/resource.h>
#include <timewarp/timewarp.h>
#include <unistd.h>

enum { LIMIT = 8 << 20, SMALL_MAX = 512 };

static struct memory memory;
static jmp_buf escape;
static size_t refused_size;

static void exhausted(void *owner, size_t wanted)
{
    *(size_t *)owner = wanted;
    longjmp(escape, 1);
}

static void set_up(void)
{
    memory_init(&memory, LIMIT, exhausted, &refused_size);
}

static void tear_down(void)
{
    memory_destroy(&memory);
    ck_assert(memory.used == 0 && memory_held(&memory) == 0);
}

static bool is_refused(size_t size)
{
    if (setjmp(escape) != 0)
        return refused_size == size;
    memory_free(&memory, memory_alloc(&memory, size), size);
    return false;
}

static bool is_filled_with(const unsigned char *bytes, size_t size, size_t value)
{
    return bytes[0] == (unsigned char)value && memcmp(bytes, bytes + 1, size - 1) == 0;
}

START_TEST(blocks_are_aligned_disjoint_and_counted)
{
    enum { SLOTS = 251 };
    unsigned char *blocks[SLOTS] = {0};
    size_t sizes[SLOTS] = {0}, used = 0, peak = 0, faults = 0;
    twk_rng rng = twk_stream(1, "memory", 0);
    for (int i = 0; i < 50000; i++) {
        const size_t slot = twk_below(&rng, SLOTS);
        if (blocks[slot]) {
            faults += !is_filled_with(blocks[slot], sizes[slot], slot);
            memory_free(&memory, blocks[slot], sizes[slot]);
            used -= memory_rounded(sizes[slot]);
        }
        sizes[slot] = 1 + twk_below(&rng, 2 * (slot % 8 ? SMALL_MAX : MEMORY_MEDIUM_MAX));
        blocks[slot] = memset(memory_alloc(&memory, sizes[slot]), (int)slot, sizes[slot]);
        faults += (uintptr_t)blocks[slot] % 16 != 0;
        used += memory_rounded(sizes[slot]);
        peak = used > peak ? used : peak;
    }
    ck_assert_uint_eq(faults, 0);
    ck_assert_uint_eq(memory.used, used);
    ck_assert_uint_eq(memory.peak, peak);
}
END_TEST

START_TEST(the_limit_can_be_reached_but_not_passed)
{
    ck_assert(!is_refused(LIMIT) && is_refused(LIMIT + 1) && is_refused(SIZE_MAX));
    ck_assert(!is_refused(48)); /* leaves a pooled block at hand */
    memory_charge(&memory, LIMIT - 32);
    ck_assert(!is_refused(32) && is_refused(33));
    ck_assert_uint_eq(memory_room(&memory), 32);
}
END_TEST

START_TEST(resizing_keeps_the_contents)
{
    unsigned char *block = memset(memory_resize(&memory, NULL, 0, 40), 7, 40);
    block = memory_resize(&memory, block, 40, 5000);
    ck_assert(is_filled_with(block, 40, 7));
    block = memory_resize(&memory, block, 5000, 10);
    ck_assert(is_filled_with(block, 10, 7));
    ck_assert_ptr_null(memory_resize(&memory, block, 10, 0));
    ck_assert_uint_eq(memory.used, 0);
}
END_TEST

START_TEST(a_reused_block_can_be_had_zeroed)
{
    memory_free(&memory, memset(memory_alloc(&memory, 64), 1, 64), 64);
    ck_assert(is_filled_with(memory_alloc_zeroed(&memory, 64), 64, 0));
    ck_assert_ptr_null(memory_alloc_zeroed(&memory, 0));
}
END_TEST

/* The first block of each size stays, so that trimming must spare its slab. */
START_TEST(memory_freed_in_one_size_serves_another)
{
    enum { PHASE = 2 << 20, STEP = 64, PHASES = SMALL_MAX / STEP };
    static void *blocks[PHASE / STEP];
    unsigned char *kept[PHASES];
    for (size_t phase = 0; phase < PHASES; phase++) {
        const size_t size = (phase + 1) * STEP;
        kept[phase] = memset(memory_alloc(&memory, size), 9, size);
        for (size_t i = 0; i < PHASE / size; i++)
            blocks[i] = memset(memory_alloc(&memory, size), 0, size);
        for (size_t i = 0; i < PHASE / size; i++)
            memory_free(&memory, blocks[i], size);
        ck_assert_uint_lt(memory_held(&memory), 2 * PHASE);
    }
    for (size_t phase = 0; phase < PHASES; phase++)
        ck_assert(is_filled_with(kept[phase], (phase + 1) * STEP, 9));
}
END_TEST

START_TEST(scattered_survivors_do_not_keep_memory_from_other_sizes)
{
    enum { BLOCKS = 16000, OLD = 400, NEW = 1000, SURVIVOR_EVERY = 20 };
    static void *blocks[BLOCKS];
    for (size_t i = 0; i < BLOCKS; i++)
        blocks[i] = memory_alloc(&memory, OLD);
    for (size_t i = 0; i < BLOCKS; i++)
        if (i % SURVIVOR_EVERY != 0)
            memory_free(&memory, blocks[i], OLD);
    while (memory.used < (size_t)BLOCKS * OLD)
        memset(memory_alloc(&memory, NEW), 1, NEW);
    ck_assert_uint_lt(memory_held(&memory), memory.peak + memory.peak / 4);
}
END_TEST

#ifndef __SANITIZE_ADDRESS__
/* Check runs each test in a process of its own. */
START_TEST(a_table_on_huge_pages_grows_without_a_second_copy)
{
    enum { FIRST = 64 << 20, SECOND = 68 << 20 };
    memory.limit = SECOND;
    char *table = memset(memory_alloc(&memory, FIRST), 1, FIRST);
    table = memory_resize(&memory, table, FIRST, SECOND);
    struct rusage usage;
    ck_assert_int_eq(getrusage(RUSAGE_SELF, &usage), 0);
    ck_assert_int_eq(table[FIRST - 1], 1);
    ck_assert_int_lt(usage.ru_maxrss << 10, FIRST + FIRST / 2);
}
END_TEST

/* Frees all but a few scattered blocks, which leaves holes that no table fits. */
static void leave_holes(size_t block_size, size_t survivor_every)
{
    enum { BYTES = 4 << 20 };
    static void *blocks[BYTES / 64];
    for (size_t i = 0; i < BYTES / block_size; i++)
        blocks[i] = memory_alloc(&memory, block_size);
    for (size_t i = 0; i < BYTES / block_size; i++)
        if (i % survivor_every != 0)
            memory_free(&memory, blocks[i], block_size);
}

/* A merge empties every pool, so one with a block in it shows whether there has been a merge. */
static bool table_causes_merge(size_t size)
{
    enum { MARKER = 48 };
    memory_free(&memory, memory_alloc(&memory, MARKER), MARKER);
    memory_free(&memory, memory_alloc(&memory, size), size);
    return !memory.free[MARKER / MEMORY_GRAIN];
}

START_TEST(a_table_that_comes_and_goes_causes_no_merge_until_it_grows)
{
    enum { TABLE = 1 << 20 };
    leave_holes(64, 8);
    ck_assert(table_causes_merge(TABLE));
    for (int i = 0; i < 100; i++)
        ck_assert(!table_causes_merge(TABLE));
    ck_assert(table_causes_merge(2 * TABLE));
}
END_TEST

START_TEST(pages_that_are_used_again_are_returned_again_for_a_table)
{
    enum { TABLE = 1 << 20, BLOCK = 512, SURVIVOR_EVERY = 100 };
    leave_holes(BLOCK, SURVIVOR_EVERY);
    ck_assert(table_causes_merge(2 * TABLE));
    if (sysconf(_SC_PAGESIZE) == 4096)
        ck_assert_uint_gt(memory.slabs.returned, TABLE);
    leave_holes(BLOCK, SURVIVOR_EVERY);
    ck_assert(table_causes_merge(2 * TABLE) || sysconf(_SC_PAGESIZE) > 4096);
}
END_TEST
#endif

START_TEST(a_table_grows_to_the_limit_and_shrinks_there)
{
    enum { KEPT = 100 };
    char *table = memset(memory_alloc(&memory, LIMIT - 1024), 'x', KEPT);
    table = memory_resize(&memory, table, LIMIT - 1024, LIMIT);
    table = memory_resize(&memory, table, LIMIT, KEPT);
    ck_assert(table[0] == 'x' && table[KEPT - 1] == 'x');
    ck_assert_uint_eq(memory.used, memory_rounded(KEPT));
}
END_TEST

/* A received event is allocated with its payload's padding, and freed without it. */
START_TEST(a_large_block_may_be_freed_with_any_size_that_rounds_alike)
{
    enum { SIZE = 2 * MEMORY_MEDIUM_MAX + 1 };
    memory_free(&memory, memory_alloc(&memory, memory_rounded(SIZE)), SIZE);
    ck_assert_uint_eq(memory.used, 0);
    ck_assert_uint_eq(memory_held(&memory), 0);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("memory");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, blocks_are_aligned_disjoint_and_counted);
    tcase_add_test(tests, the_limit_can_be_reached_but_not_passed);
    tcase_add_test(tests, resizing_keeps_the_contents);
    tcase_add_test(tests, a_reused_block_can_be_had_zeroed);
    tcase_add_test(tests, memory_freed_in_one_size_serves_another);
    tcase_add_test(tests, scattered_survivors_do_not_keep_memory_from_other_sizes);
#ifndef __SANITIZE_ADDRESS__
    tcase_add_test(tests, a_table_on_huge_pages_grows_without_a_second_copy);
    tcase_add_test(tests, a_table_that_comes_and_goes_causes_no_merge_until_it_grows);
    tcase_add_test(tests, pages_that_are_used_again_are_returned_again_for_a_table);
#endif
    tcase_add_test(tests, a_table_grows_to_the_limit_and_shrinks_there);
    tcase_add_test(tests, a_large_block_may_be_freed_with_any_size_that_rounds_alike);
    Suite *suite = suite_create("memory");
    suite_add_tcase(suite, tests);
    return suite;
}
