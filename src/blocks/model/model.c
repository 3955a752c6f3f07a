/* The points at which the model evaluates the values of its scenario. */
#include "blocks/model/model.h"

#include <math.h>

bh_point bh_part_point(const bh_model *model, const bh_part *part, const int at[BH_AXES], double t)
{
    bh_point point = {
        .t = t, .temperature = model->reference, .side = model->schedule.settling ? 0 : model->schedule.midpoint};
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_segment *segment = part->block->segments[axis];
        point.x[axis] =
            axis == model->scenario->march_axis ? bh_march_station(&model->schedule, t) : segment->nodes[at[axis]];
        if (model->scenario->grid.axes[axis].cuts.count > 0) /* each block stays on its own side of a jump */
            point.x[axis] += 1e-13 * fmax(fabs(segment->low), fabs(segment->high)) *
                             ((at[axis] == 0) - (at[axis] == segment->count - 1));
    }
    return point;
}
