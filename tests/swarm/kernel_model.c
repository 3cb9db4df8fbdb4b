#include "swarm/kernel_model.h"

#include <stdatomic.h>

static const struct run *run_of(const twk_lp *lp)
{
    return twk_context(lp);
}

static bool is_sequential(twk_lp *lp, uint64_t hash)
{
    return !run_of(lp)->trail || trail_has(run_of(lp)->trail, hash);
}

/* Relaxed, so that it orders nothing, and hides no race from ThreadSanitizer. */
static void count(_Atomic uint64_t *counter)
{
    atomic_fetch_add_explicit(counter, 1, memory_order_relaxed);
}

static void note_trap(twk_lp *lp)
{
    count(&run_of(lp)->speculation->traps);
}

static const struct operations operations = {
    .self = twk_self,
    .now = twk_now,
    .key = twk_event_key,
    .close_lookback_if = twk_close_lookback_if,
    .random = twk_random,
    .reseed = twk_reseed,
    .scratch = twk_scratch,
    .send = twk_send_with,
    .send_ordered = twk_send_ordered,
    .multicast = twk_multicast,
    .set_timer = twk_set_timer,
    .cancel_timer = twk_cancel_timer,
    .spend = twk_spend,
    .fail = twk_fail,
    .stop = twk_stop,
    .stop_after_lookahead = twk_stop_after_lookahead,
    .print = twk_printf,
    .warn = twk_warn,
    .emit = twk_emit,
    .add_row = twk_add_row,
    .count = twk_count,
    .record = twk_record,
    .record_since = twk_record_since,
    .digest = twk_digest,
    .alloc = twk_alloc,
    .resize = twk_resize,
    .free = twk_free,
    .at = twk_at,
    .read_at = twk_read_at,
    .save = twk_save,
    .is_sequential = is_sequential,
    .note_trap = note_trap,
};

static void note_address(twk_lp *lp, void *state)
{
    void **addresses = run_of(lp)->addresses;
    if (!addresses)
        return;
    if (addresses[twk_self(lp)] && addresses[twk_self(lp)] != state)
        count(&run_of(lp)->speculation->changed_addresses);
    addresses[twk_self(lp)] = state;
}

static void start(twk_lp *lp, void *state)
{
    note_address(lp, state);
    hostile_start(&run_of(lp)->model, lp, state);
}

/* An LP that runs an earlier event than one that has logged changes has undone those. */
static void note_logged_changes(twk_lp *lp)
{
    struct speculation *seen = run_of(lp)->speculation;
    for (enum logged what = 0; what < LOGGED_KINDS; what++) {
        twk_time *latest = &seen->logged_at[what][twk_self(lp)];
        if (twk_now(lp) < *latest)
            count(&seen->changes_undone[what]);
        *latest = peek_has_logged(lp, what) ? twk_now(lp) : 0;
    }
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    struct alarm *alarm = run_of(lp)->alarm;
    if (alarm && atomic_fetch_sub_explicit(&alarm->calls_left, 1, memory_order_relaxed) == 1)
        __atomic_store_n(&alarm->rung, 1, __ATOMIC_RELAXED);
    note_address(lp, state);
    hostile_handle(&run_of(lp)->model, lp, state, event);
    if (peek_stays_in_journal(lp))
        count(&run_of(lp)->speculation->journaled);
    note_logged_changes(lp);
}

static void undo(twk_lp *lp, void *state, const twk_event *event)
{
    count(&run_of(lp)->speculation->undos);
    hostile_undo(&run_of(lp)->model, lp, state, event);
}

static void handle_in_place(twk_lp *lp, void *state, const twk_event *event)
{
    hostile_repair(&run_of(lp)->model, lp, state, event);
    if (peek_has_logged(lp, LOGGED_ANYTHING))
        count(&run_of(lp)->speculation->logged_repairs);
}

static void finish(twk_lp *lp, const void *state)
{
    hostile_finish(&run_of(lp)->model, lp, state);
}

static void commit(void *context, twk_lp_id lp, twk_time time, const void *data, size_t size)
{
    const struct run *run = context;
    outcome_add_record(run->outcome, lp, time, data, size);
}

static int rank_of(const void *context, twk_lp_id lp, int ranks)
{
    const struct run *run = context;
    return scattered_rank(&run->model.scenario->traits, lp, ranks);
}

