/* Each operation is a kernel over a range of entries, which BH_KERNEL compiles for each instruction set and bh_parallel
 * spreads over the threads. */
#include "base/vector.h"

#include "base/parallel.h"
#include "base/threads.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    double a, b;
    const double *x, *y;
    double *out;
} operands;

BH_KERNEL static double combine(const void *context, int begin, int end)
{
    const operands o = *(const operands *)context;
#pragma omp simd
    for (int i = begin; i < end; i++)
        o.out[i] = o.a * o.x[i] + o.b * o.y[i];
    return 0;
}

BH_KERNEL static double scale(const void *context, int begin, int end)
{
    const operands o = *(const operands *)context;
#pragma omp simd
    for (int i = begin; i < end; i++)
        o.out[i] = o.a * o.x[i];
    return 0;
}

BH_KERNEL static double fill(const void *context, int begin, int end)
{
    const operands o = *(const operands *)context;
#pragma omp simd
    for (int i = begin; i < end; i++)
        o.out[i] = o.a;
    return 0;
}

static double copy(const void *context, int begin, int end)
{
    const operands *o = context;
    memcpy(o->out + begin, o->x + begin, (size_t)(end - begin) * sizeof(double));
    return 0;
}

BH_KERNEL static double multiply(const void *context, int begin, int end)
{
    const operands o = *(const operands *)context;
#pragma omp simd
    for (int i = begin; i < end; i++)
        o.out[i] = o.x[i] * o.y[i];
    return 0;
}

BH_KERNEL static double divide(const void *context, int begin, int end)
{
    const operands o = *(const operands *)context;
#pragma omp simd
    for (int i = begin; i < end; i++)
        o.out[i] = o.x[i] / o.y[i];
    return 0;
}

BH_KERNEL static double weigh(const void *context, int begin, int end)
{
    const operands o = *(const operands *)context;
#pragma omp simd
    for (int i = begin; i < end; i++)
        o.out[i] = 1 / (o.a + o.b * fabs(o.x[i] - o.y[i]));
    return 0;
}

typedef struct {
    int count;
    const double *factors, *const *x;
    double *out;
} summands;

/* Entries in a piece of a weighted sum. The four arrays of a pass then take 16 KiB, and fit the first-level cache. */
enum { PIECE = 512 };

/* Works piece by piece. The first pass over a piece sums three terms, and each later one adds two more to the result. A
 * term past the last has the factor 0. */
BH_KERNEL static double weighted_sum(const void *context, int begin, int end)
{
    const summands s = *(const summands *)context;
    for (int start = begin; start < end; start += PIECE) {
        int stop = start + PIECE < end ? start + PIECE : end;
        for (int k = 0; k < s.count; k += k == 0 ? 3 : 2) {
            int second = k == 0 ? 1 : k;
            int third = second + 1;
            const double *x = k == 0 ? s.x[0] : s.out;
            const double *y = second < s.count ? s.x[second] : x;
            const double *z = third < s.count ? s.x[third] : x;
            double a = k == 0 ? s.factors[0] : 1;
            double b = second < s.count ? s.factors[second] : 0;
            double c = third < s.count ? s.factors[third] : 0;
#pragma omp simd
            for (int i = start; i < stop; i++)
                s.out[i] = a * x[i] + b * y[i] + c * z[i];
        }
    }
    return 0;
}

/* Sums run in a fixed number of lanes, so that they round alike with any vector width. */
enum { LANES = 16 };

static inline double sum_products(const operands *o, int begin, int end, bool squared)
{
    double lanes[LANES] = {0};
    double sum = 0;
    int i = begin;
    for (; i + LANES <= end; i += LANES)
        for (int k = 0; k < LANES; k++) {
            double product = o->x[i + k] * o->y[i + k];
            lanes[k] += squared ? product * product : product;
        }
    for (; i < end; i++) {
        double product = o->x[i] * o->y[i];
        sum += squared ? product * product : product;
    }
    for (int k = 0; k < LANES; k++)
        sum += lanes[k];
    return sum;
}

