#include "integrate/ode.h"

#include "base/vector.h"

#include <math.h>

static bh_status factor_constraints(bh_ode *ode, bh_error *error)
{
    bh_system *system = ode->sundials.base.integration->system;
    if (ode->constraints && ode->version == system->structure->version && !system->structure->mass_varies)
        return BIOHEAT_OK;
    bh_arena_release(ode->constraint_arena);
    ode->constraints = NULL;
    ode->version = system->structure->version;
    bh_linear *solver = NULL;
    BH_TRY(bh_system_linearize(system, &ode->state, error));
    BH_TRY(bh_agree(system->communicator, bh_mass_solver(ode->constraint_arena, system, &solver, error), error));
    ode->constraints = solver;
    return BIOHEAT_OK;
}

static void solve_constraints(bh_ode *ode, double wanted, double *b)
{
    bh_integration *integration = ode->sundials.base.integration;
    bh_linear_solve(ode->constraints, 0, bh_mass_only_shift(integration->system), b,
                    &(bh_linear_goal){integration->weights, wanted, 0});
}

/* Leaves y in the state, and F(y, 0) in at_rest. */
static bh_status eliminate(bh_ode *ode, double t, const double *w, bh_error *error)
{
    enum { MOST_ITERATIONS = 12 };
    bh_integration *integration = ode->sundials.base.integration;
    const bh_newton *newton = &integration->newton;
    int n = integration->system->size;
    bh_copy(n, w, ode->y);
    ode->state = (bh_state){t, ode->y, ode->rest};
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        BH_TRY(bh_system_residual(integration->system, &ode->state, ode->at_rest, error));
        BH_TRY(factor_constraints(ode, error));
        if (!newton->has_algebraic || (iteration > 0 && !integration->system->structure->varying))
            return BIOHEAT_OK;
        bh_fill(n, 0, ode->work);
        for (int i = 0; i < newton->algebraic_count; i++)
            ode->work[newton->algebraic[i]] = ode->at_rest[newton->algebraic[i]];
        solve_constraints(ode, 1e-4, ode->work);
        if (bh_rms_norm(integration->system->communicator, n, ode->work, integration->weights) < 1e-3)
            return BIOHEAT_OK;
        bh_combine(n, 1, ode->y, -1, ode->work, ode->y);
    }
    return bh_fail(error, BIOHEAT_SOLVER_FAILED, "the interface and boundary conditions could not be met");
}

static bh_status find_slope(bh_ode *ode, double t, const double *w, double *slope, bh_error *error)
{
    bh_integration *integration = ode->sundials.base.integration;
    const bh_newton *newton = &integration->newton;
    bh_system *system = integration->system;
    BH_TRY(eliminate(ode, t, w, error));
    double midpoint = (integration->interval.from + integration->interval.to) / 2;
    double nearby = t + copysign(1e-8 * fmax(t, fabs(midpoint - t)), midpoint - t);
    if (newton->has_algebraic)
        BH_TRY(bh_system_residual(system, &(bh_state){nearby, ode->y, ode->rest}, ode->work, error));
    bh_scale(system->size, -bh_mass_only_shift(system), ode->at_rest, slope);
    for (int i = 0; i < newton->algebraic_count; i++) {
        int row = newton->algebraic[i];
        slope[row] = (ode->at_rest[row] - ode->work[row]) / (nearby - t);
    }
    solve_constraints(ode, 1e-2 / system->clock.span, slope);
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
    bh_integration *integration = ode->sundials.base.integration;
    const bh_newton *newton = &integration->newton;
    int n = integration->system->size;
    bh_combine(n, 1, ode->y, 1, g, defect);
    if (newton->has_algebraic)
        BH_TRY(bh_system_residual(integration->system, &(bh_state){ode->state.t, defect, ode->rest}, scratch, error));
    bh_fill(n, 0, defect);
    for (int i = 0; i < newton->algebraic_count; i++)
        defect[newton->algebraic[i]] = scratch[newton->algebraic[i]] - ode->at_rest[newton->algebraic[i]];
    if (newton->has_algebraic)
        solve_constraints(ode, 1e-4, defect);
    return BIOHEAT_OK;
}

