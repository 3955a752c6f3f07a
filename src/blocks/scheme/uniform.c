#include "blocks/scheme/uniform.h"

#include <math.h>

enum { MOST_POINTS = 6 };

/* Gauss's rules with one, two and three points, on (0, 1). */
static const double gauss_offsets[3][3] = {
    {0.5}, {0.21132486540518713, 0.78867513459481287}, {0.11270166537925831, 0.5, 0.88729833462074169}};
static const double gauss_shares[3][3] = {{1}, {0.5, 0.5}, {5. / 18, 8. / 18, 5. / 18}};

double bh_uniform_step(const bh_segment *segment)
{
    return (segment->high - segment->low) / (segment->count - 1);
}

void bh_place_uniformly(bh_segment *segment)
{
    for (int i = 0; i < segment->count; i++)
        segment->nodes[i] = segment->low + i * bh_uniform_step(segment);
}

int bh_uniform_cell(const bh_segment *segment, double x)
{
    return bh_clamp((int)floor((x - segment->low) / bh_uniform_step(segment)), 0, segment->count - 2);
}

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

/* The first of `count` nodes centered on the cell. */
static int stencil_start(const bh_segment *segment, int cell, int count)
{
    return bh_clamp(cell + 1 - count / 2, 0, segment->count - count);
}

int bh_interpolate_locally(const bh_segment *segment, double x, int *first, double *weights)
{
    int count = bh_min(segment->scheme->order, segment->count);
    *first = stencil_start(segment, bh_uniform_cell(segment, x), count);
    bh_lagrange_values(count, (x - segment->nodes[*first]) / bh_uniform_step(segment), weights);
    return count;
}

static void set_run(bh_matrix *matrix, int row, int first, int count, const double *values, double scale)
{
    bh_matrix_place(matrix, row, first);
    for (int j = 0; j < count; j++)
        bh_matrix_row(matrix, row)[first + j] = scale * values[j];
}

/* The two ends are flux points too. They take the end flux out of the stiffness, and `end_flux` puts it back. */
static void build_end(bh_segment *segment, int side)
{
    int count = bh_min(segment->scheme->order + 1, segment->count), node = side ? segment->count - 1 : 0;
    int first = side ? segment->count - count : 0, point = side ? segment->gradient.rows - 1 : 0;
    double slopes[MOST_POINTS], outward = (side ? 1 : -1) * bh_segment_area(segment, segment->nodes[node]);
    bh_lagrange_slopes(count, node - first, bh_uniform_step(segment), slopes);
    set_run(&segment->gradient, point, first, count, slopes, 1);
    set_run(&segment->to_points, point, node, 1, &(double){1}, 1);
    set_run(&segment->end_flux, side, first, count, slopes, outward);
    bh_matrix_row(&segment->divergence, node)[point] = -outward;
    segment->areas[side] = fabs(outward);
}

/* Nodes that the solution passes through in a cell. Cubics would lose a logarithm of the order at r = 0. */
static int flux_stencil(const bh_segment *segment)
{
    return segment->scheme->order + (segment->power > 0 && segment->scheme->order > 2 ? 2 : 0);
}

static void build_cell(bh_segment *segment, int cell)
{
    int per_cell = flux_stencil(segment) / 2, count = bh_min(segment->scheme->order, segment->count);
    if (cell + 1 >= per_cell && cell + per_cell < segment->count) /* wider only if centered: else waves grow */
        count = flux_stencil(segment);
    int first = stencil_start(segment, cell, count);
    double step = bh_uniform_step(segment), values[MOST_POINTS], slopes[MOST_POINTS];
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
            for (int j = 0; j < 2 * count && segment->power == 0; j++)
                bh_matrix_row(&segment->advection[j % 2], cell + side)[first + j / 2] +=
                    area * step * (side ? s : 1 - s) * slopes[j / 2];
        }
    }
}

/* Central differences let the shortest waves run upstream, and grow between unequal segments. The square of the
 * difference of the scheme's order damps them, conserves heat and keeps that order. */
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
    int n = segment->count, order = segment->scheme->order, width = flux_stencil(segment),
        points = (n - 1) * width / 2 + 2;
    segment->to_points = bh_matrix_create(arena, points, n, width);
    segment->gradient = bh_matrix_create(arena, points, n, bh_max(width, order + 1));
    segment->divergence = bh_matrix_create(arena, n, points, width);
    segment->end_flux = bh_matrix_create(arena, 2, n, order + 1);
    for (int way = 0; way < 2 && segment->power == 0; way++)
        segment->advection[way] = bh_matrix_create(arena, n, n, 2 * order + 1);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < n; i++) {
        bh_matrix_place(&segment->divergence, i, 1 + (i - 1) * width / 2);
        for (int way = 0; way < 2 && segment->power == 0; way++)
            bh_matrix_place(&segment->advection[way], i, i - order);
    }
    for (int cell = 0; cell < n - 1; cell++)
        build_cell(segment, cell);
    build_end(segment, 0);
    build_end(segment, 1);
    if (segment->power == 0)
        damp_advection(segment);
    return BIOHEAT_OK;
}

bh_status bh_build_hat_mass(bh_arena *arena, bh_segment *segment, int points, bh_error *error)
{
    /* Three Gauss points are exact: r^2 x hat x quadratic has degree 5. */
    const double *offsets = gauss_offsets[2], *shares = gauss_shares[2];
    int n = segment->count;
    double step = bh_uniform_step(segment), values[MOST_POINTS];
    segment->mass = bh_matrix_create(arena, n, n, 3);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < n; i++) {
        bh_matrix_place(&segment->mass, i, i - 1);
        for (int cell = bh_max(i - 1, 0); cell <= bh_min(i, n - 2); cell++)
            for (int g = 0; g < 3; g++) {
                int first = points == 2 ? cell : segment->mass.first[i];
                double s = offsets[g], hat = cell == i ? 1 - s : s;
                double weight = shares[g] * step * hat * bh_segment_area(segment, segment->nodes[cell] + s * step);
                bh_lagrange_values(points, cell - first + s, values);
                for (int j = 0; j < points; j++)
                    bh_matrix_row(&segment->mass, i)[first + j] += weight * values[j];
                segment->volumes[i] += weight;
            }
    }
    return BIOHEAT_OK;
}
