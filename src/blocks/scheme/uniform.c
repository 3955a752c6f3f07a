/* The Petrov-Galerkin method on evenly spaced nodes. With the area A(x) and the hat function phi_i of node i, row i is
 *
 *     integral of A phi_i f dx + integral of A phi_i' k u' dx = heat that enters at node i,
 *
 * and advection adds the integral of A phi_i u' dx. In each cell, u and k are the polynomials through the nearest
 * nodes, and Gauss-Legendre rules take the integrals. The flux points are the low end, the Gauss points of each cell in
 * turn, and the high end. */
#include "blocks/scheme/uniform.h"

#include "blocks/scheme/lagrange.h"

#include <math.h>

/* The widest stencil is that of the fourth order along a radius; see flux_stencil. */
enum { MOST_POINTS = 6 };

/* Gauss's rules with one, two and three points, on (0, 1). */
static const double gauss_offsets[3][3] = {
    {0.5}, {0.21132486540518713, 0.78867513459481287}, {0.11270166537925831, 0.5, 0.88729833462074169}};
static const double gauss_shares[3][3] = {{1}, {0.5, 0.5}, {5. / 18, 8. / 18, 5. / 18}};

void bh_place_uniformly(bh_segment *segment)
{
    for (int i = 0; i < segment->count; i++)
        segment->nodes[i] = segment->low + i * bh_segment_spacing(segment);
}

int bh_uniform_cell(const bh_segment *segment, double x)
{
    return bh_clamp((int)floor((x - segment->low) / bh_segment_spacing(segment)), 0, segment->count - 2);
}

/* The first of `count` nodes centered on the cell. */
static int stencil_start(const bh_segment *segment, int cell, int count)
{
    return bh_clamp(cell + 1 - count / 2, 0, segment->count - count);
}

int bh_interpolate_locally(const bh_segment *segment, double x, int *first, double *weights)
{
    int count = bh_min(segment->scheme->order, segment->count);
    *first = stencil_start(segment, bh_uniform_cell(segment, x), count);
    bh_lagrange_values(count, (x - segment->nodes[*first]) / bh_segment_spacing(segment), weights);
    return count;
}

/* Sets a row that is still empty to scale x values, from the column `first` on. */
static void set_run(bh_matrix *matrix, int row, int first, int count, const double *values, double scale)
{
    bh_matrix_place(matrix, row, first);
    for (int j = 0; j < count; j++)
        bh_matrix_row(matrix, row)[first + j] = scale * values[j];
}

/* The two ends are flux points too. They take the end flux out of the stiffness, and `end_flux` puts it back. */
static void build_end(bh_segment *segment, int side)
{
    int count = bh_min(segment->scheme->order + 1, segment->count);
    int node = side ? segment->count - 1 : 0;
    int first = side ? segment->count - count : 0;
    int point = side ? segment->gradient.rows - 1 : 0;
    double slopes[MOST_POINTS];
    double outward = (side ? 1 : -1) * bh_segment_area(segment, segment->nodes[node]);
    bh_lagrange_slopes(count, node - first, bh_segment_spacing(segment), slopes);
    set_run(&segment->gradient, point, first, count, slopes, 1);
    set_run(&segment->to_points, point, node, 1, &(double){1}, 1);
    set_run(&segment->end_flux, side, first, count, slopes, outward);
    bh_matrix_row(&segment->divergence, node)[point] = -outward;
    segment->areas[side] = fabs(outward);
}

/* The number of nodes that u passes through in a cell, which is twice the number of Gauss points. Along a radius the
 * fourth order takes quintics, because with cubics the error at r = 0 would be of order h^4 log h. */
static int flux_stencil(const bh_segment *segment)
{
    return segment->scheme->order + (segment->power > 0 && segment->scheme->order > 2 ? 2 : 0);
}

