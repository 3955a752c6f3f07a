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

bh_point bh_part_point(const bh_model *model, const bh_part *part, const int at[BH_AXES], double t)
{
    bh_point point = {
        .t = t, .temperature = model->reference, .side = model->schedule.settling ? 0 : model->schedule.midpoint};
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_segment *segment = part->block->segments[axis];
        point.x[axis] =
            axis == model->scenario->march_axis ? bh_march_station(&model->schedule, t) : segment->nodes[at[axis]];
        if (model->scenario->grid.axes[axis].cuts.count > 0)
            point.x[axis] += INWARD_NUDGE * fmax(fabs(segment->low), fabs(segment->high)) * inward(segment, at[axis]);
    }
    return point;
}
