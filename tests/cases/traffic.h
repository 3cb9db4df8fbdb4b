/* A busy model for the cases that need many events: tokens hop between random LPs for ever, and
 * each LP's digest depends on the order in which they came. */
#ifndef TIMEWARP_CASES_TRAFFIC_H
#define TIMEWARP_CASES_TRAFFIC_H

#include "cases/stage.h"

enum { TRAFFIC_LPS = 32 };

struct traffic {
    twk_time lookahead;
    bool prints;             /* each event's time, on a line */
    bool far_event;          /* the first LP also sends the second an event for time 1e9 */
    twk_time stop_time;      /* if not 0, the second LP stops the run at this time */
    twk_time interrupt_time; /* if not 0, the last LP sets `interrupt` when it commits this time */
    volatile sig_atomic_t interrupt;
};

struct script traffic_script(struct traffic *traffic);
/* The stage's config, with an end time. */
twk_config traffic_config(int stage, twk_time end_time);

#endif
