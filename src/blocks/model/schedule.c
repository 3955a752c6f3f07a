/* When sources and boundaries act, and what their values are. */
#include "blocks/model/term.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

double bh_model_span(const bh_model *model)
{
    const bh_scenario *scenario = model->scenario;
    int axis = scenario->march_axis;
    return axis < 0 ? scenario->time.end : bh_axis_end(scenario, axis, 1) - bh_axis_end(scenario, axis, 0);
}

double bh_model_coordinate(const bh_model *model, double t)
{
    const bh_scenario *scenario = model->scenario;
    return bh_axis_end(scenario, scenario->march_axis, scenario->march_backwards) +
           (scenario->march_backwards ? -t : t);
}

double bh_model_distance(const bh_model *model, double coordinate)
{
    return fabs(coordinate - bh_model_coordinate(model, 0));
}

double bh_model_station(const bh_model *model, double t)
{
    double reach = fmax(model->reach - 1e-14 * (fabs(bh_model_coordinate(model, t)) + bh_model_span(model)), 0);
    return bh_model_coordinate(model, fmax(model->side - reach, fmin(t, model->side + reach)));
}

bool bh_is_active(const bh_model *model, const bh_range *box, const bh_window *window)
{
    int axis = model->scenario->march_axis;
    if (axis < 0)
        return model->settling ? !window->during.given : bh_window_contains(window, model->side);
    double x = bh_model_coordinate(model, model->side);
    return x >= box[axis].low && x <= box[axis].high;
}

static double next_of(const bh_model *model, const bh_range *box, const bh_window *window, double t)
{
    int axis = model->scenario->march_axis;
    if (axis < 0)
        return bh_window_next_switch(window, t);
    double a = bh_model_distance(model, box[axis].low), b = bh_model_distance(model, box[axis].high);
    return fmin(a > t ? a : INFINITY, b > t ? b : INFINITY);
}

/* In a march, a table or formula along its axis has switches. A single row of a table is only a kink. */
static double next_of_value(const bh_model *model, const bh_value *value, double t, bool kinks)
{
    int axis = model->scenario->march_axis, way = model->scenario->march_backwards ? -1 : 1;
    const bh_table *table = &value->table;
    if (value->switching != (axis < 0 ? BH_OF_TIME : 1U << axis))
        return value->kind == BH_NOISE ? (floor(t / value->noise.interval) + 1) * value->noise.interval : INFINITY;
    int next = bh_count_up_to(table->points, table->rows, axis < 0 ? t : bh_model_coordinate(model, t)) - (way < 0);
    if (next < 0 || next == table->rows)
        return INFINITY;
    bool is_double = next + way >= 0 && next + way < table->rows && table->points[next + way] == table->points[next];
    if (!kinks && value->kind == BH_TABLE && !is_double)
        return INFINITY;
    return axis < 0 ? table->points[next] : fmax(t, bh_model_distance(model, table->points[next]));
}

static double next_switch(const bh_model *model, double t, bool kinks)
{
    const bh_scenario *scenario = model->scenario;
    double end = bh_model_span(model), next = end;
    t += 1e-12 * (scenario->march_axis < 0 ? t : end); /* switches that differ by rounding are one */
    for (const bh_driver *d = scenario->drivers.items; d < scenario->drivers.items + scenario->drivers.count; d++)
        next = fmin(next, fmin(next_of(model, d->box, &d->window, t), next_of_value(model, d->value, t, kinks)));
    return next > end * (1 - 1e-12) ? end : next;
}

double bh_model_next_switch(const bh_model *model, double t)
{
    return next_switch(model, t, true);
}

bool bh_model_jumps_next(const bh_model *model, double t)
{
    return next_switch(model, t, false) <= next_switch(model, t, true) * (1 + 1e-12);
}

unsigned bh_variables_of(const bh_model *model, const bh_value *value)
{
    unsigned along = model->scenario->march_axis < 0 ? 0 : 1U << model->scenario->march_axis;
    return value->variables & along ? (value->variables & ~along) | BH_OF_TIME : value->variables;
}

bh_place bh_model_where(const bh_model *model, const double x[BH_AXES], double t)
{
    bh_place place = {""};
    for (int axis = 0; axis < BH_AXES; axis++)
        if (model->scenario->axis_names[axis])
            snprintf(place.text + strlen(place.text), 64, "%s%s = %.6g m", *place.text ? ", " : "",
                     model->scenario->axis_names[axis],
                     axis == model->scenario->march_axis ? bh_model_coordinate(model, t) : x[axis]);
    if (model->scenario->analysis == BH_TRANSIENT)
        snprintf(place.text + strlen(place.text), 64, ", t = %.6g s", t);
    return place;
}

bh_status bh_evaluate(const bh_model *model, const bh_node *owner, const bh_value *value, const bh_point *point,
                      double least, double *result, bh_error *error)
{
    *result = bh_value_at(value, point);
    if (isfinite(*result) && *result >= least)
        return BIOHEAT_OK;
    return bh_fail(error, BIOHEAT_SOLVER_FAILED, "%s: a formula gives the impossible value %g at %s; correct it there",
                   bh_node_place(owner, NULL).text, *result, bh_model_where(model, point->x, point->t).text);
}
