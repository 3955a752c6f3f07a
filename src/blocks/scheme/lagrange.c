/* Lagrange polynomials on evenly spaced nodes, straight from their product form and the product rule:
 *
 *     l_j(s) = product over k != j of (s - k) / (j - k). */
#include "blocks/scheme/lagrange.h"

/* Polynomial j at s, with the factor of node `skipped` left out. */
static double lagrange_factors(int count, int j, int skipped, double s)
{
    double product = 1;
    for (int k = 0; k < count; k++)
        if (k != j && k != skipped)
            product *= (s - k) / (j - k);
    return product;
}

void bh_lagrange_values(int count, double s, double *weights)
{
    for (int j = 0; j < count; j++)
        weights[j] = lagrange_factors(count, j, j, s);
}

void bh_lagrange_slopes(int count, double s, double step, double *weights)
{
    for (int j = 0; j < count; j++) {
        weights[j] = 0;
        for (int k = 0; k < count; k++)
            if (k != j)
                weights[j] += lagrange_factors(count, j, k, s) / ((j - k) * step);
    }
}
