#include "swarm/outcome.h"

#include "base/hash.h"
#include "support/processes.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

void outcome_add_record(struct outcome *outcome, twk_lp_id lp, twk_time time, const void *data,
                        size_t size)
{
    uint64_t *hash = &outcome->records[lp];
    if (outcome->records_add_up)
        *hash += hash_bytes(bits_of(time), data, size);
    else
        *hash = hash_bytes(hash_word(*hash, bits_of(time)), data, size);
}

void outcome_reach_horizon(struct outcome *outcome, const struct scenario *scenario, size_t index)
{
    if (scenario->horizon_count > 1)
        memcpy(outcome->records_at[index], outcome->records, sizeof outcome->records);
}

void outcome_free(struct outcome *outcome)
{
    free(outcome->text);
    free(outcome->warnings);
    free(outcome->log);
    for (size_t table = 0; table < TABLE_COUNT; table++)
        free(outcome->tables[table]);
}

struct comparison {
    const struct outcome *expected, *actual;
    FILE *report;
    int differences;
};

static void compare_integers(struct comparison *comparison, const char *what, uint64_t expected,
                             uint64_t actual)
{
    if (expected == actual)
        return;
    fprintf(comparison->report, "%s: %" PRIu64 " instead of %" PRIu64 "\n", what, actual, expected);
    comparison->differences++;
}

static void compare_reals(struct comparison *comparison, const char *what, double expected,
                          double actual, double tolerance)
{
    if (fabs(expected - actual) <= tolerance * fabs(expected) || (isnan(expected) && isnan(actual)))
        return;
    fprintf(comparison->report, "%s: %.17g instead of %.17g\n", what, actual, expected);
    comparison->differences++;
}

static bool names_lp(const char *message, twk_lp_id lp)
{
    char name[32];
    const int length = snprintf(name, sizeof name, "LP %" PRIu64, lp);
    const char *found = strstr(message, name);
    return found && !isdigit((unsigned char)found[length]);
}

/* After a misuse of the kernel, the model's own message must not replace the kernel's. */
static void compare_errors(struct comparison *comparison)
{
    const struct outcome *expected = comparison->expected;
    const char *message = comparison->actual->error;
    const bool has_text = expected->error[0] ? strstr(message, expected->error) != NULL
                                             : strstr(message, PLANNED_FAILURE) == NULL;
    if (expected->status == TWK_OK ? !message[0]
                                   : has_text && names_lp(message, expected->failed_lp))
        return;
    fprintf(comparison->report, "error: \"%s\"", message);
    if (expected->status != TWK_OK)
        fprintf(comparison->report, " instead of one from LP %" PRIu64 " with \"%s\"",
                expected->failed_lp, expected->error);
    fputc('\n', comparison->report);
    comparison->differences++;
}

static void compare_text(struct comparison *comparison, const char *what, const char *expected,
                         const char *actual)
{
    if (strcmp(actual, expected) == 0)
        return;
    size_t line = 0;
    for (size_t i = 0; expected[i] && expected[i] == actual[i]; i++)
        if (expected[i] == '\n')
            line = i + 1;
    fprintf(comparison->report, "%s at byte %zu:\n%.200s\ninstead of:\n%.200s\n", what, line,
            actual + line, expected + line);
    comparison->differences++;
}

static void compare_texts(struct comparison *comparison)
{
    const struct outcome *expected = comparison->expected;
    const struct outcome *actual = comparison->actual;
    compare_text(comparison, "output", expected->text, actual->text);
    compare_integers(comparison, "the output's size", expected->text_size, actual->text_size);
    if (expected->log)
        compare_text(comparison, "the event log", expected->log, actual->log);
    for (enum table_id table = 0; table < TABLE_COUNT && expected->tables[table]; table++) {
        compare_text(comparison, table_name(table), expected->tables[table], actual->tables[table]);
        compare_integers(comparison, "its size", expected->table_sizes[table],
                         actual->table_sizes[table]);
    }
}

/* Only the first process writes warnings. */
static void compare_warnings(struct comparison *comparison)
{
    const char *expected = process_index() == 0 ? comparison->expected->warnings : "";
    const char *actual = comparison->actual->warnings;
    if (!actual || strcmp(actual, expected) == 0)
        return;
    fprintf(comparison->report, "warnings:\n%.400s\ninstead of:\n%.400s\n", actual, expected);
    comparison->differences++;
}

static void compare_records(struct comparison *comparison, const char *when,
                            const uint64_t *expected, const uint64_t *actual)
{
    for (size_t lp = 0; lp < LPS_MAX; lp++) {
        if (actual[lp] != (comparison->actual->elsewhere[lp] ? 0 : expected[lp])) {
            fprintf(comparison->report, "the records of LP %zu differ %s\n", lp, when);
            comparison->differences++;
            return;
        }
    }
}

/* The reference rounds as it sums, so what is not a sum of quarters gets a tolerance. */
static void compare_figures(struct comparison *comparison, size_t metric)
{
    const struct figures *expected = &comparison->expected->figures[metric];
    const struct figures *actual = &comparison->actual->figures[metric];
    const int before = comparison->differences;
    compare_integers(comparison, "count", (uint64_t)expected->count, (uint64_t)actual->count);
    compare_reals(comparison, "value", expected->value, actual->value, 1e-12);
    if (metric != METRIC_COUNTER) {
        compare_reals(comparison, "sum", expected->sum, actual->sum,
                      metric == METRIC_TIME_MEAN ? 1e-12 : 0);
        compare_reals(comparison, "min", expected->min, actual->min, 0);
        compare_reals(comparison, "max", expected->max, actual->max, 0);
    }
    /* Weights from 1e-15 to 1e16 leave nothing of the reference's variance of a time mean. */
    if (metric == METRIC_MEAN || metric == METRIC_HISTOGRAM)
        compare_reals(comparison, "variance", expected->variance, actual->variance, 1e-9);
    for (size_t bin = 0; bin < HISTOGRAM_BINS + 2; bin++)
        compare_integers(comparison, "bin", expected->bins[bin], actual->bins[bin]);
    if (comparison->differences > before)
        fprintf(comparison->report, "  (of metric %zu)\n", metric);
}

int outcome_compare(const struct outcome *expected, const struct outcome *actual, FILE *report)
{
    struct comparison comparison = {.expected = expected, .actual = actual, .report = report};
    compare_integers(&comparison, "status", expected->status, actual->status);
    compare_errors(&comparison);
    compare_integers(&comparison, "ending", expected->ending, actual->ending);
    if (!expected->may_overrun || actual->committed <= expected->committed) {
        compare_integers(&comparison, "committed", expected->committed, actual->committed);
        compare_integers(&comparison, "digest", expected->digest, actual->digest);
        compare_reals(&comparison, "final time", expected->final_time, actual->final_time, 0);
    }
    compare_texts(&comparison);
    compare_warnings(&comparison);
    for (size_t i = 0; i < HORIZONS_MAX; i++)
        compare_records(&comparison, "at a horizon", expected->records_at[i],
                        actual->records_at[i]);
    compare_records(&comparison, "at the end", expected->records, actual->records);
    for (size_t metric = 0; metric < METRIC_COUNT; metric++)
        compare_figures(&comparison, metric);
    return comparison.differences;
}
