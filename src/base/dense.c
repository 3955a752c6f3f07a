/* Small products work in place, on tiles held in registers, because BLAS spends most of its time packing at these
 * sizes. Large ones go to BLAS. */
#include "base/dense.h"

#include "base/parallel.h"
#include "base/reserve.h"

#include <cblas.h>
#include <stddef.h>

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=fast") /* fused multiply-adds, as BLAS uses */
#endif

#define INLINE static inline __attribute__((always_inline))

#define UNROLL _Pragma("GCC unroll 8")

/* A tile is at most this many vectors wide. With MOST_ROWS rows, its sums and a row of b fit the registers: 12 + 3 of
 * the 16 of AVX2, and 18 + 3 of the 32 of AVX-512. */
enum { MOST_VECTORS = 3 };

/* The tiles read all of b again for each row of tiles, so b must stay in the cache. BLAS takes over above this many
 * entries, unless a has so few rows that b is read only once. */
enum { MAX_TILED_ENTRIES = 200 * 200, FEW_ROWS = 4 };

/* What all tiles of one product share. */
typedef struct {
    int n, k;
    double scale;
    const double *b;
    bool accumulate;
} product;

#define WIDTH 4
#define MOST_ROWS 4
#define NAMED(name) name##_4
#include "base/dense_tiles.h"

/* Up to four rows of a product that has fewer columns than a vector. */
INLINE void narrow_rows(const product *p, int rows, const double *a, double *c)
{
    for (int j = 0; j < p->n; j++) {
        double sums[4] = {0};
        for (int l = 0; l < p->k; l++)
            for (int i = 0; i < rows; i++)
                sums[i] += a[i * p->k + l] * p->b[l * p->n + j];
        for (int i = 0; i < rows; i++)
            c[i * p->n + j] = p->scale * sums[i] + (p->accumulate ? c[i * p->n + j] : 0);
    }
}

BH_KERNEL static void multiply(product p, int m, const double *a, double *c)
{
    if (p.n >= 4) {
        tiles_4(&p, m, a, c);
        return;
    }
    for (; m >= 4; m -= 4, a += 4 * p.k, c += 4 * p.n)
        narrow_rows(&p, 4, a, c);
    for (; m > 0; m--, a += p.k, c += p.n)
        narrow_rows(&p, 1, a, c);
}

#if BH_HAS_AVX512
#define WIDTH 8
#define MOST_ROWS 6
#define NAMED(name) name##_8
#include "base/dense_tiles.h" /* NOLINT(readability-duplicate-include) */

__attribute__((target("avx512f,fma"))) static void multiply_wide(product p, int m, const double *a, double *c)
{
    tiles_8(&p, m, a, c);
}
#endif

static void multiply_by_blas(product p, int m, const double *a, double *c)
{
    bool entered = bh_enter_blas();
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, m, p.n, p.k, p.scale, a, p.k, p.b, p.n, p.accumulate, c,
                p.n);
    bh_leave_blas(entered);
}

void bh_dense_product(int m, int n, int k, double scale, const double *a, const double *b, bool accumulate, double *c)
{
    if (m > FEW_ROWS && k > 0 && (size_t)n * k > MAX_TILED_ENTRIES)
        multiply_by_blas((product){n, k, scale, b, accumulate}, m, a, c);
#if BH_HAS_AVX512
    else if (n >= 8 && __builtin_cpu_supports("avx512f"))
        multiply_wide((product){n, k, scale, b, accumulate}, m, a, c);
#endif
    else
        multiply((product){n, k, scale, b, accumulate}, m, a, c);
}
