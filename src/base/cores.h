/* How many cores the process may keep busy. */
#ifndef BH_CORES_H
#define BH_CORES_H

/* The CPU quota in cores: the least of the process's control groups and those above them, in version 1 or 2. It is
 * INFINITY if there is none, or none can be read. `process` is a folder like /proc/self. */
double bh_cpu_quota(const char *process);

/* The cores in the affinity mask, or the whole cores of the quota if these are fewer; at least 1. */
int bh_cores(void);

#endif
