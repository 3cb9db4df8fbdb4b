#include "run/host_memory.h"

#include "base/numbers.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { PATH_CAPACITY = 4096 };

static uint64_t lesser(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* Version 2 writes "max" for no limit. */
static uint64_t read_limit(const char *path)
{
    FILE *file = fopen(path, "re");
    if (file == NULL)
        return UINT64_MAX;
    char word[32];
    uint64_t limit;
    if (fscanf(file, "%31s", word) != 1 || !parse_whole(word, &limit))
        limit = UINT64_MAX;
    (void)fclose(file);
    return limit;
}

/* Cuts `group` down to the root as it goes. A container may see its own group as that root. */
static uint64_t lowest_up_from(char *group, const char *mount, const char *tree, const char *file)
{
    uint64_t lowest = UINT64_MAX;
    for (;;) {
        char path[PATH_CAPACITY];
        if (snprintf(path, sizeof path, "%s%s%s/%s", mount, tree, group, file) < PATH_CAPACITY)
            lowest = lesser(lowest, read_limit(path));
        char *slash = strrchr(group, '/');
        if (slash == NULL)
            return lowest;
        *slash = '\0';
    }
}

/* A line is "number:controllers:group", where version 2 names no controller. */
static uint64_t limit_of_line(char *line, const char *mount)
{
    (void)strsep(&line, ":");
    char *controllers = strsep(&line, ":");
    char *group = strsep(&line, "\n");
    if (group == NULL)
        return UINT64_MAX;
    if (controllers[0] == '\0')
        return lowest_up_from(group, mount, "", "memory.max");
    while (controllers != NULL)
        if (strcmp(strsep(&controllers, ","), "memory") == 0)
            return lowest_up_from(group, mount, "/memory", "memory.limit_in_bytes");
    return UINT64_MAX;
}

uint64_t cgroup_memory_limit(const char *membership, const char *mount)
{
    uint64_t lowest = UINT64_MAX;
    FILE *file = fopen(membership, "re");
    if (file == NULL)
        return lowest;
    char line[PATH_CAPACITY];
    while (fgets(line, sizeof line, file) != NULL)
        lowest = lesser(lowest, limit_of_line(line, mount));
    (void)fclose(file);
    return lowest;
}

uint64_t host_memory(void)
{
    const long pages = sysconf(_SC_PHYS_PAGES);
    const long page_size = sysconf(_SC_PAGESIZE);
    const uint64_t physical =
        pages > 0 && page_size > 0 ? (uint64_t)pages * (uint64_t)page_size : SIZE_MAX;
    return lesser(physical, cgroup_memory_limit("/proc/self/cgroup", "/sys/fs/cgroup"));
}
