/* What each way of saving copies and logs, and which one `auto` takes, on LPs that keep a table of
 * pages. Each run must give the sequential digest, which covers the handles. */
#include "engine/call.h"
#include "support/testing.h"

#include <string.h>
#include <timewarp/policies.h>

enum { LPS = 32, PAGES = 64, PAGE_WORDS = 64, LARGE_WORDS = 1024, KB = 1024 };

struct habits {
    size_t state_words;
    size_t pages, pages_written;
    twk_time calms_at; /* from then on it writes one page, if this is not 0 */
    bool saves_fields, undoes_with_heap;
    bool commutes;     /* its events can run in any order, and a few write all pages */
    bool trips;        /* on a bad handle, halfway through an event that comes too early */
    bool gives_up;     /* fails at the start of such an event instead; two LPs have a heap */
    size_t burst_size; /* of a block that such an event asks for instead */
    twk_time *order;   /* for those three: each LP's first events, as the sequential run has them */
};

struct book {
    uint64_t events;
    twk_block table, note;
    uint64_t words[];
};

enum { ORDER_MAX = 512 };

/* What no rollback takes back. */
static struct sightings {
    uint64_t events, logged, copied, undos, trips, repairs, coasted_without_heap;
    bool is_sequential;
} seen;

static const struct habits *habits_of(const twk_lp *lp)
{
    return twk_context(lp);
}

static void hop(twk_lp *lp)
{
    const twk_lp_id to = twk_below(twk_random(lp), LPS);
    twk_send(lp, to, twk_exponential(twk_random(lp), 1), NULL, 0);
}

static void start(twk_lp *lp, void *state)
{
    struct book *self = state;
    const size_t pages = habits_of(lp)->pages;
    if (pages > 0)
        self->table = twk_alloc(lp, pages * sizeof(twk_block));
    for (size_t page = 0; page < pages; page++) {
        const twk_block block = twk_alloc(lp, PAGE_WORDS * sizeof(uint64_t));
        ((twk_block *)twk_at(lp, self->table))[page] = block;
    }
    if (habits_of(lp)->gives_up && twk_self(lp) % (LPS / 2) == 0)
        self->note = twk_alloc(lp, 1);
    for (int i = 0; i < 4; i++)
        hop(lp);
}

static void write_pages(twk_lp *lp, struct book *self)
{
    const struct habits *habits = habits_of(lp);
    const bool calm = habits->calms_at > 0 && twk_now(lp) > habits->calms_at;
    const twk_block *table = twk_read_at(lp, self->table);
    twk_free(lp, self->note);
    self->note = twk_alloc(lp, twk_below(twk_random(lp), 30));
    for (size_t i = 0; i < (calm ? 1 : habits->pages_written); i++) {
        uint64_t *page = twk_at(lp, table[(self->events + i) % habits->pages]);
        uint64_t *word = &page[twk_below(twk_random(lp), PAGE_WORDS)];
        *word = 31 * *word + self->note;
    }
}

static void trip_if_early(twk_lp *lp, const struct book *self)
{
    const struct habits *habits = habits_of(lp);
    twk_time *due = &habits->order[twk_self(lp) * ORDER_MAX + self->events % ORDER_MAX];
    if (seen.is_sequential)
        *due = twk_now(lp);
    if (*due == twk_now(lp))
        return;
    seen.trips++;
    if (habits->gives_up)
        twk_fail(lp, "too early");
    if (habits->trips)
        twk_at(lp, 0);
    twk_free(lp, twk_alloc(lp, habits->burst_size));
}

static uint64_t *word_for(twk_lp *lp, struct book *self)
{
    return &self->words[self->events * 7 % habits_of(lp)->state_words];
}

static void note_method(const twk_lp *lp)
{
    if (lp->record && lp->mode == MODE_EVENT) {
        seen.events++;
        seen.repairs += (lp->flags & CALL_IN_PLACE) != 0;
        seen.logged += (lp->record->flags & RECORD_LOGGED) != 0;
        seen.copied += (lp->record->flags & RECORD_SNAPSHOT) != 0;
    }
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    (void)event;
    struct book *self = state;
    note_method(lp);
    seen.coasted_without_heap += lp->mode != MODE_EVENT && !self->note;
    if (habits_of(lp)->gives_up)
        trip_if_early(lp, self);
    *(twk_block *)twk_scratch(lp) = self->note;
    twk_save(lp, self, sizeof *self);
    self->events++;
    if (self->table)
        write_pages(lp, self);
    if (habits_of(lp)->order && !habits_of(lp)->gives_up)
        trip_if_early(lp, self);
    twk_save(lp, word_for(lp, self), sizeof(uint64_t));
    *word_for(lp, self) += (uint64_t)(1e6 * twk_now(lp));
    hop(lp);
}

