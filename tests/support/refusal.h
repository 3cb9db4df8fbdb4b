/* Asserting that bad input was refused, and in which words. */
#ifndef TIMEWARP_TESTS_REFUSAL_H
#define TIMEWARP_TESTS_REFUSAL_H

#include "base/error.h"
#include "support/testing.h"

static inline void expect_refusal(twk_status status, const struct error *error, const char *words)
{
    ck_assert_msg(status == TWK_INVALID && error->status == TWK_INVALID,
                  "expected a refusal with \"%s\", but the status is %d", words, status);
    expect_text(error->message, words);
}

#endif
