/* Runs a test program. Check's variables apply, such as CK_RUN_CASE and CK_FORK=no. */
#include "support/testing.h"

#include <stdlib.h>

int main(void)
{
    /* The limit is there to catch hangs. Check's own 4 seconds fail sound tests on a busy host. */
    setenv("CK_DEFAULT_TIMEOUT", "60", 0);

    SRunner *runner = srunner_create(test_suite());
    srunner_run_all(runner, CK_ENV);
    int passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
