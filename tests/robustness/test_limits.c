/* Beyond the limits of docs/limits.md, a run is refused before it has taken much of the host. */
#include "bundled.h"
#include "command.h"
#include "models/trial.h"

#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

#ifdef __SANITIZE_ADDRESS__ /* which pads every block, and keeps freed ones for a while */
enum { MODEST_KILOBYTES = 256 << 10 };
#else
enum { MODEST_KILOBYTES = 128 << 10 };
#endif

static void assert_host_was_spared(void)
{
    struct rusage usage;
    ck_assert_int_eq(getrusage(RUSAGE_SELF, &usage), 0);
    ck_assert_int_lt(usage.ru_maxrss, MODEST_KILOBYTES);
}

static const struct {
    const char *model, *flags;
    int status;
    const char *words;
} commands[] = {
    {"phold", "--lps=5e9", 2, "--lps"},
    {"phold", "--lps=4e9", 2, "lower --lps"},
    {"phold", "--lps=4e9 --population=0", 1, "Raise --memory"},
    {"phold", "--lps=4e9 --population=0 --virtual=4 --mapping=cyclic", 1, "Raise --memory"},
    {"pcs", "--cells=4e9", 1, "Raise --memory"},
    {"cqn", "--dimension=31", 1, "Raise --memory"},
    {"raid", "--arrays=1e8", 1, "Raise --memory"},
    {"cascade", "--lines=1e8", 1, "Raise --memory"},
    {"phold", "--population=1e6", 2, "--population"},
    {"phold", "--lps=2 --population=4e9", 2, "--population"},
    {"phold", "--payload-bytes=1G", 2, "--payload-bytes"},
    {"phold", "--state-bytes=1M", 1, "Raise --memory"},
    {"phold", "--virtual=1e6", 2, "65536"},
    {"phold", "--threads=1025", 2, "1024"},
    {"phold", "--sweep=seed=0:100000:1", 2, "100,000 rows"},
    {"phold", "--replications=1000000001", 2, "--replications"},
    {"spiking", "--end=1e9", 2, "longer interval"},
#ifndef __SANITIZE_ADDRESS__ /* which ends the program instead of failing calloc */
    {"spiking", "--neurons=1e9", 2, "--neurons"},
#endif
    {"dragonfly", "--routers=1e5", 2, "--routers"},
    {"phold", "--virtual=65536 --memory=1K", 1, "Raise --memory"},
};

START_TEST(a_command_that_asks_too_much_is_told_what_to_change)
{
    char flags[128] = "--memory=1G "; /* so that a test that fails spares the host too */
    strncat(flags, commands[_i].flags, sizeof flags - strlen(flags) - 1);
    const struct reply reply = call_main(bundled_model_named(commands[_i].model), flags);
    ck_assert_msg(reply.status == commands[_i].status && strstr(reply.errors, commands[_i].words),
                  "%s gives status %d: %.500s", flags, reply.status, reply.errors);
    assert_host_was_spared();
}
END_TEST

enum excess {
    LPS,
    STATE,
    SCRATCH,
    BINS,
    TABLES,
    TABLE_NAME,
    COLUMNS,
    PAYLOAD,
    PRIORITY,
    BLOCK,
    RECORD,
    POINT,
    MULTICAST_PAYLOAD,
    TIMER_PAYLOAD,
    EXCESSES
};

static const struct {
    twk_status status;
    const char *words;
} verdicts[EXCESSES] = {
    [LPS] = {TWK_INVALID, "4294967294"},
    [STATE] = {TWK_INVALID, "above 1 GB"},
    [SCRATCH] = {TWK_INVALID, "above 1 MB"},
    [BINS] = {TWK_INVALID, "1048576"},
    [PAYLOAD] = {TWK_FAILED, "1073741824"},
    [PRIORITY] = {TWK_FAILED, "32767"},
    [BLOCK] = {TWK_FAILED, "2147483648"},
    [RECORD] = {TWK_FAILED, "1073741824"},
    [TABLES] = {TWK_INVALID, "can have 256"},
    [TABLE_NAME] = {TWK_INVALID, "up to 100"},
    [COLUMNS] = {TWK_INVALID, "1024 columns"},
    [POINT] = {TWK_FAILED, "1048576 points"},
    [MULTICAST_PAYLOAD] = {TWK_FAILED, "1073741824"},
    [TIMER_PAYLOAD] = {TWK_FAILED, "1073741824"},
};

