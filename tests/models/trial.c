#include "trial.h"

#include "base/options.h"
#include "bundled.h"
#include "run/settings.h"
#include "support/files.h"
#include "support/temporary_tree.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

Suite *trial_suite(const char *name, TCase *cases)
{
    tcase_add_checked_fixture(cases, tree_enter, tree_leave);
    Suite *suite = suite_create(name);
    suite_add_tcase(suite, cases);
    return suite;
}

static void apply_flag(char *flag, const twk_model *model, void *parameters, twk_config *config)
{
    const char *name = strsep(&flag, "=") + strlen("--");
    const twk_option *own = options_find(model->options, name);
    const twk_option *option = own ? own : options_find(config_options(), name);
    ck_assert_msg(option && flag, "%s has no flag --%s=VALUE", model->name, name);
    struct error error = {0};
    ck_assert_msg(option_parse(option, flag, own ? parameters : config, &error) == TWK_OK, "%s",
                  error.message);
}

struct trial trial_try(const char *model_name, twk_config base, const char *flags)
{
    const twk_model *model = bundled_model_named(model_name);
    ck_assert_ptr_nonnull(model);
    void *parameters = malloc(model->parameters_size + 1);
    if (model->parameters) {
        memcpy(parameters, model->parameters, model->parameters_size);
        base.parameters = parameters;
    }
    char *words = strdup(flags);
    for (char *rest = words, *flag; (flag = strsep(&rest, " "));)
        if (*flag)
            apply_flag(flag, model, parameters, &base);
    base.output = "output";
    if (!base.restart)
        tree_write(base.output, "");

    struct trial trial = {0};
    trial.status = twk_run(model, &base, &trial.result);
    trial.summary = twk_result_summary(trial.result);
    trial.output = read_text(base.output);
    free(words);
    free(parameters);
    return trial;
}

struct trial trial_run(const char *model, const char *format, ...)
{
    char flags[2048];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(flags, sizeof flags, format, arguments);
    va_end(arguments);
    const struct trial trial = trial_try(model, twk_config_defaults(), flags);
    ck_assert_msg(trial.status == TWK_OK, "%s %s: %s", model, flags, trial.summary->error);
    return trial;
}

void trial_free(struct trial *trial)
{
    twk_result_free(trial->result);
    free(trial->output);
}

double trial_value(const struct trial *trial, const char *name)
{
    return twk_result_value(trial->result, name);
}

void assert_near(const struct trial *trial, const char *name, double expected, double share)
{
    const double value = trial_value(trial, name);
    ck_assert_msg(fabs(value - expected) <= share * expected, "%s is %.9g, not %.9g", name, value,
                  expected);
}

static bool same_number(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

static bool same_statistic(const twk_statistic *a, const twk_statistic *b)
{
    return a && a->count == b->count && same_number(a->value, b->value) &&
           same_number(a->variance, b->variance) && same_number(a->min, b->min) &&
           same_number(a->max, b->max);
}

void assert_same_outcome(const struct trial *trial, const struct trial *expected,
                         const char *description)
{
    const twk_summary *summary = trial->summary;
    ck_assert_msg(trial->status == TWK_OK, "%s: %s", description, summary->error);
    ck_assert_msg(summary->committed == expected->summary->committed &&
                      summary->final_time == expected->summary->final_time &&
                      summary->digest == expected->summary->digest,
                  "%s: other events committed", description);
    ck_assert_msg(summary->executed == summary->committed + summary->rolled_back,
                  "%s: the counts do not add up", description);
    ck_assert_msg(summary->process != 0 || strcmp(trial->output, expected->output) == 0,
                  "%s: the output differs", description);
    const twk_statistic *statistic;
    for (size_t i = 0; (statistic = twk_result_statistic_at(expected->result, i)); i++)
        ck_assert_msg(same_statistic(twk_result_statistic_at(trial->result, i), statistic),
                      "%s: %s differs", description, statistic->name);
}
