/* Fully developed laminar flow in a tube or a plane channel: Poiseuille's mean flow, and Womersley's response to a
 * pressure gradient that oscillates. */
#include "physics/womersley.h"

#include <complex.h>
#include <math.h>

/* J0(z) exp(-|Im z|) as the mean of cos(z sin theta). The trapezoid rule converges faster than any power here. */
static double complex scaled_bessel_j0(double complex z)
{
    int points = 24 + (int)fmin(cabs(z), 1e5);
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
    double complex root = alpha * cexp(I * M_PI / 4), ratio;
    profile[0] = (tube ? 2 : 1.5) * (1 - s * s);
    if (tube)
        ratio = scaled_bessel_j0(I * root * s) / scaled_bessel_j0(I * root) * exp(creal(root) * (s - 1));
    else
        ratio = (cexp(root * (s - 1)) + cexp(-root * (s + 1))) / (1 + cexp(-2 * root));
    /* At small alpha that form cancels, and the flow follows the pressure. */
    double complex pulse = alpha < 5e-4 ? profile[0] : -(tube ? 8.0 : 3.0) * I / (alpha * alpha) * (1 - ratio);
    profile[1] = creal(pulse);
    profile[2] = -cimag(pulse);
}

static double half_width(const bh_scenario *scenario, const bh_region *region)
{
    bh_range range = region->box[bh_axis_across(scenario, region->flow.axis)];
    return scenario->grid.coordinates == BH_CYLINDRICAL ? range.high : (range.high - range.low) / 2;
}

double bh_womersley_number(const bh_scenario *scenario, const bh_region *region)
{
    const bh_flow *flow = &region->flow;
    double density = region->material->porous.node ? scenario->blood.density : region->material->density.constant;
    return flow->profile == BH_WOMERSLEY
               ? half_width(scenario, region) * sqrt(2 * M_PI * flow->frequency * density / flow->viscosity)
               : 0;
}

void bh_flow_profile(const bh_scenario *scenario, const bh_region *region, double x, double profile[3])
{
    double half = half_width(scenario, region),
           middle = region->box[bh_axis_across(scenario, region->flow.axis)].high - half;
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