static void add_lps(twk_builder *builder, const struct traits *traits)
{
    twk_lp_type types[TYPES_MAX] = {{0}};
    twk_group_member members[TYPES_MAX] = {{0}};
    uint64_t ungrouped = traits->lps;
    for (size_t i = 0; i < traits->type_count; i++) {
        const struct type_traits *type = &traits->types[i];
        types[i] =
            (twk_lp_type){.name = hostile_type_name(i),
                          .state_size = hostile_state_size(type),
                          .start = start,
                          .handle = handle,
                          .finish = finish,
                          .commit = commit,
                          .saving = type->saving,
                          .undo = undo,
                          .scratch_size = sizeof(struct hostile_marks),
                          .state_functions = type->has_pointers ? hostile_state_functions() : NULL,
                          .impact_times = traits->impact_times,
                          .lookback = hostile_lookback,
                          .handle_in_place = handle_in_place};
        members[i] = (twk_group_member){.type = &types[i], .count = type->per_group};
        ungrouped -= traits->groups * type->per_group;
    }
    twk_add_groups(builder, members, traits->type_count, traits->groups);
    if (ungrouped > 0)
        twk_add_lps(builder, &types[0], ungrouped);
    for (size_t i = 0; i < traits->type_count; i++) {
        if (traits->types[i].saves_fields)
            twk_set_saves_fields(builder, twk_type_named(builder, hostile_type_name(i)));
        if ((traits->lps + i) % 3 > 0)
            twk_allow_undo_with_heap(builder, twk_type_named(builder, hostile_type_name(i)));
    }
}

static void add_links(twk_builder *builder, const struct traits *traits)
{
    for (twk_lp_id lp = 0; lp < traits->lps; lp++)
        for (uint64_t which = 0; which < NEIGHBORS && which < traits->lps; which++)
            twk_add_link(builder, lp, hostile_neighbor(traits, lp, which));
}

static void add_tables(twk_builder *builder, const struct traits *traits, twk_metric *tables)
{
    tables[TABLE_ROWS] = twk_add_table(builder, table_name(TABLE_ROWS), ROW_COLUMNS);
    tables[TABLE_COUNTS] =
        twk_add_series(builder, table_name(TABLE_COUNTS), series_interval(traits, TABLE_COUNTS), 1);
    tables[TABLE_LEVEL] =
        twk_add_level(builder, table_name(TABLE_LEVEL), series_interval(traits, TABLE_LEVEL), 1);
}

static void make_promises(twk_builder *builder, const struct traits *traits)
{
    twk_set_changeable(builder, "salt");
    twk_set_state_version(builder, traits->seed % 3);
    if (traits->declares_lookahead)
        twk_set_lookahead(builder, traits->lookahead);
    if (traits->forgoes_stop)
        twk_forbid_stop(builder);
    if (traits->own_order)
        twk_set_own_order(builder);
    if (traits->allows_moves)
        twk_allow_moves(builder);
}

static twk_status setup(twk_builder *builder, const void *values)
{
    const struct parameters *parameters = values;
    struct run *run = parameters->run;
    run->model.ops = &operations;
    run->model.salt = parameters->salt;
    const struct traits *traits = &run->model.scenario->traits;
    twk_metric *metrics = run->model.metrics;
    metrics[METRIC_COUNTER] = twk_add_counter(builder, "counter");
    metrics[METRIC_MEAN] = twk_add_mean(builder, "mean");
    metrics[METRIC_TIME_MEAN] = twk_add_time_mean(builder, "time_mean");
    metrics[METRIC_HISTOGRAM] =
        twk_add_histogram(builder, "histogram", HISTOGRAM_LOW, HISTOGRAM_HIGH, HISTOGRAM_BINS);
    if (has_tables(traits))
        add_tables(builder, traits, &metrics[METRIC_COUNT]);

    add_lps(builder, traits);
    make_promises(builder, traits);
    twk_set_context(builder, run);
    if (run->model.scenario->mapping == MAPPING_FUNCTION)
        twk_set_mapping(builder, rank_of);
    if (traits->linked)
        add_links(builder, traits);
    for (twk_lp_id lp = 0; lp < traits->lps; lp += 3)
        twk_note_lp_input(builder, lp, &lp, sizeof lp);
    for (twk_lp_id lp = 0; lp < traits->lps && !run->outcome->records_add_up; lp++) {
        run->outcome->elsewhere[lp] = twk_next_local(builder, lp) != lp;
        if (run->outcome->elsewhere[lp])
            run->outcome->records[lp] = 0;
    }
    return TWK_OK;
}

twk_model kernel_model(const struct parameters *parameters)
{
    static const twk_option options[] = {{"salt", "changes the course of a run", TWK_OPTION_INTEGER,
                                          .offset = offsetof(struct parameters, salt)},
                                         {0}};
    return (twk_model){.name = "hostile",
                       .setup = setup,
                       .parameters = parameters,
                       .parameters_size = sizeof *parameters,
                       .options = options};
}
