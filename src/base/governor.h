/* Chooses how many threads to use, from the time that they are measured to save. It reads no clock itself. */
#ifndef BH_GOVERNOR_H
#define BH_GOVERNOR_H

#include <stdbool.h>

/* Times are in seconds. */
typedef struct {
    int threads;
    bool all_or_one; /* whether the numbers between one and the most are left out */
    double savings;  /* against one thread, since the number last changed; negative for a loss */
    double next_try; /* the time before which no threads are added */
} bh_governor;

/* It starts with one thread, so that short work never pays for starting more. */
bh_governor bh_governor_start(double now, bool all_or_one);

/* The number of threads for the next loop, up to `most`. */
int bh_governor_choose(bh_governor *governor, double now, int most);

/* Records a stretch of work with several threads that has just ended: the wall time that it took, and the processor
 * time that one thread would have needed. */
void bh_governor_record(bh_governor *governor, double now, double taken, double needed);

#endif
