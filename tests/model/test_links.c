#include "model/workshop.h"
#include "support/testing.h"

/* One LP on each rank, each sending to the one below. */
static twk_status chain(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    twk_add_lps(builder, &node, config.virtual_ranks);
    for (twk_lp_id lp = 1; lp < config.virtual_ranks; lp++)
        twk_add_link(builder, lp, lp - 1);
    return TWK_OK;
}

START_TEST(a_rank_reaches_those_down_its_paths_and_no_other)
{
    enum { RANKS = 130 };
    config.virtual_ranks = RANKS;
    ck_assert_int_eq(build(chain), TWK_OK);
    int wrong = 0;
    for (int from = 0; from < RANKS; from++)
        for (int to = 0; to < RANKS; to++)
            wrong += links_reach(blueprint.links, from, to) != (to < from);
    ck_assert_int_eq(wrong, 0);
}
END_TEST

START_TEST(too_many_ranks_all_reach_each_other)
{
    config.virtual_ranks = LINKS_RANKS_MAX + 1;
    ck_assert_int_eq(build(chain), TWK_OK);
    ck_assert(links_reach(blueprint.links, 0, LINKS_RANKS_MAX));
    ck_assert(!links_merge_at(blueprint.links, 1));
}
END_TEST

START_TEST(a_model_without_links_rules_nothing_out)
{
    config.virtual_ranks = 1;
    ck_assert_int_eq(build(chain), TWK_OK);
    ck_assert(links_reach(blueprint.links, 0, 0) && links_merge_at(blueprint.links, 0));
}
END_TEST

static twk_status junctions(twk_builder *builder, const void *parameters)
{
    const twk_lp_id links[][2] = {{0, 1}, {0, 1}, {2, 2}, {0, 2}, {0, 3}, {4, 3}, {0, 3}};
    (void)parameters;
    twk_add_lps(builder, &node, 5);
    for (size_t i = 0; i < sizeof links / sizeof *links; i++)
        twk_add_link(builder, links[i][0], links[i][1]);
    return TWK_OK;
}

START_TEST(only_several_distinct_other_senders_make_a_merge_point)
{
    config.virtual_ranks = 2;
    config.mapping = "cyclic";
    ck_assert_int_eq(build(junctions), TWK_OK);
    for (uint32_t lp = 0; lp < 5; lp++)
        ck_assert_int_eq(links_merge_at(blueprint.links, lp), lp == 3);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("links");
    tcase_add_checked_fixture(tests, workshop_open, workshop_close);
    tcase_add_test(tests, a_rank_reaches_those_down_its_paths_and_no_other);
    tcase_add_test(tests, too_many_ranks_all_reach_each_other);
    tcase_add_test(tests, a_model_without_links_rules_nothing_out);
    tcase_add_test(tests, only_several_distinct_other_senders_make_a_merge_point);
    Suite *suite = suite_create("links");
    suite_add_tcase(suite, tests);
    return suite;
}
