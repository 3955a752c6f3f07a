/* Along each axis of each block, the tail is the part of the solution at the limit of what the nodes can hold: the last
 * Chebyshev coefficients, or the error of interpolating between uniform nodes. A filter matrix extracts it. */
#include "blocks/model/tails.h"

#include "base/vector.h"

#include <math.h>
#include <string.h>

/* The error in the middle of a cell of linear interpolation per second difference, and of cubic per fourth. */
static const double LINEAR_ERROR = 1.0 / 8, CUBIC_ERROR = 3.0 / 128;

/* Symmetry may cancel every other Chebyshev coefficient, so the last two are taken. Below this degree, the second to
 * last is the solution itself rather than its tail. */
enum { LEAST_DEGREE_FOR_TWO = 4 };

typedef struct {
    bh_tail_gauge base;
    const bh_model *model;
    bh_matrix *filters[BH_AXES]; /* per segment, from nodal values to tails; without rows if it has no tail */
    double *local, *tails;       /* scratch: the temperatures of a part, and what a filter makes of them */
} block_gauge;

/* Row r gives the Chebyshev coefficient m = N - r of the degree N: (2 / N) x the sum of u[j] cos(pi j m / N). The first
 * and last terms are halved, and for m = N so is the whole. */
static void fill_chebyshev_row(bh_matrix *filter, int row, int degree)
{
    for (int j = 0; j < filter->width; j++) {
        double halves = (j == 0 || j == degree ? 0.5 : 1) * (row == 0 ? 1 : 2);
        filter->values[row * filter->width + j] = halves * cos(M_PI * j * (degree - row) / degree) / degree;
    }
}

/* The difference of this order, whose weights are alternating binomial coefficients, scaled to an error. */
static void fill_difference_row(bh_matrix *filter, int row, int order)
{
    double weight = order > 2 ? CUBIC_ERROR : LINEAR_ERROR;
    for (int j = 0; j < filter->width; j++) {
        filter->values[row * filter->width + j] = weight;
        weight *= -(double)(order - j) / (j + 1);
    }
}

static bh_status build_filter(bh_arena *arena, const bh_segment *segment, bh_matrix *filter, bh_error *error)
{
    int n = segment->count, degree = n - 1;
    int order = bh_min(segment->scheme->order, degree);
    bool spectral = segment->scheme->collocates;
    if (spectral)
        *filter = bh_matrix_create(arena, degree >= LEAST_DEGREE_FOR_TWO ? 2 : 1, n, n);
    else
        *filter = bh_matrix_create(arena, n - order, n, order + 1);
    BH_TRY(bh_arena_status(arena, error));
    for (int row = 0; row < filter->rows; row++) {
        bh_matrix_place(filter, row, row);
        if (spectral)
            fill_chebyshev_row(filter, row, degree);
        else
            fill_difference_row(filter, row, order);
    }
    return bh_matrix_finish(arena, filter, error);
}

/* The largest magnitude that the filter gives on any line along the axis. */
static double tail_of(block_gauge *gauge, const bh_block *block, int axis, const double *values)
{
    const bh_matrix *filter = &gauge->filters[axis][block->index[axis]];
    bh_apply(filter, axis, block->shape, 1, values, BH_OVERWRITE, gauge->tails);
    return bh_largest_magnitude(block->count / block->shape[axis] * filter->rows, gauge->tails);
}

/* (tail of k / mean of k) x (range of u). A smooth temperature may still give a conductivity with a kink, whose error
 * scales all differences in the block. */
static double conductivity_tail(block_gauge *gauge, const bh_part *part, int axis)
{
    const double *k = part->properties.conductivity[axis].nodal;
    int n = part->block->count;
    if (!k || !(part->material->conductivity[axis].variables & BH_OF_TEMPERATURE))
        return 0;
    double lowest = INFINITY;
    double mean = bh_dot(n, part->block->quadrature, k) / part->block->volume;
    for (int i = 0; i < n; i++)
        lowest = fmin(lowest, gauge->local[i]);
    return mean > 0 ? tail_of(gauge, part->block, axis, k) / mean * (bh_largest(n, gauge->local) - lowest) : 0;
}

static void measure(bh_tail_gauge *base, const double *y, double (*tails)[BH_AXES])
{
    block_gauge *gauge = (block_gauge *)base;
    const bh_model *model = gauge->model;
    memset(tails, 0, model->grid->block_count * sizeof *tails);
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        const bh_block *block = part->block;
        double *own = tails[block - model->grid->blocks];
        bh_gather(part, y, gauge->local);
        for (int axis = 0; axis < BH_AXES; axis++)
            if (gauge->filters[axis][block->index[axis]].rows)
                own[axis] = fmax(own[axis],
                                 fmax(tail_of(gauge, block, axis, gauge->local), conductivity_tail(gauge, part, axis)));
    }
}

bh_status bh_tail_gauge_create(bh_arena *arena, const bh_model *model, bh_tail_gauge **gauge, bh_error *error)
{
    const bh_grid *grid = model->grid;
    block_gauge *created = BH_NEW(arena, block_gauge, 1);
    BH_TRY(bh_arena_status(arena, error));
    *created = (block_gauge){
        {measure}, model, .local = BH_NEW(arena, double, grid->count), .tails = BH_NEW(arena, double, grid->count)};
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_axis *line = &grid->axes[axis];
        created->filters[axis] = BH_NEW(arena, bh_matrix, line->segment_count);
        BH_TRY(bh_arena_status(arena, error));
        for (int s = 0; s < line->segment_count; s++)
            if (!line->segments[s].scheme->fitted && line->segments[s].count > 2)
                BH_TRY(build_filter(arena, &line->segments[s], &created->filters[axis][s], error));
    }
    *gauge = &created->base;
    return BIOHEAT_OK;
}
