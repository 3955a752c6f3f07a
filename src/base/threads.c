/* A stretch of work runs from the end of one loop to the end of the next. One thread would have needed the processor
 * time of the tasks, and that of the calling thread between the loops. Waiting counts in neither, so the wall time
 * exceeds their sum when threads lack cores, or when their spinning has used up a quota. */
#include "base/threads.h"

#include "base/cores.h"
#include "base/progress.h"
#include "base/reserve.h"

#include <omp.h>
#include <time.h>

static _Thread_local bh_threads *innermost;

/* Under a limit on memory, OpenMP must keep the threads that bh_reserve_threads has started. A smaller team of more
 * than one would end some, and there might be no room to start them again. */
void bh_threads_begin(bh_threads *threads, bool fixed)
{
    *threads = (bh_threads){innermost, .governor = bh_governor_start(bh_seconds(), bh_memory_is_limited())};
    if (!fixed)
        threads->ruling = innermost && innermost->ruling ? innermost->ruling : threads;
    innermost = threads;
}

void bh_threads_end(const bh_threads *threads)
{
    innermost = threads->outer;
}

static bh_threads *ruling(void)
{
    return innermost ? innermost->ruling : NULL;
}

int bh_thread_count(void)
{
    int most = omp_in_parallel() ? 1 : omp_get_max_threads();
    bh_threads *threads = ruling();
    if (most == 1 || !threads)
        return most;
    if (!threads->cores)
        threads->cores = bh_cores();
    int count = bh_governor_choose(&threads->governor, bh_seconds(), most < threads->cores ? most : threads->cores);
    if (count == 1)
        threads->wall = 0;
    return count;
}

/* The processor time of the calling thread. */
static double own_seconds(void)
{
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}

void bh_share_tasks(void (*task)(void *context, int index), void *context, int count)
{
    int team = bh_thread_count();
    if (team == 1) {
        for (int i = 0; i < count; i++)
            task(context, i);
        return;
    }
    bh_threads *threads = ruling();
    double start = 0, needed = 0;
    if (threads) {
        start = threads->wall > 0 ? threads->wall : bh_seconds();
        needed = threads->wall > 0 ? own_seconds() - threads->own : 0;
    }
#pragma omp parallel num_threads(team) reduction(+ : needed)
    {
        needed -= threads ? own_seconds() : 0;
#pragma omp for schedule(static) nowait
        for (int i = 0; i < count; i++)
            task(context, i);
        needed += threads ? own_seconds() : 0;
    }
    if (threads) {
        threads->own = own_seconds();
        threads->wall = bh_seconds();
        bh_governor_record(&threads->governor, threads->wall, threads->wall - start, needed);
    }
}
