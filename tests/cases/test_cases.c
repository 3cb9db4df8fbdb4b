#include "cases/cases.h"
#include "support/testing.h"

Suite *test_suite(void)
{
    return hard_cases();
}
