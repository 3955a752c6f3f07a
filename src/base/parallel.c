/* The items are cut into a fixed number of chunks, whose shares are added in order. So a sum rounds alike with any
 * number of threads. */
#include "base/parallel.h"

/* It divides evenly among 2, 3, 4, 6, 8, 12, 16 or 24 threads. Changing it changes the rounding of sums. */
enum { CHUNKS = 48 };

double bh_parallel_chunks(bh_loop *loop, const void *context, int count)
{
    double shares[CHUNKS];
#pragma omp parallel for schedule(static)
    for (int chunk = 0; chunk < CHUNKS; chunk++) {
        int begin = (int)((long)count * chunk / CHUNKS);
        int end = (int)((long)count * (chunk + 1) / CHUNKS);
        shares[chunk] = begin < end ? loop(context, begin, end) : 0;
    }
    double sum = 0;
    for (int chunk = 0; chunk < CHUNKS; chunk++)
        sum += shares[chunk];
    return sum;
}
