#include "text.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* It keeps every count of lines, nets and pins within 32 bits. */
enum { TEXT_BYTES_MAX = 1 << 30 };
enum { DOS_END_OF_FILE = 0x1a };

/* Returns 0 or an errno value. It leaves room for a NUL, and needs no seeking. */
static int read_all(FILE *file, char **bytes, size_t *size)
{
    for (size_t capacity = 4096; capacity <= TEXT_BYTES_MAX; capacity *= 2) {
        char *larger = realloc(*bytes, capacity);
        if (!larger)
            return ENOMEM;
        *bytes = larger;
        *size += fread(larger + *size, 1, capacity - *size, file);
        if (*size < capacity)
            return ferror(file) ? errno : 0;
    }
    return EFBIG;
}

static bool starts_with(const char *bytes, size_t size, const char *prefix)
{
    return size >= strlen(prefix) && memcmp(bytes, prefix, strlen(prefix)) == 0;
}

/* Replaces the bytes, which start with a byte-order mark, by UTF-8. Returns 0 or an errno value. */
static int convert_utf16(char **bytes, size_t *size)
{
    iconv_t converter = iconv_open("UTF-8", "UTF-16");
    if ((intptr_t)converter == -1)
        return errno;
    char *wide = *bytes;
    char *next = wide;
    size_t left = *size - *size % 2; /* DOS ends a file with a single byte */
    size_t room = left / 2 * 3;
    char *end = *bytes = malloc(room + 1);
    const bool converted = end && iconv(converter, &next, &left, &end, &room) != (size_t)-1;
    const int failure = converted ? 0 : end ? EILSEQ : ENOMEM;
    *size = converted ? (size_t)(end - *bytes) : 0;
    free(wide);
    (void)iconv_close(converter);
    return failure;
}

/* The length of the blank that starts here, or 0. Files that were joined have marks inside. */
static size_t blank_length(const char *bytes, size_t size)
{
    if (*bytes == '\t' || *bytes == '\f' || *bytes == '\v' || *bytes == DOS_END_OF_FILE)
        return 1;
    if ((unsigned char)*bytes < 0x80)
        return 0;
    if (starts_with(bytes, size, "\xc2\xa0"))
        return 2;
    return starts_with(bytes, size, "\xef\xbb\xbf") ? 3 : 0;
}

/* Leaves only spaces for blanks and '\n' for line ends. False if the bytes are not text. */
static bool tidy(char *bytes, size_t size)
{
    size_t length = 0;
    for (size_t i = 0; i < size; i++) {
        const size_t blank = blank_length(bytes + i, size - i);
        if (blank > 0) {
            bytes[length++] = ' ';
            i += blank - 1;
        } else if (bytes[i] == '\r') {
            if (i + 1 == size || bytes[i + 1] != '\n')
                bytes[length++] = '\n';
        } else if (bytes[i] == '\n' || (unsigned char)bytes[i] >= ' ') {
            bytes[length++] = bytes[i];
        } else {
            return false;
        }
    }
    bytes[length] = '\0';
    return true;
}

twk_status text_load(struct text *text, twk_builder *builder, const char *path)
{
    *text = (struct text){.name = path};
    FILE *file = fopen(path, "rb");
    if (!file)
        return twk_refuse(builder, "cannot open %s: %s", path, strerror(errno));
    size_t size = 0;
    int failure = read_all(file, &text->bytes, &size);
    (void)fclose(file);
    if (failure)
        return twk_refuse(builder, "cannot read %s: %s", path, strerror(failure));
    twk_note_input(builder, text->bytes, size);

    if (starts_with(text->bytes, size, "\xff\xfe") || starts_with(text->bytes, size, "\xfe\xff"))
        failure = convert_utf16(&text->bytes, &size);
    if (failure)
        return twk_refuse(builder, "cannot read %s as UTF-16 (%s): save it as UTF-8", path,
                          strerror(failure));
    if (!tidy(text->bytes, size))
        return twk_refuse(builder, "%s is not text: unpack it, or save it as plain text", path);
    return TWK_OK;
}

const char *text_next_line(struct text *text)
{
    char *line = text->bytes + text->position;
    if (*line == '\0')
        return NULL;
    const size_t length = strcspn(line, "\n");
    text->position += length + (line[length] == '\n');
    text->line++;
    line[length] = '\0';
    char *mark = line + strcspn(line, "#");
    text->comment = mark + (*mark == '#');
    *mark = '\0';
    return line + strspn(line, " ");
}

bool text_is_failed_cell(const char *comment)
{
    static const char *const errors[] = {"N/A",  "DIV/0!", "NAME?",  "NULL!",  "NUM!",
                                         "REF!", "VALUE!", "SPILL!", "ERROR!", "CALC!"};
    const size_t length = strcspn(comment, " ,;_\"'");
    for (size_t i = 0; i < sizeof errors / sizeof *errors; i++)
        if (length == strlen(errors[i]) && strncmp(comment, errors[i], length) == 0)
            return true;
    return false;
}
