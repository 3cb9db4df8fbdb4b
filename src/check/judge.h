/* Comparing takes, and saying what differs, why, and how to mend it. Each call describes in
 * `finding` the first fault that it sees. */
#ifndef TIMEWARP_CHECK_JUDGE_H
#define TIMEWARP_CHECK_JUDGE_H

#include "base/error.h"
#include "check/take.h"

void judge_repeat(const struct take *first, const struct take *second, struct error *finding);
/* The address is what globals_written gave. */
void judge_globals(uintptr_t address, struct error *finding);
void judge_undo(const struct picture *before, const struct picture *undone, struct error *finding);
/* For an event that called twk_fail, and so would not be undone. */
void judge_failure(const struct picture *before, const struct take *failed, struct error *finding);
/* For a state with functions, whose original should not notice what happens to its copy. */
void judge_copy(const struct picture *before, const struct picture *now, struct error *finding);
void judge_addresses(const struct take *take, struct error *finding);
/* These compare a world in which some event comes late with the one in which it comes in order. */
void judge_late_deed(const struct take *late, const struct take *in_order, size_t index,
                     struct error *finding);
/* All deeds, and the scratch area. */
void judge_late_deeds(const struct take *late, const struct take *in_order, struct error *finding);
void judge_late_state(const struct take *late, const struct take *in_order, struct error *finding);

#endif
