#include "run/settings.h"

#include "base/cgroup.h"
#include "base/hash.h"
#include "base/options.h"
#include "base/text.h"
#include "run/default_policies.h"
#include "run/piped_input.h"
#include "run/policy_rules.h"
#include "transport/compare.h"
#include "transport/virtual_timing.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <timewarp/policy.h>

/* ---- Copying and checking, in each process alone ---- */

struct settings_copy {
    struct settings_copy *next;
    max_align_t bytes[];
};

/* A copy that lasts as long as the settings; zeros if `bytes` is NULL. */
static void *keep(struct settings *settings, const void *bytes, size_t size, struct error *error)
{
    struct settings_copy *copy = size < PTRDIFF_MAX / 2 ? calloc(1, sizeof *copy + size) : NULL;
    if (copy == NULL) {
        error_set(error, TWK_OUT_OF_MEMORY, "no memory for a copy of %zu bytes of settings", size);
        return NULL;
    }
    copy->next = settings->copies;
    settings->copies = copy;
    return bytes != NULL ? memcpy(copy->bytes, bytes, size) : copy->bytes;
}

/* Checks the values, and replaces their texts with copies. */
static twk_status adopt_values(struct settings *settings, const twk_option *table, void *values,
                               struct error *error)
{
    options_check(table, values, error);
    for (const twk_option *option = table; option != NULL && option->name != NULL; option++) {
        const char *text = option_text(option, values);
        if (text != NULL)
            option_set_text(option, values, keep(settings, text, strlen(text) + 1, error));
    }
    return error->status;
}

/* Replaces `*values`, or else the defaults, with a checked copy. With no size there is nothing to
 * copy, and the pointer stays the caller's. */
static twk_status adopt_struct(struct settings *settings, const twk_option *table,
                               const void **values, const void *defaults, size_t size,
                               struct error *error)
{
    if (*values == NULL)
        *values = defaults;
    if (size == 0)
        return TWK_OK;
    void *copy = keep(settings, *values, size, error);
    *values = copy;
    return copy != NULL ? adopt_values(settings, table, copy, error) : error->status;
}

static twk_status adopt_model(struct settings *settings, const twk_model *model,
                              struct error *error)
{
    if (model == NULL || model->name == NULL || model->name[0] == '\0')
        return error_set(error, TWK_INVALID, "a run needs a model with a name");
    if (model->setup == NULL)
        return error_set(error, TWK_INVALID, "the model %s needs a setup function", model->name);
    if (!(model->end_time >= 0))
        return error_set(error, TWK_INVALID,
                         "the model %s has the end_time %g: give a positive one, or 0 for none",
                         model->name, model->end_time);
    char owner[ERROR_CAPACITY];
    (void)snprintf(owner, sizeof owner, "model %s", model->name);
    if (options_check_table(model->options, model->parameters_size, owner, error) != TWK_OK)
        return error->status;
    settings->model = *model;
    return adopt_struct(settings, model->options, &settings->config.parameters, model->parameters,
                        model->parameters_size, error);
}

static twk_status adopt_policies(struct settings *settings, struct error *error)
{
    twk_config *config = &settings->config;
    twk_policy defaults[DEFAULT_POLICIES_MAX];
    const twk_policy *given = config->policy_count > 0 ? config->policies : defaults;
    const size_t count = config->policy_count > 0
                             ? config->policy_count
                             : default_policies(&settings->model, config, NULL, defaults);
    if (policies_check(given, count, error) != TWK_OK)
        return error->status;
    twk_policy *policies = keep(settings, given, count * sizeof *policies, error);
    if (policies == NULL)
        return error->status;
    for (size_t i = 0; i < count; i++) {
        const twk_policy_type *type = given[i].type;
        adopt_struct(settings, type->options, &policies[i].options, type->defaults,
                     type->options_size, error);
    }
    config->safe_moves_only |= config->policy_count == 0;
    config->policies = policies;
    config->policy_count = count;
    return error->status == TWK_OK ? policies_check_specialized(policies, count, error)
                                   : error->status;
}

static twk_status check_rank_count(const twk_config *config, const struct transport *transport,
                                   struct error *error)
{
    if (config->check && config->virtual_ranks > 0)
        return error_set(error, TWK_INVALID,
                         "--check runs on one real rank: leave out --virtual=%" PRIu64,
                         config->virtual_ranks);
    if (config->threads > 1 && config->threads != TWK_THREADS_AUTO &&
        (config->check || config->virtual_ranks > 0))
        return error_set(error, TWK_INVALID,
                         "--%s runs on one thread: leave out --threads=%" PRIu64
                         ", or give --threads=auto",
                         config->check ? "check" : "virtual", config->threads);
    if (config->check && transport->ranks > 1)
        return error_set(error, TWK_INVALID,
                         "--check runs on one rank, not %d: start it without mpiexec, or with -n 1",
                         transport->ranks);
    return TWK_OK;
}

