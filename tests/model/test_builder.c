#include "model/workshop.h"
#include "support/temporary_tree.h"
#include "support/testing.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static int teardowns;

/* The parameter picks a variant of a set-up. */
static twk_status build_variant(setup_fn *setup, int variant)
{
    static int parameter;
    parameter = variant;
    config.parameters = &parameter;
    return build(setup);
}

static twk_status nothing(twk_builder *builder, const void *parameters)
{
    (void)builder, (void)parameters;
    return TWK_OK;
}

static twk_status four_nodes(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    return twk_add_lps(builder, &node, 4);
}

START_TEST(a_model_may_have_no_lps)
{
    config.virtual_ranks = 3;
    ck_assert_int_eq(build_variant(nothing, 0), TWK_OK);
    ck_assert_uint_eq(layout_local_count(blueprint.layout, 2), 0);
    ck_assert_ptr_eq(blueprint.context, config.parameters);
}
END_TEST

static twk_status types_on_the_stack(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    for (uint32_t i = 0; i < 600; i++) {
        char name[16];
        (void)snprintf(name, sizeof name, "type %u", i % 300);
        twk_add_lps(builder, &(twk_lp_type){.name = name, .handle = node.handle}, 2);
        ck_assert_uint_eq(twk_type_named(builder, name), i % 300);
    }
    return TWK_OK;
}

START_TEST(types_are_copied_and_one_name_is_one_type)
{
    ck_assert_int_eq(build(types_on_the_stack), TWK_OK);
    ck_assert_uint_eq(layout_type_count(blueprint.layout), 300);
    ck_assert_str_eq(layout_type(blueprint.layout, 7)->name, "type 7");
    ck_assert_uint_eq(layout_lp_of_type(blueprint.layout, 7, 3), 615);
}
END_TEST

static const twk_state_functions no_functions;

static const struct {
    twk_lp_type type;
    const char *message;
} faulty_types[] = {
    {{.name = NULL}, "a type with a name"},
    {{.name = "x", .state_size = SIZE_MAX}, "\"x\" has a state_size above 1 GB"},
    {{.name = "x", .scratch_size = SIZE_MAX}, "scratch_size above"},
    {{.name = "x", .saving = TWK_SAVING_REVERSE}, "needs an undo function"},
    {{.name = "x", .state_size = 8, .state_functions = &no_functions}, "all four state functions"},
    {{.name = "node", .state_size = 16}, "two different LP types are named \"node\""}};

static twk_status add_given_type(twk_builder *builder, const void *type)
{
    twk_add_lps(builder, &node, 1);
    twk_add_lps(builder, type, 1);
    return TWK_OK;
}

START_TEST(a_faulty_type_is_refused_though_setup_ignores_the_status)
{
    twk_lp_type type = faulty_types[_i].type;
    type.handle = node.handle;
    config.parameters = &type;
    expect_build_refused(add_given_type, faulty_types[_i].message);
}
END_TEST

static twk_status promise_saves(twk_builder *builder, const void *type)
{
    twk_add_lps(builder, type, 1);
    return twk_set_saves_fields(builder, type == &node);
}

START_TEST(only_a_known_type_without_state_functions_can_save_fields)
{
    config.parameters = &node;
    expect_build_refused(promise_saves, "there is no LP type 1");
    twk_state_functions functions;
    memset(&functions, 1, sizeof functions); /* they are never called */
    config.parameters = &(twk_lp_type){
        .name = "x", .state_size = 8, .handle = node.handle, .state_functions = &functions};
    expect_build_refused(promise_saves, "\"x\" has state functions, so twk_save cannot");
}
END_TEST

static twk_status promise_undo(twk_builder *builder, const void *type_id)
{
    twk_add_lps(builder, &node, 1);
    return twk_allow_undo_with_heap(builder, *(const twk_type_id *)type_id);
}

