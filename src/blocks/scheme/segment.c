/* What all schemes share: the geometry of a segment, and the steps that turn a scheme's rows, which are weighted by
 * volume, into operators on nodal values. */
#include "blocks/scheme/segment.h"

#include "blocks/scheme/lagrange.h"

#include <math.h>

/* The area that the row at r = 0 gets, as a share of the outer one. The row can then be divided by its volume, and yet
 * adds no more than rounding error to sums of heat. */
static const double AXIS_AREA_SHARE = 1e-14;

double bh_segment_spacing(const bh_segment *segment)
{
    return (segment->high - segment->low) / (segment->count - 1);
}

double bh_segment_area(const bh_segment *segment, double x)
{
    if (segment->power == 0)
        return 1;
    return segment->power == 1 ? 2 * M_PI * x : 4 * M_PI * x * x;
}

/* Simpson's rule is exact, since the area is at most quadratic. */
double bh_segment_volume(const bh_segment *segment, double a, double b)
{
    double simpson =
        bh_segment_area(segment, a) + 4 * bh_segment_area(segment, (a + b) / 2) + bh_segment_area(segment, b);
    return segment->count == 1 ? 1 : (b - a) * simpson / 6;
}

double bh_segment_row_area(const bh_segment *segment, double x)
{
    if (segment->power > 0 && x == 0)
        return AXIS_AREA_SHARE * bh_segment_area(segment, segment->high);
    return bh_segment_area(segment, x);
}

static void divide_row(bh_matrix *matrix, int row, double divisor)
{
    for (int j = matrix->first[row]; j < bh_matrix_end(matrix, row); j++)
        bh_matrix_row(matrix, row)[j] /= divisor;
}

/* Rounding must not make a uniform temperature conduct: the diagonal takes up the row sum. */
static void balance_rows(bh_matrix *matrix)
{
    for (int i = 0; i < matrix->rows; i++) {
        double sum = 0;
        for (int j = matrix->first[i]; j < bh_matrix_end(matrix, i); j++)
            sum += bh_matrix_row(matrix, i)[j];
        bh_matrix_row(matrix, i)[i] -= sum;
    }
}

bh_status bh_segment_build(bh_arena *arena, bh_segment *segment, bh_error *error)
{
    int n = segment->count;
    segment->nodes = BH_NEW(arena, double, n);
    segment->volumes = BH_NEW(arena, double, n);
    segment->quadrature = BH_NEW(arena, double, n);
    BH_TRY(bh_arena_status(arena, error));
    segment->scheme->place_nodes(segment);
    segment->nodes[0] = segment->low;
    segment->nodes[n - 1] = segment->high;
    BH_TRY(segment->scheme->build(arena, segment, error));
    if (!segment->stiffness.rows)
        BH_TRY(bh_matrix_product(arena, &segment->divergence, &segment->gradient, &segment->stiffness, error));
    balance_rows(&segment->stiffness);

    /* The column sums of the weighted mass matrix integrate nodal values. */
    for (int i = 0; i < n; i++)
        for (int j = segment->mass.first[i]; j < bh_matrix_end(&segment->mass, i); j++)
            segment->quadrature[j] += bh_matrix_row(&segment->mass, i)[j];
    divide_row(&segment->end_flux, 0, segment->volumes[0]);
    divide_row(&segment->end_flux, 1, segment->volumes[n - 1]);
    bh_matrix *by_node[] = {&segment->mass, &segment->stiffness, &segment->advection[0], &segment->advection[1],
                            &segment->divergence};
    for (int k = 0; k < BH_LENGTH(by_node); k++)
        for (int i = 0; i < by_node[k]->rows; i++)
            divide_row(by_node[k], i, segment->volumes[i]);
    bh_matrix *all[] = {by_node[0], by_node[1],          by_node[2],         by_node[3],
                        by_node[4], &segment->to_points, &segment->gradient, &segment->end_flux};
    for (int k = 0; k < BH_LENGTH(all); k++)
        if (all[k]->rows)
            BH_TRY(bh_matrix_finish(arena, all[k], error));
    return BIOHEAT_OK;
}

static int interpolate_point(const bh_segment *segment, double x, int *first, double *weights)
{
    (void)segment, (void)x;
    *first = 0;
    weights[0] = 1;
    return 1;
}

bh_status bh_segment_build_point(bh_arena *arena, bh_segment *segment, bh_error *error)
{
    static const bh_scheme point = {.interpolate = interpolate_point};
    *segment = (bh_segment){.scheme = &point,
                            .count = 1,
                            .nodes = BH_NEW(arena, double, 1),
                            .areas = {1, 1},
                            .mass = bh_matrix_create(arena, 1, 1, 1)};
    BH_TRY(bh_arena_status(arena, error));
    segment->volumes = segment->quadrature = segment->mass.values;
    segment->mass.values[0] = 1;
    return bh_matrix_finish(arena, &segment->mass, error);
}

int bh_segment_upwind(const bh_segment *segment, int node, bool backwards, int *first, double *weights)
{
    if (segment->scheme->collocates) {
        *first = 0;
        for (int j = 0; j < segment->count; j++)
            weights[j] = bh_matrix_entry(&segment->gradient, node, j);
        return segment->count;
    }
    int order = segment->scheme->order;
    int count = bh_min(order + 1, segment->count);
    int upstream = order / 2 + 1;
    *first = bh_clamp(backwards ? node + upstream - (count - 1) : node - upstream, 0, segment->count - count);
    bh_lagrange_slopes(count, node - *first, bh_segment_spacing(segment), weights);
    return count;
}
