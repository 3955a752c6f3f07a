/* At each z, the tissue solves  k (r T')' / r - w (T - Ta) + q = 0, whose solutions are modified Bessel functions of
 * m r with m = sqrt(w / k), or logarithms if w = 0. Seen from the wall, the tissue is then a transfer coefficient in
 * series with the wall's own, so the blood approaches its final temperature as exp(-z / L), with
 *
 *     L = rho c v a (1 / h_wall + 1 / h_tissue) / 2,      where a is the radius of the vessel. */
#include "cylinder.h"

#include <gsl/gsl_sf_bessel.h>
#include <math.h>

/* K0(m a) I0(m b) - I0(m a) K0(m b), times exp(-m (b - a)) so that it cannot overflow. */
static double cross(double m, double a, double b)
{
    return gsl_sf_bessel_K0_scaled(m * a) * gsl_sf_bessel_I0_scaled(m * b) -
           gsl_sf_bessel_I0_scaled(m * a) * gsl_sf_bessel_K0_scaled(m * b) * exp(-2 * m * (b - a));
}

/* T(r) = particular(r) + (wall - particular(inner)) from_wall(r) + (outer - particular(outer)) from_outside(r), and the
 * slopes of the three at the wall. */
typedef struct {
    double particular, from_wall, from_outside;
} shapes;

static shapes shapes_at(const vessel_cylinder *c, double r)
{
    double m = sqrt(c->perfusion / c->conductivity);
    double a = c->inner, b = c->outer;
    if (m == 0)
        return (shapes){-c->heat * r * r / (4 * c->conductivity), log(b / r) / log(b / a), log(r / a) / log(b / a)};
    return (shapes){c->arterial + c->heat / c->perfusion, cross(m, r, b) / cross(m, a, b) * exp(-m * (r - a)),
                    cross(m, a, r) / cross(m, a, b) * exp(-m * (b - r))};
}

static shapes slopes_at_wall(const vessel_cylinder *c)
{
    double m = sqrt(c->perfusion / c->conductivity);
    double a = c->inner, b = c->outer;
    double fade = exp(-m * (b - a));
    if (m == 0)
        return (shapes){-c->heat * a / (2 * c->conductivity), -1 / (a * log(b / a)), 1 / (a * log(b / a))};
    double sum = gsl_sf_bessel_K1_scaled(m * a) * gsl_sf_bessel_I0_scaled(m * b) +
                 gsl_sf_bessel_I1_scaled(m * a) * gsl_sf_bessel_K0_scaled(m * b) * fade * fade;
    return (shapes){0, -m * sum / cross(m, a, b), fade / (a * cross(m, a, b))};
}

/* The heat flux into the tissue for each kelvin by which the wall is above its resting temperature. */
static double tissue_transfer(const vessel_cylinder *c)
{
    return -c->conductivity * slopes_at_wall(c).from_wall;
}

/* The wall temperature at which no heat crosses the wall. */
static double resting_wall(const vessel_cylinder *c)
{
    shapes slopes = slopes_at_wall(c);
    double outside = c->outer_temperature - shapes_at(c, c->outer).particular;
    return shapes_at(c, c->inner).particular - (slopes.particular + outside * slopes.from_outside) / slopes.from_wall;
}

double cylinder_equilibration_length(const vessel_cylinder *c)
{
    return c->carried * c->inner * (1 / c->transfer + 1 / tissue_transfer(c)) / 2;
}

double cylinder_blood(const vessel_cylinder *c, double z)
{
    double length = cylinder_equilibration_length(c);
    double far = resting_wall(c) + c->blood_heat * length / c->carried;
    return far + (c->inlet - far) * exp(-z / length);
}

double cylinder_tissue(const vessel_cylinder *c, double r, double z)
{
    double wall = (c->transfer * cylinder_blood(c, z) + tissue_transfer(c) * resting_wall(c)) /
                  (c->transfer + tissue_transfer(c));
    shapes here = shapes_at(c, r);
    return here.particular + (wall - shapes_at(c, c->inner).particular) * here.from_wall +
           (c->outer_temperature - shapes_at(c, c->outer).particular) * here.from_outside;
}
