/* Reading a trace's lines. docs/models.md describes them. */
#include "trace.h"

#include "text.h"

#include <inttypes.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { WORDS_MAX = 5, WORD_CAPACITY = 64 };

/* Larger numbers are not exact in a double. */
static const double number_max = 0x1p53;

static const struct {
    const char *name, *form;
    size_t least_words, most_words;
} actions[] = {[ACTION_SEND] = {"send", "RANK send PEER BYTES [TAG]", 4, 5},
               [ACTION_RECV] = {"recv", "RANK recv PEER [TAG]", 3, 4},
               [ACTION_COMPUTE] = {"compute", "RANK compute NANOSECONDS", 3, 3}};

struct line {
    twk_builder *builder;
    const struct text *text;
    const char *whole;
    char words[WORDS_MAX][WORD_CAPACITY];
    size_t word_count; /* may exceed what `words` holds */
    bool is_refused;
};

static void refuse(struct line *line, const char *fault, const char *fix)
{
    twk_refuse(line->builder, "%s, line %zu: '%.80s' %s: write %s", line->text->name,
               line->text->line, line->whole, fault, fix);
    line->is_refused = true;
}

static size_t count_cell_ends(const char *from, const char *to)
{
    size_t count = 0;
    for (; from < to; from++)
        count += *from == ',' || *from == ';';
    return count;
}

/* A table's cells may be separated by commas or semicolons, and be quoted. A line uses one way,
 * which its first separator shows, so that 1,024 between spaces is not taken for two numbers. */
static void split(struct line *line)
{
    const char *rest = line->whole;
    const char *after_rank = rest + strcspn(rest, " ,;");
    after_rank += strspn(after_rank, " ");
    const char *separators = *after_rank == ',' ? " \"," : *after_rank == ';' ? " \";" : " \"";
    for (; rest[strspn(rest, separators)] != '\0'; line->word_count++) {
        const char *word = rest + strspn(rest, separators);
        if (count_cell_ends(rest, word) > (line->word_count > 0))
            refuse(line, "has an empty cell", "each step's cells with no gap");
        const bool is_quoted = word > rest && word[-1] == '"';
        const size_t length = strcspn(word, is_quoted ? "\"" : separators);
        if (length >= WORD_CAPACITY)
            refuse(line, "has a word that is too long", "shorter numbers");
        else if (line->word_count < WORDS_MAX)
            memcpy(line->words[line->word_count], word, length);
        rest = word + length + (word[length] == '"');
    }
}

/* A word that is left out is 0. */
static double read_number(struct line *line, size_t place)
{
    const char *word = line->words[place];
    char *end = NULL;
    const double number = strtod(word, &end);
    const bool is_decimal = *end == '\0' && word[strspn(word, "0123456789.eE+- ")] == '\0';
    if (is_decimal && number >= 0 && number <= number_max)
        return number;
    refuse(line, "has a bad number", "numbers from 0 to 9e15, with no unit or comma");
    return 0;
}

static uint64_t read_whole(struct line *line, size_t place)
{
    const double number = read_number(line, place);
    const char *point = strchr(line->words[place], '.');
    const bool may_group_thousands = point && strcmp(point, ".000") == 0 && number > 0;
    if (number != (double)(uint64_t)number || may_group_thousands)
        refuse(line, "has a fraction", "ranks, bytes and tags as whole numbers, with no point");
    return (uint64_t)number;
}

static uint32_t read_rank(struct line *line, size_t place, uint32_t rank_count)
{
    const uint64_t rank = read_whole(line, place);
    if (rank < rank_count)
        return (uint32_t)rank;
    twk_refuse(line->builder,
               "%s, line %zu: rank %" PRIu64 " has no terminal, since there are %" PRIu32
               ", counted from 0: raise --terminals, --routers or --global-links",
               line->text->name, line->text->line, rank, rank_count);
    line->is_refused = true;
    return 0;
}

static bool read_action(struct line *line, enum step_action *action)
{
    for (*action = ACTION_SEND; *action <= ACTION_COMPUTE; (*action)++) {
        if (strcasecmp(line->words[1], actions[*action].name) != 0)
            continue;
        if (line->word_count < actions[*action].least_words ||
            line->word_count > actions[*action].most_words)
            refuse(line, "has too few or too many words", actions[*action].form);
        return !line->is_refused;
    }
    refuse(line, "is no step",
           "a rank and then send, recv or compute, or start a heading or a comment with #");
    return false;
}

static struct step read_step(struct line *line, uint32_t rank_count)
{
    struct step step = {.partner = NO_STEP, .line = line->text->line};
    if (!read_action(line, &step.action))
        return step;
    step.rank = read_rank(line, 0, rank_count);
    if (step.action == ACTION_COMPUTE) {
        step.duration = read_number(line, 2);
        return step;
    }
    step.peer = read_rank(line, 2, rank_count);
    step.bytes = step.action == ACTION_SEND ? read_whole(line, 3) : 0;
    step.tag = read_whole(line, actions[step.action].most_words - 1);
    return step;
}

static twk_status read_steps(struct trace *trace, twk_builder *builder, struct text *text)
{
    for (const char *whole = text_next_line(text); whole; whole = text_next_line(text)) {
        struct line line = {.builder = builder, .text = text, .whole = whole};
        if (text_is_failed_cell(text->comment))
            return twk_refuse(builder,
                              "%s, line %zu: '#%.80s' starts with a spreadsheet's failed cell: put "
                              "a value there, or a space after the # if it is a comment",
                              text->name, text->line, text->comment);
        split(&line);
        if (line.word_count > 0)
            trace->steps[trace->step_count++] = read_step(&line, trace->rank_count);
        if (line.is_refused)
            return TWK_INVALID;
    }
    if (trace->step_count == 0)
        return twk_refuse(builder, "%s has no step: write lines such as '0 send 1 4096'",
                          text->name);
    return TWK_OK;
}

/* A program may have set a locale in which strtod wants a decimal comma. */
static twk_status parse(struct trace *trace, twk_builder *builder, struct text *text)
{
    size_t lines = 1;
    for (const char *at = text->bytes; *at != '\0'; at++)
        lines += *at == '\n';
    trace->steps = calloc(lines, sizeof *trace->steps);
    const locale_t plain = trace->steps ? newlocale(LC_ALL_MASK, "C", NULL) : NULL;
    if (!plain)
        return twk_refuse(builder, "no memory is left for %s", text->name);
    const locale_t previous = uselocale(plain);
    const twk_status status = read_steps(trace, builder, text);
    uselocale(previous);
    freelocale(plain);
    return status;
}

twk_status trace_read(struct trace *trace, twk_builder *builder, const char *path,
                      uint32_t rank_count)
{
    trace->rank_count = rank_count;
    struct text text;
    twk_status status = text_load(&text, builder, path);
    if (status == TWK_OK)
        status = parse(trace, builder, &text);
    free(text.bytes);
    return status == TWK_OK ? trace_match(trace, builder, path) : status;
}

void trace_destroy(struct trace *trace)
{
    free(trace->steps);
    free(trace->ranks);
}
