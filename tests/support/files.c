#include "support/files.h"

#include "support/temporary_tree.h"

#include <check.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The files in /proc do not tell their size. */
struct contents contents_of(const char *path)
{
    FILE *file = fopen(path, "rb");
    ck_assert_msg(file, "cannot open %s", path);
    char *bytes = NULL;
    size_t size = 0;
    FILE *copy = open_memstream(&bytes, &size);
    ck_assert_ptr_nonnull(copy);
    char piece[BUFSIZ];
    for (size_t length; (length = fread(piece, 1, sizeof piece, file)) > 0;)
        fwrite(piece, 1, length, copy);
    ck_assert_msg(!ferror(file) && !ferror(copy) && fclose(copy) == 0, "cannot read %s", path);
    fclose(file);
    return (struct contents){(unsigned char *)bytes, size};
}

char *read_text(const char *path)
{
    return (char *)contents_of(path).bytes;
}

void copy_file(const char *from, const char *to)
{
    const struct contents contents = contents_of(from);
    tree_write_bytes(to, contents.bytes, contents.size);
    free(contents.bytes);
}

bool same_contents(const char *path, const char *other)
{
    const struct contents a = contents_of(path);
    const struct contents b = contents_of(other);
    const bool same = a.size == b.size && memcmp(a.bytes, b.bytes, a.size) == 0;
    free(a.bytes);
    free(b.bytes);
    return same;
}
