/* Steffen's monotone interpolation: a cubic Hermite polynomial on each interval, with limited slopes at the points. */
#include "studies/series.h"

#include "base/sequence.h"
#include "base/status.h"

#include <math.h>

/* The slope of the parabola through three points, limited to twice the smaller secant, and zero at an extreme. An end
 * takes its secant. */
static double slope_at(const bh_series *s, int i)
{
    int low = bh_max(i - 1, 0), high = bh_min(i + 1, s->count - 1);
    if (low == i || high == i)
        return (s->y[high] - s->y[low]) / (s->x[high] - s->x[low]);
    double left = s->x[i] - s->x[low], right = s->x[high] - s->x[i];
    double before = (s->y[i] - s->y[low]) / left;
    double after = (s->y[high] - s->y[i]) / right;
    double parabola = (before * right + after * left) / (left + right);
    return before * after <= 0 ? 0 : copysign(fmin(fabs(parabola), 2 * fmin(fabs(before), fabs(after))), before);
}

double bh_series_at(const bh_series *s, double x)
{
    int i = bh_clamp(bh_count_up_to(s->x, s->count, x) - 1, 0, s->count - 2);
    double h = s->x[i + 1] - s->x[i];
    double u = (x - s->x[i]) / h;
    double rise = s->y[i + 1] - s->y[i];
    return s->y[i] + u * rise +
           u * (1 - u) * ((1 - u) * (h * slope_at(s, i) - rise) - u * (h * slope_at(s, i + 1) - rise));
}