static void start(twk_lp *lp, void *state)
{
    (void)state;
    twk_send(lp, twk_self(lp), 1, NULL, 0);
}

static void overreach(twk_lp *lp, void *state, const twk_event *event)
{
    (void)event;
    const enum excess excess = *(const enum excess *)twk_context(lp);
    const size_t gigabyte = (size_t)1 << 30;
    const twk_send_options too_large = {.delay = 1, .data = state, .size = gigabyte + 1};
    if (excess == PAYLOAD)
        twk_send(lp, 0, 1, state, gigabyte + 1);
    else if (excess == PRIORITY)
        twk_send_with(lp, &(twk_send_options){.delay = 1, .priority = INT16_MAX + 1});
    else if (excess == MULTICAST_PAYLOAD)
        twk_multicast(lp, &too_large, (const twk_lp_id[]){0, 1}, NULL, 2);
    else if (excess == TIMER_PAYLOAD)
        twk_set_timer(lp, 0, &too_large);
    else if (excess == POINT)
        twk_count(lp, 0, 1);
    else if (excess == BLOCK)
        twk_alloc(lp, 2 * gigabyte + 1);
    else
        twk_emit(lp, state, gigabyte + 1);
}

static void ignore(void *context, twk_lp_id lp, twk_time time, const void *data, size_t size)
{
    (void)context, (void)lp, (void)time, (void)data, (void)size;
}

/* Each is at its limit, unless it is the excess. The first series ends just before time 1. */
static void add_tables(twk_builder *builder, enum excess excess)
{
    twk_add_series(builder, "series", 0x1p-20, 1);
    char columns[1025 * sizeof ",1024"] = "0";
    for (int i = 1; i < 1024 + (excess == COLUMNS); i++)
        (void)snprintf(columns + strlen(columns), sizeof columns - strlen(columns), ",%d", i);
    char name[102] = "";
    memset(name, 'n', 100 + (excess == TABLE_NAME));
    twk_add_table(builder, name, columns);
    for (int i = 2; i < 256 + (excess == TABLES); i++) {
        (void)snprintf(name, sizeof name, "level%d", i);
        twk_add_level(builder, name, 1, 1);
    }
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    const enum excess excess = *(const enum excess *)parameters;
    const twk_lp_type type = {.name = "greedy",
                              .state_size = excess == STATE ? (1U << 30) + 1 : 8,
                              .scratch_size = excess == SCRATCH ? (1U << 20) + 1 : 0,
                              .start = start,
                              .handle = overreach,
                              .commit = ignore};
    add_tables(builder, excess);
    twk_add_histogram(builder, "sizes", 0, 1, excess == BINS ? (1U << 20) + 1 : 1);
    return twk_add_lps(builder, &type, excess == LPS ? UINT32_MAX : 2);
}

START_TEST(a_model_one_step_past_a_limit_is_told_the_limit)
{
    const enum excess excess = (enum excess)(_i / 2);
    const twk_model model = {.name = "greedy", .setup = setup, .parameters = &excess};
    twk_config config = twk_config_defaults();
    config.virtual_ranks = _i % 2 == 0 ? 0 : 2;
    config.memory_limit = 1 << 20;
    twk_result *result = NULL;
    const twk_status status = twk_run(&model, &config, &result);
    const char *error = twk_result_summary(result)->error;
    ck_assert_msg(status == verdicts[excess].status && strstr(error, verdicts[excess].words),
                  "status %d: %s", status, error);
    twk_result_free(result);
    assert_host_was_spared();
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("limits");
    tcase_add_loop_test(cases, a_command_that_asks_too_much_is_told_what_to_change, 0,
                        COUNT(commands));
    tcase_add_loop_test(cases, a_model_one_step_past_a_limit_is_told_the_limit, 0, 2 * EXCESSES);
    return trial_suite("limits", cases);
}
