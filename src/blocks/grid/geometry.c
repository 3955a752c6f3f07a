/* Queries on a grid. They work on its edges and indices, and need none of its operators. */
#include "blocks/grid/geometry.h"

#include <string.h>

/* The bounds of a range are edges, so the middle decides without any tolerance. An inactive axis is in every range. */
static bool segment_in_range(const bh_segment *segment, bh_range range)
{
    double middle = (segment->low + segment->high) / 2;
    return segment->count == 1 || (middle > range.low && middle < range.high);
}

bool bh_block_in_box(const bh_block *block, const bh_range *box, int ignored)
{
    for (int axis = 0; axis < BH_AXES; axis++)
        if (axis != ignored && !segment_in_range(block->segments[axis], box[axis]))
            return false;
    return true;
}

bool bh_block_touches(const bh_grid *grid, const bh_block *block, bh_face face)
{
    return block->index[face.axis] == (face.side ? grid->axes[face.axis].segment_count - 1 : 0);
}

const bh_block *bh_grid_block(const bh_grid *grid, const int index[BH_AXES])
{
    const int counts[] = {grid->axes[0].segment_count, grid->axes[1].segment_count, grid->axes[2].segment_count};
    return &grid->blocks[bh_flatten(counts, index)];
}

int bh_axis_segment_at(const bh_axis *axis, double x)
{
    return bh_clamp(bh_count_up_to(axis->edges, axis->segment_count, x) - 1, 0, axis->segment_count - 1);
}

double bh_block_volume(const bh_block *block)
{
    double volume = 1;
    for (int axis = 0; axis < BH_AXES; axis++)
        volume *= bh_segment_volume(block->segments[axis], block->segments[axis]->low, block->segments[axis]->high);
    return volume;
}

void bh_block_gather(const bh_grid *grid, const bh_block *block, const double *field, double *local)
{
    for (int k = 0; k < block->shape[2]; k++)
        for (int j = 0; j < block->shape[1]; j++) {
            memcpy(local, field + bh_block_node(grid, block, (int[]){0, j, k}), block->shape[0] * sizeof *local);
            local += block->shape[0];
        }
}
