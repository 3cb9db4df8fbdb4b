#include "model/builder.h"

#include "base/figures.h"
#include "base/hash.h"

#include "base/name_index.h"
#include "base/numbers.h"
#include "base/options.h"
#include "model/lp_inputs.h"
#include "model/tables.h"
#include "transport/compare.h"
#include <inttypes.h>
#include <math.h>

struct twk_builder {
    struct blueprint *blueprint;
    const twk_model *model;
    const twk_config *config;
    int process;
    struct error *error;
    mapping_fn *own_mapping;
    bool mapped;
    struct name_index metric_names;
    struct lp_inputs lp_inputs;
};

static bool has_failed(const twk_builder *builder)
{
    return builder->error->status != TWK_OK;
}

twk_status twk_refuse(twk_builder *builder, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    error_set_list(builder->error, TWK_INVALID, format, arguments);
    va_end(arguments);
    return TWK_INVALID;
}

uint64_t twk_builder_seed(const twk_builder *builder)
{
    return builder->blueprint->first_seed;
}

twk_time twk_builder_warmup(const twk_builder *builder)
{
    return builder->config->warmup;
}

const twk_config *twk_builder_config(const twk_builder *builder)
{
    return builder->config;
}

int twk_builder_process(const twk_builder *builder)
{
    return builder->process;
}

void twk_note_input(twk_builder *builder, const void *data, size_t size)
{
    if (data == NULL && size > 0)
        twk_refuse(builder, "twk_note_input was given %s at NULL",
                   figure_count_of(size, "byte").text);
    else
        builder->blueprint->input_hash = hash_bytes(builder->blueprint->input_hash, data, size);
}

void twk_set_state_version(twk_builder *builder, uint64_t version)
{
    builder->blueprint->state_version = version;
}

void twk_set_changeable(twk_builder *builder, const char *option)
{
    const twk_option *table = builder->model->options;
    const twk_option *found = option != NULL ? options_find(table, option) : NULL;
    if (found == NULL) {
        twk_refuse(builder,
                   "twk_set_changeable: the model has no option \"%s\". Give its name without "
                   "the dashes",
                   option != NULL ? option : "");
        return;
    }
    size_t count = 0;
    while (table[count].name != NULL)
        count++;
    struct blueprint *blueprint = builder->blueprint;
    if (blueprint->changeable == NULL)
        blueprint->changeable = calloc(count + 1, sizeof *blueprint->changeable);
    if (blueprint->changeable == NULL)
        setup_out_of_memory(builder->error);
    else
        blueprint->changeable[found - table] = true;
}

void twk_set_lookahead(twk_builder *builder, twk_time delay)
{
    if (isgreaterequal(delay, 0) && isfinite(delay))
        builder->blueprint->lookahead.between_groups = delay + 0.0;
    else
        twk_refuse(builder, "the lookahead is %g: give a finite delay of 0 or more", delay);
}

void twk_forbid_stop(twk_builder *builder)
{
    builder->blueprint->lookahead.forbids_stop = true;
}

void twk_set_own_order(twk_builder *builder)
{
    builder->blueprint->has_own_order = true;
}

/* ---- LPs and their mapping ---- */

void twk_allow_moves(twk_builder *builder)
{
    builder->blueprint->allows_moves = true;
}

static void require_unmapped(twk_builder *builder, const char *action)
{
    if (builder->mapped)
        twk_refuse(builder,
                   "%s before twk_next_local and twk_add_link, which fix the mapping, as "
                   "twk_note_lp_input does",
                   action);
}

twk_status twk_add_groups(twk_builder *builder, const twk_group_member *members,
                          size_t member_count, uint64_t repeats)
{
    require_unmapped(builder, "add all LPs");
    if (members == NULL && member_count > 0)
        twk_refuse(builder, "twk_add_groups was given %s at NULL",
                   figure_count_of(member_count, "member").text);
    if (has_failed(builder))
        return builder->error->status;
    return population_add(&builder->blueprint->layout->population, members, member_count, repeats,
                          builder->error);
}

twk_status twk_add_lps(twk_builder *builder, const twk_lp_type *type, uint64_t count)
{
    const twk_group_member alone = {.type = type, .count = 1};
    return twk_add_groups(builder, &alone, 1, count);
}

twk_type_id twk_type_named(twk_builder *builder, const char *name)
{
    twk_type_id type = 0;
    if (name == NULL || !types_find(&builder->blueprint->layout->population.types, name, &type))
        twk_refuse(builder, "no LP type is named \"%s\": add its LPs before asking for it",
                   name != NULL ? name : "");
    return type;
}