/* Turns the package's residual G into the right side for the system's Jacobian, mass G / gamma + dF/dy defect.
 * The slope does not depend on the defect, so the step must remove it without any effect on the rest. */
static bh_status evaluate(bh_equation *equation, const double *correction, double *residual, bh_state *state,
                          bh_error *error)
{
    bh_ode *ode = (bh_ode *)bh_sundials_of(equation);
    bh_system *system = ode->sundials.base.integration->system;
    BH_TRY(bh_sundials_system(&ode->sundials, correction, ode->spare, error));
    *state = ode->state;
    BH_TRY(find_defect(ode, ode->spare, residual, ode->work, error));
    bh_combine(system->size, 1, ode->y, 1, ode->work, ode->work);
    bh_scale(system->size, equation->shift, ode->spare, ode->spare);
    BH_TRY(bh_system_residual(system, &(bh_state){state->t, ode->work, ode->spare}, residual, error));
    bh_combine(system->size, 1, residual, -1, ode->at_rest, residual);
    return BIOHEAT_OK;
}

void bh_ode_restart(bh_ode *ode)
{
    bh_integration *integration = ode->sundials.base.integration;
    bh_copy(integration->system->size, integration->y, bh_data(ode->w));
    ode->rejected = 0;
}

bh_status bh_ode_finish_step(bh_ode *ode, int flag, double reached, long rejected, bh_error *error)
{
    bh_integration *integration = ode->sundials.base.integration;
    integration->statistics->rejected_steps += rejected - ode->rejected;
    ode->rejected = rejected;
    BH_TRY(bh_sundials_outcome(&ode->sundials, flag, reached, error));
    BH_TRY(eliminate(ode, reached, bh_data(ode->w), error));
    bh_copy(integration->system->size, ode->y, integration->y);
    bh_integration_weights(integration, integration->y, integration->weights);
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

static bh_status interpolate(bh_dense_output *output, const bh_step *step, double t, double *y, bh_error *error)
{
    (void)step;
    bh_ode *ode = (bh_ode *)output;
    BH_TRY(sample(ode, t, error));
    bh_copy(output->core, ode->y, y);
    return BIOHEAT_OK;
}

bh_status bh_ode_find_middle(bh_ode *ode, bh_step *step, bh_error *error)
{
    bh_integration *integration = ode->sundials.base.integration;
    step->middle = (bh_state){(step->start + integration->t) / 2, integration->trial, integration->trial_rate};
    BH_TRY(sample(ode, step->middle.t, error));
    bh_copy(integration->system->size, ode->y, integration->trial);
    NV_DATA_S(ode->sundials.sample) = integration->trial_rate;
    ode->dense_output(ode->sundials.memory, step->middle.t, 1, ode->sundials.sample);
    return BIOHEAT_OK;
}

bh_status bh_ode_create(bh_integration *integration, bh_ode *ode, bh_error *error)
{
    bh_arena *arena = integration->arena;
    ode->sundials.base.output.evaluate = interpolate;
    ode->sundials.equation.evaluate = evaluate;
    BH_TRY(bh_sundials_create(integration, &ode->sundials, error));
    double **arrays[] = {&ode->y, &ode->rest, &ode->at_rest, &ode->work, &ode->spare};
    for (int i = 0; i < BH_LENGTH(arrays); i++)
        *arrays[i] = BH_NEW(arena, double, integration->system->size);
    ode->constraint_arena = bh_arena_within(arena);
    ode->w = bh_nvector(arena, ode->sundials.context, integration->system->communicator, integration->system->size);
    return bh_arena_status(arena, error);
}