BH_KERNEL static double dot(const void *context, int begin, int end)
{
    return sum_products(context, begin, end, false);
}

BH_KERNEL static double squares(const void *context, int begin, int end)
{
    return sum_products(context, begin, end, true);
}

void bh_combine(int n, double a, const double *x, double b, const double *y, double *out)
{
    bh_parallel(combine, &(operands){a, b, x, y, out}, n, 1);
}

void bh_scale(int n, double a, const double *x, double *out)
{
    bh_parallel(scale, &(operands){.a = a, .x = x, .out = out}, n, 1);
}

void bh_weighted_sum(int n, int count, const double *factors, const double *const *x, double *out)
{
    bh_parallel(weighted_sum, &(summands){count, factors, x, out}, n, 1);
}

void bh_fill(int n, double value, double *out)
{
    bh_parallel(fill, &(operands){.a = value, .out = out}, n, 1);
}

void bh_copy(int n, const double *x, double *out)
{
    if (x != out && n > 0)
        bh_parallel(copy, &(operands){.x = x, .out = out}, n, 1);
}

void bh_multiply(int n, const double *x, const double *y, double *out)
{
    bh_parallel(multiply, &(operands){.x = x, .y = y, .out = out}, n, 1);
}

void bh_divide(int n, const double *x, const double *y, double *out)
{
    bh_parallel(divide, &(operands){.x = x, .y = y, .out = out}, n, 1);
}

void bh_error_weights(int n, const double *x, const double *origin, double rtol, double atol, double scale, double *out)
{
    bh_parallel(weigh, &(operands){atol / scale, rtol / scale, x, origin, out}, n, 1);
}

double bh_dot(int n, const double *x, const double *y)
{
    return bh_parallel(dot, &(operands){.x = x, .y = y}, n, 1);
}

double bh_weighted_squares(int n, const double *x, const double *weights)
{
    return bh_parallel(squares, &(operands){.x = x, .y = weights}, n, 1);
}

/* Many lanes keep the comparisons from waiting for each other. */
BH_KERNEL static double largest_multiple(int n, double sign, const double *x)
{
    double lanes[LANES], largest = -INFINITY;
    int i = 0;
    for (int k = 0; k < LANES; k++)
        lanes[k] = largest;
    for (; i + LANES <= n; i += LANES)
#pragma omp simd
        for (int k = 0; k < LANES; k++)
            lanes[k] = sign * x[i + k] > lanes[k] ? sign * x[i + k] : lanes[k];
    for (; i < n; i++)
        largest = sign * x[i] > largest ? sign * x[i] : largest;
#pragma omp simd reduction(max : largest)
    for (int k = 0; k < LANES; k++)
        largest = lanes[k] > largest ? lanes[k] : largest;
    return largest;
}

double bh_largest(int n, const double *x)
{
    return largest_multiple(n, 1, x);
}

double bh_smallest(int n, const double *x)
{
    return -largest_multiple(n, -1, x);
}

/* A piece is read from memory once, and then from the cache. */
double bh_largest_magnitude(int n, const double *x)
{
    enum { WORTH_THREADS = 200000 };
    if (n <= PIECE)
        return fmax(largest_multiple(n, 1, x), largest_multiple(n, -1, x));
    double largest = 0;
#pragma omp parallel for reduction(max : largest) num_threads(n > WORTH_THREADS ? bh_thread_count() : 1)
    for (int first = 0; first < n; first += PIECE)
        largest = fmax(largest, bh_largest_magnitude(n - first < PIECE ? n - first : PIECE, x + first));
    return largest;
}

BH_KERNEL static double largest_gap(int n, const double *x, const double *y)
{
    double largest = 0;
#pragma omp simd reduction(max : largest)
    for (int i = 0; i < n; i++)
        largest = fabs(x[i] - y[i]) > largest ? fabs(x[i] - y[i]) : largest;
    return largest;
}

double bh_largest_gap(int n, const double *x, const double *y)
{
    return largest_gap(n, x, y);
}

static int compare(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

void bh_sort(int n, double *x)
{
    qsort(x, n, sizeof *x, compare);
}
