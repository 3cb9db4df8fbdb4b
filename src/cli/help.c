#include "cli/help.h"

#include "base/options.h"

#include <string.h>

enum { PAGE_WIDTH = 100, TEXT_COLUMN = 34, DEFAULT_CAPACITY = 256, TOPIC_FLAGS_MAX = 12 };

/* The library's flags by topic, in the order shown. A name may be followed by = and a word for its
 * value. A flag that is not listed here is shown after these. */
static const struct topic {
    const char *heading;
    const char *flags[TOPIC_FLAGS_MAX + 1];
} topics[] = {
    {"The simulation", {"end=TIME", "warmup=TIME", "seed", "check"}},
    {"Running in parallel",
     {"threads", "policy=LIST", "state", "mapping=WAY", "memory", "gvt-interval=SECONDS"}},
    {"Output",
     {"output", "json", "tables=DIR", "report", "series", "event-log", "write-graph", "progress"}},
    {"Checkpoints",
     {"checkpoint", "checkpoint-every=SECONDS", "restart", "fork", "wall-limit=SECONDS"}},
    {"Experiments",
     {"replications", "sweep=FLAG=LIST", "csv", "compare", "compare-runs", "compare-patience"}},
    {"The virtual cluster",
     {"virtual", "virtual-seed", "virtual-latency=SECONDS", "virtual-control-latency=SECONDS",
      "virtual-event-cost=SECONDS", "virtual-slowdown"}},
    {0},
};

/* A line of two columns. The text of the second one wraps. */
struct row {
    FILE *stream;
    int column;
};

static void put_word(struct row *row, const char *word, int length)
{
    bool has_text = row->column > TEXT_COLUMN;
    if (has_text && row->column + 1 + length > PAGE_WIDTH) {
        fputc('\n', row->stream);
        row->column = 0;
        has_text = false;
    }
    int padding = has_text ? 1 : TEXT_COLUMN - row->column;
    row->column += fprintf(row->stream, "%*s%.*s", padding, "", length, word);
}

static struct row start_text(FILE *stream, int column, const char *text)
{
    struct row row = {stream, column};
    if (column + 2 > TEXT_COLUMN) {
        fputc('\n', stream);
        row.column = 0;
    }
    while (text != NULL && *text != '\0') {
        size_t length = strcspn(text, " ");
        put_word(&row, text, (int)length);
        text += length + strspn(text + length, " ");
    }
    return row;
}

/* Prints what follows a flag's name, and returns its width. Unless `word` is empty, it stands for
 * the value in place of the usual word for the option's kind. */
static int print_placeholder(FILE *stream, const twk_option *option, const char *word)
{
    static const char *const placeholders[] = {
        [TWK_OPTION_FLAG] = "",   [TWK_OPTION_INTEGER] = "=N", [TWK_OPTION_BYTES] = "=SIZE",
        [TWK_OPTION_REAL] = "=X", [TWK_OPTION_TEXT] = "=TEXT", [TWK_OPTION_PATH] = "=FILE",
    };
    int width = 0;
    if (option->kind == TWK_OPTION_CHOICE || option->kind == TWK_OPTION_SET) {
        const char *between = option->kind == TWK_OPTION_SET ? "," : "|";
        for (size_t i = 0; option->choices != NULL && option->choices[i] != NULL; i++)
            width += fprintf(stream, "%s%s", i == 0 ? "=" : between, option->choices[i]);
        return width;
    }
    width = fprintf(stream, "%s", word[0] != '\0' ? word : placeholders[option->kind]);
    return option->automatic == NULL ? width : width + fprintf(stream, "|%s", option->automatic);
}

static void print_flag(FILE *stream, const struct flag_group *group, const twk_option *option,
                       const char *word, int indent)
{
    int column = fprintf(stream, "%*s--%s", indent, "", option->name);
    column += print_placeholder(stream, option, word);
    struct row row = start_text(stream, column, option->help);

    char value[DEFAULT_CAPACITY];
    char note[DEFAULT_CAPACITY + sizeof "(default: )"];
    option_format(option, group->values, value, sizeof value);
    put_word(&row, note, sprintf(note, "(default: %s)", value[0] != '\0' ? value : "not set"));
    fputc('\n', stream);
}

static void print_flags(FILE *stream, const struct flag_group *group, int indent)
{
    for (const twk_option *option = group->options; option->name != NULL; option++)
        print_flag(stream, group, option, "", indent);
}

static bool entry_names(const char *entry, const twk_option *option)
{
    const size_t length = strcspn(entry, "=");
    return strlen(option->name) == length && strncmp(option->name, entry, length) == 0;
}

/* A flag whose name the model has taken is in neither of the library's groups. */
static void print_topic(FILE *stream, const struct flag_group *groups, const struct topic *topic)
{
    fprintf(stream, "\n%s:\n", topic->heading);
    for (const char *const *entry = topic->flags; *entry != NULL; entry++)
        for (size_t i = GROUP_CONFIG; i < GROUP_FIRST_POLICY; i++)
            for (const twk_option *option = groups[i].options; option->name != NULL; option++)
                if (entry_names(*entry, option))
                    print_flag(stream, &groups[i], option, *entry + strlen(option->name), 2);
}

static bool has_topic(const twk_option *option)
{
    for (const struct topic *topic = topics; topic->heading != NULL; topic++)
        for (const char *const *entry = topic->flags; *entry != NULL; entry++)
            if (entry_names(*entry, option))
                return true;
    return false;
}

static void print_flags_without_topic(FILE *stream, const struct flag_group *group)
{
    for (const twk_option *option = group->options; option->name != NULL; option++)
        if (!has_topic(option))
            print_flag(stream, group, option, "", 2);
}

static void print_entry(FILE *stream, const char *name, const char *text)
{
    start_text(stream, fprintf(stream, "  %s", name), text);
    fputc('\n', stream);
}

void help_print(FILE *stream, const char *program, const struct request *request)
{
    const struct flag_group *groups = request->groups;
    fprintf(stream, "Usage: [mpiexec -n RANKS] %s [flags]\n", program);
    if (request->model->summary != NULL)
        fprintf(stream, "%s\n", request->model->summary);
    if (groups[GROUP_MODEL].options->name != NULL) {
        fputs("\nFlags of the model:\n", stream);
        print_flags(stream, &groups[GROUP_MODEL], 2);
    }

    for (const struct topic *topic = topics; topic->heading != NULL; topic++)
        print_topic(stream, groups, topic);
    fputs("\nOther flags:\n", stream);
    print_flags_without_topic(stream, &groups[GROUP_CONFIG]);
    print_flags_without_topic(stream, &groups[GROUP_COMMAND]);
    print_entry(stream, "--help", "print this help");
    print_entry(stream, "--version", "print the version of libtimewarp");

    fputs("\nPolicies, and their flags:\n", stream);
    for (size_t i = GROUP_FIRST_POLICY; i < request->group_count; i++) {
        print_entry(stream, groups[i].policy->name, groups[i].policy->summary);
        print_flags(stream, &groups[i], 4);
    }
    fputs(
        "\nA flag takes --name=value or --name value. A SIZE may end in K, M or G.\n"
        "Exit status: 0 finished or stopped, 1 failed, 2 wrong usage or input, 130 interrupted.\n",
        stream);
}
