#include "base/crc32.h"
#include "support/testing.h"

#include <timewarp/timewarp.h>
#include <zlib.h>

START_TEST(it_gives_the_check_value_of_the_standard)
{
    ck_assert_uint_eq(crc32_extend(0, "123456789", 9), 0xcbf43926);
    ck_assert_uint_eq(crc32_extend(0, NULL, 0), 0);
}
END_TEST

START_TEST(it_agrees_with_zlib_at_any_alignment_length_and_split)
{
    unsigned char bytes[5000];
    twk_rng rng = twk_stream(1, "crc", 0);
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (unsigned char)twk_bits(&rng);
    for (int trial = 0; trial < 2000; trial++) {
        const unsigned char *start = bytes + twk_below(&rng, 900);
        const size_t size = twk_below(&rng, trial % 2 ? 20 : 4096);
        const size_t split = twk_below(&rng, size + 1);
        ck_assert_uint_eq(crc32_extend(crc32_extend(0, start, split), start + split, size - split),
                          crc32(0, start, (uInt)size));
    }
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("crc32");
    TCase *cases = tcase_create("crc32");
    tcase_add_test(cases, it_gives_the_check_value_of_the_standard);
    tcase_add_test(cases, it_agrees_with_zlib_at_any_alignment_length_and_split);
    suite_add_tcase(suite, cases);
    return suite;
}
