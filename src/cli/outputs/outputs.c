#include "cli/outputs/outputs.h"

#include "base/paths.h"
#include "cli/outputs/graph.h"
#include "cli/outputs/result_file.h"
#include "cli/outputs/result_json.h"
#include "cli/report/page.h"
#include "run/config.h"
#include "run/simulation.h"

#include <stdlib.h>
#include <string.h>

bool outputs_take_stdout(const struct command_flags *flags)
{
    return result_file_is_stdout(flags->json) || result_file_is_stdout(flags->report) ||
           result_file_is_stdout(flags->series) || result_file_is_stdout(flags->csv) ||
           result_file_is_stdout(flags->graph);
}

bool outputs_need_recording(const struct command_flags *flags)
{
    return flags->report != NULL || flags->series != NULL;
}

/* On standard output, only two of these outputs can collide: the model's text moves to standard
 * error to make room. */
static bool collide(const char *path, const char *other, bool other_is_output)
{
    return result_file_is_stdout(path) ? other_is_output && result_file_is_stdout(other)
                                       : paths_collide(path, other);
}

static void check_apart(const char *flag, const char *path, const struct flag_group *group,
                        bool are_outputs, struct error *error)
{
    for (const twk_option *option = group->options; option->name != NULL; option++) {
        const char *other = file_named_by(option, group->values);
        if (other != NULL && strcmp(option->name, flag) != 0 && collide(path, other, are_outputs))
            error_set(error, TWK_INVALID, "--%s and --%s both name '%s': name another file", flag,
                      option->name, path);
    }
}

/* The folder comes first, since the other flags may name files in it. */
static void make_tables_folder(const struct request *request, struct error *error)
{
    if (request->config.tables == NULL || request->action != ACTION_RUN)
        return;
    for (size_t i = 0; i < request->group_count; i++)
        check_apart("tables", request->config.tables, &request->groups[i], false, error);
    simulation_make_tables_folder(&request->config, error);
}

void outputs_check(const struct request *request, struct error *error)
{
    make_tables_folder(request, error);
    const twk_option *options = request->groups[GROUP_COMMAND].options;
    for (const twk_option *option = options; option->name != NULL; option++) {
        const char *path = file_named_by(option, &request->flags);
        if (path == NULL || option->offset == offsetof(struct command_flags, config))
            continue;
        for (size_t i = 0; i < request->group_count; i++)
            check_apart(option->name, path, &request->groups[i], i == GROUP_COMMAND, error);
        result_file_check(option->name, path, error);
    }
    if (request->flags.config != NULL)
        check_apart("config", request->flags.config, &request->groups[GROUP_CONFIG], false, error);
}

static void check_table_file(const struct request *request, const char *name, const char *suffix,
                             struct error *error)
{
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s%s", request->config.tables, name, suffix);
    for (size_t i = 0; i < request->group_count; i++)
        check_apart("tables", path, &request->groups[i], false, error);
}

void outputs_check_tables(const struct request *request, const struct tables *tables,
                          struct error *error)
{
    for (size_t i = 0; request->config.tables != NULL && i < tables->count; i++) {
        check_table_file(request, tables->items[i].name, ".csv", error);
        if (table_is_series(&tables->items[i]) && request_is_experiment(request))
            check_table_file(request, tables->items[i].name, ".mean.csv", error);
    }
}

/* With a series, it writes the data of the page. */
static void write_json(FILE *stream, const struct request *request, const twk_result *result,
                       const struct series *series)
{
    struct json json = {.stream = stream};
    json_open_object(&json, NULL);
    result_json_write(&json, request, result);
    if (series != NULL)
        page_write_data(&json, result, series);
    json_close_object(&json);
}

/* A run that failed before its first step has measured nothing, and leaves the file as it is. */
static void write_graph(const char *path, const twk_result *result, struct error *error)
{
    struct memstream text = {0};
    if (!result->meter.wants_links)
        return;
    if (memstream_open(&text) &&
        !graph_write(text.stream, &result->meter.links, result->profile.lps)) {
        error_set(error, TWK_OUT_OF_MEMORY,
                  "--write-graph: the host has no memory for the graph. Measure a shorter run");
        path = NULL;
    }
    result_file_write("write-graph", path, &text, error);
}

void outputs_write(const struct request *request, const twk_result *result, struct error *error)
{
    const struct command_flags *flags = &request->flags;
    struct series *series = outputs_need_recording(flags) ? series_of(result) : NULL;
    struct memstream text = {0};
    if (flags->json != NULL && memstream_open(&text))
        write_json(text.stream, request, result, NULL);
    result_file_write("json", flags->json, &text, error);

    struct memstream data = {0};
    if (flags->report != NULL && series != NULL && memstream_open(&data))
        write_json(data.stream, request, result, series);
    if (memstream_close(&data) && memstream_open(&text))
        page_write(text.stream, data.bytes);
    free(data.bytes);
    result_file_write("report", flags->report, &text, error);

    if (flags->series != NULL && series != NULL && memstream_open(&text))
        series_write_csv(text.stream, series);
    result_file_write("series", flags->series, &text, error);
    free(series);
    write_graph(flags->graph, result, error);
}
