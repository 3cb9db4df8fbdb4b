/* Feeds the parsers seeded mutations of sound input. Each mutant is accepted, or refused in one
 * line. FUZZ_SEED and FUZZ_COUNT choose other and longer runs, which may need a higher
 * CK_DEFAULT_TIMEOUT. */
#include "bundled.h"
#include "command.h"
#include "models/trial.h"
#include "support/files.h"
#include "support/fuzzing.h"
#include "support/temporary_tree.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { MUTANTS = 600, TEXT_CAPACITY = 2048, PIECE_MAX = 24 };

struct mutant {
    char bytes[TEXT_CAPACITY];
    size_t size;
};

/* The bytes are not the mutant's own. */
static void splice(struct mutant *text, size_t at, size_t removed, const char *bytes, size_t added)
{
    removed = removed < text->size - at ? removed : text->size - at;
    if (text->size - removed + added >= TEXT_CAPACITY)
        return;
    memmove(text->bytes + at + added, text->bytes + at + removed, text->size - at - removed);
    memcpy(text->bytes + at, bytes, added);
    text->size = text->size - removed + added;
    text->bytes[text->size] = '\0';
}

static void mutate(struct mutant *text, const char *sound, twk_rng *rng)
{
    /* clang-format off */
    static const char *const words[] = {
        "\n", "\r", " ", "\t", "=", ",", "--", "#", "%s%n", "(", ")", "\"", "\\", "\\u", "{", "}",
        "[", "]", ":", "..", "-", "0", "1", "-1", "1e999", "1e-999", "nan", "inf", "0x", "K",
        "4294967296", "18446744073709551616", "null", "auto", "\xef\xbb\xbf", "\xff\xfe", "\xc3"};
    /* clang-format on */
    const size_t at = twk_below(rng, text->size + 1);
    const size_t length = twk_geometric(rng, 0.3);
    const char *word = words[twk_below(rng, COUNT(words))];
    const char *piece = sound + twk_below(rng, strlen(sound));
    char run[TEXT_CAPACITY / 4];
    memset(run, (int)twk_below(rng, 256), sizeof run);
    if (run[0] == '/') /* no path leaves the test's folder */
        return;
    switch (twk_below(rng, 7)) {
    case 0:
        splice(text, at, 1, run, 1);
        break;
    case 1:
        splice(text, at, length, "", 0);
        break;
    case 2:
        splice(text, at, text->size, "", 0);
        break;
    case 3:
        splice(text, at, 0, piece, strnlen(piece, PIECE_MAX));
        break;
    case 4:
        splice(text, at, 0, run, twk_below(rng, sizeof run));
        break;
    default:
        splice(text, at, length - 1, word, strlen(word));
    }
}

/* ---- A model with each kind of flag, which ends the run as soon as they are read ---- */

struct parameters {
    bool loud;
    uint64_t count, size;
    double rate;
    const char *title;
    int color;
    unsigned parts;
};

static const char all_read[] = "all flags were read";

static twk_status refuse(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    return twk_refuse(builder, all_read);
}

static const char *const colors[] = {"red", "green", NULL};

#define FIELD(name) .offset = offsetof(struct parameters, name)

static const twk_option options[] = {
    {"loud", "a switch", TWK_OPTION_FLAG, FIELD(loud)},
    {"count", "an integer", TWK_OPTION_INTEGER, FIELD(count), .max = 1000},
    {"size", "a size", TWK_OPTION_BYTES, FIELD(size)},
    {"rate", "a real", TWK_OPTION_REAL, FIELD(rate), .automatic = "auto"},
    {"title", "a text", TWK_OPTION_TEXT, FIELD(title)},
    {"color", "a choice", TWK_OPTION_CHOICE, FIELD(color), .choices = colors},
    {"parts", "a set", TWK_OPTION_SET, FIELD(parts), .choices = colors},
    {0},
};

static const twk_model reader = {.name = "reader",
                                 .setup = refuse,
                                 .parameters_size = sizeof(struct parameters),
                                 .options = options};