twk_status twk_allow_undo_with_heap(twk_builder *builder, twk_type_id type)
{
    if (has_failed(builder))
        return builder->error->status;
    return types_allow_undo_with_heap(&builder->blueprint->layout->population.types, type,
                                      builder->error);
}

twk_status twk_set_saves_fields(twk_builder *builder, twk_type_id type)
{
    if (has_failed(builder))
        return builder->error->status;
    return types_set_saves_fields(&builder->blueprint->layout->population.types, type,
                                  builder->error);
}

void twk_set_context(twk_builder *builder, void *context)
{
    if (builder->own_mapping != NULL && context != builder->blueprint->context)
        require_unmapped(builder, "set the context");
    builder->blueprint->context = context;
    builder->blueprint->teardown = context != NULL ? builder->model->teardown : NULL;
}

void twk_set_mapping(twk_builder *builder,
                     int (*rank_of)(const void *context, twk_lp_id lp, int ranks))
{
    require_unmapped(builder, "set the mapping");
    builder->own_mapping = rank_of;
}

static struct mapping chosen_mapping(const twk_builder *builder)
{
    const char *name = builder->config->mapping;
    if (name == NULL && builder->own_mapping != NULL)
        return (struct mapping){.kind = MAPPING_FUNCTION,
                                .function = builder->own_mapping,
                                .context = builder->blueprint->context};
    return (struct mapping){.kind = mapping_kind_named(name), .path = name};
}

/* Refuses a model with far too many LPs early, since mapping and linking take time and memory for
 * each. A smaller model is let through: if it does not fit, its rank gives a more detailed
 * error. */
static twk_status require_room_for_lps(const twk_builder *builder)
{
    enum { FEW_LPS = 1 << 22 };
    const struct layout *layout = builder->blueprint->layout;
    const uint64_t lps = layout->population.lp_count;
    const uint64_t bytes = lps / (uint64_t)layout->ranks * LAYOUT_LP_BYTES_MIN;
    const uint64_t limit = builder->config->memory_limit;
    if (lps <= FEW_LPS || limit == 0 || bytes <= limit)
        return TWK_OK;
    return error_set(builder->error, TWK_OUT_OF_MEMORY,
                     "%" PRIu64 " LPs need at least %" PRIu64 " bytes on a rank, which has a limit "
                     "of %" PRIu64 ". Raise --memory, use more ranks, or make the model smaller",
                     lps, bytes, limit);
}

/* Maps the LPs, unless that has been done. Returns the builder's status. */
static twk_status fix_mapping(twk_builder *builder)
{
    if (builder->mapped || has_failed(builder) || require_room_for_lps(builder) != TWK_OK)
        return builder->error->status;
    builder->mapped = true;
    builder->blueprint->mapping_is_given = builder->config->mapping || builder->own_mapping;
    const struct mapping mapping = chosen_mapping(builder);
    return layout_map(builder->blueprint->layout, &mapping, builder->error);
}

twk_lp_id twk_next_local(twk_builder *builder, twk_lp_id from)
{
    if (fix_mapping(builder) != TWK_OK)
        return TWK_NO_LP;
    return layout_next_local(builder->blueprint->layout, from);
}

twk_status twk_add_link(twk_builder *builder, twk_lp_id from, twk_lp_id to)
{
    if (fix_mapping(builder) != TWK_OK)
        return builder->error->status;
    struct blueprint *blueprint = builder->blueprint;
    const uint32_t lps = layout_lp_count(blueprint->layout);
    if (from >= lps || to >= lps)
        return twk_refuse(builder,
                          "the link from LP %" PRIu64 " to LP %" PRIu64
                          " names an LP that does not exist: the model has %u, counted from 0",
                          from, to, lps);
    if (blueprint->links == NULL)
        blueprint->links = links_create(blueprint->layout);
    if (blueprint->links == NULL)
        return setup_out_of_memory(builder->error);
    links_add(blueprint->links, (uint32_t)from, (uint32_t)to);
    return TWK_OK;
}

void twk_note_lp_input(twk_builder *builder, twk_lp_id lp, const void *data, size_t size)
{
    if (fix_mapping(builder) != TWK_OK)
        return;
    const struct layout *layout = builder->blueprint->layout;
    if (lp >= layout_lp_count(layout))
        twk_refuse(builder,
                   "twk_note_lp_input: there is no LP %" PRIu64
                   ". The model has %u, counted from 0",
                   lp, layout_lp_count(layout));
    else if (data == NULL && size > 0)
        twk_refuse(builder, "twk_note_lp_input was given %s at NULL",
                   figure_count_of(size, "byte").text);
    else if (!lp_inputs_note(&builder->lp_inputs, layout, (uint32_t)lp, data, size))
        setup_out_of_memory(builder->error);
}

