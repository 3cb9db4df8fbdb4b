#include "support/temporary_tree.h"

#include <fts.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static char earlier[PATH_MAX];
static char root[PATH_MAX];

void tree_enter(void)
{
    strcpy(root, P_tmpdir "/timewarp-XXXXXX");
    ck_assert(getcwd(earlier, sizeof earlier) != NULL && mkdtemp(root) != NULL && chdir(root) == 0);
}

void tree_leave(void)
{
    ck_assert_int_eq(chdir(earlier), 0);
    FTS *walk = fts_open((char *[]){root, NULL}, FTS_PHYSICAL | FTS_NOCHDIR, NULL);
    for (FTSENT *entry = fts_read(walk); entry != NULL; entry = fts_read(walk)) {
        ck_assert_msg(!strstr(entry->fts_name, ".tmp"), "%s was left behind", entry->fts_path);
        if (entry->fts_info != FTS_D)
            ck_assert_int_eq(remove(entry->fts_path), 0);
    }
    fts_close(walk);
}

Suite *suite_in_folders(const char *name, const TTest *const *tests)
{
    Suite *suite = suite_create(name);
    TCase *cases = tcase_create(name);
    tcase_add_checked_fixture(cases, tree_enter, tree_leave);
    for (; *tests != NULL; tests++)
        tcase_add_test(cases, *tests);
    suite_add_tcase(suite, cases);
    return suite;
}

void tree_write_bytes(const char *path, const void *bytes, size_t size)
{
    for (const char *slash = strchr(path, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        char *folder = strndup(path, (size_t)(slash - path));
        (void)mkdir(folder, S_IRWXU);
        free(folder);
    }
    FILE *file = fopen(path, "wb");
    ck_assert(file != NULL && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

void tree_write(const char *path, const char *text)
{
    tree_write_bytes(path, text, strlen(text));
}
