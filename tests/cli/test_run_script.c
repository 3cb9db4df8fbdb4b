/* models/run, in a checkout whose build, command and launcher only print what they are given. */
#include "child.h"

static void make_checkout(void)
{
    run_command("mkdir -p t/models t/.ci t/build/bin");
    run_command("cp '" TEST_SOURCE_DIR "/models/run' t/models");
    run_command("printf '#!/bin/sh\\necho echo' >t/.ci/build");
    run_command("printf '#!/bin/sh\\necho alone' >t/build/bin/timewarp");
    run_command("chmod -R +x t");
}

/* `config` is a format of printf(1), for the file "c". */
static void expect_start(const char *config, const char *flags, const char *words)
{
    run_command("printf '%s' >c", config);
    make_checkout();
    const struct outcome *run = run_command("env RANKS=3 t/models/run pcs %s", flags);
    const bool found = strstr(run->out, words) != NULL;
    run_command("rm -r t");
    ck_assert_msg(found, "no '%s' for '%s' with %s", words, config, flags);
}

START_TEST(virtual_and_checked_runs_get_no_launcher)
{
    static const char *const cases[][2] = {
        {"", "--virtual 4 --compare"},
        {"", "--sweep virtual=2,4"},
        {"", "--check"},
        {"Virtual = 4 # ranks\\r\\n", "--config=c"},
        {"\\377\\376v\\000i\\000r\\000t\\000u\\000a\\000l\\000=\\0004\\000", "--config c"},
        {"sweep = virtual=2,4", "--config=c"},
        {"check = yes", "--config=c"},
        {"{\"configuration\":{\"check\":false,\"virtual\":4,\"virtual-seed\":0}}", "--config=c"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_start(cases[i][0], cases[i][1], "alone");
}
END_TEST

START_TEST(all_others_get_one)
{
    static const char *const cases[][2] = {
        {"", "--compare"},
        {"", "--sweep=channels=2,4 --csv=virtual.csv"},
        {"# virtual = 4\\nend = 5 ; check this", "--config=c"},
        {"virtual = 4", "--virtual=0 --config=c"},
        {"{\"configuration\":{\"check\":false,\"virtual\":0,\"virtual-seed\":7}}", "--config=c"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_start(cases[i][0], cases[i][1], "3 --bind-to ");
}
END_TEST

Suite *test_suite(void)
{
    return suite_in_folders(
        "run script",
        (const TTest *[]){virtual_and_checked_runs_get_no_launcher, all_others_get_one, NULL});
}
