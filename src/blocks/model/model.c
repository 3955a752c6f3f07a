/* The points at which the model evaluates the values of its scenario. They are the nodes, except that on an axis with
 * cuts the end nodes move slightly inward, so that each block stays on its own side of a jump. */
#include "blocks/model/model.h"

#include <math.h>

/* That move, relative to the coordinates: some hundreds of roundings, and far below any spacing of nodes. */
static const double INWARD_NUDGE = 1e-13;

/* The direction into the segment from a node: 1, -1, or 0 if the node is not one of two ends. */
static int inward(const bh_segment *segment, int node)
{
    if (segment->count == 1)
        return 0;
    if (node == 0)
        return 1;
    return node == segment->count - 1 ? -1 : 0;
}

static double coordinate(const bh_model *model, const bh_part *part, int axis, int node, double t)
{
    const bh_segment *segment = part->block->segments[axis];
    double x = axis == model->scenario->march_axis ? bh_march_station(&model->schedule, t) : segment->nodes[node];
    if (model->scenario->grid.axes[axis].cuts.count > 0)
        x += INWARD_NUDGE * fmax(fabs(segment->low), fabs(segment->high)) * inward(segment, node);
    return x;
}

bh_point bh_part_point(const bh_model *model, const bh_part *part, const int at[BH_AXES], double t)
{
    bh_point point = {
        .t = t, .temperature = model->reference, .side = model->schedule.settling ? 0 : model->schedule.midpoint};
    for (int axis = 0; axis < BH_AXES; axis++)
        point.x[axis] = coordinate(model, part, axis, at[axis], t);
    return point;
}

void bh_part_batch(const bh_model *model, const bh_part *part, const int shape[BH_AXES], int first, unsigned variables,
                   double t, bh_batch *batch)
{
    int count = bh_min(BH_BATCH, bh_size(shape) - first);
    batch->points = (bh_points){count, bh_part_point(model, part, (int[BH_AXES]){0}, t)};
    for (int axis = 0; axis < BH_AXES; axis++) {
        if (shape[axis] == 1 || !(variables & 1U << axis))
            continue;
        const double *nodes = part->block->segments[axis]->nodes;
        int stride = bh_stride(shape, axis), last = shape[axis] - 1;
        double ends[] = {coordinate(model, part, axis, 0, t), coordinate(model, part, axis, last, t)};
        for (int i = 0, node = first / stride % shape[axis], left = stride - first % stride; i < count; i++) {
            batch->storage[axis][i] = node == 0 || node == last ? ends[node > 0] : nodes[node];
            if (--left == 0) {
                left = stride;
                node = node == last ? 0 : node + 1;
            }
        }
        batch->points.arrays[axis] = batch->storage[axis];
    }
}