/* ---- Named results ---- */

static twk_status check_metric(twk_builder *builder, const char *name, const struct metric *metric)
{
    if (name == NULL || name[0] == '\0')
        return twk_refuse(builder, "a result needs a name");
    size_t earlier;
    if (name_index_find(&builder->metric_names, name, &earlier))
        return twk_refuse(builder, "two results are named \"%s\": add each once", name);
    if (metric->kind != TWK_STATISTIC_HISTOGRAM)
        return TWK_OK;
    if (!(metric->low < metric->high) || !isfinite(metric->high - metric->low))
        return twk_refuse(builder,
                          "the histogram \"%s\" goes from %g to %g: give a finite, rising range",
                          name, metric->low, metric->high);
    if (metric->bins == 0 || metric->bins > HISTOGRAM_BINS_MAX)
        return twk_refuse(builder, "the histogram \"%s\" has %zu bins: give it 1 to %d", name,
                          metric->bins, HISTOGRAM_BINS_MAX);
    return TWK_OK;
}

static twk_metric append_metric(twk_builder *builder, const char *name, struct metric metric)
{
    struct metrics *metrics = &builder->blueprint->metrics;
    if (metrics->count == METRICS_MAX) {
        twk_refuse(builder, "the result \"%s\" is one too many: a model can have %d", name,
                   METRICS_MAX);
        return 0;
    }
    struct metric *items = with_room(metrics->items, metrics->count, sizeof *items);
    if (items != NULL) {
        metrics->items = items;
        metric.name = strdup(name);
    }
    if (items == NULL || metric.name == NULL ||
        (!metric_is_table(&metric) &&
         !name_index_add(&builder->metric_names, metric.name, metrics->count))) {
        free(metric.name);
        setup_out_of_memory(builder->error);
        return 0;
    }
    metric.offset = metrics->tally_size;
    metrics->tally_size += metric_size(&metric);
    metrics->items[metrics->count] = metric;
    return (twk_metric)metrics->count++;
}

static twk_metric add_metric(twk_builder *builder, const char *name, struct metric metric)
{
    if (has_failed(builder) || check_metric(builder, name, &metric) != TWK_OK)
        return 0;
    return append_metric(builder, name, metric);
}

twk_metric twk_add_counter(twk_builder *builder, const char *name)
{
    return add_metric(builder, name, (struct metric){.kind = TWK_STATISTIC_COUNTER});
}

twk_metric twk_add_mean(twk_builder *builder, const char *name)
{
    return add_metric(builder, name, (struct metric){.kind = TWK_STATISTIC_MEAN});
}

twk_metric twk_add_time_mean(twk_builder *builder, const char *name)
{
    return add_metric(builder, name, (struct metric){.kind = TWK_STATISTIC_TIME_MEAN});
}

twk_metric twk_add_histogram(twk_builder *builder, const char *name, double low, double high,
                             size_t bins)
{
    const struct metric histogram = {
        .kind = TWK_STATISTIC_HISTOGRAM, .low = low, .high = high, .bins = bins};
    return add_metric(builder, name, histogram);
}

/* ---- Tables and series ---- */

static twk_metric number_last_table(twk_builder *builder)
{
    const struct tables *tables = &builder->blueprint->tables;
    if (has_failed(builder))
        return 0;
    const uint32_t last = (uint32_t)tables->count - 1;
    return append_metric(builder, tables->items[last].name,
                         (struct metric){.kind = TWK_STATISTIC_DERIVED, .table = last});
}

twk_metric twk_add_series(twk_builder *builder, const char *name, twk_time interval, double scale)
{
    tables_add_series(&builder->blueprint->tables, TABLE_OF_COUNTS, name, interval, scale,
                      builder->error);
    return number_last_table(builder);
}

twk_metric twk_add_level(twk_builder *builder, const char *name, twk_time interval, double scale)
{
    tables_add_series(&builder->blueprint->tables, TABLE_OF_LEVELS, name, interval, scale,
                      builder->error);
    return number_last_table(builder);
}

twk_metric twk_add_table(twk_builder *builder, const char *name, const char *columns)
{
    tables_add_rows(&builder->blueprint->tables, name, columns, builder->error);
    return number_last_table(builder);
}

/* ---- Running `setup` ---- */

static uint64_t metrics_fingerprint(const struct metrics *metrics)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < metrics->count; i++) {
        const struct metric *metric = &metrics->items[i];
        const uint64_t shape[] = {metric->kind, bits_of(metric->low), bits_of(metric->high),
                                  metric->bins};
        hash =
            hash_bytes(hash_bytes(hash, metric->name, strlen(metric->name)), shape, sizeof shape);
    }
    return hash;
}

