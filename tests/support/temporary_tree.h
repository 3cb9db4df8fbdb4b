/* A temporary folder that a test works in, as a fixture: the test's relative paths lead there. */
#ifndef TIMEWARP_TESTS_TEMPORARY_TREE_H
#define TIMEWARP_TESTS_TEMPORARY_TREE_H

#include <check.h>
#include <stddef.h>

/* A suite of the tests in the list, which ends with NULL. Each works in a folder of its own. */
Suite *suite_in_folders(const char *name, const TTest *const *tests);

void tree_enter(void);
/* Returns to the earlier folder, and removes the temporary one. A draft left in it is a failure. */
void tree_leave(void);
/* These make the folders on the path. */
void tree_write_bytes(const char *path, const void *bytes, size_t size);
void tree_write(const char *path, const char *text);

#endif
