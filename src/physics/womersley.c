/* Fully developed laminar flow in a tube or a plane channel: Poiseuille's mean flow, and Womersley's response to a
 * pressure gradient that oscillates. */
#include "physics/womersley.h"

#include <complex.h>
#include <math.h>

/* The integrand of J0(z) oscillates in proportion to |z|, so the rule takes that many points and some to spare. The cap
 * bounds the work for an absurd Womersley number. */
enum { SPARE_POINTS = 24 };
static const double MOST_POINTS = 1e5;

/* Below this Womersley number the flow is taken to follow the pressure. That is off by the order of alpha^2, whereas
 * cancellation costs the full formula the order of DBL_EPSILON / alpha^2. */
static const double QUASI_STEADY = 5e-4;

/* J0(z) exp(-|Im z|) as the mean of cos(z sin theta). The integrand is periodic, so the midpoint rule converges
 * faster than any power. The scaling prevents overflow. */
static double complex scaled_bessel_j0(double complex z)
{
    int points = SPARE_POINTS + (int)fmin(cabs(z), MOST_POINTS);
    double complex sum = 0;
    for (int i = 0; i < points; i++) {
        double complex phase = I * z * sin(M_PI * (i + 0.5) / points);
        sum += cexp(phase - fabs(cimag(z))) + cexp(-phase - fabs(cimag(z)));
    }
    return sum / (2 * points);
}

/* The pulse is Re{ -(g i / alpha^2) (1 - shape(s) / shape(1)) exp(i omega t) }: in a tube g = 8 and the shape is
 * J0(alpha i^1.5 s); in a channel g = 3 and it is cosh(alpha i^0.5 s). */
void bh_womersley_profile(bool tube, double alpha, double s, double profile[3])
{
    double complex root = alpha * cexp(I * M_PI / 4);
    double complex ratio; /* shape(s) / shape(1) */
    profile[0] = (tube ? 2 : 1.5) * (1 - s * s);
    if (tube)
        ratio = scaled_bessel_j0(I * root * s) / scaled_bessel_j0(I * root) * exp(creal(root) * (s - 1));
    else
        ratio = (cexp(root * (s - 1)) + cexp(-root * (s + 1))) / (1 + cexp(-2 * root));
    double gradient = tube ? 8 : 3;
    double complex pulse = alpha < QUASI_STEADY ? profile[0] : -gradient * I / (alpha * alpha) * (1 - ratio);
    profile[1] = creal(pulse);
    profile[2] = -cimag(pulse);
}

/* The radius of a tube, or half the width of a channel. */
static double half_width(const bh_scenario *scenario, const bh_region *region)
{
    bh_range range = region->box[bh_axis_across(scenario, region->flow.axis)];
    return scenario->grid.coordinates == BH_CYLINDRICAL ? range.high : (range.high - range.low) / 2;
}

double bh_womersley_number(const bh_scenario *scenario, const bh_region *region)
{
    const bh_flow *flow = &region->flow;
    if (flow->profile != BH_WOMERSLEY)
        return 0;
    double density = region->material->porous.node ? scenario->blood.density : region->material->density.constant;
    return half_width(scenario, region) * sqrt(2 * M_PI * flow->frequency * density / flow->viscosity);
}

void bh_flow_profile(const bh_scenario *scenario, const bh_region *region, double x, double profile[3])
{
    double half = half_width(scenario, region);
    double middle = region->box[bh_axis_across(scenario, region->flow.axis)].high - half;
    profile[0] = 1;
    if (region->flow.profile != BH_PLUG)
        bh_womersley_profile(scenario->grid.coordinates == BH_CYLINDRICAL, bh_womersley_number(scenario, region),
                             fmin(1, fabs(x - middle) / half), profile);
}

double bh_mean_velocity(const bh_scenario *scenario, const bh_region *region, double across)
{
    double profile[3];
    bh_flow_profile(scenario, region, across, profile);
    return region->flow.mean_velocity * profile[0];
}
