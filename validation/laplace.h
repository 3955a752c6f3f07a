/* Numerical inversion of a Laplace transform. */
#ifndef LAPLACE_H
#define LAPLACE_H

#include <complex.h>

typedef double complex transform(const void *context, double complex s);

/* The real function at t > 0 whose transform this is. Its singularities must lie near the negative real axis. */
double invert_laplace(transform *f, const void *context, double t);

#endif