START_TEST(only_a_known_type_with_undo_can_promise_it_for_heaps)
{
    config.parameters = &(twk_type_id){1};
    expect_build_refused(promise_undo, "twk_allow_undo_with_heap: there is no LP type 1");
    config.parameters = &(twk_type_id){0};
    expect_build_refused(promise_undo, "so it needs an undo function");
}
END_TEST

START_TEST(a_type_needs_a_handler)
{
    config.parameters = &(twk_lp_type){.name = "idle"};
    expect_build_refused(add_given_type, "\"idle\" needs a handle function");
}
END_TEST

START_TEST(the_config_overrides_the_saving_of_the_types_that_offer_it)
{
    config.parameters = &(twk_lp_type){
        .name = "r", .handle = node.handle, .undo = node.handle, .saving = TWK_SAVING_COPY};
    const twk_saving expected[][3] = {
        {TWK_SAVING_AUTO, TWK_SAVING_AUTO, TWK_SAVING_COPY},
        {TWK_SAVING_PERIODIC, TWK_SAVING_PERIODIC, TWK_SAVING_PERIODIC},
        {TWK_SAVING_REVERSE, TWK_SAVING_AUTO, TWK_SAVING_REVERSE}};
    for (size_t i = 0; i < 3; i++) {
        config.saving = expected[i][0];
        ck_assert_int_eq(build(add_given_type), TWK_OK);
        ck_assert_int_eq(layout_type(blueprint.layout, 0)->saving, expected[i][1]);
        ck_assert_int_eq(layout_type(blueprint.layout, 1)->saving, expected[i][2]);
    }
    expect_build_refused(four_nodes, "--state=reverse needs an LP type with an undo function");
}
END_TEST

static int rank_is_id(const void *context, twk_lp_id lp, int ranks)
{
    (void)context, (void)ranks;
    return (int)lp;
}

static const char *const misuses[] = {"too many LPs: the most is 4294967294",
                                      "too many LPs",
                                      "no LP type is named \"nod\"",
                                      "add all LPs before twk_next_local",
                                      "set the mapping before",
                                      "puts LP 1 on rank 1, but the ranks are 0 to 0",
                                      "the link from LP 0 to LP 4",
                                      "two results are named \"sent\"",
                                      "the histogram \"h\" goes from 0 to inf",
                                      "the histogram \"h\" has 0 bins",
                                      "line 3 is bad",
                                      "the set-up of the model sample failed"};

static twk_status misuse(twk_builder *builder, const void *variant)
{
    twk_set_context(builder, &teardowns);
    twk_add_lps(builder, &node, 4);
    twk_add_counter(builder, "sent");
    switch (*(const int *)variant) {
    case 0:
        return twk_add_lps(builder, &node, UINT32_MAX - 4);
    case 1:
        return twk_add_groups(builder, &(twk_group_member){&node, 1 << 20}, 1, 1ULL << 44);
    case 2:
        twk_type_named(builder, "nod");
        break;
    case 3:
        twk_next_local(builder, 0);
        return twk_add_lps(builder, &node, 1);
    case 4:
        twk_add_link(builder, 0, 1);
        twk_set_mapping(builder, rank_is_id);
        break;
    case 5:
        twk_set_mapping(builder, rank_is_id);
        break;
    case 6:
        return twk_add_link(builder, 0, 4);
    case 7:
        twk_add_mean(builder, "sent");
        break;
    case 8:
        twk_add_histogram(builder, "h", 0, INFINITY, 10);
        break;
    case 9:
        twk_add_histogram(builder, "h", 0, 1, 0);
        break;
    case 10:
        twk_refuse(builder, "line %d is bad", 3);
        ck_assert(twk_next_local(builder, 0) == TWK_NO_LP);
        return twk_refuse(builder, "a later error");
    default:
        return TWK_INVALID;
    }
    return TWK_OK;
}

START_TEST(the_first_misuse_is_named_and_the_context_torn_down)
{
    teardowns = 0;
    config.parameters = &_i;
    expect_build_refused(misuse, misuses[_i]);
    blueprint_destroy(&blueprint);
    ck_assert_int_eq(teardowns, 1);
}
END_TEST

