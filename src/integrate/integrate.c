#include "base/limits.h"
#include "base/vector.h"
#include "blocks/model/part.h"
#include "integrate/stepper.h"

#include <math.h>
#include <string.h>

void bh_course_weights(const bh_course *course, const double *y, double *weights)
{
    const bh_model *model = course->model;
    bh_error_weights(model->controlled, y, course->origin, course->rtol, course->atol,
                     sqrt((double)model->size / model->controlled), weights);
    bh_fill(model->size - model->controlled, 0, weights + model->controlled);
}

bh_status bh_step_interpolate(const bh_step *step, double t, double *y, bh_error *error)
{
    if (step->jump || t >= step->end) {
        bh_copy(step->stepper->course->model->core, step->y, y);
        return BIOHEAT_OK;
    }
    return step->stepper->interpolate(step->stepper, step, fmax(t, step->start), y, error);
}

/* A property that is about to turn unphysical may stall the steps before it does. */
static bool is_unphysical_ahead(const bh_course *course, bh_error *error)
{
    bh_error cause;
    for (int power = -8; power <= -2; power++) {
        double ahead = pow(10, power) * course->t;
        bh_combine(course->model->size, 1, course->y, ahead, course->rate, course->trial);
        if (bh_model_residual(course->model, &(bh_state){course->t + ahead, course->trial, course->rate},
                              course->correction, &cause) != BIOHEAT_OK) {
            *error = cause;
            return true;
        }
    }
    return false;
}

bh_status bh_explain_failure(const bh_course *course, bh_error *error)
{
    const bh_model *model = course->model;
    const bh_grid *grid = model->grid;
    if (bh_has_remedy(error) || is_unphysical_ahead(course, error))
        return BIOHEAT_SOLVER_FAILED;
    bh_index fastest = {0};
    BH_EACH_INDEX (i, grid->shape)
        if (fabs(course->rate[i.flat]) > fabs(course->rate[fastest.flat]))
            fastest = i;
    double x[BH_AXES];
    for (int axis = 0; axis < BH_AXES; axis++)
        x[axis] = grid->axes[axis].nodes[fastest.at[axis]];
    bh_error cause = *error;
    return bh_fail(
        error, BIOHEAT_SOLVER_FAILED,
        "%s: the solver stopped: %.300s. The temperature was changing fastest at %s, where it was %.6g C; look "
        "there for a formula that grows without bound or jumps, or try %s",
        model->scenario->node->file, cause.message, bh_model_where(model, x, course->t).text,
        model->reference + course->y[fastest.flat],
        course->settings->integrator == BH_THETA ? "a shorter solver.step"
                                                 : "looser solver.rtol and solver.atol, or solver.linear = \"klu\"");
}

static bh_status start(bh_course *course, bh_error *error)
{
    bh_model *model = course->model;
    BH_TRY(bh_check_start(model, course->y, error));
    if (model->settling || model->scenario->analysis == BH_STEADY)
        BH_TRY(bh_solve_steady(course, error));
    model->settling = false;
    bh_copy(model->size, course->y, course->origin);
    return BIOHEAT_OK;
}

/* Two implicit Euler steps, far shorter than anything of interest. The first lets a jump pass through the mass and
 * meets the constraints; the second gives rates that agree with them. Their length is a power of 16, so that one
 * factorization serves most switches. */
static bh_status jump(bh_stepper *stepper, bh_observer *observer, double to, bh_error *error)
{
    bh_course *course = stepper->course;
    double span = to - course->t;
    double wanted = fmax(fmin(1e-7 * span, 1e-6), 1e-12 * course->t),
           length = fmin(exp2(4 * floor(log2(wanted) / 4)), span / 8);
    for (int pass = 0; pass < 2; pass++) {
        double from = course->t;
        bh_status status = bh_theta_step(course, length, 1, error);
        BH_TRY(status == BIOHEAT_SOLVER_FAILED ? bh_explain_failure(course, error) : status);
        BH_TRY(observer->step(
            observer, &(bh_step){from, course->t, course->y, course->rate, 1, 1, pass + 1, false, stepper}, error));
    }
    return BIOHEAT_OK;
}

static bh_status check_progress(const bh_course *course, bh_error *error)
{
    double extreme = bh_largest_magnitude(course->model->core, course->y);
    if (!(extreme < 1e8))
        return bh_fail(error, BIOHEAT_SOLVER_FAILED, "the temperature has run away");
    if (course->statistics->steps > BH_MAX_STEPS)
        return bh_fail(error, BIOHEAT_SOLVER_FAILED, "it is past the limit of %d steps", BH_MAX_STEPS);
    return BIOHEAT_OK;
}

