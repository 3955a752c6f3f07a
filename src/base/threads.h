/* The threads of one call of the library. Like OpenMP's own number of threads, which is their upper bound, this is a
 * setting of the calling thread alone, and is put back when the call ends. */
#ifndef BH_THREADS_H
#define BH_THREADS_H

#include "base/governor.h"

/* It stays in place from bh_threads_begin to bh_threads_end. */
typedef struct bh_threads {
    struct bh_threads *outer;
    struct bh_threads *ruling; /* whose governor decides: the outermost, or NULL if the number is fixed */
    bh_governor governor;
    int cores;        /* 0 until they are needed */
    double wall, own; /* the two clocks at the end of the last loop; `wall` is 0 if that had one thread */
} bh_threads;

/* Until the end, loops use exactly OpenMP's number of threads if it is `fixed`, and else as many of them as pay. Pairs
 * may nest, and then go on with what the outer one has learned. Outside any pair, the number is fixed. */
void bh_threads_begin(bh_threads *threads, bool fixed);
void bh_threads_end(const bh_threads *threads);

/* The number of threads for a loop that starts now. It follows the clock, so no result may depend on it. */
int bh_thread_count(void);

/* Calls the task with each index below `count`, on that number of threads, and tells the governor how it went. Each
 * thread takes one range of the indices. */
void bh_share_tasks(void (*task)(void *context, int index), void *context, int count);

#endif
