#include "transport/patience.h"

#include "transport/transport.h"

#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Spinning ends after some tens of microseconds, and yielding after some milliseconds. */
enum { WAITS_BEFORE_YIELDING = 256, WAITS_BEFORE_NAPPING = 8192, PATH_CAPACITY = 512 };

#define NAP_NANOSECONDS 50000
#define LONGEST_NAP_SECONDS 200e-6

struct core_set core_set_allowed(void)
{
    struct core_set set = {{0}};
    if (syscall(SYS_sched_getaffinity, 0, sizeof set.words, set.words) < 0)
        memset(&set, 0xff, sizeof set);
    return set;
}

void core_set_add(struct core_set *set, const struct core_set *more)
{
    for (int i = 0; i < CORE_SET_WORDS; i++)
        set->words[i] |= more->words[i];
}

/* Reads the file's first line that starts with the prefix, and keeps the rest of it. */
static bool read_line(const char *path, const char *prefix, char rest[PATH_CAPACITY])
{
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    const size_t skipped = strlen(prefix);
    bool found = false;
    while (!found && fgets(rest, PATH_CAPACITY, file))
        found = strncmp(rest, prefix, skipped) == 0;
    fclose(file);
    if (found) {
        memmove(rest, rest + skipped, strlen(rest + skipped) + 1);
        rest[strcspn(rest, "\n")] = '\0';
    }
    return found;
}

/* Texts such as "max" and "-1" mean that there is no quota. */
static double quota_in_cores(const char *quota, const char *period)
{
    const double cores = strtod(quota, NULL) / strtod(period, NULL);
    return cores > 0 ? cores : (double)INFINITY;
}

static double cgroup_v1_cores(void)
{
    char quota[PATH_CAPACITY];
    char period[PATH_CAPACITY];
    if (read_line("/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "", quota) &&
        read_line("/sys/fs/cgroup/cpu/cpu.cfs_period_us", "", period))
        return quota_in_cores(quota, period);
    return INFINITY;
}

/* Any group from the process's own up to the root may set a quota. */
static double cgroup_v2_cores(void)
{
    double cores = INFINITY;
    char group[PATH_CAPACITY];
    if (!read_line("/proc/self/cgroup", "0::", group))
        return cores;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char path[2 * PATH_CAPACITY];
        char line[PATH_CAPACITY];
        *end = '\0';
        snprintf(path, sizeof path, "/sys/fs/cgroup%s/cpu.max", group);
        if (read_line(path, "", line))
            cores = fmin(cores, quota_in_cores(line, line + strcspn(line, " ")));
    }
    return cores;
}

bool is_crowded(int ranks, const struct core_set *cores)
{
    int count = 0;
    for (int i = 0; i < CORE_SET_WORDS; i++)
        count += __builtin_popcountll(cores->words[i]);
    return ranks > count || ranks > ceil(fmin(cgroup_v1_cores(), cgroup_v2_cores()));
}

static void pause_core(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

void patience_wait(struct patience *patience, double until)
{
    const uint64_t waits = patience->waits++;
    if (waits < WAITS_BEFORE_YIELDING && !patience->crowded)
        pause_core();
    else if (waits < WAITS_BEFORE_NAPPING || until - monotonic_seconds() < LONGEST_NAP_SECONDS)
        sched_yield();
    else
        nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
}
