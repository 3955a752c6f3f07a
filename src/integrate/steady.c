/* Steady states, of a steady run or for the start of a transient. */
#include "base/vector.h"
#include "blocks/model/part.h"
#include "integrate/stepper.h"

#include <math.h>

typedef struct {
    bh_equation equation;
    bh_course *course;
} steady_equation;

/* With a shift it is an implicit Euler step of 1 / shift, during which the clock stands still. */
static bh_status evaluate(bh_equation *equation, const double *correction, double *residual, bh_state *state,
                          bh_error *error)
{
    bh_course *course = ((steady_equation *)equation)->course;
    bh_combine(course->model->size, 1, course->y, 1, correction, course->trial);
    bh_scale(course->model->size, equation->shift, correction, course->trial_rate);
    *state = (bh_state){0, course->trial, course->trial_rate};
    return bh_model_residual(course->model, state, residual, error);
}

static bh_status find_correction(bh_course *course, double shift, double tolerance, bh_error *error)
{
    steady_equation steady = {{evaluate, shift, course->weights, tolerance}, course};
    bh_course_weights(course, course->y, course->weights);
    return bh_newton_persist(&course->newton, &steady.equation, course->correction, error);
}

/* Conduction and radiation leave one steady state. Perfusion and metabolism that follow the temperature may not. */
static bool may_have_several(const bh_model *model)
{
    unsigned variables = 0;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        variables |= part->material->perfusion.value.variables | part->material->metabolic_heat.variables;
    return variables & BH_OF_TEMPERATURE;
}

/* Follows the tissue as it warms from the blood's temperature, in steps of about 0.5 K + 5 %, so that Newton's method
 * finds the state at which it would come to rest. The first step only lets the boundaries act. */
static bh_status approach(bh_course *course, bh_error *error)
{
    enum { MOST_STEPS = 600 };
    int n = course->model->size;
    double length = 1e-4;
    for (int step = 0; length < 1e7; step++) {
        bh_status status = find_correction(course, 1 / length, 0.1, error);
        double stride = status == BIOHEAT_OK ? 0 : INFINITY;
        for (int i = 0; i < course->model->core && step > 0 && status == BIOHEAT_OK; i++)
            stride = fmax(stride, fabs(course->correction[i]) / (0.5 + 0.05 * fabs(course->y[i])));
        if (status != BIOHEAT_OK && (status != BIOHEAT_SOLVER_FAILED || length < 1e-9 || step == MOST_STEPS))
            return status;
        if (step == MOST_STEPS || length < 1e-9 || bh_largest_magnitude(course->model->core, course->y) > 1e5)
            return bh_fail(error, BIOHEAT_SOLVER_FAILED, "the temperature does not come to rest");
        if (stride <= 2)
            bh_combine(n, 1, course->y, 1, course->correction, course->y);
        length *= fmax(0.2, fmin(0.8 / (stride + 1e-9), length < 1 ? 10 : 2.5));
    }
    return BIOHEAT_OK;
}

static bh_place steady_setting(const bh_model *model)
{
    return model->settling ? bh_node_place(model->scenario->initial.node, "temperature")
                           : bh_node_place(model->scenario->node, "analysis");
}

bh_status bh_solve_steady(bh_course *course, bh_error *error)
{
    bh_model *model = course->model;
    BH_TRY(bh_newton_enter(&course->newton, 0, course->y, error));
    bh_status status = may_have_several(model) ? approach(course, error) : BIOHEAT_OK;
    status = status == BIOHEAT_OK ? find_correction(course, 0, 0.01, error) : status;
    if (status == BIOHEAT_SOLVER_FAILED) {
        bh_error cause = *error;
        bh_describe(
            error, "%s: found no steady state: %.700s%s", steady_setting(model).text, cause.message,
            bh_has_remedy(&cause) ? "" : "; there may be none, so run a transient to see where the temperature goes");
    }
    BH_TRY(status);
    bh_combine(model->size, 1, course->y, 1, course->correction, course->y);
    return BIOHEAT_OK;
}

bh_status bh_check_start(bh_model *model, double *y, bh_error *error)
{
    BH_TRY(bh_model_start(model, y, error));
    model->settling = model->scenario->analysis == BH_TRANSIENT && model->scenario->initial.temperature.steady;
    if (model->settling)
        BH_TRY(bh_model_enter(model, 0, 0, error));
    if ((model->settling || model->scenario->analysis == BH_STEADY) && !bh_model_is_anchored(model))
        return bh_fail(
            error, BIOHEAT_BAD_INPUT,
            "%s: there is no steady state: no perfusion, convection, radiation or fixed temperature holds the "
            "temperature; add one, or %s",
            steady_setting(model).text, model->settling ? "give a starting temperature" : "run a transient");
    return BIOHEAT_OK;
}
