/* Compares coordinates with the ends of the axes, to within bh_axis_tolerance. */
#include "scenario/check/box.h"

#include <math.h>

bool bh_is_radial(const bh_scenario *scenario, int axis)
{
    return axis == 0 && scenario->grid.coordinates != BH_CARTESIAN;
}

bool bh_is_symmetry_axis(const bh_scenario *scenario, int axis, double x)
{
    return bh_is_radial(scenario, axis) && x == 0;
}

bh_status bh_clamp_to_grid(bh_reader *reader, const bh_node *owner, int axis, double *x)
{
    const bh_scenario *scenario = reader->scenario;
    double low = bh_axis_end(scenario, axis, 0), high = bh_axis_end(scenario, axis, 1);
    double inside = fmax(low, fmin(*x, high));
    if (fabs(inside - *x) > bh_axis_tolerance(scenario, axis))
        return bh_reject(reader->error, owner, scenario->axis_names[axis],
                         "%g m is outside the grid, which runs from %g to %g m; move it, or give its unit", *x, low,
                         high);
    *x = inside;
    return BIOHEAT_OK;
}

bh_status bh_fill_box(bh_reader *reader, const bh_node *owner, bh_range *box, unsigned *flat)
{
    const bh_scenario *scenario = reader->scenario;
    *flat = 0;
    for (int axis = 0; axis < BH_AXES; axis++) {
        if (!box[axis].given) {
            box[axis] = bh_whole_axis(scenario, axis);
            continue;
        }
        BH_TRY(bh_clamp_to_grid(reader, owner, axis, &box[axis].low));
        BH_TRY(bh_clamp_to_grid(reader, owner, axis, &box[axis].high));
        if (box[axis].high - box[axis].low <= 2 * bh_axis_tolerance(scenario, axis))
            *flat |= 1U << axis;
    }
    return BIOHEAT_OK;
}

bh_status bh_fill_solid_box(bh_reader *reader, const bh_node *owner, bh_range *box)
{
    unsigned flat;
    BH_TRY(bh_fill_box(reader, owner, box, &flat));
    if (flat)
        return bh_reject(reader->error, owner, reader->scenario->axis_names[__builtin_ctz(flat)],
                         "a single coordinate has no extent; write a range, (low, high)");
    return BIOHEAT_OK;
}
