/* Many ranks print more than rank 0 can hold. However the text is spread, it must come out in
 * order, fit rank 0's memory, and take rounds by its amount alone. */
#include "support/files.h"
#include "support/temporary_tree.h"
#include "support/testing.h"

#include <inttypes.h>
#include <timewarp/timewarp.h>

enum { RANKS = 256, LPS = 8 * RANKS, TICKS = 8, MEMORY = 2 << 20, TEXT = 2 * MEMORY };

enum moment { IN_START, IN_EVENTS, IN_FINISH };

struct spread {
    const char *name, *mapping;
    enum moment moment;
    bool ties;
    twk_lp_id first, stride, printers;
};

static const struct spread spreads[] = {
    {"all LPs", "block", IN_EVENTS, false, 0, 1, LPS},
    {"all LPs at tied times", "block", IN_EVENTS, true, 0, 1, LPS},
    {"one loud rank", "cyclic", IN_EVENTS, false, 7, RANKS, LPS / RANKS},
    {"start, rank after rank", "block", IN_START, false, 0, 1, LPS},
    {"start, ranks in turn", "cyclic", IN_START, false, 0, 1, LPS},
    {"finish, rank after rank", "block", IN_FINISH, false, 0, 1, LPS},
    {"finish, ranks in turn", "cyclic", IN_FINISH, false, 0, 1, LPS},
    {"one long text from each rank", "cyclic", IN_FINISH, false, 0, 1, RANKS},
};

static void print_share(twk_lp *lp, enum moment moment)
{
    const struct spread *spread = twk_context(lp);
    const twk_lp_id self = twk_self(lp);
    if (moment != spread->moment || self % spread->stride != spread->first ||
        self / spread->stride >= spread->printers)
        return;
    const int width = (int)(TEXT / spread->printers / (moment == IN_EVENTS ? TICKS : 1));
    twk_printf(lp, "%*" PRIu64 " %.9f\n", width, (uint64_t)self, twk_now(lp));
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    const struct spread *spread = twk_context(lp);
    print_share(lp, IN_START);
    twk_send(lp, twk_self(lp), spread->ties ? 0.5 : twk_uniform(twk_random(lp)), NULL, 0);
}

static void tick(twk_lp *lp, void *state, const twk_event *event)
{
    (void)state;
    (void)event;
    print_share(lp, IN_EVENTS);
    twk_send(lp, twk_self(lp), 1, NULL, 0);
}

static void finish(twk_lp *lp, const void *state)
{
    (void)state;
    print_share(lp, IN_FINISH);
}

static twk_status set_up(twk_builder *builder, const void *spread)
{
    static const twk_lp_type printer = {
        .name = "printer", .start = start, .handle = tick, .finish = finish};
    twk_set_context(builder, (void *)spread);
    return twk_add_lps(builder, &printer, LPS);
}

/* Returns the GVT rounds. */
static uint64_t run(const struct spread *spread, uint64_t ranks, const char *output)
{
    const twk_model model = {.name = "printers",
                             .setup = set_up,
                             .end_time = TICKS,
                             .parameters = spread,
                             .parameters_size = sizeof *spread};
    twk_config config = twk_config_defaults();
    config.virtual_ranks = ranks;
    /* Faster rounds would only go on while the text is in flight. */
    config.virtual_control_latency = config.virtual_latency;
    config.memory_limit = ranks > 0 ? MEMORY : 0;
    config.mapping = spread->mapping;
    config.output = output;
    twk_result *result;
    const twk_status status = twk_run(&model, &config, &result);
    const twk_summary *summary = twk_result_summary(result);
    ck_assert_msg(status == TWK_OK, "%s: %s", spread->name, summary->error);
    const uint64_t rounds = summary->gvt_rounds;
    twk_result_free(result);
    return rounds;
}

START_TEST(text_from_many_ranks_fits_rank_0_and_takes_few_rounds)
{
    const struct spread *spread = &spreads[_i];
    struct spread silent = *spread;
    silent.printers = 0;
    const uint64_t silent_rounds = run(&silent, RANKS, "silent.txt");
    const uint64_t rounds = run(spread, RANKS, "many.txt");
    run(spread, 0, "alone.txt");

    ck_assert_msg(same_contents("many.txt", "alone.txt"), "%s: the text differs", spread->name);
    /* On average, a round should move at least this share of a rank's memory. */
    const uint64_t rounds_for_text = TEXT / (MEMORY / 128);
    ck_assert_msg(rounds <= silent_rounds + rounds_for_text,
                  "%s: %" PRIu64 " rounds, against %" PRIu64 " without text", spread->name, rounds,
                  silent_rounds);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("flow");
    tcase_add_checked_fixture(cases, tree_enter, tree_leave);
    tcase_add_loop_test(cases, text_from_many_ranks_fits_rank_0_and_takes_few_rounds, 0,
                        (int)(sizeof spreads / sizeof *spreads));
    Suite *suite = suite_create("flow");
    suite_add_tcase(suite, cases);
    return suite;
}