/* Adds the integrals over one cell to the rows of its two nodes, whose hats have the slopes -1 / h and 1 / h. */
static void build_cell(bh_segment *segment, int cell)
{
    int per_cell = flux_stencil(segment) / 2;
    int count = bh_min(segment->scheme->order, segment->count);
    /* The wider stencil serves only where it is centered, since a lopsided one lets waves grow. */
    if (cell + 1 >= per_cell && cell + per_cell < segment->count)
        count = flux_stencil(segment);
    int first = stencil_start(segment, cell, count);
    double step = bh_segment_spacing(segment);
    double values[MOST_POINTS], slopes[MOST_POINTS];
    for (int g = 0; g < per_cell; g++) {
        int point = 1 + cell * per_cell + g;
        double s = gauss_offsets[per_cell - 1][g];
        double area = gauss_shares[per_cell - 1][g] * bh_segment_area(segment, segment->nodes[cell] + s * step);
        bh_lagrange_values(count, cell - first + s, values);
        bh_lagrange_slopes(count, cell - first + s, step, slopes);
        set_run(&segment->to_points, point, first, count, values, 1);
        set_run(&segment->gradient, point, first, count, slopes, 1);
        for (int side = 0; side < 2; side++) {
            bh_matrix_row(&segment->divergence, cell + side)[point] = side ? area : -area;
            if (segment->power > 0)
                continue;
            double hat = side ? s : 1 - s;
            for (int way = 0; way < 2; way++)
                for (int j = 0; j < count; j++)
                    bh_matrix_row(&segment->advection[way], cell + side)[first + j] += area * step * hat * slopes[j];
        }
    }
}

/* Central differences let the shortest waves run upstream, and grow between unequal segments. Artificial dissipation
 * D'D damps them, where D is the difference of the scheme's order p, with the weights (-1)^j binomial(p, j) / 2^p.
 * It conserves heat and keeps that order. */
static void damp_advection(bh_segment *segment)
{
    int order = bh_min(segment->scheme->order, segment->count - 1);
    double difference[MOST_POINTS] = {ldexp(1, -order)};
    for (int j = 0; j < order; j++)
        difference[j + 1] = -difference[j] * (order - j) / (j + 1);
    for (int first = 0; first + order < segment->count; first++)
        for (int i = 0; i <= order; i++)
            for (int j = 0; j <= order; j++) {
                bh_matrix_row(&segment->advection[0], first + i)[first + j] += difference[i] * difference[j];
                bh_matrix_row(&segment->advection[1], first + i)[first + j] -= difference[i] * difference[j];
            }
}

bh_status bh_build_hat_fluxes(bh_arena *arena, bh_segment *segment, bh_error *error)
{
    int n = segment->count;
    int order = segment->scheme->order;
    int width = flux_stencil(segment);
    int points = (n - 1) * width / 2 + 2;
    bool plane = segment->power == 0;
    segment->to_points = bh_matrix_create(arena, points, n, width);
    segment->gradient = bh_matrix_create(arena, points, n, bh_max(width, order + 1));
    segment->divergence = bh_matrix_create(arena, n, points, width);
    segment->end_flux = bh_matrix_create(arena, 2, n, order + 1);
    if (plane)
        for (int way = 0; way < 2; way++)
            segment->advection[way] = bh_matrix_create(arena, n, n, 2 * order + 1);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < n; i++) {
        bh_matrix_place(&segment->divergence, i, 1 + (i - 1) * width / 2);
        if (plane)
            for (int way = 0; way < 2; way++)
                bh_matrix_place(&segment->advection[way], i, i - order);
    }
    for (int cell = 0; cell < n - 1; cell++)
        build_cell(segment, cell);
    build_end(segment, 0);
    build_end(segment, 1);
    if (plane)
        damp_advection(segment);
    return BIOHEAT_OK;
}

bh_status bh_build_hat_mass(bh_arena *arena, bh_segment *segment, bh_mass_polynomial polynomial, bh_error *error)
{
    /* Three Gauss points are exact: r^2 x hat x quadratic has degree 5. */
    const double *offsets = gauss_offsets[2], *shares = gauss_shares[2];
    int n = segment->count;
    int points = (int)polynomial;
    double step = bh_segment_spacing(segment);
    double values[MOST_POINTS];
    segment->mass = bh_matrix_create(arena, n, n, 3);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < n; i++) {
        bh_matrix_place(&segment->mass, i, i - 1);
        for (int cell = bh_max(i - 1, 0); cell <= bh_min(i, n - 2); cell++)
            for (int g = 0; g < 3; g++) {
                int first = polynomial == BH_LINEAR_IN_CELL ? cell : segment->mass.first[i];
                double s = offsets[g];
                double hat = cell == i ? 1 - s : s;
                double weight = shares[g] * step * hat * bh_segment_area(segment, segment->nodes[cell] + s * step);
                bh_lagrange_values(points, cell - first + s, values);
                for (int j = 0; j < points; j++)
                    bh_matrix_row(&segment->mass, i)[first + j] += weight * values[j];
                segment->volumes[i] += weight;
            }
    }
    return BIOHEAT_OK;
}
