/* Makes a hang, a crash or a sanitizer's report end with the command that repeats it. */
#ifndef TIMEWARP_TESTS_WATCHDOG_H
#define TIMEWARP_TESTS_WATCHDOG_H

void watchdog_arm(const char *command, unsigned seconds);
void watchdog_disarm(void);

#endif
