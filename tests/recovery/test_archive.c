#include "rank/replay.h"
#include "run/inside.h"
#include "run/simulation.h"
#include "support/gossip.h"
#include "support/refusal.h"
#include "support/testing.h"

#include <errno.h>
#include <timewarp/policies.h>

enum { TAPE_WORDS = 8 << 10, PAUSE = 15, END = 30 };

struct tape {
    uint64_t words[TAPE_WORDS];
    size_t size, capacity;
    bool played;
};

static void *extend(void *context, const struct item *head)
{
    const size_t size = item_span(head);
    struct tape *tape = context;
    if (tape->size + size > tape->capacity)
        return NULL;
    tape->size += size;
    return (char *)tape->words + tape->size - size;
}

static const void *play(void *context, size_t *size, struct error *error)
{
    (void)error;
    struct tape *tape = context;
    *size = tape->size;
    tape->played = !tape->played;
    return tape->played ? tape->words : NULL;
}

static twk_simulation *create(uint64_t ranks, const char *mapping)
{
    twk_ofc_options reckless = twk_ofc_defaults();
    reckless.risk = 0.9;
    reckless.sampling = 1;
    reckless.samples = 2;
    const twk_policy policies[] = {twk_lazy(), twk_ofc(&reckless)};
    twk_config config = twk_config_defaults();
    config.virtual_ranks = ranks;
    config.mapping = mapping;
    config.gvt_interval = 1e-4;
    config.policies = policies;
    config.policy_count = ranks % 2 ? 2 : 0;
    twk_simulation *simulation = NULL;
    ck_assert_int_eq(
        simulation_create(gossip_model(), &config, NULL, (struct table_hooks){0}, &simulation),
        TWK_OK);
    return simulation;
}

static void record(struct tape *tape, uint64_t ranks)
{
    twk_simulation *simulation = create(ranks, "block");
    ck_assert_int_eq(twk_advance(simulation, PAUSE), TWK_OK);
    *tape = (struct tape){.capacity = sizeof tape->words};
    size_t measured = 0;
    for (int i = 0; i < simulation->rank_count; i++) {
        measured += archive_size(&simulation->ranks[i].engine, false);
        ck_assert(archive_write(&simulation->ranks[i].engine,
                                &(struct archive_sink){.extend = extend, .context = tape}));
    }
    ck_assert_uint_eq(tape->size, measured);
    twk_destroy(simulation);
}

static twk_status load(twk_simulation *simulation, struct tape *tape, struct error *error)
{
    const struct archive_load all = {.count = simulation->rank_count,
                                     .horizon = key_at(PAUSE),
                                     .takes_totals = true,
                                     .name = "the tape"};
    tape->played = false;
    return replay_load(simulation->ranks, all, &(struct archive_source){play, tape}, error);
}

static twk_result *run_to_end(twk_simulation *simulation)
{
    twk_result *result = NULL;
    twk_advance(simulation, END);
    twk_finish(simulation, &result);
    twk_destroy(simulation);
    return result;
}

START_TEST(any_ranks_go_on_to_the_unbroken_result)
{
    static const uint64_t rank_counts[] = {0, 2, 3, GOSSIP_LPS + 2};
    struct tape tape;
    record(&tape, rank_counts[_i / 4]);
    twk_simulation *simulation = create(rank_counts[_i % 4], "cyclic");
    struct error error = {0};
    ck_assert_msg(load(simulation, &tape, &error) == TWK_OK, "%s", error.message);

    twk_result *resumed = run_to_end(simulation);
    twk_result *unbroken = run_to_end(create(0, NULL));
    const twk_summary *got = twk_result_summary(resumed);
    const twk_summary *wanted = twk_result_summary(unbroken);
    if (rank_counts[_i % 4] % 2)
        ck_assert_double_gt(twk_result_policy_counter(resumed, "ofc.catastrophes"), 0);
    ck_assert_int_eq(got->ending, TWK_END_TIME_REACHED);
    ck_assert_uint_eq(got->digest, wanted->digest);
    ck_assert_uint_eq(got->committed, wanted->committed);
    ck_assert_uint_eq(got->executed, got->committed + got->rolled_back);
    ck_assert_double_eq(twk_result_value(resumed, "heard"), (double)wanted->committed);
    ck_assert_double_eq(twk_result_value(resumed, "delay"), twk_result_value(unbroken, "delay"));
    twk_result_free(resumed);
    twk_result_free(unbroken);
}
END_TEST

