#include "profile/timesheet.h"

#include "base/hash.h"

#include <math.h>
#include <string.h>

/* The gaps are random, since the steps have rhythms of their own, such as that of GVT rounds. */
enum { UNTIMED_STEPS_MAX = 64 };

static double read_clock(const struct timesheet *sheet)
{
    return sheet->transport->ops->clock(sheet->transport, sheet->rank);
}

void timesheet_start(struct timesheet *sheet, struct transport *transport, int rank)
{
    *sheet = (struct timesheet){.counts = sheet->counts,
                                .record_at = INFINITY,
                                .steps_to = 1,
                                .transport = transport,
                                .rank = rank};
    sheet->clock = sheet->started_at = sheet->phase_began_at = read_clock(sheet);
    timesheet_count(sheet, sheet->counted_before);
}

void timesheet_book_pause(struct timesheet *sheet, enum activity activity)
{
    const double now = read_clock(sheet);
    sheet->booked[activity] += now - sheet->clock;
    sheet->clock = now;
    sheet->stopwatch.running = false;
    sheet->steps_to = 1;
}

/* ---- Phases ---- */

struct phases timesheet_phases(const struct timesheet *sheet)
{
    struct phases phases = sheet->phases;
    phases_add(&phases, sheet->phase_began_at - sheet->started_at,
               sheet->booked[ACTIVITY_EVENTS] - sheet->worked_before_phase);
    return phases;
}

static NEVER_INLINE void begin_phase(struct timesheet *sheet)
{
    sheet->phases = timesheet_phases(sheet);
    sheet->phase_began_at = sheet->clock;
    sheet->worked_before_phase = sheet->booked[ACTIVITY_EVENTS];
    sheet->phase_ends_at =
        sheet->started_at + phases_add(&sheet->phases, timesheet_elapsed(sheet), 0);
}

/* ---- A real rank's stopwatch ---- */

enum activity timesheet_lap(struct timesheet *sheet, enum activity next)
{
    struct stopwatch *watch = &sheet->stopwatch;
    const enum activity last = watch->activity;
    const double now = read_clock(sheet);
    watch->step[last] += now - watch->since;
    watch->since = now;
    watch->activity = next;
    return last;
}

static void start_stopwatch(struct timesheet *sheet)
{
    struct stopwatch *watch = &sheet->stopwatch;
    memset(watch->step, 0, sizeof watch->step);
    watch->running = true;
    watch->activity = ACTIVITY_GVT;
    watch->since = sheet->clock;
    watch->starts++;
    sheet->steps_to = 1;
}

static void stop_stopwatch(struct timesheet *sheet, bool worked)
{
    struct stopwatch *watch = &sheet->stopwatch;
    watch->running = false;
    watch->step[watch->activity] += sheet->clock - watch->since;
    for (int i = 0; worked && i < WORK_ACTIVITIES; i++)
        watch->total[i] += watch->step[i];
    sheet->steps_to = 1 + (unsigned)(hash_mix(watch->starts) % UNTIMED_STEPS_MAX);
}

void timesheet_book_step(struct timesheet *sheet, double clock, enum activity activity)
{
    sheet->booked[activity] += clock - sheet->clock;
    sheet->clock = clock;
    if (unlikely(clock >= sheet->phase_ends_at))
        begin_phase(sheet);
    if (likely(--sheet->steps_to > 0))
        return;
    if (sheet->stopwatch.running)
        stop_stopwatch(sheet, activity == ACTIVITY_EVENTS);
    else if (!sheet->transport->ops->price)
        start_stopwatch(sheet);
}

/* ---- The virtual cluster's prices ---- */

static void add_priced(struct timesheet *sheet, const struct work *work)
{
    sheet->priced.events += work->events;
    sheet->priced.copies += work->copies;
    sheet->priced.copied_bytes += work->copied_bytes;
    sheet->priced.messages += work->messages;
    sheet->priced.cancellations += work->cancellations;
    sheet->priced.records += work->records;
    sheet->priced.hook_calls += work->hook_calls;
    sheet->priced.watched_sends += work->watched_sends;
    sheet->priced.trailer_bytes += work->trailer_bytes;
    sheet->priced.held += work->held;
    sheet->priced.notes += work->notes;
    sheet->priced.seconds += work->seconds;
}

