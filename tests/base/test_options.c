#include "base/options.h"
#include "support/refusal.h"
#include "support/testing.h"

#include <math.h>

struct values {
    bool loud, neighbor;
    uint64_t count, seed, size;
    double risk, time, width, mean;
    const char *label, *file;
    int color;
    unsigned colors;
};

static const char *const colors[] = {"red", "green", "blue", NULL};

#define FIELD(field, of_kind)                                                                      \
    .name = #field, .kind = TWK_OPTION_##of_kind, .offset = offsetof(struct values, field)

static const twk_option table[] = {{FIELD(loud, FLAG)},
                                   {FIELD(count, INTEGER), .min = 1, .max = 1e6},
                                   {FIELD(seed, INTEGER)},
                                   {FIELD(size, BYTES), .min = 1024, .max = 1 << 30},
                                   {FIELD(risk, REAL), .max = 1, .exclusive = true},
                                   {FIELD(time, REAL), .max = INFINITY, .exclusive = true},
                                   {FIELD(width, REAL), .automatic = "auto"},
                                   {FIELD(mean, REAL), .min = 2},
                                   {FIELD(label, TEXT)},
                                   {FIELD(file, PATH)},
                                   {FIELD(color, CHOICE), .choices = colors},
                                   {FIELD(colors, SET), .choices = colors},
                                   {.name = NULL}};

static const struct values valid = {.count = 1, .size = 1024, .risk = 0.5, .time = 1, .mean = 2};

static const struct {
    const char *name, *text, *printed;
} accepted[] = {{"loud", NULL, "true"},
                {"loud", "On", "true"},
                {"loud", "no", "false"},
                {"count", "1e6", "1000000"},
                {"seed", "18446744073709551615", "18446744073709551615"},
                {"size", "0.5g", "512M"},
                {"risk", "1e-3", "0.001"},
                {"time", "inf", "inf"},
                {"width", "auto", "auto"},
                {"width", "0", "0"},
                {"mean", "1e300", "1e+300"},
                {"label", "a b", "a b"},
                {"file", "x.txt", "x.txt"},
                {"color", "blue", "blue"},
                {"colors", "blue,red", "red,blue"},
                {"colors", "", ""}};

START_TEST(a_value_is_stored_and_printed)
{
    const twk_option *option = options_find(table, accepted[_i].name);
    struct values values = valid;
    values.neighbor = true;
    struct error error = {0};
    char text[32];
    ck_assert_int_eq(option_parse(option, accepted[_i].text, &values, &error), TWK_OK);
    ck_assert_uint_eq(option_format(option, &values, text, sizeof text),
                      strlen(accepted[_i].printed));
    ck_assert_str_eq(text, accepted[_i].printed);
    ck_assert(values.neighbor);
    ck_assert_int_eq(options_check(table, &values, &error), TWK_OK);
}
END_TEST

static const struct {
    const char *name, *text, *message;
} refused[] = {
    {"loud", "maybe", "--loud=maybe: expected true or false"},
    {"count", "0", "--count=0: expected a whole number from 1 to 1000000"},
    {"count", "1000001", "--count=1000001: expected"},
    {"count", NULL, "--count needs a value: a whole number"},
    {"seed", "-1", "--seed=-1: expected a whole number of at least 0"},
    {"size", "2G", "--size=2G: expected a size from 1K to 1G"},
    {"risk", "0", "--risk=0: expected a finite number above 0 and below 1"},
    {"risk", "1", "--risk=1: expected"},
    {"time", "nan", "--time=nan: expected a number above 0, or inf"},
    {"width", "nan", "--width=nan: expected a finite number of at least 0, or auto"},
    {"width", "inf", "--width=inf: expected"},
    {"mean", "1.9", "--mean=1.9: expected a finite number of at least 2"},
    {"file", "", "--file needs a value: a file name"},
    {"color", "gree", "--color=gree: expected one of red, green, blue"},
    {"colors", "red,", "--colors=red,: expected a list with commas, from red, green, blue"}};

START_TEST(a_wrong_value_is_named_and_not_stored)
{
    struct values values = valid;
    struct error error = {0};
    const twk_option *option = options_find(table, refused[_i].name);
    expect_refusal(option_parse(option, refused[_i].text, &values, &error), &error,
                   refused[_i].message);
    ck_assert_mem_eq(&values, &valid, sizeof values);
}
END_TEST

static void expect_unchecked(struct values values, const char *message)
{
    struct error error = {0};
    expect_refusal(options_check(table, &values, &error), &error, message);
}

START_TEST(values_set_in_code_get_the_same_messages)
{
    struct values values = valid;
    values.colors = 8;
    expect_unchecked(values, "--colors=8: expected a list");
    values.color = -1;
    expect_unchecked(values, "--color=-1: expected one of");
    values.risk = NAN;
    expect_unchecked(values, "--risk=nan: expected");
}
END_TEST

START_TEST(printing_cuts_and_counts_as_snprintf_does)
{
    const struct values values = {.colors = 7};
    char text[6];
    ck_assert_uint_eq(option_format(options_find(table, "colors"), &values, text, sizeof text), 14);
    ck_assert_str_eq(text, "red,g");
    ck_assert_uint_eq(option_format(options_find(table, "colors"), &values, NULL, 0), 14);
    ck_assert_uint_eq(option_format(options_find(table, "file"), &values, text, sizeof text), 0);
    ck_assert_ptr_null(options_find(NULL, "file"));
}
END_TEST

static const struct {
    twk_option table[3];
    const char *message;
} faulty[] = {{{{.name = "a"}, {.name = "a"}}, "model m: the option \"a\" is declared twice"},
              {{{.name = "--a"}}, "no leading dash"},
              {{{.name = "a", .kind = TWK_OPTION_REAL, .offset = 4}}, "outside its struct"},
              {{{.name = "a", .kind = TWK_OPTION_CHOICE}}, "needs a list of choices"},
              {{{.name = "a", .kind = TWK_OPTION_REAL, .min = 2, .max = 1}}, "min above its max"}};

START_TEST(a_faulty_table_is_refused)
{
    struct error error = {0};
    ck_assert_int_eq(options_check_table(table, sizeof valid, "model m", &error), TWK_OK);
    expect_refusal(options_check_table(faulty[_i].table, 8, "model m", &error), &error,
                   faulty[_i].message);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("options");
    tcase_add_loop_test(tests, a_value_is_stored_and_printed, 0,
                        sizeof accepted / sizeof *accepted);
    tcase_add_loop_test(tests, a_wrong_value_is_named_and_not_stored, 0,
                        sizeof refused / sizeof *refused);
    tcase_add_test(tests, values_set_in_code_get_the_same_messages);
    tcase_add_test(tests, printing_cuts_and_counts_as_snprintf_does);
    tcase_add_loop_test(tests, a_faulty_table_is_refused, 0, sizeof faulty / sizeof *faulty);
    Suite *suite = suite_create("options");
    suite_add_tcase(suite, tests);
    return suite;
}
