/* Vector instructions chosen at run time, and threads for large loops only. */
#ifndef BH_PARALLEL_H
#define BH_PARALLEL_H

#include <stddef.h>

/* Compiles a kernel for several instruction sets; the loader picks the clone. All keep IEEE arithmetic. GCC can choose
 * among the levels of x86-64 from version 12, and before that only by single features. Clang 14 gives the clones names
 * that do not link across files, so with Clang the kernels are for the instruction set that CFLAGS names. */
#if __GNUC__ >= 12
#define BH_AVX512 "arch=x86-64-v4"
#define BH_AVX2 "arch=x86-64-v3"
#else
#define BH_AVX512 "avx512f"
#define BH_AVX2 "avx2"
#endif

/* BH_HAS_AVX512 tells whether any code may use AVX-512. */
#if !defined(__x86_64__) || defined(__clang__) || defined(__SANITIZE_THREAD__)
#define BH_KERNEL
#define BH_HAS_AVX512 0
#elif defined(BH_AVX2_AT_MOST)
#define BH_KERNEL __attribute__((target_clones(BH_AVX2, "default")))
#define BH_HAS_AVX512 0
#else
#define BH_KERNEL __attribute__((target_clones(BH_AVX512, BH_AVX2, "default")))
#define BH_HAS_AVX512 1
#endif

/* A part of a kernel. It must be inlined, or else it would be compiled for the oldest instruction set alone. */
#define BH_INLINE static inline __attribute__((always_inline))

/* Works on items [begin, end) and returns its share of a sum, or 0. */
typedef double bh_loop(const void *context, int begin, int end);

/* Runs the loop over `count` items on the threads in use, however few the items are, and returns the sum of its shares.
 */
double bh_parallel_chunks(bh_loop *loop, const void *context, int count);

/* Runs the loop over `count` items of `item_size` numbers each. The sum does not depend on the number of threads. */
static inline double bh_parallel(bh_loop *loop, const void *context, int count, int item_size)
{
    /* Below this many numbers, the cost of waking the threads is taken to outweigh their help. */
    enum { WORTH_THREADS = 40000 };
    return (size_t)count * item_size < WORTH_THREADS ? loop(context, 0, count)
                                                     : bh_parallel_chunks(loop, context, count);
}

#endif