static void resolve_locally(struct settings *settings, const twk_model *model,
                            const struct transport *transport, struct error *error)
{
    twk_config *config = &settings->config;
    if (config->threads == 0)
        config->threads = 1;
    if (adopt_model(settings, model, error) != TWK_OK ||
        adopt_values(settings, config_options(), config, error) != TWK_OK ||
        adopt_policies(settings, error) != TWK_OK ||
        check_rank_count(config, transport, error) != TWK_OK)
        return;
    settings->missing_input = piped_input_check(model, config, transport, error);
    if (isnan(config->end_time))
        config->end_time = settings->model.end_time > 0 ? settings->model.end_time : INFINITY;
    timing_resolve_latencies(config);
}

/* ---- Comparing across processes ---- */

static void add_name(struct comparand *names, struct text *shown, const char *name)
{
    text_add_item(shown, name);
    names->hash = hash_bytes(names->hash, name, strlen(name));
}

static struct comparand option_names(const twk_option *table)
{
    struct comparand names = {0};
    struct text shown = text_in(names.shown, sizeof names.shown);
    for (const twk_option *option = table; option != NULL && option->name != NULL; option++)
        add_name(&names, &shown, option->name);
    return names;
}

static struct comparand policy_names(const twk_config *config)
{
    struct comparand names = {0};
    struct text shown = text_in(names.shown, sizeof names.shown);
    for (size_t i = 0; i < config->policy_count; i++)
        add_name(&names, &shown, config->policies[i].type->name);
    return names;
}

/* Hosts may keep one file under different names, so a path counts only by its presence. */
static struct comparand option_value(const twk_option *option, const void *values)
{
    struct comparand value = {0};
    const size_t length = option_format(option, values, value.shown, sizeof value.shown);
    if (option->kind == TWK_OPTION_PATH)
        return comparand_of(length > 0 ? "given" : "not given");
    const char *text = option_text(option, values);
    return comparand_of(text != NULL ? text : value.shown);
}

/* Compares the names first. If the tables differed, the processes would make different numbers of
 * collective calls for the values. */
static twk_status compare_options(struct transport *transport, const twk_option *table,
                                  const void *values, struct error *error)
{
    transport_compare(transport, "a table of options", option_names(table), error);
    if (transport_agree(transport, error) != TWK_OK)
        return error->status;
    for (const twk_option *option = table; option != NULL && option->name != NULL; option++) {
        char flag[ERROR_CAPACITY];
        (void)snprintf(flag, sizeof flag, "--%s", option->name);
        transport_compare(transport, flag, option_value(option, values), error);
    }
    return transport_agree(transport, error);
}

static twk_status compare_processes(const struct settings *settings, struct transport *transport,
                                    struct error *error)
{
    const twk_config *config = &settings->config;
    transport_compare(transport, "the model", comparand_of(settings->model.name), error);
    if (compare_options(transport, config_options(), config, error) != TWK_OK ||
        compare_options(transport, settings->model.options, config->parameters, error) != TWK_OK)
        return error->status;
    transport_compare(transport, "--policy", policy_names(config), error);
    transport_agree(transport, error);
    for (size_t i = 0; i < config->policy_count && error->status == TWK_OK; i++)
        compare_options(transport, config->policies[i].type->options, config->policies[i].options,
                        error);
    return error->status;
}

static uint64_t default_memory_limit(struct transport *transport)
{
    const uint64_t limit = host_memory_for_ranks() / (uint64_t)transport->host_ranks;
    return (uint64_t)transport_lowest(transport, (double)limit);
}

twk_status settings_resolve(struct settings *settings, const twk_model *model,
                            const twk_config *config, struct transport *transport,
                            struct error *error)
{
    *settings = (struct settings){.config = config != NULL ? *config : twk_config_defaults()};
    resolve_locally(settings, model, transport, error);
    if (transport_agree(transport, error) != TWK_OK ||
        compare_processes(settings, transport, error) != TWK_OK)
        return error->status;
    settings->config.threads = (uint64_t)transport->threads;
    if (settings->config.memory_limit == 0)
        settings->config.memory_limit = default_memory_limit(transport);
    return TWK_OK;
}

void settings_destroy(struct settings *settings)
{
    while (settings->copies != NULL) {
        struct settings_copy *copy = settings->copies;
        settings->copies = copy->next;
        free(copy);
    }
    *settings = (struct settings){0};
}