void timesheet_end_work(struct timesheet *sheet, uint64_t executed)
{
    sheet->step.events += executed;
    sheet->messages += sheet->step.messages;
    if (sheet->transport->ops->charge) {
        if (executed > 0)
            add_priced(sheet, &sheet->step);
        sheet->transport->ops->charge(sheet->transport, sheet->rank, &sheet->step);
    }
    sheet->step = (struct work){0};
}

static double price(const struct timesheet *sheet, struct work work)
{
    return sheet->transport->ops->price(sheet->transport, sheet->rank, &work);
}

static void price_work(const struct timesheet *sheet, uint64_t executed,
                       double costs[WORK_ACTIVITIES])
{
    const struct work *all = &sheet->priced;
    const double handlers =
        price(sheet, (struct work){.events = all->events, .seconds = all->seconds});
    const double first_runs = all->events > executed ? (double)executed / (double)all->events : 1;
    const struct work watching = {.hook_calls = all->hook_calls,
                                  .watched_sends = all->watched_sends,
                                  .trailer_bytes = all->trailer_bytes};
    const struct work saving = {
        .copies = all->copies, .copied_bytes = all->copied_bytes, .records = all->records};
    const struct work sending = {.messages = all->messages, .held = all->held, .notes = all->notes};
    costs[ACTIVITY_EVENTS] = handlers * first_runs + price(sheet, watching);
    costs[ACTIVITY_SAVING] = handlers * (1 - first_runs) + price(sheet, saving);
    costs[ACTIVITY_ROLLBACKS] = price(sheet, (struct work){.cancellations = all->cancellations});
    costs[ACTIVITY_MESSAGES] = price(sheet, sending);
    costs[ACTIVITY_GVT] = fmax(sheet->booked[ACTIVITY_EVENTS] - price(sheet, *all), 0);
}

/* ---- Reading ---- */

void timesheet_count(const struct timesheet *sheet, uint64_t counts[SAMPLED_COUNTS])
{
    const uint64_t all[] = {[COUNT_EXECUTED] = sheet->counts.executed,
                            [COUNT_ROLLED_BACK] = sheet->counts.rolled_back,
                            [COUNT_COMMITTED] = sheet->counts.committed,
                            [COUNT_ROLLBACKS] = sheet->counts.rollbacks,
                            [COUNT_ANTI_MESSAGES] = sheet->counts.anti_messages};
    for (int i = 0; i < SAMPLED_COUNTS; i++)
        counts[i] = all[i] - sheet->counted_before[i];
}

void timesheet_read(const struct timesheet *sheet, double seconds[ACTIVITY_COUNT])
{
    uint64_t counts[SAMPLED_COUNTS];
    timesheet_count(sheet, counts);
    double weights[WORK_ACTIVITIES];
    memcpy(weights, sheet->stopwatch.total, sizeof weights);
    if (sheet->transport->ops->price)
        price_work(sheet, counts[COUNT_EXECUTED], weights);
    double all = 0;
    for (int i = 0; i < WORK_ACTIVITIES; i++)
        all += weights[i];

    memcpy(seconds, sheet->booked, sizeof sheet->booked);
    if (all > 0) {
        seconds[ACTIVITY_EVENTS] = 0;
        for (int i = 0; i < WORK_ACTIVITIES; i++)
            seconds[i] += sheet->booked[ACTIVITY_EVENTS] * weights[i] / all;
    }
    if (counts[COUNT_EXECUTED] > 0) {
        const double undone = (double)counts[COUNT_ROLLED_BACK] / (double)counts[COUNT_EXECUTED];
        seconds[ACTIVITY_UNDONE] = seconds[ACTIVITY_EVENTS] * undone;
        seconds[ACTIVITY_EVENTS] -= seconds[ACTIVITY_UNDONE];
    }
}
