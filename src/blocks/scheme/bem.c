/* Boundary elements for  -div grad u + m^2 u = s  on a cylindrical shell a < r < b, with the fundamental solution
 *
 *     T*(xi, r) = sgn(r - xi) X(r, xi) / 2,      X(a, b) = K0(m a) I0(m b) - I0(m a) K0(m b).
 *
 * With the source point at each face in turn, the boundary-integral equation gives the fluxes at the faces from the
 * values there. In the terms of bh_shell,
 *
 *     conductance = 1 / X(a, b),
 *     volumes[0] = integral of r X(r, b) / X(a, b) dr,      volumes[1] = integral of r X(a, r) / X(a, b) dr.
 *
 * Without perfusion, X(a, b) = log(b / a). Each cell is one such shell, so a uniform source is exact on any number of
 * cells. The Bessel functions are used in their exponentially scaled forms, which cannot overflow. */
#include "blocks/scheme/bem.h"

#include "blocks/scheme/uniform.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>

/* Perfusion acts through (m r)^2, so below this m r it is lost in rounding. */
static const double UNPERFUSED = 1e-8;

/* Below this m (b - a), the closed form of the volumes loses digits by cancellation, and quadrature takes its place. */
static const double THIN_SHELL = 1;

/* Below this q = (m b / 2)^2, four terms give I0(m b) - 1 to rounding: the next is q^4 / 14400 of the first. */
static const double AXIS_SERIES_LIMIT = 1e-3;

/* Within this share of a cell, a point counts as a node, since the shell between the two would have no thickness. */
static const double ON_NODE = 1e-9;

/* X(a, b) exp(-m (b - a)), which cannot overflow. */
static double scaled_cross(double a, double b, double m)
{
    if (m == 0)
        return log(b / a);
    return gsl_sf_bessel_K0_scaled(m * a) * gsl_sf_bessel_I0_scaled(m * b) -
           gsl_sf_bessel_I0_scaled(m * a) * gsl_sf_bessel_K0_scaled(m * b) * exp(-2 * m * (b - a));
}

/* Adds the volumes to a shell whose conductance is set, by Gauss-Legendre quadrature in log r. */
static void integrate_kernel(double a, double b, double m, bh_shell *shell)
{
    enum { POINTS = 20 }; /* GSL holds this rule in a constant table, so that "alloc" allocates nothing */
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(POINTS);
    for (int i = 0; i < POINTS; i++) {
        double s, weight;
        gsl_integration_glfixed_point(0, log(b / a), i, &s, &weight, rule);
        double r = a * exp(s);
        shell->volumes[0] += weight * r * r * shell->conductance * scaled_cross(r, b, m) * exp(m * (b - r));
        shell->volumes[1] += weight * r * r * shell->conductance * scaled_cross(a, r, m) * exp(m * (r - a));
    }
    gsl_integration_glfixed_table_free(rule);
}

bh_shell bh_bem_shell(double a, double b, double decay)
{
    double m = decay * b < UNPERFUSED ? 0 : decay;
    if (a == 0) { /* A solid cylinder has only its outer face, with the volume b I1(m b) / (m I0(m b)). */
        double volume = m == 0 ? b * b / 2 : b * gsl_sf_bessel_I1_scaled(m * b) / (m * gsl_sf_bessel_I0_scaled(m * b));
        return (bh_shell){.conductance = 0, .volumes = {0, volume}};
    }
    double cross = scaled_cross(a, b, m);
    double fade = exp(-m * (b - a));
    bh_shell shell = {.conductance = fade / cross};
    if (m * (b - a) < THIN_SHELL) {
        integrate_kernel(a, b, m, &shell);
        return shell;
    }
    /* Each integrand is r v with div grad v = m^2 v, so its integral is the difference of r v' / m^2 at the faces. */
    double inner = gsl_sf_bessel_K1_scaled(m * a) * gsl_sf_bessel_I0_scaled(m * b) +
                   gsl_sf_bessel_I1_scaled(m * a) * gsl_sf_bessel_K0_scaled(m * b) * fade * fade;
    double outer = gsl_sf_bessel_I1_scaled(m * b) * gsl_sf_bessel_K0_scaled(m * a) +
                   gsl_sf_bessel_K1_scaled(m * b) * gsl_sf_bessel_I0_scaled(m * a) * fade * fade;
    shell.volumes[0] = (a * m * inner / cross - shell.conductance) / (m * m);
    shell.volumes[1] = (b * m * outer / cross - shell.conductance) / (m * m);
    return shell;
}

