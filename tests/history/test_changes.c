/* Undoing logged changes gives back an LP's heap byte for byte. */
#include "history/changes.h"
#include "lp/heap.h"
#include "support/testing.h"

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

enum { SLOTS = 60, EVENTS = 6 };

struct image {
    char *bytes;
    size_t size;
};

static struct memory memory;
static struct timesheet sheet;
static struct lp_kind kind;
static struct lp lp;
static struct change_logger logger;
static jmp_buf out_of_memory;
static twk_rng rng;

static struct blocks {
    twk_block handles[SLOTS];
    size_t sizes[SLOTS];
} blocks;

static void exhausted(void *owner, size_t wanted)
{
    (void)owner, (void)wanted;
    longjmp(out_of_memory, 1);
}

static void set_up(void)
{
    memory_init(&memory, SIZE_MAX, exhausted, NULL);
    lp = (struct lp){.kind = &kind};
    logger = (struct change_logger){.memory = &memory, .sheet = &sheet};
    blocks = (struct blocks){0};
    rng = twk_stream(1, "changes", 0);
}

static void tear_down(void)
{
    heap_destroy(&lp.heap, &memory);
    changes_free_buffers(&logger);
    ck_assert_uint_eq(memory.used, 0);
    memory_destroy(&memory);
}

static void resize_block(size_t slot, size_t size)
{
    const twk_block old = blocks.handles[slot];
    changes_before_resize(&logger, old, size);
    blocks.handles[slot] =
        old ? heap_resize(&lp.heap, &memory, old, size) : heap_alloc(&lp.heap, &memory, size);
    blocks.sizes[slot] = size;
    changes_after_resize(&logger, blocks.handles[slot]);
}

static void write_block(size_t slot)
{
    changes_before_write(&logger, blocks.handles[slot]);
    memset(heap_at(lp.heap, blocks.handles[slot]), (int)twk_below(&rng, 256), blocks.sizes[slot]);
}

static void free_block(size_t slot)
{
    changes_before_free(&logger, blocks.handles[slot]);
    heap_free(lp.heap, blocks.handles[slot]);
    blocks.handles[slot] = 0;
}

/* Some events keep to a few slots, so that they free and reuse what they have allocated. */
static void run_event(struct change **list)
{
    changes_begin(&logger, &lp, list);
    const size_t slots = twk_chance(&rng, 0.5) ? 3 : SLOTS;
    for (uint64_t left = twk_below(&rng, 40); left > 0; left--) {
        const size_t slot = twk_below(&rng, slots);
        const size_t largest = twk_chance(&rng, 0.7) ? 40 : 1500;
        const uint64_t choice = blocks.handles[slot] ? twk_below(&rng, 4) : 0;
        if (choice == 0)
            resize_block(slot, twk_below(&rng, largest));
        else if (choice == 1)
            free_block(slot);
        else
            write_block(slot);
    }
}

static void undo_event(struct change **list)
{
    changes_undo(*list, &lp, &logger);
    changes_free(list, &memory);
}

static void commit_an_event(void)
{
    struct change *list = NULL;
    run_event(&list);
    changes_free(&list, &memory);
}

static struct image take_image(void)
{
    const struct image image = {malloc(heap_image_size(lp.heap) + 1), heap_image_size(lp.heap)};
    heap_write_image(lp.heap, image.bytes);
    return image;
}

/* Frees the image. */
static void expect_image(struct image expected)
{
    const struct image actual = take_image();
    ck_assert(actual.size == expected.size &&
              memcmp(actual.bytes, expected.bytes, actual.size) == 0);
    free(actual.bytes);
    free(expected.bytes);
}

static void move_heap(void)
{
    const struct image image = take_image();
    heap_destroy(&lp.heap, &memory);
    heap_read_image(&lp.heap, &memory, image.bytes, image.size);
    free(image.bytes);
}

