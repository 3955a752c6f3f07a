/* Lagrange polynomials on the nodes 0, 1, ..., count - 1. */
#ifndef BH_LAGRANGE_H
#define BH_LAGRANGE_H

/* The values of all `count` polynomials at s, which interpolate there. */
void bh_lagrange_values(int count, double s, double *weights);

/* Their slopes at s, if the nodes are `step` apart: the weights of a finite difference. */
void bh_lagrange_slopes(int count, double s, double step, double *weights);

#endif