/* The row on the axis is  g (u(0) - u(b)) + m^2 u(0) = s. This returns g = m^2 / (I0(m b) - 1). */
static double axis_coupling(double b, double m)
{
    double q = m * b * m * b / 4;
    double fade = exp(-m * b);
    if (q < AXIS_SERIES_LIMIT)
        return 4 / (b * b * (1 + q / 4 + q * q / 36 + q * q * q / 576));
    return m * m * fade / (gsl_sf_bessel_I0_scaled(m * b) - fade);
}

static bh_status build_bem(bh_arena *arena, bh_segment *segment, bh_error *error)
{
    int n = segment->count;
    const double *r = segment->nodes;
    segment->mass = bh_matrix_create(arena, n, n, 1);
    segment->stiffness = bh_matrix_create(arena, n, n, 3);
    segment->end_flux = bh_matrix_create(arena, 2, n, 1); /* zero: the stiffness holds the end fluxes already */
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < n; i++) {
        bh_matrix_place(&segment->mass, i, i);
        bh_matrix_place(&segment->stiffness, i, i - 1);
    }
    for (int cell = 0; cell < n - 1; cell++) {
        bh_shell shell = bh_bem_shell(r[cell], r[cell + 1], segment->decay);
        for (int side = 0; side < 2; side++) {
            bh_matrix_row(&segment->stiffness, cell + side)[cell + side] += 2 * M_PI * shell.conductance;
            bh_matrix_row(&segment->stiffness, cell + side)[cell + 1 - side] = -2 * M_PI * shell.conductance;
            segment->volumes[cell + side] += 2 * M_PI * shell.volumes[side];
        }
    }
    if (r[0] == 0) {
        segment->volumes[0] = bh_segment_row_area(segment, 0) * r[1];
        segment->stiffness.values[0] = segment->volumes[0] * axis_coupling(r[1], segment->decay);
        segment->stiffness.values[1] = -segment->stiffness.values[0];
    }
    for (int i = 0; i < n; i++)
        segment->mass.values[i] = segment->volumes[i];
    segment->areas[0] = bh_segment_area(segment, segment->low);
    segment->areas[1] = bh_segment_area(segment, segment->high);
    return BIOHEAT_OK;
}

/* Cuts the cell into two shells at r, whose balance of heat there gives u(r). The source s that this needs follows from
 * the row of the interior node `middle`. */
static int interpolate_bem(const bh_segment *segment, double r, int *first, double *weights)
{
    int cell = bh_uniform_cell(segment, r);
    int middle = bh_max(cell, 1);
    double m = segment->decay;
    for (int node = cell; node <= cell + 1; node++)
        if (fabs(r - segment->nodes[node]) < ON_NODE * bh_segment_spacing(segment)) {
            *first = node;
            weights[0] = 1;
            return 1;
        }
    bh_shell inner = bh_bem_shell(segment->nodes[cell], r, m);
    bh_shell outer = bh_bem_shell(r, segment->nodes[cell + 1], m);
    double volume = inner.volumes[1] + outer.volumes[0];
    double total = inner.conductance + outer.conductance + m * m * volume;
    *first = middle - 1;
    for (int j = 0; j < 3; j++)
        weights[j] = volume * (bh_matrix_entry(&segment->stiffness, middle, *first + j) + (j == 1 ? m * m : 0)) / total;
    weights[cell - *first] += inner.conductance / total;
    weights[cell + 1 - *first] += outer.conductance / total;
    return 3;
}

const bh_scheme bh_scheme_bem = {
    .min_intervals = 2,
    .max_intervals = BH_MAX_NODES,
    .order = 2,
    .fitted = true,
    .place_nodes = bh_place_uniformly,
    .build = build_bem,
    .interpolate = interpolate_bem,
};
