#include "account.h"

#include <math.h>

enum {
    EVENTS_TO_MEASURE = 4096,
    FIRST_ARCHIVE_AFTER = 8, /* times its cost */
    INTERVAL_MIN = 8,        /* likewise */
};

static const double unmeasured_gain = 0.3;
static const double archive_seconds_per_byte = 4e-10;
static const double archive_seconds_min = 5e-5;

/* The share of the run's time that may go to attempts which gain nothing. */
static const double allowance = 0.025;

double account_gain(const struct account *account)
{
    const struct work_done *saved = &account->saved;
    const struct work_done *unsaved = &account->unsaved;
    if (fmin(saved->events, unsaved->events) < EVENTS_TO_MEASURE || unsaved->seconds <= 0)
        return unmeasured_gain;
    const double ratio = saved->seconds / saved->events / (unsaved->seconds / unsaved->events);
    return fmin(fmax(ratio - 1, 0), 1);
}

double account_archive_cost(const struct account *account)
{
    if (account->archive_cost > 0)
        return account->archive_cost * fmax(account->items / fmax(account->archived_items, 1), 1);
    return archive_seconds_min + archive_seconds_per_byte * account->bytes;
}

/* Only half of the gain counts, since it compares different phases of the run. */
static double balance(const struct account *account, double clock)
{
    return allowance * (clock - account->opened_at) +
           account_gain(account) / 2 * account->unsaved.seconds - account->spent;
}

bool account_allows_risk(const struct account *account, const twk_rank_status *status)
{
    const double cost = account_archive_cost(account);
    if (account->spent == 0)
        return status->clock - account->opened_at >= FIRST_ARCHIVE_AFTER * cost;
    /* An archive that has been paid for may earn its cost back. A new attempt must be saved up for.
     */
    const bool is_fresh =
        status->clock - account->archived_at < 2 * account_archive_interval(account, status);
    return status->has_archive && is_fresh ? balance(account, status->clock) > -3 * cost
                                           : balance(account, status->clock) >= 2 * cost;
}

/* An interval of T costs cost / T in archives, and T / 2 for each replay. The two balance at the
 * best T (J. W. Young, "A First Order Approximation to the Optimum Checkpoint Interval"). One more
 * replay is always assumed, such as that for a stop, and the run is assumed to be half over. */
double account_archive_interval(const struct account *account, const twk_rank_status *status)
{
    const double cost = account_archive_cost(account);
    return fmax(sqrt(2 * cost * 2 * status->clock / (2 * account->replays + 1)),
                INTERVAL_MIN * cost);
}

void account_note_archive(struct account *account, double clock, double seconds)
{
    account->archived_at = clock;
    account->archived_items = account->items;
    account->archive_cost = fmax(seconds, archive_seconds_min);
    account->spent += account->archive_cost;
}

/* The time since the archive is lost, with its gain, and loading costs about as much as writing. */
void account_note_replay(struct account *account, double clock)
{
    account->replays++;
    account->spent +=
        (clock - account->archived_at) * (1 + account_gain(account) / 2) + account->archive_cost;
}
