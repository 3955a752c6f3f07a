/* Loops over long arrays: vectorized, and threaded when that pays. The output may be one of the inputs. */
#ifndef BH_VECTOR_H
#define BH_VECTOR_H

/* out = a x + b y */
void bh_combine(int n, double a, const double *x, double b, const double *y, double *out);

/* out = a x */
void bh_scale(int n, double a, const double *x, double *out);

/* out = sum of factors[k] x[k]; out may be x[0]. */
void bh_weighted_sum(int n, int count, const double *factors, const double *const *x, double *out);

/* Sets each entry to the value. */
void bh_fill(int n, double value, double *out);

/* out = x; the two are the same array or do not overlap. */
void bh_copy(int n, const double *x, double *out);

/* out = x y */
void bh_multiply(int n, const double *x, const double *y, double *out);

/* out = x / y */
void bh_divide(int n, const double *x, const double *y, double *out);

/* out = scale / (atol + rtol |x - origin|) */
void bh_error_weights(int n, const double *x, const double *origin, double rtol, double atol, double scale,
                      double *out);

/* sum(x y). Sums round alike with any vector width and any number of threads. */
double bh_dot(int n, const double *x, const double *y);

/* sum((x weight)^2) */
double bh_weighted_squares(int n, const double *x, const double *weights);

/* max(x); minus infinity if n is 0. */
double bh_largest(int n, const double *x);

/* min(x); infinity if n is 0. */
double bh_smallest(int n, const double *x);

/* max(|x|); minus infinity if n is 0. */
double bh_largest_magnitude(int n, const double *x);

/* max(|x - y|); 0 if n is 0. */
double bh_largest_gap(int n, const double *x, const double *y);

/* Sorts in place, in rising order. No entry may be NaN. */
void bh_sort(int n, double *x);

#endif
