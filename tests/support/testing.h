/* What every test program shares. A program defines test_suite, and the build adds a main.
 *
 * The build also defines three paths, as strings: TEST_COMMAND (the timewarp command),
 * TEST_MPIEXEC and TEST_SOURCE_DIR. In an mpi_*.c program, MPI is initialized before the first
 * test, and all ranks run the same tests in the same order. */
#ifndef TIMEWARP_TESTS_TESTING_H
#define TIMEWARP_TESTS_TESTING_H

#include <check.h>
#include <string.h>

#define expect_text(text, part) ck_assert_msg(strstr(text, part), "no '%s' in: %.2000s", part, text)

Suite *test_suite(void);

#endif
