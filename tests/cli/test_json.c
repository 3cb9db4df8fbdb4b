#include "base/hash.h"
#include "base/json.h"
#include "child.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#define REPLACEMENT "\xef\xbf\xbd"

static char text[1024];

static struct json start_object(void)
{
    struct json json = {.stream = fmemopen(text, sizeof text, "w")};
    json_open_object(&json, NULL);
    return json;
}

static json_t *read_back(struct json *json)
{
    json_close_object(json);
    fclose(json->stream);
    return parse_json(text);
}

static const char *round_trip(const char *string)
{
    struct json json = start_object();
    json_put_string(&json, "value", string);
    return text_at(read_back(&json), "value");
}

START_TEST(nested_values_read_back)
{
    struct json json = start_object();
    json_open_array(&json, "list");
    json_put_signed(&json, NULL, INT64_MIN);
    json_open_object(&json, NULL);
    json_close_object(&json);
    json_put_boolean(&json, NULL, true);
    json_put_string(&json, NULL, NULL);
    json_close_array(&json);
    json_put_unsigned(&json, "a\"b", INT64_MAX);

    json_t *expected = json_pack("{s:[I{}bn],s:I}", "list", (json_int_t)INT64_MIN, 1, "a\"b",
                                 (json_int_t)INT64_MAX);
    ck_assert(json_equal(read_back(&json), expected));
    json_decref(expected);
}
END_TEST

START_TEST(valid_text_stays_as_it_is)
{
    const char *valid = "\"\\/\b\n\t\x01\x7f</script>\xc3\xa9\xe2\x82\xac\xf4\x8f\xbf\xbf";
    ck_assert_str_eq(round_trip(valid), valid);
}
END_TEST

START_TEST(bytes_that_are_not_utf8_are_replaced)
{
    ck_assert_str_eq(round_trip("caf\xe9!"), "caf" REPLACEMENT "!");
    ck_assert_str_eq(round_trip("\xc0\xaf"), REPLACEMENT REPLACEMENT);
    ck_assert_str_eq(round_trip("\xed\xa0\x80"), REPLACEMENT REPLACEMENT REPLACEMENT);
    ck_assert_str_eq(round_trip("\xe2\x82"), REPLACEMENT REPLACEMENT);
    ck_assert_uint_eq(occurrences(round_trip("\xf4\x90\x80\x80"), REPLACEMENT), 4);
}
END_TEST

START_TEST(random_bytes_change_only_if_jansson_rejects_them)
{
    for (uint64_t i = 0; i < 20000; i++) {
        char bytes[5] = "";
        uint64_t word = hash_word(1, i) | (i % 2 == 0 ? 0x808080c0 : 0);
        memcpy(bytes, &word, 1 + i / 2 % 4);
        json_t *accepted = json_string(bytes);
        ck_assert((accepted != NULL) == (strcmp(round_trip(bytes), bytes) == 0));
        json_decref(accepted);
    }
}
END_TEST

START_TEST(doubles_read_back_exactly_or_as_null)
{
    const double edges[] = {0, 0.1, 1e15, 1e22, DBL_MAX, DBL_TRUE_MIN, NAN, INFINITY, -INFINITY};
    for (uint64_t i = 0; i < 5000; i++) {
        double value;
        memcpy(&value, &(uint64_t){hash_word(2, i)}, sizeof value);
        if (i < sizeof edges / sizeof *edges)
            value = edges[i];
        struct json json = start_object();
        json_put_real(&json, "value", value);
        json_t *document = read_back(&json);
        if (isfinite(value))
            ck_assert_double_eq(number_at(document, "value"), value);
        else
            ck_assert(json_is_null(value_at(document, "value")));
    }
}
END_TEST

Suite *test_suite(void)
{
    return suite_in_folders("json",
                            (const TTest *[]){nested_values_read_back, valid_text_stays_as_it_is,
                                              bytes_that_are_not_utf8_are_replaced,
                                              random_bytes_change_only_if_jansson_rejects_them,
                                              doubles_read_back_exactly_or_as_null, NULL});
}