/* ---- The parsers ---- */

static const char netlist[] = "# a counter\nINPUT(a)\nINPUT(b)\nOUTPUT(s)\nOUTPUT(q)\n\n"
                              "q = DFF(s)\nn = NAND(a, b)\nm = NOT(n)\ns = XOR(m, q, a)\n"
                              "k = vdd\nl = LUT 0xd8 (k, a, gnd)\nx = MUX(l, a, b)\n";
static const char vectors[] = "# a b\n01\n11\n\n10\n11 # again\n00\n";

static const struct target {
    const char *model; /* NULL: the one above */
    const char *flags; /* they name the file "mutant"; NULL if the mutant is the flags */
    const char *sound;
} targets[] = {
    {.sound = "--loud --count 1e2 --size=1.5K --rate=auto --title=some-long-title --color green "
              "--parts=red,green --policy=elastic,ofc --ofc-risk=0.01 --end=12.5 --virtual=2"},
    {.sound = "--sweep=count=1:9:4,20 --sweep=rate=2.5:0.5:-1,auto --sweep=size=1K:4K:1K "
              "--sweep=parts=red+green,red --sweep=title=a\\,b,c --replications=2"},
    {.flags = "--config=mutant",
     .sound = "# a sweep in a file, with room for changes\nsweep = count=1:9:4\nsweep = color=red, "
              "green\nreplications = 3\n"},
    {.flags = "--config=mutant",
     .sound = "# a comment that takes some room\nloud\ncount = 100\nsize = 1.5K # and another\n"
              "title = \"two words\"\nparts = red, green\npolicy = window, lazy\nwindow = auto\n"},
    {.flags = "--config=mutant",
     .sound = "{\"format_version\": 1, \"model\": \"reader\", \"results\": {\"a\": [1.5e3, null, "
              "true, \"\\u00e9\\n\"]}, \"configuration\": {\"count\": 7, \"loud\": true, "
              "\"title\": \"a \\\"b\\\"\", \"policy\": \"lazy\"}}"},
    {"phold", "--lps=6 --end=1 --virtual=3 --mapping=mutant",
     "% six LPs on three ranks\n0\n1\n 2\r\n\n2 # a comment\n1\n0\n"},
    {"phold", "--lps=4 --end=1 --virtual=3 --mapping=mutant",
     "% four LPs, as Scotch lists them\n4\n1\t0\n2\t2\n4\t1\n3\t1\n"},
    {"dragonfly", "--routers=2 --end=50 --trace=mutant",
     "# two ranks talk to each other, and a third computes\n0 send 1 300 7\n1, recv, 0, "
     "7\n1;send;0;1\n\n2 compute 12.5\n0 recv 1 # the reply\n"},
    {"circuit", "--netlist=mutant --vectors=vectors", netlist},
    {"circuit", "--netlist=netlist --vectors=mutant", vectors},
};

/* Returns whether the text was accepted. */
static bool try_text(const struct target *target, const struct mutant *text, uint64_t seed)
{
    remove("mutant");
    tree_write_bytes("mutant", text->bytes, text->size);
    const struct reply reply =
        call_main(target->model ? bundled_model_named(target->model) : &reader,
                  target->flags ? target->flags : text->bytes);
    if (reply.status == 0 || strstr(reply.errors, all_read))
        return true;
    const char *line_end = strchr(reply.errors, '\n');
    /* A message may quote a flag, or a string of JSON, that has a line's end in it. */
    const bool may_break = !target->flags || target->sound[0] == '{';
    ck_assert_msg(reply.status == 2 && line_end && (line_end[1] == '\0' || may_break),
                  "FUZZ_SEED=%" PRIu64 " gives status %d: %.500s", seed, reply.status,
                  reply.errors);
    return false;
}

