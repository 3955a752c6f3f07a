/* BLAS gets one thread: the matrices are small, the engine has threads of its own, and idle ones would spin. */
#include "cli/start.h"

#include "bioheat.h"

#include <cblas.h>
#include <malloc.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* The allocator takes blocks below the first size from its heap, and keeps up to the second of freed memory there.
 * Larger values save page faults, and hold more memory that is not in use. */
enum { MMAP_THRESHOLD = 16 << 20, TRIM_THRESHOLD = 32 << 20 };

/* What the libraries take to start and to read a scenario. Some of them crash or exit if they cannot have it. */
enum { ROOM_TO_START = 8 << 20 };

extern int blas_thread_shutdown_(void) __attribute__((weak)); /* only in OpenBLAS with threads */

static bool memory_is_limited(void)
{
    struct rlimit space, data;
    return getrlimit(RLIMIT_AS, &space) == 0 && getrlimit(RLIMIT_DATA, &data) == 0 &&
           (space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY);
}

/* OpenBLAS starts a thread for each core while it is loaded. Each maps 128 MB, and tries for ever if a limit forbids
 * that. Only a variable prevents it, and the C library discards changes to the environment that are made this early. So
 * under a limit the program starts itself again, with that variable first. */
static void before_libraries(int count, char **words, char **variables)
{
    static char one_thread[] = "OPENBLAS_NUM_THREADS=1";
    static const char complaint[] = "bioheat: out of memory: the limit of this process leaves no room to start; raise "
                                    "it (ulimit -v or -d, or the job's request)\n";
    (void)count;
    if (!memory_is_limited())
        return;
    char **changed = mmap(NULL, ROOM_TO_START, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (changed == MAP_FAILED) {
        ssize_t written = write(STDERR_FILENO, complaint, sizeof complaint - 1);
        (void)written;
        _exit(BIOHEAT_SOLVER_FAILED);
    }
    if (!*variables || strcmp(*variables, one_thread) != 0) {
        changed[0] = one_thread;
        for (size_t i = 0; variables[i] && i + 2 < ROOM_TO_START / sizeof *changed; i++)
            changed[i + 1] = variables[i];
        execve((const char *)getauxval(AT_EXECFN), words, changed); /* NOLINT(performance-no-int-to-ptr) */
    }
    munmap(changed, ROOM_TO_START);
}

/* The loader calls this before the constructor of any library. */
__attribute__((section(".preinit_array"), used)) static void (*const early)(int, char **, char **) = before_libraries;

/* Scratch memory is kept for reuse, since fresh pages are dear. Under a limit all threads share one heap, as each
 * further one would claim 64 MB of addresses. */
void tune_process(void)
{
    mallopt(M_MMAP_THRESHOLD, MMAP_THRESHOLD);
    mallopt(M_TRIM_THRESHOLD, TRIM_THRESHOLD);
    if (memory_is_limited())
        mallopt(M_ARENA_MAX, 1);
    openblas_set_num_threads(1);
    if (blas_thread_shutdown_)
        blas_thread_shutdown_();
}
