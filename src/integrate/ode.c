#include "integrate/ode.h"

#include "base/vector.h"
#include "blocks/model/part.h"

#include <math.h>

/* N holds the capacities, and the slopes of the algebraic rows; those of fixed temperatures never change. */
static bool constraints_vary(const bh_course *course)
{
    const bh_model *model = course->model;
    bool vary = false;
    for (int i = 0; i < course->newton.algebraic_count; i++)
        vary |= !model->fixed[course->newton.algebraic[i]];
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        vary |= part->material->density.variables || part->material->specific_heat.variables ||
                (part->gradient_lag > 0 && bh_conductivity_variables(part->material));
    return vary && model->varying;
}

static bh_status factor_constraints(bh_ode *ode, bh_error *error)
{
    bh_model *model = ode->sundials.base.course->model;
    if (ode->constraints && ode->version == model->version && !constraints_vary(ode->sundials.base.course))
        return BIOHEAT_OK;
    bh_arena_release(ode->constraint_arena);
    ode->constraints = NULL;
    ode->version = model->version;
    bh_linear *solver = NULL;
    BH_TRY(bh_model_linearize(model, &ode->state, error));
    BH_TRY(bh_constraint_solver(ode->constraint_arena, model, &solver, error));
    ode->constraints = solver;
    return BIOHEAT_OK;
}

static void solve_constraints(bh_ode *ode, double wanted, double *b)
{
    bh_course *course = ode->sundials.base.course;
    bh_solve_expanded(ode->constraints, 0, bh_endless_shift(course->model), b,
                      &(bh_linear_goal){course->weights, wanted, 0});
}

/* Leaves y in the state, and F(y, 0) in at_rest. */
static bh_status eliminate(bh_ode *ode, double t, const double *w, bh_error *error)
{
    enum { MOST_ITERATIONS = 12 };
    bh_course *course = ode->sundials.base.course;
    const bh_newton *newton = &course->newton;
    int n = course->model->size;
    bh_copy(n, w, ode->y);
    ode->state = (bh_state){t, ode->y, ode->rest};
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        BH_TRY(bh_model_residual(course->model, &ode->state, ode->at_rest, error));
        BH_TRY(factor_constraints(ode, error));
        if (newton->algebraic_count == 0 || (iteration > 0 && !course->model->varying))
            return BIOHEAT_OK;
        bh_fill(n, 0, ode->work);
        for (int i = 0; i < newton->algebraic_count; i++)
            ode->work[newton->algebraic[i]] = ode->at_rest[newton->algebraic[i]];
        solve_constraints(ode, 1e-4, ode->work);
        if (bh_weighted_norm(n, ode->work, course->weights) < 1e-3)
            return BIOHEAT_OK;
        bh_combine(n, 1, ode->y, -1, ode->work, ode->y);
    }
    return bh_fail(error, BIOHEAT_SOLVER_FAILED, "the interface and boundary conditions could not be met");
}

static bh_status find_slope(bh_ode *ode, double t, const double *w, double *slope, bh_error *error)
{
    bh_course *course = ode->sundials.base.course;
    const bh_newton *newton = &course->newton;
    bh_model *model = course->model;
    BH_TRY(eliminate(ode, t, w, error));
    double nearby = t + copysign(1e-8 * fmax(t, fabs(model->side - t)), model->side - t);
    if (newton->algebraic_count > 0)
        BH_TRY(bh_model_residual(model, &(bh_state){nearby, ode->y, ode->rest}, ode->work, error));
    bh_scale(model->size, -bh_endless_shift(model), ode->at_rest, slope);
    for (int i = 0; i < newton->algebraic_count; i++) {
        int row = newton->algebraic[i];
        slope[row] = (ode->at_rest[row] - ode->work[row]) / (nearby - t);
    }
    solve_constraints(ode, 1e-2 / bh_model_span(model), slope);
    return BIOHEAT_OK;
}

int bh_ode_slope(double t, N_Vector w, N_Vector slope, void *context)
{
    bh_ode *ode = context;
    return bh_sundials_report(&ode->sundials, find_slope(ode, t, bh_data(w), bh_data(slope), &ode->sundials.cause));
}