static double next_stop(const bh_course *course, double to)
{
    bh_pace pace = bh_model_pace(course->model, &(bh_state){course->t, course->y, course->rate});
    double longest = fmax(pace.longest, 1e-12 * course->t);
    if (course->settings->integrator != BH_THETA)
        return to - course->t > 1.25 * longest ? course->t + longest : to;
    if (fmin(course->settings->step, to - course->t) > 1.5 * longest)
        bh_warn(course->model->warnings,
                "%s: the fixed steps pass over a wave or a peak of this; shorten solver.step, or use ida",
                bh_node_place(pace.owner, NULL).text);
    return to;
}

static bh_status cross_interval(bh_stepper *stepper, bh_observer *observer, double to, bh_error *error)
{
    bh_course *course = stepper->course;
    double from = course->t;
    BH_TRY(bh_model_enter(course->model, from, to, error));
    BH_TRY(bh_newton_enter(&course->newton, from + 1e-9 * (to - from), course->y, error));
    BH_TRY(jump(stepper, observer, to, error));
    BH_TRY(stepper->restart(stepper, from, to, error));
    while (course->t < to) {
        bh_step step = {course->t, .theta = NAN, .stepper = stepper};
        bh_status status = stepper->advance(stepper, next_stop(course, to), &step, error);
        if (status == BIOHEAT_OK && ++course->statistics->steps % 8 == 0)
            status = check_progress(course, error);
        BH_TRY(status == BIOHEAT_SOLVER_FAILED ? bh_explain_failure(course, error) : status);
        if (to - course->t <= 1e-13 * to)
            course->t = to;
        step.end = course->t;
        step.at_switch = course->t == to;
        step.y = course->y;
        step.rate = course->rate;
        BH_TRY(observer->step(observer, &step, error));
    }
    return BIOHEAT_OK;
}

static bh_status poll_observer(void *observer, bh_error *error)
{
    return ((bh_observer *)observer)->poll(observer, error);
}

static bh_status run(bh_course *course, bh_observer *observer, bh_error *error)
{
    static bh_status (*const creators[])(bh_course *, bh_stepper **, bh_error *) = {[BH_IDA] = bh_ida_stepper,
                                                                                    [BH_CVODE] = bh_cvode_stepper,
                                                                                    [BH_ARKODE] = bh_arkode_stepper,
                                                                                    [BH_THETA] = bh_theta_stepper};
    bh_model *model = course->model;
    double **arrays[] = {&course->y,          &course->rate,  &course->origin,    &course->weights,
                         &course->correction, &course->trial, &course->trial_rate};
    for (int i = 0; i < BH_LENGTH(arrays); i++)
        *arrays[i] = BH_NEW(course->arena, double, model->size);
    BH_TRY(bh_newton_create(course->arena, model, course->statistics, &course->newton, error));
    course->newton.interrupt = poll_observer;
    course->newton.context = observer;
    BH_TRY(start(course, error));
    BH_TRY(observer->begin(observer, &(bh_state){0, course->y, course->rate}, error));
    if (model->scenario->analysis == BH_STEADY || !observer->step)
        return BIOHEAT_OK;
    bh_stepper *stepper = NULL;
    BH_TRY(creators[course->settings->integrator](course, &stepper, error));
    while (course->t < bh_model_span(model))
        BH_TRY(cross_interval(stepper, observer, bh_model_next_switch(model, course->t), error));
    return BIOHEAT_OK;
}

/* An error made inside a peak of the heat capacity comes out of it larger by the peak's height. */
static void set_tolerances(bh_course *course)
{
    const bh_model *model = course->model;
    double contrast = 1;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        contrast = fmax(
            contrast, fmax(part->material->specific_heat.response.contrast, part->material->density.response.contrast));
    course->rtol = fmax(course->settings->rtol / contrast, fmin(course->settings->rtol, 1e-11));
    course->atol = fmax(course->settings->atol / contrast, fmin(course->settings->atol, 1e-11));
}

bh_status bh_integrate(bh_model *model, bh_observer *observer, bh_statistics *statistics, bh_error *error)
{
    bh_arena arena = {0};
    bh_course course = {&arena, model, &model->scenario->solver, statistics};
    set_tolerances(&course);
    bh_status status = run(&course, observer, error);
    bh_arena_release(&arena);
    return status;
}
