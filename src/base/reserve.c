/* Room is tested by mapping memory without touching it, which obeys every kind of limit and costs no page. */
#include "base/reserve.h"

#include <ctype.h>
#include <dlfcn.h>
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { MEBIBYTE = 1 << 20 };

/* OpenBLAS's buffer on x86-64, the largest of the common processors, and the page that it adds, rounded up. */
enum { BLAS_BUFFER = 129 * MEBIBYTE };

/* Left over for the small allocations of libraries that do not check them, and for the stack to grow. */
enum { MARGIN = 4 * MEBIBYTE };

/* Threads only save time, so their stacks may take no more than one part in this many of the room. */
enum { ROOM_PER_STACK = 4 };

extern void *blas_memory_alloc(int position) __attribute__((weak));
extern void blas_memory_free(void *buffer) __attribute__((weak));

/* These describe OpenBLAS's pool of buffers, which belongs to the process and never shrinks. */
static pthread_mutex_t blas_turn = PTHREAD_MUTEX_INITIALIZER;
static bool has_blas_buffer;

static bool is_limited(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

bool bh_memory_is_limited(void)
{
    return is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA);
}

bool bh_has_room(size_t bytes)
{
    if (!bh_memory_is_limited())
        return true;
    void *trial =
        mmap(NULL, bytes + MARGIN, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (trial != MAP_FAILED)
        munmap(trial, bytes + MARGIN);
    return trial != MAP_FAILED;
}

bh_status bh_need_room(size_t bytes, const char *purpose, bh_error *error)
{
    if (bh_has_room(bytes))
        return BIOHEAT_OK;
    return bh_fail(error, BIOHEAT_NO_MEMORY,
                   "out of memory: the limit of this process leaves less than the %zu MB for %s; raise it (ulimit -v "
                   "or -d, or the job's request)",
                   (bytes + MARGIN) / MEBIBYTE, purpose);
}

bh_status bh_need_room_to_load(const char *soname, size_t bytes, bh_error *error)
{
    void *loaded = dlopen(soname, RTLD_LAZY | RTLD_NOLOAD);
    if (!loaded)
        return bh_need_room(bytes, soname, error);
    dlclose(loaded);
    return BIOHEAT_OK;
}

bool bh_enter_blas(void)
{
    return bh_memory_is_limited() && pthread_mutex_lock(&blas_turn) == 0;
}

void bh_leave_blas(bool entered)
{
    if (entered)
        pthread_mutex_unlock(&blas_turn);
}

bh_status bh_reserve_blas(bh_error *error)
{
    bh_status status = BIOHEAT_OK;
    bool entered = bh_enter_blas();
    if (entered && !has_blas_buffer && blas_memory_alloc && blas_memory_free) {
        status = bh_need_room(BLAS_BUFFER, "the work buffer of OpenBLAS", error);
        has_blas_buffer = status == BIOHEAT_OK;
        if (has_blas_buffer)
            blas_memory_free(blas_memory_alloc(0));
    }
    bh_leave_blas(entered);
    return status;
}

/* OMP_STACKSIZE is a number and one of B, K, M and G, of which K may be left out. */
static size_t stack_bytes(void)
{
    const char *asked = getenv("OMP_STACKSIZE");
    char *unit = NULL;
    size_t size = asked ? strtoul(asked, &unit, 10) : 0;
    if (size > 0) {
        while (*unit == ' ')
            unit++;
        int letter = tolower((unsigned char)*unit);
        return size << (letter == 'b' ? 0 : letter == 'm' ? 20 : letter == 'g' ? 30 : 10);
    }
    pthread_attr_t usual;
    if (pthread_attr_init(&usual) == 0) {
        pthread_attr_getstacksize(&usual, &size);
        pthread_attr_destroy(&usual);
    }
    return size;
}

int bh_reserve_threads(int wanted)
{
    if (!bh_memory_is_limited())
        return wanted;
    int started = 1;
    while (wanted > 1 && !bh_has_room((wanted - 1) * ROOM_PER_STACK * stack_bytes()))
        wanted = (wanted + 1) / 2;
#pragma omp parallel num_threads(wanted)
#pragma omp master
    started = omp_get_num_threads();
    return started;
}
