/* An error test sees only the ends of a step. Steps that span whole periods of a wave, or carry a temperature across a
 * peak of a property, would pass it. */
#include "blocks/model/max_step.h"

#include "formula/response.h"

#include <math.h>

#define WAVE_STRIDE 2. /* radians; no whole number of them makes a period */

static void limit(bh_step_limit *longest, double length, const bh_node *owner)
{
    if (length < longest->length)
        *longest = (bh_step_limit){length, owner};
}

/* Whether the wave moves the value anywhere in its box, between now and the next switch. */
static bool is_waving(const bh_model *model, const bh_value *value, const bh_range *box, double t)
{
    enum { LOOKS = 24 };
    int along = model->scenario->march_axis;
    for (int i = 0; i < LOOKS && along < 0; i++) {
        double when = t + (i > 0 ? bh_low_discrepancy(i, BH_AXES) : 0) *
                              (model->schedule.midpoint + model->schedule.half_width - t);
        bh_point point = {.t = when, .side = model->schedule.midpoint};
        for (int axis = 0; axis < BH_AXES; axis++)
            point.x[axis] = box[axis].low + bh_low_discrepancy(i, axis) * (box[axis].high - box[axis].low);
        double before = bh_value_at(value, &point);
        point.t += 1 / value->omega;
        if (bh_value_at(value, &point) != before)
            return true;
    }
    return along >= 0;
}

static void follow_peaks(const bh_model *model, const bh_part *part, const bh_state *state, bh_step_limit *longest)
{
    const bh_value *values[BH_PROPERTIES];
    bh_material_values(part->material, values);
    for (int k = 0; k < BH_PROPERTIES; k++)
        for (int i = 0; values[k]->response.end_count > 0 && i < part->block->count; i++) {
            int unknown = part->unknowns[i];
            double rate = state->rate[unknown], temperature = model->reference + state->y[unknown];
            if (rate != 0)
                limit(longest, bh_response_stride(&values[k]->response, temperature, rate > 0) / fabs(rate),
                      part->material->node);
        }
}

bh_step_limit bh_model_max_step(const bh_model *model, const bh_state *state)
{
    bh_step_limit longest = {INFINITY};
    const bh_scenario *scenario = model->scenario;
    for (const bh_driver *d = scenario->drivers.items; d < scenario->drivers.items + scenario->drivers.count; d++)
        if (d->value->omega > 0 && bh_is_active(&model->schedule, d->box, &d->window) &&
            is_waving(model, d->value, d->box, state->t))
            limit(&longest, WAVE_STRIDE / d->value->omega, d->owner);
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        if (part->stream.cosine)
            limit(&longest, WAVE_STRIDE / part->stream.omega, part->block->region->flow.node);
        if (part->variables & BH_OF_TEMPERATURE)
            follow_peaks(model, part, state, &longest);
    }
    return longest;
}