static twk_status own_mapping(twk_builder *builder, const void *parameters)
{
    twk_set_mapping(builder, rank_is_id);
    return four_nodes(builder, parameters);
}

START_TEST(the_config_chooses_the_mapping_before_the_model)
{
    const char *const names[] = {NULL, "block", "cyclic", "parts"};
    const int rank_of_lp_1[] = {1, 2, 1, 7};
    tree_write("parts", "7\n7\n0\n7\n");
    config.virtual_ranks = 8;
    for (size_t i = 0; i < 4; i++) {
        config.mapping = names[i];
        ck_assert_int_eq(build(own_mapping), TWK_OK);
        ck_assert_int_eq(layout_rank_of(blueprint.layout, 1), rank_of_lp_1[i]);
    }
    ck_assert_uint_eq(layout_local_index(blueprint.layout, 7, 3), 2);
    config.virtual_ranks = 2;
    expect_build_refused(own_mapping, "line 1: there is no rank 7");
}
END_TEST

static twk_status vary(twk_builder *builder, const void *parameters)
{
    const int variant = *(const int *)parameters;
    twk_lp_type type = node;
    type.name = variant == 1 ? "other" : type.name;
    type.state_size += variant == 2;
    twk_add_groups(builder, &(twk_group_member){&type, variant == 3 ? 2 : 3}, 1,
                   variant == 3 ? 3 : 2);
    twk_add_counter(builder, "first");
    twk_add_histogram(builder, "second", 0, 1, variant == 4 ? 5 : 4);
    twk_note_input(builder, variant == 5 ? "ab" : "ac", 2);
    return TWK_OK;
}

START_TEST(the_fingerprint_follows_the_model_and_not_the_mapping)
{
    ck_assert_int_eq(build_variant(vary, 0), TWK_OK);
    const uint64_t fingerprint = blueprint.fingerprint;
    config.virtual_ranks = 2;
    config.mapping = "cyclic";
    config.saving = TWK_SAVING_PERIODIC;
    for (int variant = 0; variant <= 5; variant++) {
        ck_assert_int_eq(build_variant(vary, variant), TWK_OK);
        ck_assert_int_eq(blueprint.fingerprint == fingerprint, variant == 0);
    }
}
END_TEST

START_TEST(metrics_lie_side_by_side_in_a_tally)
{
    ck_assert_int_eq(build_variant(vary, 0), TWK_OK);
    const struct metric *items = blueprint.metrics.items;
    ck_assert_uint_eq(blueprint.metrics.count, 2);
    ck_assert_uint_eq(items[1].offset, metric_size(&items[0]));
    ck_assert_uint_eq(blueprint.metrics.tally_size, items[1].offset + metric_size(&items[1]));
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("builder");
    tcase_add_checked_fixture(tests, workshop_open, workshop_close);
    tcase_add_test(tests, a_model_may_have_no_lps);
    tcase_add_test(tests, types_are_copied_and_one_name_is_one_type);
    tcase_add_loop_test(tests, a_faulty_type_is_refused_though_setup_ignores_the_status, 0,
                        sizeof faulty_types / sizeof *faulty_types);
    tcase_add_test(tests, only_a_known_type_with_undo_can_promise_it_for_heaps);
    tcase_add_test(tests, a_type_needs_a_handler);
    tcase_add_test(tests, only_a_known_type_without_state_functions_can_save_fields);
    tcase_add_test(tests, the_config_overrides_the_saving_of_the_types_that_offer_it);
    tcase_add_loop_test(tests, the_first_misuse_is_named_and_the_context_torn_down, 0,
                        sizeof misuses / sizeof *misuses);
    tcase_add_test(tests, the_config_chooses_the_mapping_before_the_model);
    tcase_add_test(tests, the_fingerprint_follows_the_model_and_not_the_mapping);
    tcase_add_test(tests, metrics_lie_side_by_side_in_a_tally);
    Suite *suite = suite_create("builder");
    suite_add_tcase(suite, tests);
    return suite;
}