static void run_setup(twk_builder *builder, const struct transport *transport)
{
    struct layout *layout = calloc(1, sizeof *layout);
    if (layout == NULL) {
        setup_out_of_memory(builder->error);
        return;
    }
    layout->ranks = transport->ranks;
    layout->first_rank = transport->first_rank;
    layout->local_ranks = transport->local_ranks;
    builder->blueprint->layout = layout;

    const twk_status status = builder->model->setup(builder, builder->config->parameters);
    if (status != TWK_OK)
        error_set(builder->error, (unsigned)status <= TWK_IO_ERROR ? status : TWK_INVALID,
                  "the set-up of the model %s %s", builder->model->name,
                  status == TWK_OUT_OF_MEMORY ? "ran out of memory"
                                              : "failed, and gave no reason through twk_refuse");
    tables_check_end(&builder->blueprint->tables, builder->config->end_time, builder->error);
    if (fix_mapping(builder) == TWK_OK)
        types_override_saving(&layout->population.types, builder->config->saving, builder->error);
}

static struct comparand mapping_comparand(const struct layout *layout)
{
    static const char *const names[] = {[MAPPING_BLOCK] = "block",
                                        [MAPPING_CYCLIC] = "cyclic",
                                        [MAPPING_FILE] = "a file",
                                        [MAPPING_FUNCTION] = "the model's own"};
    struct comparand mapping = comparand_of(names[layout->mapping.kind]);
    mapping.hash = layout->mapping_hash;
    return mapping;
}

/* Takes the fingerprint, and compares it part by part, so that a message can name the part. */
static twk_status compare_processes(const twk_builder *builder, struct transport *transport)
{
    struct blueprint *blueprint = builder->blueprint;
    const struct layout *layout = blueprint->layout;
    const uint64_t lp_inputs = lp_inputs_total(&builder->lp_inputs, transport);
    if (lp_inputs != 0)
        blueprint->input_hash = hash_word(blueprint->input_hash, lp_inputs);
    const struct {
        const char *what;
        struct comparand value;
    } parts[] = {
        {"the model's input", {.hash = blueprint->input_hash}},
        {"the number of LPs", comparand_of(format_whole(layout_lp_count(layout)).text)},
        {"the order or the size of the LP types",
         {.hash = population_fingerprint(&layout->population)}},
        {"the list of named results",
         {.hash =
              tables_fingerprint(&blueprint->tables, metrics_fingerprint(&blueprint->metrics))}},
    };
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        transport_compare(transport, parts[i].what, parts[i].value, builder->error);
        blueprint->fingerprint = hash_word(blueprint->fingerprint, parts[i].value.hash);
    }
    transport_compare(transport, "the state version",
                      comparand_of(format_whole(blueprint->state_version).text), builder->error);
    struct comparand lookahead =
        comparand_of(format_real(blueprint->lookahead.between_groups).text);
    lookahead.hash += blueprint->lookahead.forbids_stop;
    transport_compare(transport, "the lookahead, or twk_forbid_stop,", lookahead, builder->error);
    transport_compare(transport, "the mapping", mapping_comparand(layout), builder->error);
    return transport_agree(transport, builder->error);
}

twk_status blueprint_build(struct blueprint *blueprint, const twk_model *model,
                           const twk_config *config, uint64_t first_seed,
                           struct transport *transport, struct error *error)
{
    *blueprint =
        (struct blueprint){.context = (void *)config->parameters, .first_seed = first_seed};
    twk_builder builder = {.blueprint = blueprint,
                           .model = model,
                           .config = config,
                           .process = transport->process,
                           .error = error};
    run_setup(&builder, transport);
    name_index_destroy(&builder.metric_names);
    lp_inputs_close(&builder.lp_inputs);
    if (transport_agree(transport, error) != TWK_OK || blueprint->layout == NULL ||
        compare_processes(&builder, transport) != TWK_OK)
        return error->status;
    lookahead_close(&blueprint->lookahead, blueprint->layout);
    return links_close(&blueprint->links, blueprint->layout, transport, error);
}

void blueprint_destroy(struct blueprint *blueprint)
{
    if (blueprint->teardown != NULL)
        blueprint->teardown(blueprint->context);
    links_destroy(blueprint->links);
    if (blueprint->layout != NULL)
        layout_destroy(blueprint->layout);
    free(blueprint->layout);
    for (size_t i = 0; i < blueprint->metrics.count; i++)
        free(blueprint->metrics.items[i].name);
    free(blueprint->metrics.items);
    free(blueprint->changeable);
    pinned_states_destroy(&blueprint->pinned);
    tables_destroy(&blueprint->tables);
    *blueprint = (struct blueprint){0};
}
