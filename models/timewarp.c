/* The timewarp command: picks a bundled model, and hands the flags to twk_main.
 *
 * Without a model, twk_main gets a stand-in. So under mpiexec the help or the error is printed
 * once, and all ranks end together, even if only some of them lack a model. */
#include "bundled.h"

#include <stdio.h>
#include <string.h>

enum { TEXT_CAPACITY = 8192, NAME_CAPACITY = 64 };

static twk_status refuse(twk_builder *builder, const void *message)
{
    return twk_refuse(builder, "%s", (const char *)message);
}

static void append_models(char *text, bool with_summaries)
{
    for (size_t i = 0; bundled_model(i) != NULL; i++) {
        const twk_model *model = bundled_model(i);
        size_t used = strlen(text);
        if (with_summaries)
            snprintf(text + used, TEXT_CAPACITY - used, "\n  %-12s %s", model->name,
                     model->summary);
        else
            snprintf(text + used, TEXT_CAPACITY - used, "%s %s", i == 0 ? "" : ",", model->name);
    }
}

static bool asks_for_information(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0 ||
           strcmp(argument, "--version") == 0;
}

static int inform(char *flag)
{
    char summary[TEXT_CAPACITY] =
        "Runs a model. `timewarp MODEL --help` adds the model's own flags.\n\nModels:";
    append_models(summary, true);
    const twk_model stand_in = {.name = "MODEL", .summary = summary, .setup = refuse};
    return twk_main(&stand_in, 2, (char *[]){"timewarp MODEL", flag, NULL});
}

static int refuse_model(const char *name)
{
    char message[TEXT_CAPACITY] = "name a model first, as in `timewarp MODEL [flags]`. Choose from";
    if (name[0] != '\0' && name[0] != '-')
        snprintf(message, sizeof message, "there is no model '%.64s'. Choose from", name);
    append_models(message, false);
    const twk_model stand_in = {
        .name = "MODEL", .setup = refuse, .parameters = message, .parameters_size = sizeof message};
    return twk_main(&stand_in, 1, (char *[]){"timewarp", NULL});
}

int main(int argc, char **argv)
{
    const char *name = argc > 1 ? argv[1] : "";
    const twk_model *model = bundled_model_named(name);
    if (model == NULL)
        return asks_for_information(name) ? inform(argv[1]) : refuse_model(name);

    char program[NAME_CAPACITY];
    snprintf(program, sizeof program, "timewarp %s", model->name);
    argv[1] = program;
    return twk_main(model, argc - 1, argv + 1);
}
