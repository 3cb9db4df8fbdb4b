/* Building across processes. The last process is the odd one out. */
#include "model/workshop.h"
#include "support/temporary_tree.h"
#include "support/testing.h"

#include <mpi.h>

enum { LPS_PER_RANK = 3 };

static int rank, ranks;

static void open_everywhere(void)
{
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    workshop_open();
}

static bool is_odd_one(void)
{
    return rank == ranks - 1;
}

/* One process cannot differ from itself. */
static void expect_difference(setup_fn *setup, const char *words)
{
    if (ranks > 1)
        expect_build_refused(setup, words);
    else
        ck_assert_int_eq(build(setup), TWK_OK);
}

static const char *const differences[] = {
    "the number of LPs is \"2\" in process 0 but \"3\"", "the LP types is not the same",
    "the list of named results is not the same", "the model's input is not the same"};

static twk_status differ(twk_builder *builder, const void *difference)
{
    const int variant = difference != NULL && is_odd_one() ? *(const int *)difference : -1;
    twk_lp_type type = node;
    type.state_size += variant == 1;
    twk_add_lps(builder, &type, variant == 0 ? 3 : 2);
    twk_add_mean(builder, variant == 2 ? "wait" : "delay");
    twk_note_input(builder, variant == 3 ? "a" : "b", 1);
    return TWK_OK;
}

START_TEST(processes_that_build_different_models_are_refused)
{
    config.parameters = &_i;
    expect_difference(differ, differences[_i]);
}
END_TEST

START_TEST(processes_that_map_differently_are_refused)
{
    config.mapping = is_odd_one() ? "cyclic" : "block";
    expect_difference(differ, "the mapping is \"block\" in process 0 but \"cyclic\"");
    config.mapping = "parts";
    tree_write("parts", is_odd_one() ? "0\n0\n" : "0\n1\n");
    expect_difference(differ, "the mapping is not the same");
}
END_TEST

static twk_status fail_in_one(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    twk_add_lps(builder, &node, 2);
    return is_odd_one() ? twk_refuse(builder, "no netlist here") : twk_add_link(builder, 0, 1);
}

START_TEST(a_failure_in_one_process_reaches_all)
{
    expect_build_refused(fail_in_one, "no netlist here");
}
END_TEST

/* Each process adds only the links into its own LPs, so the first one adds none. */
static twk_status pipeline(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    twk_add_lps(builder, &node, (uint64_t)ranks * LPS_PER_RANK);
    int local = 0;
    for (twk_lp_id lp = twk_next_local(builder, 0); lp != TWK_NO_LP;
         lp = twk_next_local(builder, lp + 1), local++)
        if (lp >= LPS_PER_RANK)
            twk_add_link(builder, lp - LPS_PER_RANK, lp);
    return local == LPS_PER_RANK ? TWK_OK : twk_refuse(builder, "%d local LPs", local);
}

START_TEST(every_process_learns_the_paths_that_others_declare)
{
    ck_assert_int_eq(build(pipeline), TWK_OK);
    for (int from = 0; from < ranks; from++)
        for (int to = 0; to < ranks; to++)
            ck_assert_int_eq(links_reach(blueprint.links, from, to), from < to || ranks == 1);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("blueprint");
    tcase_add_checked_fixture(tests, open_everywhere, workshop_close);
    tcase_add_loop_test(tests, processes_that_build_different_models_are_refused, 0,
                        sizeof differences / sizeof *differences);
    tcase_add_test(tests, processes_that_map_differently_are_refused);
    tcase_add_test(tests, a_failure_in_one_process_reaches_all);
    tcase_add_test(tests, every_process_learns_the_paths_that_others_declare);
    Suite *suite = suite_create("blueprint");
    suite_add_tcase(suite, tests);
    return suite;
}
