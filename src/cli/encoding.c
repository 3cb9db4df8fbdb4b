#include "cli/encoding.h"

#include <stdbool.h>
#include <string.h>

static char *put_code_point(char *end, uint32_t point)
{
    static const unsigned leads[] = {0x00, 0xC0, 0xE0, 0xF0};
    int more = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    *end++ = (char)(leads[more] | point >> 6 * more);
    while (more-- > 0)
        *end++ = (char)(0x80 | (point >> 6 * more & 0x3F));
    return end;
}

char *encoding_put_unit(const char *start, char *end, uint32_t unit)
{
    if ((unit & 0xFC00) != 0xDC00 || end - start < 3)
        return put_code_point(end, unit);
    const unsigned char *before = (const unsigned char *)end - 3;
    if (before[0] != 0xED || (before[1] & 0xF0) != 0xA0)
        return put_code_point(end, unit);
    const uint32_t high = (before[1] & 0x0FU) << 6 | (before[2] & 0x3FU);
    return put_code_point(end - 3, 0x10000 + (high << 10 | (unit & 0x3FF)));
}

static size_t to_utf8(const unsigned char *bytes, size_t size, char *text)
{
    const bool is_even = size >= 2 && size % 2 == 0;
    const bool is_little = is_even && (memcmp(bytes, "\xFF\xFE", 2) == 0 || bytes[1] == 0);
    const bool is_big = is_even && (memcmp(bytes, "\xFE\xFF", 2) == 0 || bytes[0] == 0);
    if (!is_little && !is_big) {
        memcpy(text, bytes, size);
        return size;
    }
    char *end = text;
    for (size_t i = 0; i < size; i += 2)
        end = encoding_put_unit(text, end,
                                (uint32_t)bytes[i + is_little] << 8 | bytes[i + !is_little]);
    return (size_t)(end - text);
}

size_t encoding_decode(const unsigned char *bytes, size_t size, char *text)
{
    static const char mark[] = "\xEF\xBB\xBF";
    enum { DOS_END_OF_FILE = 0x1A };
    size = to_utf8(bytes, size, text);
    size -= size > 0 && text[size - 1] == DOS_END_OF_FILE;
    text[size] = '\0';

    size_t length = 0;
    for (size_t i = 0; i < size; i++) {
        if (strncmp(text + i, mark, strlen(mark)) == 0)
            i += strlen(mark) - 1; /* files that were joined have several */
        else if (text[i] != '\r')
            text[length++] = text[i];
        else if (text[i + 1] != '\n')
            text[length++] = '\n';
    }
    text[length] = '\0';
    return length;
}
