/* Tensor-product interpolation: u(x, y, z) is the sum of wx[i] wy[j] wz[k] u[i, j, k], with the weights of each axis
 * from its scheme. A lattice is sampled by sum factorization, which applies one matrix of weights per axis. */
#include "blocks/grid/sample.h"

#include "blocks/grid/tensor.h"

#include <string.h>

void bh_axis_weights(const bh_axis *axis, double x, bh_weights *weights)
{
    int index = bh_axis_segment_at(axis, x);
    const bh_segment *segment = &axis->segments[index];
    weights->count = segment->scheme->interpolate(segment, x, &weights->first, weights->weights);
    weights->first += axis->first_node[index];
}

double bh_sample_point(const bh_grid *grid, const double *field, const double x[BH_AXES])
{
    bh_weights w[BH_AXES];
    for (int axis = 0; axis < BH_AXES; axis++)
        bh_axis_weights(&grid->axes[axis], x[axis], &w[axis]);
    double sum = 0;
    for (int k = 0; k < w[2].count; k++)
        for (int j = 0; j < w[1].count; j++) {
            const double *line = field + bh_flatten(grid->shape, (int[]){w[0].first, w[1].first + j, w[2].first + k});
            double along = 0;
            for (int i = 0; i < w[0].count; i++)
                along += w[0].weights[i] * line[i];
            sum += w[1].weights[j] * w[2].weights[k] * along;
        }
    return sum;
}

bh_status bh_functional_at(bh_arena *arena, const bh_grid *grid, const double x[BH_AXES], bh_functional *functional,
                           bh_error *error)
{
    bh_weights w[BH_AXES];
    int shape[BH_AXES], origin[BH_AXES];
    for (int axis = 0; axis < BH_AXES; axis++) {
        bh_axis_weights(&grid->axes[axis], x[axis], &w[axis]);
        shape[axis] = w[axis].count;
        origin[axis] = w[axis].first;
    }
    int count = bh_size(shape);
    *functional = (bh_functional){count, BH_NEW(arena, int, count), BH_NEW(arena, double, count)};
    BH_TRY(bh_arena_status(arena, error));
    BH_EACH_INDEX (i, shape) {
        functional->nodes[i.flat] = bh_flatten(grid->shape, origin) + bh_flatten(grid->shape, i.at);
        functional->weights[i.flat] = w[0].weights[i.at[0]] * w[1].weights[i.at[1]] * w[2].weights[i.at[2]];
    }
    return BIOHEAT_OK;
}

/* The matrix that interpolates to the coordinates. Its columns are only the window of nodes that they need, which
 * starts at *origin. */
static bh_status build_interpolation(bh_arena *arena, const bh_axis *axis, const double *coordinates, int count,
                                     bh_matrix *matrix, int *origin, bh_error *error)
{
    int low = axis->count, high = 0, width = 1;
    for (int i = 0; i < count; i++) {
        const bh_segment *segment = &axis->segments[bh_axis_segment_at(axis, coordinates[i])];
        width = bh_max(width, segment->scheme->collocates ? segment->count : segment->scheme->order + 1);
    }
    *matrix = bh_matrix_create(arena, count, axis->count, width);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < count; i++) {
        bh_weights w;
        bh_axis_weights(axis, coordinates[i], &w);
        matrix->first[i] = w.first;
        matrix->count[i] = w.count;
        memcpy(bh_matrix_row(matrix, i) + w.first, w.weights, w.count * sizeof(double));
        low = bh_min(low, w.first);
        high = bh_max(high, w.first + w.count);
    }
    for (int i = 0; i < count; i++)
        matrix->first[i] -= low;
    matrix->columns = high - low;
    *origin = low;
    return BIOHEAT_OK;
}

/* Axes that shrink the tensor go first, which keeps the intermediate results small. */
static void order_axes(const int from[BH_AXES], const int to[BH_AXES], int order[BH_AXES])
{
    int count = 0;
    for (int axis = BH_AXES - 1; axis >= 0; axis--)
        if (to[axis] <= from[axis])
            order[count++] = axis;
    for (int axis = BH_AXES - 1; axis >= 0; axis--)
        if (to[axis] > from[axis])
            order[count++] = axis;
}

static bh_status sample(bh_arena *arena, const bh_grid *grid, const double *field, const bh_lattice *lattice,
                        double *values, bh_error *error)
{
    bh_matrix matrices[BH_AXES];
    bh_block window = {0};
    for (int axis = 0; axis < BH_AXES; axis++) {
        BH_TRY(build_interpolation(arena, &grid->axes[axis], lattice->coordinates[axis], lattice->shape[axis],
                                   &matrices[axis], &window.origin[axis], error));
        window.shape[axis] = matrices[axis].columns;
    }
    int *shape = window.shape;
    double *current = BH_NEW(arena, double, bh_size(shape));
    BH_TRY(bh_arena_status(arena, error));
    bh_block_gather(grid, &window, field, current);

    int order[BH_AXES] = {0};
    order_axes(shape, lattice->shape, order);
    for (int step = 0; step < BH_AXES; step++) {
        int axis = order[step];
        size_t size = (size_t)(bh_size(shape) / shape[axis]) * lattice->shape[axis];
        double *next = step < BH_AXES - 1 ? BH_NEW(arena, double, size) : values;
        BH_TRY(bh_arena_status(arena, error));
        bh_apply(&matrices[axis], axis, shape, 1, current, BH_OVERWRITE, next);
        shape[axis] = lattice->shape[axis];
        current = next;
    }
    return BIOHEAT_OK;
}

bh_status bh_sample_lattice(const bh_grid *grid, const double *field, const bh_lattice *lattice, double *values,
                            bh_error *error)
{
    bh_arena scratch = {0};
    bh_status status = sample(&scratch, grid, field, lattice, values, error);
    bh_arena_release(&scratch);
    return status;
}
