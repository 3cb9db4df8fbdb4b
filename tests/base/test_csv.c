#include "base/csv.h"
#include "base/memstream.h"
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>

static void expect_written(struct memstream *cell, const char *expected)
{
    ck_assert(memstream_close(cell));
    ck_assert_str_eq(cell->bytes, expected);
    free(cell->bytes);
}

static const struct {
    const char *pieces[3];
    const char *cell;
} texts[] = {
    {{"delay", "_mean"}, "delay_mean"},
    {{"a", "-b"}, "a-b"},
    {{"", ""}, ""},
    {{"a", ",b"}, "\"a,b\""},
    {{"say \"no\""}, "\"say \"\"no\"\"\""},
    {{"=1+1", "_n"}, "\"'=1+1_n\""},
    {{"  @x"}, "\"'  @x\""},
    {{"\n=1"}, "\"'\n=1\""},
};

START_TEST(a_text_stays_one_cell_and_is_no_formula)
{
    struct memstream cell;
    ck_assert(memstream_open(&cell));
    csv_put_text(cell.stream, texts[_i].pieces);
    expect_written(&cell, texts[_i].cell);
}
END_TEST

START_TEST(only_finite_numbers_are_written)
{
    struct memstream cell;
    ck_assert(memstream_open(&cell));
    csv_put_real(cell.stream, NAN);
    csv_put_real(cell.stream, -INFINITY);
    csv_put_real(cell.stream, -0.1);
    expect_written(&cell, "-0.1");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("csv");
    TCase *cases = tcase_create("csv");
    tcase_add_loop_test(cases, a_text_stays_one_cell_and_is_no_formula, 0,
                        sizeof texts / sizeof *texts);
    tcase_add_test(cases, only_finite_numbers_are_written);
    suite_add_tcase(suite, cases);
    return suite;
}
