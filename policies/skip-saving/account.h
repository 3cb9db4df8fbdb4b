/* Whether archives pay: what running without saving has gained, against what archives and replays
 * have cost. All figures are wall seconds on one rank. An account starts as zeros. */
#ifndef TIMEWARP_SKIP_SAVING_ACCOUNT_H
#define TIMEWARP_SKIP_SAVING_ACCOUNT_H

#include <timewarp/policy.h>

struct account {
    struct work_done {
        double events, seconds;
    } saved, unsaved;
    double opened_at; /* the first round of the run, or the first after a move */
    double spent;
    double bytes, items; /* the most memory, and the most LPs and pending events, on any rank */
    double archive_cost, archived_at, archived_items; /* of the last archive */
    double replays;
};

/* What saving would add to a second of unsaved events. */
double account_gain(const struct account *account);
/* What the next archive would cost. All ranks wait for the fullest. */
double account_archive_cost(const struct account *account);
/* Whether to risk events on archives. */
bool account_allows_risk(const struct account *account, const twk_rank_status *status);
/* The best time between two archives. */
double account_archive_interval(const struct account *account, const twk_rank_status *status);

void account_note_archive(struct account *account, double clock, double seconds);
void account_note_replay(struct account *account, double clock);

#endif