START_TEST(a_sink_that_gives_out_ends_the_writing)
{
    twk_simulation *simulation = create(0, NULL);
    twk_advance(simulation, PAUSE);
    struct tape tape = {.capacity = archive_size(&simulation->ranks->engine, false) - 1};
    ck_assert(!archive_write(&simulation->ranks->engine,
                             &(struct archive_sink){.extend = extend, .context = &tape}));
    twk_destroy(simulation);
}
END_TEST

static void *find_item(struct tape *tape, enum item_type type, uint32_t lp)
{
    struct item *item = (struct item *)tape->words;
    while (item->type != type || item->lp < lp)
        item = (struct item *)((char *)item + item_span(item));
    return item;
}

/* Returns the words of the refusal. */
static const char *damage(struct tape *tape, int how)
{
    struct lp_item *boxed = find_item(tape, ITEM_LP, 1);
    struct lp_item *plain = find_item(tape, ITEM_LP, 3);
    struct event_item *event = find_item(tape, ITEM_EVENT, 0);
    struct totals_item *totals = find_item(tape, ITEM_TOTALS, 0);
    switch (how) {
    case 0:
        tape->size -= sizeof(uint64_t);
        return "the tape is damaged: an item is cut short";
    case 1:
        event->head.size = UINT64_MAX;
        return "cut short";
    case 2:
        tape->size = (size_t)((char *)plain - (char *)tape->words);
        return "an LP is missing";
    case 3:
        plain->head.lp = 2;
        return "an LP comes twice";
    case 4:
        event->head.lp = GOSSIP_LPS;
        return "an LP that the model does not have";
    case 5:
        event->key.time = event->key.send_time = 1;
        return "on the wrong side";
    case 6:
        event->key.time = NAN;
        return "no LP can have sent";
    case 7:
        plain->bytes[0] = UINT64_MAX;
        return "heap is damaged";
    case 8:
        plain->head.size--;
        return "not of its type's size";
    case 9:
        boxed->head.size--;
        return "`read` function refused";
    case 10:
        plain->time = END;
        return "cannot have reached";
    case 11:
        totals->head.size -= sizeof(uint64_t);
        return "not those of this model";
    default:
        event->head.type = 0;
        return "unknown type";
    }
}

START_TEST(damage_is_refused_with_its_cause)
{
    struct tape tape;
    record(&tape, 0);
    const char *words = damage(&tape, _i);
    twk_simulation *simulation = create(2, "cyclic");
    struct error error = {0};
    expect_refusal(load(simulation, &tape, &error), &error, words);
    twk_destroy(simulation);
}
END_TEST

START_TEST(a_stale_errno_does_not_turn_damage_into_a_lack_of_memory)
{
    struct tape empty = {0};
    twk_simulation *simulation = create(0, NULL);
    struct error error = {0};
    errno = ENOMEM;
    expect_refusal(load(simulation, &empty, &error), &error, "an LP is missing");
    twk_destroy(simulation);
}
END_TEST

START_TEST(a_flipped_bit_is_refused_or_harms_only_the_result)
{
    struct tape whole;
    record(&whole, 0);
    twk_rng rng = twk_stream(1, "flips", 0);
    int refused = 0;
    for (int trial = 0; trial < 400; trial++) {
        struct tape tape = whole;
        const uint64_t bit = twk_below(&rng, 8 * tape.size);
        tape.words[bit / 64] ^= UINT64_C(1) << bit % 64;
        twk_simulation *simulation = create(0, NULL);
        struct error error = {0};
        if (load(simulation, &tape, &error) == TWK_OK) {
            twk_result_free(run_to_end(simulation));
        } else {
            expect_refusal(error.status, &error, "the tape is damaged");
            twk_destroy(simulation);
            refused++;
        }
    }
    ck_assert_int_gt(refused, 20);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("archive");
    tcase_set_timeout(tests, 60);
    tcase_add_loop_test(tests, any_ranks_go_on_to_the_unbroken_result, 0, 16);
    tcase_add_test(tests, a_sink_that_gives_out_ends_the_writing);
    tcase_add_loop_test(tests, damage_is_refused_with_its_cause, 0, 13);
    tcase_add_test(tests, a_stale_errno_does_not_turn_damage_into_a_lack_of_memory);
    tcase_add_test(tests, a_flipped_bit_is_refused_or_harms_only_the_result);
    Suite *suite = suite_create("archive");
    suite_add_tcase(suite, tests);
    return suite;
}