START_TEST(undoing_events_gives_back_each_image_even_after_the_heap_has_moved)
{
    for (int round = 0; round < 300; round++) {
        const struct blocks earlier = blocks;
        struct image images[EVENTS];
        struct change *lists[EVENTS] = {0};
        for (size_t event = 0; event < EVENTS; event++) {
            images[event] = take_image();
            run_event(&lists[event]);
        }
        if (round % 2 == 1)
            move_heap();
        for (size_t event = EVENTS; event-- > 0;) {
            undo_event(&lists[event]);
            expect_image(images[event]);
        }
        blocks = earlier;
        commit_an_event();
    }
}
END_TEST

static bool runs_out_of_memory(struct change **list, size_t room)
{
    memory.limit = memory.used + room;
    memory.peak = memory.used;
    if (setjmp(out_of_memory) != 0)
        return true;
    run_event(list);
    return false;
}

START_TEST(an_event_that_ran_out_of_memory_halfway_is_undone_exactly)
{
    int failures = 0;
    for (size_t round = 0; round < 2000; round++) {
        const struct blocks earlier = blocks;
        const struct image before = take_image();
        struct change *list = NULL;
        failures += runs_out_of_memory(&list, round % 250 * 16);
        memory.limit = SIZE_MAX;
        undo_event(&list);
        expect_image(before);
        blocks = earlier;
        if (round >= 100) /* until then, each event starts with no heap */
            commit_an_event();
    }
    ck_assert_int_gt(failures, 500);
}
END_TEST

START_TEST(a_block_is_logged_once_in_each_event_even_when_the_event_numbers_wrap)
{
    struct change *list = NULL;
    changes_begin(&logger, &lp, &list);
    for (size_t slot = 0; slot < SLOTS; slot++)
        resize_block(slot, 64);
    logger.cells.event = UINT32_MAX - 2;
    for (int event = 0; event < 5; event++) {
        changes_free(&list, &memory);
        changes_begin(&logger, &lp, &list);
        write_block(0);
        const size_t one_block = changes_bytes(list);
        ck_assert(one_block > 64 && one_block <= 128);
        for (size_t write = 0; write < (size_t)3 * SLOTS; write++)
            write_block(write % SLOTS);
        ck_assert_uint_eq(changes_bytes(list), SLOTS * one_block);
    }
    changes_free(&list, &memory);
}
END_TEST

START_TEST(overlapping_fields_get_back_their_oldest_bytes)
{
    char state[] = "unchanged";
    struct change *list = NULL;
    lp.state = state;
    changes_begin(&logger, &lp, &list);
    for (size_t offset = 0; offset < 7; offset += 2) {
        changes_before_field(&logger, offset, 3);
        memset(state + offset, '?', 3);
    }
    undo_event(&list);
    ck_assert_str_eq(state, "unchanged");
    lp.state = NULL;
}
END_TEST

START_TEST(a_field_at_the_end_of_a_large_state_gets_back_its_bytes)
{
    static char state[3 << 20];
    char *field = state + sizeof state - sizeof "old";
    struct change *list = NULL;
    memcpy(field, "old", sizeof "old");
    lp.state = state;
    changes_begin(&logger, &lp, &list);
    changes_before_field(&logger, (size_t)(field - state), sizeof "old");
    memcpy(field, "new", sizeof "new");
    undo_event(&list);
    ck_assert_str_eq(field, "old");
    lp.state = NULL;
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("changes");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, undoing_events_gives_back_each_image_even_after_the_heap_has_moved);
    tcase_add_test(tests, an_event_that_ran_out_of_memory_halfway_is_undone_exactly);
    tcase_add_test(tests, a_block_is_logged_once_in_each_event_even_when_the_event_numbers_wrap);
    tcase_add_test(tests, overlapping_fields_get_back_their_oldest_bytes);
    tcase_add_test(tests, a_field_at_the_end_of_a_large_state_gets_back_its_bytes);
    Suite *suite = suite_create("changes");
    suite_add_tcase(suite, tests);
    return suite;
}
