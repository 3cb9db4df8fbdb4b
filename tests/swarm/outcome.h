/* What a run of a scenario leaves behind, in one form for both simulators, and the comparison. */
#ifndef TIMEWARP_SWARM_OUTCOME_H
#define TIMEWARP_SWARM_OUTCOME_H

#include "swarm/hostile.h"

struct figures {
    int64_t count;
    double value, sum, variance, min, max;
    uint64_t bins[HISTOGRAM_BINS + 2]; /* the first and the last: outside the range */
};

struct outcome {
    twk_status status;
    twk_ending ending;
    uint64_t digest, committed;
    twk_time final_time;
    /* The reference's only: if the run fails, other ranks may have run past the failure for good.
     */
    bool may_overrun;

    /* The reference's only: what the run has come across. */
    struct sightings {
        uint64_t timers_run, timers_canceled, multicasts, background_run, warnings;
        bool ended_before_background;
    } seen;

    /* The kernel's whole message; of the reference, only the model's text, if there was any. */
    char error[1024];
    twk_lp_id failed_lp; /* the reference's only */

    char *text; /* from malloc */
    size_t text_size;
    char *warnings; /* likewise */
    size_t warnings_size;
    char *log; /* likewise; NULL without an event log */
    size_t log_size;
    char *tables[TABLE_COUNT]; /* their files, from malloc; NULL if the scenario has none */
    size_t table_sizes[TABLE_COUNT];

    /* Of each LP, a hash of the records that it has emitted so far, and that hash as each
     * twk_advance left it. */
    uint64_t records[LPS_MAX];
    uint64_t records_at[HORIZONS_MAX][LPS_MAX];
    bool elsewhere[LPS_MAX]; /* the LP lives in another process */
    /* LPs move between processes, so each process has only some of an LP's records. The hashes are
     * then sums, which ignore the order. */
    bool records_add_up;

    struct figures figures[METRIC_COUNT]; /* zeros if the run failed */
};

void outcome_add_record(struct outcome *outcome, twk_lp_id lp, twk_time time, const void *data,
                        size_t size);
/* Notes the records so far, if the scenario has several horizons. */
void outcome_reach_horizon(struct outcome *outcome, const struct scenario *scenario, size_t index);
void outcome_free(struct outcome *outcome);
/* Prints each difference, and returns how many there are. */
int outcome_compare(const struct outcome *expected, const struct outcome *actual, FILE *report);

#endif
