/* The file `cgroup` names the group of the process in each hierarchy, and `mountinfo` tells where that is mounted. */
#include "base/cores.h"

#include <limits.h>
#include <math.h>
#include <omp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%s/%s", folder, name) < (int)sizeof path ? fopen(path, "re") : NULL;
}

/* Number `index` of the file's first line; 0 if it is missing or a word. */
static double number_in(const char *folder, const char *name, int index)
{
    char line[64] = "", *rest = line;
    FILE *file = open_in(folder, name);
    if (!file)
        return 0;
    double number = 0;
    if (fgets(line, sizeof line, file))
        for (int i = 0; i <= index; i++)
            number = (double)strtoll(rest, &rest, 10);
    fclose(file);
    return number;
}

/* Without a limit, the time is "max" in version 2, and -1 in version 1. */
static double quota_of_group(const char *folder, bool unified)
{
    double time = number_in(folder, unified ? "cpu.max" : "cpu.cfs_quota_us", 0);
    double period = unified ? number_in(folder, "cpu.max", 1) : number_in(folder, "cpu.cfs_period_us", 0);
    return time > 0 && period > 0 ? time / period : INFINITY;
}

/* A container's mount shows only the part of the hierarchy below `root`. */
static double quota_along_path(const char *mount, const char *root, const char *group, bool unified)
{
    char folder[PATH_MAX];
    size_t hidden = strcmp(root, "/") == 0 ? 0 : strlen(root);
    if (strncmp(group, root, hidden) != 0 || (group[hidden] && group[hidden] != '/') ||
        snprintf(folder, sizeof folder, "%s%s", mount, group + hidden) >= (int)sizeof folder)
        return INFINITY;
    double least = quota_of_group(folder, unified);
    for (char *slash; (slash = strrchr(folder + strlen(mount), '/'));) {
        *slash = '\0';
        least = fmin(least, quota_of_group(folder, unified));
    }
    return least;
}

static bool lists_cpu(char *names)
{
    while (names)
        if (strcmp(strsep(&names, ","), "cpu") == 0)
            return true;
    return false;
}

/* A line is "ID PARENT DEVICE ROOT MOUNT ... - TYPE SOURCE OPTIONS". */
static double quota_in_hierarchy(const char *process, const char *group, bool unified)
{
    double least = INFINITY;
    char line[2 * PATH_MAX];
    FILE *mounts = open_in(process, "mountinfo");
    if (!mounts)
        return least;
    while (fgets(line, sizeof line, mounts)) {
        char *rest = line, *words[5], *kind = strstr(line, unified ? " - cgroup2 " : " - cgroup ");
        line[strcspn(line, "\n")] = '\0';
        if (!kind || !(unified || lists_cpu(strrchr(kind, ' ') + 1)))
            continue;
        for (int i = 0; i < 5; i++)
            words[i] = strsep(&rest, " ");
        if (rest)
            least = fmin(least, quota_along_path(words[4], words[3], group, unified));
    }
    fclose(mounts);
    return least;
}

/* A line is "ID:CONTROLLERS:GROUP", and that of version 2 has no controllers. */
double bh_cpu_quota(const char *process)
{
    double least = INFINITY;
    char line[PATH_MAX];
    FILE *groups = open_in(process, "cgroup");
    if (!groups)
        return least;
    while (fgets(line, sizeof line, groups)) {
        char *group = line;
        line[strcspn(line, "\n")] = '\0';
        strsep(&group, ":");
        char *controllers = strsep(&group, ":");
        bool unified = group && !*controllers;
        if (group && (unified || lists_cpu(controllers)))
            least = fmin(least, quota_in_hierarchy(process, group, unified));
    }
    fclose(groups);
    return least;
}

int bh_cores(void)
{
    return (int)fmax(1, fmin(omp_get_num_procs(), bh_cpu_quota("/proc/self")));
}