static void undo(twk_lp *lp, void *state, const twk_event *event)
{
    struct book *self = state;
    seen.undos++;
    /* The block is live only in the heap as the event left it, and the write must not last. */
    if (self->table) {
        twk_read_at(lp, self->note);
        *(twk_block *)twk_at(lp, self->table) = 0;
    }
    *word_for(lp, self) -= (uint64_t)(1e6 * event->time);
    self->events--;
    self->note = *(twk_block *)twk_scratch(lp);
}

static void add_to_pages(twk_lp *lp, void *state, const twk_event *event)
{
    const struct book *self = state;
    const twk_block *table = twk_read_at(lp, self->table);
    note_method(lp);
    for (size_t left = twk_chance(twk_random(lp), 0.05) ? PAGES : 1; left > 0; left--)
        *(uint64_t *)twk_at(lp, table[twk_below(twk_random(lp), PAGES)]) +=
            (uint64_t)(1e6 * event->time);
    hop(lp);
}

/* Half of the stragglers run in place, and the others roll back through those. */
static twk_lookback_kind now_and_then(const void *state, const twk_event *straggler)
{
    (void)state;
    return straggler->sender % 2 ? TWK_LOOKBACK_STRONG : TWK_LOOKBACK_NONE;
}

static size_t state_size(const struct habits *habits)
{
    return sizeof(struct book) + habits->state_words * sizeof(uint64_t);
}

static void finish(twk_lp *lp, const void *state)
{
    const struct book *self = state;
    twk_digest(lp, self, state_size(habits_of(lp)));
    for (size_t page = 0; page < habits_of(lp)->pages; page++) {
        const twk_block *table = twk_read_at(lp, self->table);
        twk_digest(lp, twk_read_at(lp, table[page]), PAGE_WORDS * sizeof(uint64_t));
    }
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    const struct habits *habits = parameters;
    const twk_lp_type type = {.name = "book",
                              .state_size = state_size(habits),
                              .start = start,
                              .handle = habits->commutes ? add_to_pages : handle,
                              .lookback = habits->commutes ? now_and_then : NULL,
                              .finish = finish,
                              .undo = undo,
                              .scratch_size = sizeof(twk_block)};
    twk_add_lps(builder, &type, LPS);
    if (habits->undoes_with_heap)
        twk_allow_undo_with_heap(builder, 0);
    return habits->saves_fields ? twk_set_saves_fields(builder, 0) : TWK_OK;
}

static twk_summary run_with(const struct habits *habits, const twk_config *config)
{
    const twk_model model = {
        .name = "books", .setup = setup, .parameters = habits, .parameters_size = sizeof *habits};
    seen = (struct sightings){.is_sequential = config->virtual_ranks == 0};
    twk_result *result = NULL;
    const twk_status status = twk_run(&model, config, &result);
    const twk_summary summary = *twk_result_summary(result);
    ck_assert_msg(status == TWK_OK, "%s", summary.error);
    twk_result_free(result);
    return summary;
}

static twk_summary run_speculating(struct habits habits, twk_saving saving)
{
    twk_config config = twk_config_defaults();
    config.end_time = 60;
    const twk_summary alone = run_with(&habits, &config);
    config.saving = saving;
    config.virtual_ranks = 2;
    config.memory_limit = habits.burst_size;
    const twk_policy policies[] = {twk_window(NULL), twk_lookback(NULL)};
    config.policies = policies;
    config.policy_count = habits.commutes ? 2 : 1;
    if (habits.commutes)
        config.virtual_latency = 5e-5;
    const twk_summary summary = run_with(&habits, &config);
    ck_assert_uint_eq(summary.digest, alone.digest);
    ck_assert_uint_gt(summary.rollbacks, 20);
    return summary;
}

static const struct habits sparse = {.state_words = 1, .pages = PAGES, .pages_written = 1};

START_TEST(auto_logs_a_large_heap_of_which_an_event_writes_little)
{
    const twk_summary copying = run_speculating(sparse, TWK_SAVING_COPY);
    ck_assert(seen.logged == 0 && seen.copied == seen.events);
    const twk_summary logging = run_speculating(sparse, TWK_SAVING_AUTO);
    ck_assert_uint_gt(seen.logged, seen.events * 3 / 4);
    const uint64_t pages = sizeof(uint64_t) * PAGE_WORDS * PAGES * LPS / 2; /* on one rank */
    ck_assert_uint_lt(logging.peak_bytes - pages, (copying.peak_bytes - pages) * 3 / 4);
}
END_TEST

START_TEST(auto_copies_a_heap_while_events_write_all_of_it_and_logs_again_afterwards)
{
    struct habits dense = {.state_words = 1, .pages = PAGES, .pages_written = PAGES};
    run_speculating(dense, TWK_SAVING_AUTO);
    ck_assert_uint_lt(seen.logged, seen.events / 10);
    dense.calms_at = 15;
    run_speculating(dense, TWK_SAVING_AUTO);
    ck_assert_uint_gt(seen.logged, seen.events / 2);
}
END_TEST

