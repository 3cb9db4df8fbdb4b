/* Input files that are pipes, on two ranks. Hydra feeds only the first one's standard input. */
#include "launch.h"

#define PIPED(file) "sh -c \"cat " file " | " TWO_RANKS TIMEWARP
#define NETLIST "INPUT(a)\nOUTPUT(b)\nb = NOT(a)\n"

START_TEST(a_pipe_that_only_one_rank_gets_is_refused)
{
    tree_write("netlist", NETLIST);
    tree_write("bits", "0\n1\n");
    expect_error(run_command(PIPED("netlist") "circuit --netlist=/dev/stdin\""), 2,
                 "--netlist names '/dev/stdin', a pipe that does not reach every process");
    expect_error(run_command(PIPED("bits") "circuit --netlist=netlist --vectors=/dev/fd/0\""), 2,
                 "--vectors names '/dev/fd/0', a pipe that does not reach every process");
    expect_error(run_command(PIPED("bits") "phold --lps=2 --mapping=/dev/stdin\""), 2,
                 "--mapping: every process reads '/dev/stdin'");
}
END_TEST

START_TEST(a_model_that_reads_standard_input_on_the_first_rank_only_runs)
{
    tree_write("line", "hello\n");
    const struct outcome *run = run_command("sh -c \"cat line | " TWO_RANKS "'" TEST_QUITTER
                                            "' normally --input=/dev/stdin\"");
    expect_status(run, 0);
    expect_text(run->out, "read hello\n");
}
END_TEST

START_TEST(a_named_pipe_is_refused_as_the_mapping_of_two_ranks)
{
    expect_status(run_command("mkfifo pipe"), 0);
    expect_error(run_command(TWO_RANKS TIMEWARP "phold --mapping=pipe"), 2,
                 "--mapping: every process reads 'pipe'");
}
END_TEST

START_TEST(a_pipe_that_feeds_every_rank_is_read)
{
    tree_write("netlist", NETLIST);
    expect_one_run(run_command(TWO_RANKS "sh -c \"cat netlist | " TIMEWARP
                                         "circuit --netlist=/dev/stdin --json=r\""),
                   2, "circuit --netlist=netlist");
}
END_TEST

START_TEST(a_config_and_a_checkpoint_may_come_through_standard_input)
{
    static const char model[] = "phold --lps=16 --end=9";
    tree_write("config", "lps = 16\nend = 9\n");
    expect_one_run(run_command(PIPED("config") "phold --config=/dev/stdin --json=r\""), 2, model);
    expect_status(run_command(TIMEWARP "phold --lps=16 --end=4 --checkpoint=c"), 0);
    expect_one_run(run_command(PIPED("c") "%s --restart=/dev/stdin --json=r\"", model), 2, model);
}
END_TEST

Suite *test_suite(void)
{
    skip_without_hydra();
    return suite_in_folders(
        "piped input",
        (const TTest *[]){a_pipe_that_only_one_rank_gets_is_refused,
                          a_model_that_reads_standard_input_on_the_first_rank_only_runs,
                          a_named_pipe_is_refused_as_the_mapping_of_two_ranks,
                          a_pipe_that_feeds_every_rank_is_read,
                          a_config_and_a_checkpoint_may_come_through_standard_input, NULL});
}
