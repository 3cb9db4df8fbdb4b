#include "base/csv.h"

#include "base/numbers.h"

#include <math.h>
#include <string.h>

static bool looks_like_formula(const char *text)
{
    return strspn(text + strspn(text, " "), "=+-@\t\r\n") > 0;
}

static bool needs_quotes(const char *const *pieces)
{
    bool needs = looks_like_formula(pieces[0]);
    for (; *pieces != NULL; pieces++)
        needs |= strpbrk(*pieces, "\",;#\t\r\n ") != NULL;
    return needs;
}

void csv_put_quoted(FILE *stream, const char *const *pieces)
{
    fputs(looks_like_formula(pieces[0]) ? "\"'" : "\"", stream);
    for (; *pieces != NULL; pieces++) {
        for (const char *letter = *pieces; *letter != '\0'; letter++) {
            if (*letter == '"')
                fputc('"', stream);
            fputc(*letter, stream);
        }
    }
    fputc('"', stream);
}

void csv_put_text(FILE *stream, const char *const *pieces)
{
    if (needs_quotes(pieces)) {
        csv_put_quoted(stream, pieces);
        return;
    }
    for (; *pieces != NULL; pieces++)
        fputs(*pieces, stream);
}

void csv_put_real(FILE *stream, double value)
{
    if (isfinite(value))
        fputs(format_real(value).text, stream);
}
