/* Where a rank's wall time goes. Every run keeps one, so it costs a few instructions a step.
 *
 * A whole step is booked to one activity: to work if it ran handlers, and otherwise to what the
 * rank waited for. Work is divided into its kinds afterwards. The virtual cluster knows the price
 * of each kind. A real rank times a few steps in detail, picked at random, and scales up what it
 * finds. */
#ifndef TIMEWARP_PROFILE_TIMESHEET_H
#define TIMEWARP_PROFILE_TIMESHEET_H

#include "base/hints.h"
#include "profile/distances.h"
#include "profile/phases.h"
#include "transport/transport.h"

/* What a rank has done. All of these add up across ranks. */
struct counts {
    uint64_t executed, rolled_back, committed, coasted, checked, unsaved;
    uint64_t rollbacks, anti_messages, remote_anti_messages;
    uint64_t digest; /* of the executed events; at a horizon, those are the committed ones */
};

enum activity {
    ACTIVITY_EVENTS,
    ACTIVITY_UNDONE, /* running events that were rolled back later */
    ACTIVITY_ROLLBACKS,
    ACTIVITY_SAVING, /* with restoring, coasting, archives, checkpoints and moves */
    ACTIVITY_MESSAGES,
    ACTIVITY_GVT, /* with committing */
    ACTIVITY_THROTTLED,
    ACTIVITY_SHORT_OF_MEMORY,
    ACTIVITY_BLOCKED, /* until a receiver has room for its packets */
    ACTIVITY_IDLE,
    ACTIVITY_COUNT
};

enum { WORK_ACTIVITIES = ACTIVITY_THROTTLED };

enum sampled_count {
    COUNT_EXECUTED,
    COUNT_ROLLED_BACK,
    COUNT_COMMITTED,
    COUNT_ROLLBACKS,
    COUNT_ANTI_MESSAGES,
    SAMPLED_COUNTS
};

struct stopwatch {
    bool running;
    enum activity activity;
    double since;
    double step[WORK_ACTIVITIES], total[WORK_ACTIVITIES];
    uint64_t starts;
};

struct timesheet {
    struct counts counts;
    struct work step; /* what the current step has done */

    double clock; /* all time before it is booked */
    double phase_ends_at;
    uint64_t distance_due; /* the count of executed events at which to sample the next */
    double record_at;      /* the clock at which the recorder wants its next sample */
    unsigned steps_to;     /* until the next start or stop of the stopwatch */
    struct stopwatch stopwatch;
    double booked[ACTIVITY_COUNT]; /* all work is under ACTIVITY_EVENTS */
    struct work priced;            /* in the virtual cluster, what the working steps did */
    uint64_t messages;             /* sent to or taken from other ranks */
    uint64_t given_up;             /* events undone voluntarily */

    double started_at;
    uint64_t counted_before[SAMPLED_COUNTS]; /* by the run that this one restarts */
    struct recorder *recorder;               /* NULL in most runs */
    struct transport *transport;
    int rank;

    struct phases phases;
    double phase_began_at, worked_before_phase; /* the open phase is not in `phases` yet */
    struct distances distances;
};

/* Before the rank's first step. */
void timesheet_start(struct timesheet *sheet, struct transport *transport, int rank);
/* Between steps: books the time since the last one began. */
void timesheet_book_pause(struct timesheet *sheet, enum activity activity);
/* The seconds so far, which add up to timesheet_elapsed. */
void timesheet_read(const struct timesheet *sheet, double seconds[ACTIVITY_COUNT]);
/* The working time so far. */
struct phases timesheet_phases(const struct timesheet *sheet);
/* The counts since the start. */
void timesheet_count(const struct timesheet *sheet, uint64_t counts[SAMPLED_COUNTS]);

/* Ends a step's work, for which a virtual clock moves on. */
void timesheet_end_work(struct timesheet *sheet, uint64_t executed);
/* Books the step that has ended, at the start of the next. */
void timesheet_book_step(struct timesheet *sheet, double clock, enum activity activity);
enum activity timesheet_lap(struct timesheet *sheet, enum activity next);

static inline double timesheet_elapsed(const struct timesheet *sheet)
{
    return sheet->clock - sheet->started_at;
}

/* Says what the step turns to. Returns what to turn back to afterwards. */
static ALWAYS_INLINE enum activity timesheet_turn_to(struct timesheet *sheet, enum activity next)
{
    return unlikely(sheet->stopwatch.running) ? timesheet_lap(sheet, next) : next;
}

#endif
