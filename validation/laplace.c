/* The fixed Talbot method takes M points on the contour  s = r angle (cot angle + i), with r = 0.4 M / t. More points
 * lower the error of the quadrature, but the factor exp(r t) = exp(0.4 M) amplifies rounding. */
#include "laplace.h"

#include <math.h>

enum { TALBOT_POINTS = 24 };
static const double TALBOT_RADIUS = 0.4;

double invert_laplace(transform *f, const void *context, double t)
{
    double radius = TALBOT_RADIUS * TALBOT_POINTS / t;
    double sum = 0;
    for (int k = 0; k < TALBOT_POINTS; k++) {
        double angle = M_PI * k / TALBOT_POINTS;
        double cotangent = k ? 1 / tan(angle) : 0;
        double complex s = k ? radius * angle * (cotangent + I) : radius;
        double complex weight = k ? 1 + I * (angle + (angle * cotangent - 1) * cotangent) : 0.5;
        sum += creal(cexp(s * t) * f(context, s) * weight);
    }
    return sum * radius / TALBOT_POINTS;
}