/* The part of G that breaks the constraints, N^-1 [0; F(y + G) - F(y)]. */
static bh_status find_defect(bh_ode *ode, const double *g, double *scratch, double *defect, bh_error *error)
{
    bh_course *course = ode->sundials.base.course;
    const bh_newton *newton = &course->newton;
    int n = course->model->size;
    bh_combine(n, 1, ode->y, 1, g, defect);
    if (newton->algebraic_count > 0)
        BH_TRY(bh_model_residual(course->model, &(bh_state){ode->state.t, defect, ode->rest}, scratch, error));
    bh_fill(n, 0, defect);
    for (int i = 0; i < newton->algebraic_count; i++)
        defect[newton->algebraic[i]] = scratch[newton->algebraic[i]] - ode->at_rest[newton->algebraic[i]];
    if (newton->algebraic_count > 0)
        solve_constraints(ode, 1e-4, defect);
    return BIOHEAT_OK;
}

/* Turns the package's residual G into the right side for the model's Newton operator, mass G / gamma + dF/dy defect.
 * The slope does not depend on the defect, so the step must remove it without any effect on the rest. */
static bh_status evaluate(bh_equation *equation, const double *correction, double *residual, bh_state *state,
                          bh_error *error)
{
    bh_ode *ode = (bh_ode *)bh_sundials_of(equation);
    bh_model *model = ode->sundials.base.course->model;
    BH_TRY(bh_sundials_system(&ode->sundials, correction, ode->spare, error));
    *state = ode->state;
    BH_TRY(find_defect(ode, ode->spare, residual, ode->work, error));
    bh_combine(model->size, 1, ode->y, 1, ode->work, ode->work);
    bh_scale(model->size, equation->shift, ode->spare, ode->spare);
    BH_TRY(bh_model_residual(model, &(bh_state){state->t, ode->work, ode->spare}, residual, error));
    bh_combine(model->size, 1, residual, -1, ode->at_rest, residual);
    return BIOHEAT_OK;
}

void bh_ode_restart(bh_ode *ode)
{
    bh_course *course = ode->sundials.base.course;
    bh_copy(course->model->size, course->y, bh_data(ode->w));
    ode->rejected = 0;
}

bh_status bh_ode_finish_step(bh_ode *ode, int flag, double reached, long rejected, bh_error *error)
{
    bh_course *course = ode->sundials.base.course;
    course->statistics->rejected_steps += rejected - ode->rejected;
    ode->rejected = rejected;
    BH_TRY(bh_sundials_outcome(&ode->sundials, flag, reached, error));
    BH_TRY(eliminate(ode, reached, bh_data(ode->w), error));
    bh_copy(course->model->size, ode->y, course->y);
    bh_course_weights(course, course->y, course->weights);
    ode->dense_output(ode->sundials.memory, reached, 1, ode->sundials.rate);
    return BIOHEAT_OK;
}

/* Leaves the whole y in the ode. */
static bh_status sample(bh_ode *ode, double t, bh_error *error)
{
    NV_DATA_S(ode->sundials.sample) = ode->spare;
    ode->dense_output(ode->sundials.memory, t, 0, ode->sundials.sample);
    return eliminate(ode, t, ode->spare, error);
}

static bh_status interpolate(bh_stepper *base, const bh_step *step, double t, double *y, bh_error *error)
{
    (void)step;
    bh_ode *ode = (bh_ode *)base;
    BH_TRY(sample(ode, t, error));
    bh_copy(base->course->model->core, ode->y, y);
    return BIOHEAT_OK;
}

bh_status bh_ode_find_middle(bh_ode *ode, bh_step *step, bh_error *error)
{
    bh_course *course = ode->sundials.base.course;
    step->middle = (bh_state){(step->start + course->t) / 2, course->trial, course->trial_rate};
    BH_TRY(sample(ode, step->middle.t, error));
    bh_copy(course->model->size, ode->y, course->trial);
    NV_DATA_S(ode->sundials.sample) = course->trial_rate;
    ode->dense_output(ode->sundials.memory, step->middle.t, 1, ode->sundials.sample);
    return BIOHEAT_OK;
}

bh_status bh_ode_create(bh_course *course, bh_ode *ode, bh_error *error)
{
    bh_arena *arena = course->arena;
    ode->sundials.base.interpolate = interpolate;
    ode->sundials.equation.evaluate = evaluate;
    BH_TRY(bh_sundials_create(course, &ode->sundials, error));
    double **arrays[] = {&ode->y, &ode->rest, &ode->at_rest, &ode->work, &ode->spare};
    for (int i = 0; i < BH_LENGTH(arrays); i++)
        *arrays[i] = BH_NEW(arena, double, course->model->size);
    ode->constraint_arena = bh_arena_within(arena);
    ode->w = bh_nvector(arena, ode->sundials.context, course->model->size);
    return bh_arena_status(arena, error);
}
