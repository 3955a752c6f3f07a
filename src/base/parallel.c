/* The items are cut into a fixed number of chunks, whose shares are added in order. So a sum rounds alike with any
 * number of threads. */
#include "base/parallel.h"

#include "base/threads.h"

/* It divides evenly among 2, 3, 4, 6, 8, 12, 16 or 24 threads. Changing it changes the rounding of sums. */
enum { CHUNKS = 48 };

typedef struct {
    bh_loop *loop;
    const void *context;
    long count;
    double shares[CHUNKS];
} chunked_loop;

static void run_chunk(void *context, int chunk)
{
    chunked_loop *whole = context;
    int begin = (int)(whole->count * chunk / CHUNKS);
    int end = (int)(whole->count * (chunk + 1) / CHUNKS);
    whole->shares[chunk] = begin < end ? whole->loop(whole->context, begin, end) : 0;
}

double bh_parallel_chunks(bh_loop *loop, const void *context, int count)
{
    chunked_loop whole = {loop, context, count};
    bh_share_tasks(run_chunk, &whole, CHUNKS);
    double sum = 0;
    for (int chunk = 0; chunk < CHUNKS; chunk++)
        sum += whole.shares[chunk];
    return sum;
}
