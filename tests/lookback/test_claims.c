#include "lookback/play.h"
#include "support/temporary_tree.h"
#include "support/testing.h"

#include <string.h>

#define AT(letter, at)                                                                             \
    {                                                                                              \
        HASTY, START, HASTY, letter, .time = (at)                                                  \
    }
#define B_SENDS(...)                                                                               \
    {                                                                                              \
        HASTY, 'b', THIRD, 'm', .time = 25, __VA_ARGS__                                            \
    }

/* The finding is NULL where the claims are true. */
static const struct trial {
    struct play play;
    const char *finding, *advice;
} trials[] = {
    {{.cues = {AT('k', 4), AT('c', 5), AT('b', 20), B_SENDS(.unless = 'c', .claim = SINCE_K)}},
     "kind 99 at time 5 comes late, there is send 1 (to LP 2, time 25",
     "The send's impact time promises otherwise"},
    {{.cues = {AT('c', 3), AT('k', 4), AT('b', 20), B_SENDS(.unless = 'c', .claim = SINCE_K)}},
     .finding = NULL},
    /* A straggler many events back. */
    {{.cues = {AT('c', 1), AT('d', 2), AT('e', 3), AT('f', 4), AT('g', 5), AT('h', 6), AT('b', 20),
               B_SENDS(.unless = 'c', .claim = ANY_STATE)}},
     "at time 1 comes late",
     "impact time"},
    /* A send that comes and goes renumbers the promised one behind it. */
    {{.cues = {AT('c', 5), AT('b', 20), B_SENDS(.unless = 'c'), B_SENDS(.claim = ANY_STATE)}},
     "there is send 2",
     "make the sends that have one first"},

    {{.cues = {AT('c', 5), AT('b', 20), B_SENDS(.unless = 'c', .claim = IN_WINDOW_ONLY)}},
     "there is send 1",
     "dynamic impact time"},
    {{.cues = {AT('c', 5), AT('b', 20), B_SENDS(.unless = 'c', .claim = IN_WINDOW_ONLY)},
      .closing = "b"},
     .finding = NULL},

    {{.cues = {AT('u', 5), AT('b', 20), B_SENDS(.unless = 'u')}},
     "there is send 1",
     "must not change later events"},
    {{.cues = {AT('u', 5), AT('b', 20), B_SENDS(.unless = 'u')}, .closing = "b"}, .finding = NULL},
    {{.cues = {AT('s', 5), AT('p', 20)}, .closing = "p"},
     "instead of the output \"S\"",
     "must not change later events"},
    {{.cues = {AT('u', 5), AT('b', 20)}, .forgotten = "u"},
     "offset 2 of the state is 00",
     "mend `handle_in_place`"},
    {{.cues = {AT('u', 5), AT('b', 20), {HASTY, 'u', THIRD, 'm', .time = 25, .unless = 'b'}}},
     "instead of send 1",
     "mend `handle_in_place`"},
    /* The engine would fall back on a rollback in these two. */
    {{.cues = {AT('u', 5), AT('b', 20)}, .unmendable = "u"}, .finding = NULL},
    {{.cues = {AT('u', 20), AT('b', 20), B_SENDS(.unless = 'u')}}, .finding = NULL},
};

START_TEST(check_mode_tells_false_claims_from_true_ones)
{
    const struct trial *trial = &trials[_i];
    twk_config config = twk_config_defaults();
    struct performance plain = perform(&trial->play, config);
    config.check = true;
    struct performance checked = perform(&trial->play, config);
    const char *error = checked.summary.error;

    ck_assert_int_eq(plain.status, TWK_OK);
    if (trial->finding) {
        ck_assert_msg(strstr(error, "LP 1 (actor) failed at time 20: --check found a fault") &&
                          strstr(error, trial->finding) && strstr(error, trial->advice),
                      "the error is: %s", error);
    } else {
        ck_assert_msg(checked.status == TWK_OK, "%s", error);
        ck_assert_str_eq(checked.text, plain.text);
        ck_assert_uint_eq(checked.summary.digest, plain.summary.digest);
    }
    twk_result_free(plain.result);
    twk_result_free(checked.result);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("claims");
    tcase_add_checked_fixture(cases, tree_enter, tree_leave);
    tcase_add_loop_test(cases, check_mode_tells_false_claims_from_true_ones, 0,
                        sizeof trials / sizeof *trials);
    Suite *suite = suite_create("lookback in check mode");
    suite_add_tcase(suite, cases);
    return suite;
}
