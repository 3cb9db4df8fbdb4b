/* Shows how far a run has come: one line that is redrawn on a terminal, and elsewhere a plain line
 * every few seconds. Under mpiexec no stream is a terminal, so there it takes PROGRESS_ON to get
 * the redrawn line. */
#ifndef TIMEWARP_CLI_PROGRESS_H
#define TIMEWARP_CLI_PROGRESS_H

#include <stdio.h>
#include <timewarp/timewarp.h>

enum progress_mode { PROGRESS_AUTO, PROGRESS_ON, PROGRESS_OFF };

struct progress {
    FILE *stream;
    enum progress_mode mode;
    bool redraws;
    int width;         /* of the line on the screen */
    twk_progress last; /* what it shows */
};

struct progress progress_start(FILE *stream, enum progress_mode mode);
/* For twk_config's `progress`, with a struct progress as its data. */
void progress_update(const twk_progress *now, void *data);
/* Leaves the cursor at the start of an empty line. */
void progress_end(struct progress *progress, const twk_summary *summary, twk_time end_time);

#endif