START_TEST(a_large_state_is_logged_only_if_its_type_saves_fields)
{
    struct habits habits = {.state_words = LARGE_WORDS};
    ck_assert_uint_gt(run_speculating(habits, (twk_saving)_i).coasted, 0);
    ck_assert_uint_eq(seen.logged, 0);
    habits.saves_fields = true;
    ck_assert_uint_eq(run_speculating(habits, (twk_saving)_i).coasted, 0);
    ck_assert(seen.logged == seen.events && seen.copied == 0);
}
END_TEST

START_TEST(reverse_logs_the_heap_and_calls_undo_for_the_state)
{
    struct habits habits = sparse;
    habits.state_words = LARGE_WORDS;
    habits.undoes_with_heap = true;
    const twk_summary summary = run_speculating(habits, TWK_SAVING_REVERSE);
    ck_assert(seen.undos == summary.rolled_back && summary.coasted == 0);
    ck_assert(seen.logged == seen.events && seen.copied < seen.events / 30);
}
END_TEST

/* Version 0.1.0 never called it, so a program's `undo` may be wrong for such an LP. */
START_TEST(reverse_calls_no_undo_for_an_lp_with_a_heap_unless_its_type_promises)
{
    struct habits habits = sparse;
    habits.state_words = _i ? LARGE_WORDS : 1;
    run_speculating(habits, TWK_SAVING_REVERSE);
    ck_assert(seen.undos == 0 && seen.logged == seen.events);
}
END_TEST

START_TEST(a_handler_that_is_left_halfway_in_a_speculative_event_is_taken_back)
{
    static twk_time order[LPS * ORDER_MAX];
    for (int variant = 0; variant < 8; variant++) {
        const struct habits habits = {.state_words = variant & 1 ? LARGE_WORDS : 1,
                                      .pages = 4,
                                      .pages_written = 2,
                                      .saves_fields = variant & 2,
                                      .undoes_with_heap = variant & 2,
                                      .trips = variant & 4,
                                      .burst_size = variant & 4 ? 0 : 4096 * KB,
                                      .order = order};
        run_speculating(habits, (twk_saving)_i);
        ck_assert_uint_gt(seen.trips, 20);
    }
}
END_TEST

/* Such an LP may keep pointers in its state, which a copy would not restore. */
START_TEST(a_failed_event_makes_no_lp_without_a_heap_coast_under_reverse)
{
    static twk_time order[LPS * ORDER_MAX];
    run_speculating((struct habits){.state_words = LARGE_WORDS, .gives_up = true, .order = order},
                    TWK_SAVING_REVERSE);
    ck_assert(seen.trips > 20 && seen.logged == seen.events);
    ck_assert_uint_eq(seen.coasted_without_heap, 0);
}
END_TEST

START_TEST(stragglers_run_in_place_while_auto_changes_between_logging_and_copying)
{
    run_speculating((struct habits){.pages = PAGES, .commutes = true}, TWK_SAVING_AUTO);
    ck_assert_uint_gt(seen.repairs, 20);
    ck_assert_uint_gt(seen.logged, seen.events / 10);
    ck_assert_uint_lt(seen.logged, seen.events * 9 / 10);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("methods");
    tcase_set_timeout(tests, 60);
    tcase_add_test(tests, auto_logs_a_large_heap_of_which_an_event_writes_little);
    tcase_add_test(tests,
                   auto_copies_a_heap_while_events_write_all_of_it_and_logs_again_afterwards);
    tcase_add_loop_test(tests, a_large_state_is_logged_only_if_its_type_saves_fields,
                        TWK_SAVING_AUTO, TWK_SAVING_AUTO + 1);
    tcase_add_loop_test(tests, a_large_state_is_logged_only_if_its_type_saves_fields,
                        TWK_SAVING_INCREMENTAL, TWK_SAVING_INCREMENTAL + 1);
    tcase_add_test(tests, reverse_logs_the_heap_and_calls_undo_for_the_state);
    tcase_add_loop_test(tests, reverse_calls_no_undo_for_an_lp_with_a_heap_unless_its_type_promises,
                        0, 2);
    tcase_add_loop_test(tests, a_handler_that_is_left_halfway_in_a_speculative_event_is_taken_back,
                        TWK_SAVING_AUTO, TWK_SAVING_INCREMENTAL + 1);
    tcase_add_test(tests, a_failed_event_makes_no_lp_without_a_heap_coast_under_reverse);
    tcase_add_test(tests, stragglers_run_in_place_while_auto_changes_between_logging_and_copying);
    Suite *suite = suite_create("methods");
    suite_add_tcase(suite, tests);
    return suite;
}
