/* What can be done on any space without knowing its interpolant. */
#include "system/space.h"

#include <math.h>

#include <string.h>

double bh_functional_of(const bh_functional *functional, const double *field)
{
    double sum = 0;
    for (int i = 0; i < functional->count; i++)
        sum += functional->weights[i] * field[functional->nodes[i]];
    return sum;
}

void bh_tile_gather(const bh_space *space, const bh_tile *tile, const double *field, double *local)
{
    for (int k = 0; k < tile->shape[2]; k++)
        for (int j = 0; j < tile->shape[1]; j++, local += tile->shape[0])
            memcpy(local, field + bh_tile_node(space, tile, (int[]){0, j, k}), tile->shape[0] * sizeof *local);
}

const double *bh_tile_values(const bh_space *space, const bh_tile *tile, const double *field, double *local)
{
    int first = bh_flatten(space->shape, tile->origin);
    int last = bh_tile_node(space, tile, (int[]){tile->shape[0] - 1, tile->shape[1] - 1, tile->shape[2] - 1});
    if (last - first + 1 == tile->count)
        return field + first;
    bh_tile_gather(space, tile, field, local);
    return local;
}

void bh_node_position(const bh_space *space, int node, double x[BH_AXES])
{
    for (int axis = 0; axis < BH_AXES; axis++)
        x[axis] = space->axes[axis].nodes[node / bh_stride(space->shape, axis) % space->shape[axis]];
    if (space->cells)
        bh_to_world(&space->cells->orientation, x, x);
}

double *bh_spread(bh_arena *arena, double low, double high, int count)
{
    double *coordinates = BH_NEW(arena, double, count);
    if (!coordinates || count == 0)
        return coordinates;
    for (int i = 1; i < count - 1; i++)
        coordinates[i] = low + (high - low) * i / (count - 1);
    coordinates[count - 1] = high;
    coordinates[0] = low; /* also if it is the only one */
    return coordinates;
}

bh_extent bh_empty_extent(void)
{
    return (bh_extent){0, {{NAN, NAN}, {NAN, NAN}, {NAN, NAN}}};
}

void bh_extent_add(bh_extent *extent, const bh_extent *other)
{
    extent->volume += other->volume;
    for (int axis = 0; axis < BH_AXES; axis++) {
        extent->bounds[axis][0] = fmin(extent->bounds[axis][0], other->bounds[axis][0]);
        extent->bounds[axis][1] = fmax(extent->bounds[axis][1], other->bounds[axis][1]);
    }
}

void bh_extent_share(const bh_communicator *communicator, bh_extent *extent)
{
    extent->volume = bh_sum(communicator, extent->volume);
    for (int axis = 0; axis < BH_AXES; axis++)
        for (int side = 0; side < 2; side++) {
            double sign = side ? 1 : -1,
                   farthest = bh_maximum(communicator, fmax(sign * extent->bounds[axis][side], -INFINITY));
            extent->bounds[axis][side] = isinf(farthest) ? NAN : sign * farthest;
        }
}

void bh_tile_scatter(const bh_space *space, const bh_tile *tile, const double *local, double *field)
{
    BH_EACH_INDEX (i, tile->shape)
        field[bh_tile_node(space, tile, i.at)] = local[i.flat];
}
