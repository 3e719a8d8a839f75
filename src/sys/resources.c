#include "sys/resources.h"

#include <ctype.h>
#include <limits.h>
#include <malloc.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define NO_LIMIT UINT64_MAX

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* Reads up to two numbers from the start of a file. What is no number, such as "max" or "-1",
 * stays NO_LIMIT. */
static void read_numbers(const char *folder, const char *name, uint64_t numbers[2])
{
    numbers[0] = numbers[1] = NO_LIMIT;
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
        return;
    FILE *file = fopen(path, "re");
    if (!file)
        return;
    char words[2][24];
    int count = fscanf(file, "%23s %23s", words[0], words[1]);
    for (int i = 0; i < count && i < 2; i++)
        if (isdigit((unsigned char)words[i][0]))
            numbers[i] = strtoull(words[i], NULL, 10);
    fclose(file);
}

static uint64_t read_number(const char *folder, const char *name)
{
    uint64_t numbers[2];
    read_numbers(folder, name, numbers);
    return numbers[0];
}

/* `unified` tells version 2 of control groups from version 1. */
typedef uint64_t (*group_limit_fn)(const char *folder, bool unified);

static uint64_t group_cpus(const char *folder, bool unified)
{
    uint64_t numbers[2];
    read_numbers(folder, unified ? "cpu.max" : "cpu.cfs_quota_us", numbers);
    uint64_t quota = numbers[0];
    if (quota == NO_LIMIT)
        return NO_LIMIT;
    uint64_t period = unified ? numbers[1] : read_number(folder, "cpu.cfs_period_us");
    return period == 0 || period == NO_LIMIT ? NO_LIMIT : quota / period + (quota % period != 0);
}

/* Above memory.high a process is not killed, but it is throttled until it hardly moves. */
static uint64_t group_memory(const char *folder, bool unified)
{
    if (!unified)
        return read_number(folder, "memory.limit_in_bytes");
    return least(read_number(folder, "memory.max"), read_number(folder, "memory.high"));
}

/* A group is bound by its ancestors too. In a container only the root of the path may exist. */
static uint64_t limit_along_path(const char *mount, char *group, group_limit_fn limit_of)
{
    uint64_t limit = NO_LIMIT;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        *end = '\0';
        char folder[PATH_MAX];
        if (snprintf(folder, sizeof folder, "/sys/fs/cgroup/%s%s", mount, group) < PATH_MAX)
            limit = least(limit, limit_of(folder, !*mount));
    }
    return limit;
}

static bool lists_controller(char *list, const char *controller)
{
    for (const char *name; (name = strsep(&list, ","));)
        if (strcmp(name, controller) == 0)
            return true;
    return false;
}

static uint64_t group_limit(const char *controller, group_limit_fn limit_of)
{
    FILE *groups = fopen("/proc/self/cgroup", "re");
    /* Without /proc only the root group can be found, which in a container is its own. */
    if (!groups)
        return least(limit_along_path("", (char[]){""}, limit_of),
                     limit_along_path(controller, (char[]){""}, limit_of));
    uint64_t limit = NO_LIMIT;
    char line[PATH_MAX]; /* NUMBER:CONTROLLERS:PATH, with no controllers in version 2 */
    while (fgets(line, sizeof line, groups)) {
        char *rest = line;
        strsep(&rest, ":");
        char *controllers = strsep(&rest, ":");
        char *group = strsep(&rest, "\n");
        if (group && !*controllers)
            limit = least(limit, limit_along_path("", group, limit_of));
        else if (group && lists_controller(controllers, controller))
            limit = least(limit, limit_along_path(controller, group, limit_of));
    }
    fclose(groups);
    return limit;
}

unsigned resources_cpus(void)
{
    cpu_set_t set;
    long cpus = sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set)
                                                            : sysconf(_SC_NPROCESSORS_ONLN);
    uint64_t allowed = cpus > 1 ? least((uint64_t)cpus, group_limit("cpu", group_cpus)) : 1;
    return allowed > 1 ? (unsigned)allowed : 1;
}

/* What the limits on address space leave, beside the code and libraries that are mapped. */
static uint64_t address_space_left(uint64_t page_size)
{
    uint64_t left = SIZE_MAX == UINT32_MAX ? UINT64_C(2) << 30 : NO_LIMIT;
    struct rlimit limit;
    if (getrlimit(RLIMIT_DATA, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        left = least(left, limit.rlim_cur);
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        uint64_t pages = read_number("/proc/self", "statm");
        uint64_t mapped = pages == NO_LIMIT ? 0 : pages * page_size;
        left = least(left, limit.rlim_cur - least(mapped, limit.rlim_cur));
    }
    return left;
}

uint64_t resources_memory(void)
{
    uint64_t page_size = (uint64_t)sysconf(_SC_PAGESIZE);
    long pages = sysconf(_SC_PHYS_PAGES);
    uint64_t memory = group_limit("memory", group_memory);
    if (pages > 0)
        memory = least(memory, (uint64_t)pages * page_size);
    /* Running out of memory kills, so an eighth is left for stacks, names and buffers. Running out
     * of address space only makes the library give up threads. 0 would mean "no limit". */
    return least(memory / 8 * 7, address_space_left(page_size)) + 1;
}

void resources_tame_allocator(void)
{
#ifdef M_ARENA_MAX
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return;
    mallopt(M_ARENA_MAX, 1);
    /* Left to itself the threshold rises, and then freed models leave gaps in the heap. */
    mallopt(M_MMAP_THRESHOLD, 128 << 10);
#endif
}

void resources_release_freed(void)
{
#ifdef M_TRIM_THRESHOLD
    malloc_trim(0);
#endif
}