START_TEST(a_mutant_is_accepted_or_refused_in_one_line)
{
    const struct target *target = &targets[_i];
    tree_write("netlist", netlist);
    tree_write("vectors", vectors);
    struct mutant sound = {0};
    splice(&sound, 0, 0, target->sound, strlen(target->sound));
    ck_assert(try_text(target, &sound, 0));

    const uint64_t first = fuzz_setting("FUZZ_SEED", 0);
    const uint64_t count = fuzz_setting("FUZZ_COUNT", MUTANTS);
    uint64_t accepted = 0;
    for (uint64_t seed = first; seed < first + count; seed++) {
        twk_rng rng = twk_stream(seed, target->sound, 0);
        struct mutant mutant = sound;
        for (uint64_t left = twk_geometric(&rng, 0.6); left > 0; left--)
            mutate(&mutant, target->sound, &rng);
        accepted += try_text(target, &mutant, seed);
    }
    ck_assert_uint_ge(accepted, count / 50);
    ck_assert_uint_ge(count - accepted, count / 10);
}
END_TEST

/* ---- Texts in tables, which an experiment writes, reads back and merges ---- */

enum { TEXTS = 300 };

static struct mutant text_number(uint64_t number)
{
    static const char sound[] = "one, \"two\"\nthree";
    twk_rng rng = twk_stream(fuzz_setting("FUZZ_SEED", 0), sound, number);
    struct mutant text = {0};
    splice(&text, 0, 0, sound, strlen(sound));
    for (uint64_t left = twk_geometric(&rng, 0.4); left > 0; left--)
        mutate(&text, sound, &rng);
    return text;
}

static void add_text(twk_lp *lp, void *state)
{
    (void)state;
    twk_add_row(lp, 0, "%s,end", text_number(twk_self(lp)).bytes);
}

static void ignore(twk_lp *lp, void *state, const twk_event *event)
{
    (void)lp, (void)state, (void)event;
}

static twk_status add_writers(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    twk_add_table(builder, "texts", "text,end");
    return twk_add_lps(
        builder, &(twk_lp_type){.name = "writer", .start = add_text, .handle = ignore}, TEXTS);
}

/* Reads a cell as RFC 4180 has it, and the letter that ends it. */
static struct mutant take_cell(const char **csv)
{
    struct mutant cell = {0};
    const char *next = *csv;
    for (bool in_quotes = false; *next && (in_quotes || !strchr(",\r\n", *next)); next++) {
        const bool is_doubled = in_quotes && next[0] == '"' && next[1] == '"';
        if (*next != '"' || is_doubled)
            splice(&cell, cell.size, 0, next, 1);
        else
            in_quotes = !in_quotes;
        next += is_doubled;
    }
    *csv = next + (*next != '\0');
    return cell;
}

START_TEST(any_text_stays_one_cell_of_a_merged_table)
{
    const twk_model writers = {.name = "writers", .setup = add_writers};
    const struct reply reply = call_main(&writers, "--replications=2 --tables=tables");
    ck_assert_msg(reply.status == 0, "%s", reply.errors);
    char *csv = read_text("tables/texts.csv");
    const char *next = strchr(csv, '\n') + 1;
    for (uint64_t row = 0; row < 2 * (uint64_t)TEXTS; row++) {
        const struct mutant seed = take_cell(&next);
        const struct mutant cell = take_cell(&next);
        const struct mutant end = take_cell(&next);
        const struct mutant text = text_number(row % TEXTS);
        /* A text that looks like a formula gets an apostrophe in front. */
        const bool is_escaped = cell.bytes[0] == '\'' && text.bytes[0] != '\'';
        ck_assert_int_eq(strcmp(seed.bytes, "1") == 0, row < TEXTS);
        ck_assert_str_eq(cell.bytes + is_escaped, text.bytes);
        ck_assert_str_eq(end.bytes, "end");
    }
    ck_assert_str_eq(next, "");
    free(csv);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("parsers");
    tcase_add_loop_test(cases, a_mutant_is_accepted_or_refused_in_one_line, 0, COUNT(targets));
    tcase_add_test(cases, any_text_stays_one_cell_of_a_merged_table);
    return trial_suite("parsers", cases);
}
