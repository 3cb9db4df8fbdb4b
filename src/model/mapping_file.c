#include "model/mapping_file.h"

#include "base/numbers.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { ENTRY_CAPACITY = 64 };

struct reader {
    FILE *file;
    const char *path;
    uint64_t line;
    char entry[ENTRY_CAPACITY]; /* the line without its comment and its outer spaces */
    size_t length;
    bool overlong;
    bool binary;
};

static void add_byte(struct reader *reader, int byte)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    const bool space = byte == ' ' || byte == '\t';
    if (reader->length + 1 == ENTRY_CAPACITY)
        reader->overlong = reader->overlong || !space;
    else if (space && reader->length > 0)
        reader->entry[reader->length++] = ' ';
    else if (!space)
        reader->entry[reader->length++] = (char)(byte < ' ' ? '?' : byte);
    if (reader->length == strlen(byte_order_mark) &&
        memcmp(reader->entry, byte_order_mark, reader->length) == 0)
        reader->length = 0;
}

/* False at the end of the file. It gives up on a line as soon as that cannot be a rank. */
static bool read_line(struct reader *reader)
{
    int byte = getc_unlocked(reader->file);
    if (byte == EOF)
        return false;
    reader->line++;
    reader->length = 0;
    for (bool comment = false; byte != EOF && byte != '\n' && byte != '\r';
         byte = getc_unlocked(reader->file)) {
        comment = comment || byte == '#' || byte == '%';
        if (!comment)
            add_byte(reader, byte);
        reader->binary = byte == '\0';
        if (reader->binary || reader->overlong)
            break;
    }
    if (byte == '\r' && (byte = getc_unlocked(reader->file)) != '\n')
        (void)ungetc(byte, reader->file);
    while (reader->length > 0 && reader->entry[reader->length - 1] == ' ')
        reader->length--;
    reader->entry[reader->length] = '\0';
    return true;
}

static TWK_PRINTF(3) twk_status
    refuse(const struct reader *reader, struct error *error, const char *format, ...)
{
    struct error reason = {0};
    va_list arguments;
    va_start(arguments, format);
    error_set_list(&reason, TWK_INVALID, format, arguments);
    va_end(arguments);
    return error_set(error, TWK_INVALID, "mapping file %s, line %" PRIu64 ": %s", reader->path,
                     reader->line > 0 ? reader->line : 1, reason.message);
}

static twk_status parse_entry(const struct reader *reader, int ranks, uint32_t *rank,
                              struct error *error)
{
    uint64_t value;
    if (reader->overlong || !parse_whole(reader->entry, &value))
        return refuse(reader, error, "\"%s\" is no rank: write one whole number on each line",
                      reader->entry);
    if (value >= (uint64_t)ranks)
        return refuse(reader, error,
                      "there is no rank %" PRIu64 ", since ranks count from 0 and this run has %d: "
                      "run on more ranks, or partition the model for %d",
                      value, ranks, ranks);
    *rank = (uint32_t)value;
    return TWK_OK;
}

static twk_status unreadable(const char *path, struct error *error)
{
    return error_set(error, TWK_INVALID,
                     "--mapping=%s: expected block, cyclic or a file that can be read (%s)", path,
                     strerror(errno));
}

static twk_status read_entries(struct reader *reader, uint32_t *rank_of, uint32_t lps, int ranks,
                               struct error *error)
{
    uint32_t count = 0;
    while (read_line(reader)) {
        if (reader->binary)
            return refuse(reader, error, "this is UTF-16 or binary: save it as UTF-8 or ASCII");
        if (reader->length == 0)
            continue;
        uint32_t rank = 0;
        if (parse_entry(reader, ranks, &rank, error) != TWK_OK)
            return error->status;
        if (count == lps)
            return refuse(reader, error,
                          "the file goes on, but the model has only %u LPs: give one line to each",
                          lps);
        rank_of[count++] = rank;
    }
    if (ferror(reader->file))
        return unreadable(reader->path, error);
    if (count < lps)
        return refuse(reader, error,
                      "the file ends after %u of the model's %u LPs: give one line to each", count,
                      lps);
    return TWK_OK;
}

twk_status mapping_file_read(const char *path, uint32_t *rank_of, uint32_t lps, int ranks,
                             struct error *error)
{
    struct reader reader = {.file = fopen(path, "re"), .path = path};
    if (reader.file == NULL)
        return unreadable(path, error);
    const twk_status status = read_entries(&reader, rank_of, lps, ranks, error);
    (void)fclose(reader.file);
    return status;
}
