/* Interval arithmetic: the range of an operation over ranges of its operands. Rounding is monotone, so the range holds
 * every value that the same operation gives in floating point. */
#ifndef BH_FORMULA_INTERVAL_H
#define BH_FORMULA_INTERVAL_H

#include "formula/tree.h"

#include <math.h>

/* Both ends are NaN if it is empty, as the square root of negative numbers is. */
typedef struct {
    double low, high;
} bh_bounds;

static inline bh_bounds bh_exactly(double x)
{
    return (bh_bounds){x, x};
}

static inline double bh_width(bh_bounds a)
{
    return a.high - a.low;
}

static inline double bh_middle(bh_bounds a)
{
    return a.low + (a.high - a.low) / 2;
}

/* The largest absolute value. */
static inline double bh_magnitude(bh_bounds a)
{
    return fmax(fabs(a.low), fabs(a.high));
}

/* The smallest range that holds both. */
static inline bh_bounds bh_hull(bh_bounds a, bh_bounds b)
{
    return (bh_bounds){fmin(a.low, b.low), fmax(a.high, b.high)};
}

/* Whether zero lies at most at an end, so that a function with this slope does not turn back. */
static inline bool bh_keeps_sign(bh_bounds a)
{
    return a.low >= 0 || a.high <= 0;
}

/* a + b, and a b with zero times infinity taken as zero. */
bh_bounds bh_bounds_sum(bh_bounds a, bh_bounds b);
bh_bounds bh_bounds_product(bh_bounds a, bh_bounds b);

/* The range of an operation that has operands, but is not && || or ?:. Sets *regular to false if the operation has a
 * pole there or is not defined throughout; the range is then that of the values which it does have. */
bh_bounds bh_bounds_operate(bh_op op, const bh_bounds *operands, bool *regular);

/* The ranges of its partial derivatives by each operand, between its jumps. `result` is its own range. */
void bh_bounds_partials(bh_op op, const bh_bounds *operands, bh_bounds result, bh_bounds partials[2]);

#endif
