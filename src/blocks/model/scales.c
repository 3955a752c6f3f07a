/* Rough totals over the parts, from the first node of each: the capacity is the sum of volume x rho c, and the
 * conductance that of volume x (perfusion + k / length^2 for each axis). */
#include "blocks/model/scales.h"

#include <math.h>

/* The heat that has to move to bring every node to the mean: the sum of volume x capacity x |u - mean|. */
static double unevenness(const bh_model *model, const double *y)
{
    double mean = 0, heat = 0;
    for (int node = 0; node < model->grid->count; node++)
        mean += y[node] / model->grid->count;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        for (int i = 0; i < part->block->count; i++)
            heat += part->block->volumes[i] * bh_coefficient_at(&part->properties.capacity, i) *
                    fabs(y[part->unknowns[i]] - mean);
    return heat;
}

bh_heat_scales bh_model_heat_scales(const bh_model *model, const double *start)
{
    bh_heat_scales scales = {0};
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        double per_volume = bh_coefficient_at(&part->properties.perfusion, 0);
        for (int axis = 0; axis < BH_AXES; axis++)
            if (part->block->shape[axis] > 1)
                per_volume += bh_coefficient_at(&part->properties.conductivity[axis], 0) /
                              pow(part->block->segments[axis]->high - part->block->segments[axis]->low, 2);
        scales.conductance += part->block->volume * per_volume;
        scales.capacity += part->block->volume * bh_coefficient_at(&part->properties.capacity, 0);
    }

    /* A steady start is uneven too, but it is in balance. */
    bool is_given = model->scenario->march_axis >= 0 || model->scenario->initial.temperature.value.variables;
    scales.unevenness = start && is_given ? unevenness(model, start) : 0;
    return scales;
}
