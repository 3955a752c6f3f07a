/* Products of small dense matrices, stored row by row. */
#ifndef BH_DENSE_H
#define BH_DENSE_H

#include <stdbool.h>

/* Sets c = scale a b, or adds that to c if `accumulate`. a is m x k and b is k x n; c must overlap neither. */
void bh_dense_product(int m, int n, int k, double scale, const double *a, const double *b, bool accumulate, double *c);

/* Smaller magnitudes are flushed to zero. The product of two numbers of this size is still a normal float. */
#define BH_SMALLEST_NARROW 1e-18

/* Rounds to single precision, and flushes tiny values, since subnormal numbers would slow every later product. */
static inline float bh_narrow(double value)
{
    return value > -BH_SMALLEST_NARROW && value < BH_SMALLEST_NARROW ? 0 : (float)value;
}

#endif
