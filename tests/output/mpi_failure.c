/* A failure comes with all the output before it. A run that has lost some says why instead. */
#include "support/processes.h"
#include "support/testing.h"

#include <stdlib.h>
#include <timewarp/timewarp.h>

enum { LPS = 12, TEXT_BYTES = 40000, LIMIT_STEP = TEXT_BYTES / 4, LIMIT_MAX = 8 * TEXT_BYTES };
enum { PRINT, FAIL };

static void start(twk_lp *lp, void *state)
{
    (void)state;
    const size_t ballast = *(const size_t *)twk_context(lp);
    if (twk_self(lp) == 1 && ballast > 0)
        twk_alloc(lp, ballast);
    if (twk_self(lp) == LPS - 1)
        twk_send_with(lp, &(twk_send_options){.to = LPS - 1, .delay = 1, .kind = PRINT});
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    (void)state;
    if (event->kind == FAIL)
        twk_fail(lp, "as planned");
    twk_printf(lp, "%*s", TEXT_BYTES, "");
    twk_send_with(lp, &(twk_send_options){.to = 0, .delay = 1, .kind = FAIL});
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    return twk_add_lps(builder, &(twk_lp_type){.name = "lp", .start = start, .handle = handle},
                       LPS);
}

static twk_status run_within(uint64_t limit, size_t ballast)
{
    const struct shared_file output = shared_file_create("");
    const twk_model model = {.name = "last words", .setup = setup, .parameters = &ballast};
    twk_config config = twk_config_defaults();
    config.virtual_ranks = process_count() == 1 ? 3 : 0;
    config.gvt_interval = 1e-3; /* so that both events commit in one round */
    config.memory_limit = limit;
    config.output = output.path;
    twk_result *result = NULL;
    const twk_status status = twk_run(&model, &config, &result);
    twk_result_free(result);

    size_t size = 0;
    free(shared_file_read(&output, &size));
    shared_file_remove(&output);
    if (status != TWK_OUT_OF_MEMORY) {
        ck_assert_int_eq(status, TWK_FAILED);
        ck_assert_uint_eq(size, TEXT_BYTES);
    }
    return status;
}

/* At some of these limits the text can be made, but not sent to the first rank, whose LP fails.
 * With ballast on that rank, it can be sent but not received. */
START_TEST(a_failure_does_not_hide_that_memory_ran_out_for_the_text_before_it)
{
    const size_t ballast = (size_t)_i * 2 * TEXT_BYTES;
    ck_assert_int_eq(run_within(TEXT_BYTES, ballast), TWK_OUT_OF_MEMORY);
    for (uint64_t limit = TEXT_BYTES; limit < LIMIT_MAX; limit += LIMIT_STEP)
        run_within(limit, ballast);
    ck_assert_int_eq(run_within(LIMIT_MAX, ballast), TWK_FAILED);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("failure");
    tcase_add_loop_test(cases, a_failure_does_not_hide_that_memory_ran_out_for_the_text_before_it,
                        0, 2);
    Suite *suite = suite_create("output before a failure");
    suite_add_tcase(suite, cases);
    return suite;
}
