/* A function that is known at points, and its monotone interpolation. */
#ifndef BH_SERIES_H
#define BH_SERIES_H

typedef struct {
    int count;
    double *x, *y;
} bh_series;

/* The value at x, which must lie within a series of at least two points in rising order. Between two points, it stays
 * between their values. */
double bh_series_at(const bh_series *s, double x);

#endif
