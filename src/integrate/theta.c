/* Fixed steps of the theta method: explicit Euler, Crank-Nicolson, implicit Euler and all between. */
#include "integrate/theta.h"

#include "base/vector.h"

#include <math.h>

#define LEAST_THETA 1e-9 /* stands for 0 in the Jacobian */

typedef struct {
    bh_equation equation;
    bh_integration *integration;
    double length, theta;
} theta_equation;

static bh_status residual_at(const theta_equation *step, double share, const double *correction, double *residual,
                             bh_state *state, bh_error *error)
{
    bh_integration *integration = step->integration;
    bh_combine(integration->system->size, 1, integration->y, share, correction, integration->trial);
    *state = (bh_state){integration->t + share * step->length, integration->trial, integration->trial_rate};
    return bh_system_residual(integration->system, state, residual, error);
}

/* Differential rows: F(t + theta h, y + theta c, c / h) / theta. Algebraic rows: F(t + h, y + c). */
static bh_status evaluate(bh_equation *equation, const double *correction, double *residual, bh_state *state,
                          bh_error *error)
{
    const theta_equation *step = (const theta_equation *)equation;
    bh_integration *integration = step->integration;
    const bh_newton *newton = &integration->newton;
    int n = integration->system->size;
    bh_scale(n, 1 / step->length, correction, integration->trial_rate);
    if (step->theta == 1)
        return residual_at(step, 1, correction, residual, state, error);
    if (newton->has_algebraic)
        BH_TRY(residual_at(step, 1, correction, integration->rate, state, error));
    BH_TRY(residual_at(step, step->theta, correction, residual, state, error));
    bh_scale(n, 1 / fmax(step->theta, LEAST_THETA), residual, residual);
    for (int i = 0; i < newton->algebraic_count; i++)
        residual[newton->algebraic[i]] = integration->rate[newton->algebraic[i]];
    return BIOHEAT_OK;
}

bh_status bh_theta_step(bh_integration *integration, double length, double theta, bh_error *error)
{
    int n = integration->system->size;
    double tolerance =
        fmax(1e-4, fmin(1e-9 / integration->settings->atol, 0.01)); /* no error test checks what it leaves */
    theta_equation step = {{evaluate, 1 / (fmax(theta, LEAST_THETA) * length), integration->weights, tolerance},
                           integration,
                           length,
                           theta};
    bh_integration_weights(integration, integration->y, integration->weights);
    bh_status status = bh_newton_solve(&integration->newton, &step.equation, integration->correction, error);
    if (status == BIOHEAT_SOLVER_FAILED)
        status = bh_newton_damped(&integration->newton, &step.equation, integration->correction, error);
    BH_TRY(status);
    bh_combine(n, 1, integration->y, 1, integration->correction, integration->y);
    bh_scale(n, 1 / length, integration->correction, integration->rate);
    integration->t += length;
    return BIOHEAT_OK;
}

typedef struct {
    bh_stepper base;
    double from;
    long half_steps; /* since then */
    int to_damp;     /* half steps */
    double *last_rate;
    int flips; /* successive steps that overturned the one before by more than its size */
} theta_stepper;

static bh_status restart(bh_stepper *base, bh_error *error)
{
    (void)error;
    theta_stepper *stepper = (theta_stepper *)base;
    const bh_system *system = base->integration->system;
    double from = base->integration->interval.from, to = base->integration->interval.to;
    bool was_steep =
        from - stepper->from < fmin(base->integration->settings->step, to - from) / 2; /* as good as a jump */
    if (was_steep || system->ops->jumps_next(system, stepper->from))
        stepper->to_damp = 4;
    stepper->from = from;
    stepper->half_steps = 0;
    return BIOHEAT_OK;
}

/* Below theta = 1/2, a step past the stability limit makes the fastest mode flip and grow. */
static bh_status check_stability(theta_stepper *stepper, bh_error *error)
{
    const bh_integration *integration = stepper->base.integration;
    int n = integration->system->core;
    double overlap = bh_inner_product(integration->system->communicator, n, integration->rate, stepper->last_rate),
           before = bh_inner_product(integration->system->communicator, n, stepper->last_rate, stepper->last_rate);
    bool visible = sqrt(before) * integration->settings->step > 1e-9;
    stepper->flips = visible && overlap < -before ? stepper->flips + 1 : 0;
    bh_copy(n, integration->rate, stepper->last_rate);
    if (stepper->flips < 2)
        return BIOHEAT_OK;
    return bh_fail(error, BIOHEAT_SOLVER_FAILED,
                   "%s: the step is past the stability limit of theta = %g, and the solution oscillates and grows; "
                   "shorten the step, or use theta = 0.5",
                   bh_node_place(integration->settings->node, "step").text, integration->settings->theta);
}

/* After a jump, the first two steps become four implicit Euler half steps, which damp what the jump excited. */
static bh_status advance(bh_stepper *base, double stop, bh_step *step, bh_error *error)
{
    theta_stepper *stepper = (theta_stepper *)base;
    bh_integration *integration = base->integration;
    double theta = integration->settings->theta, half = integration->settings->step / 2, target;
    bool damped;
    do {
        damped = theta >= 0.5 && theta < 1 && stepper->to_damp > 0;
        stepper->half_steps += damped ? 1 : 2;
        target = stepper->from + (double)stepper->half_steps * half;
    } while (target <= integration->t);
    target = target > stop - 1e-6 * half ? stop : target;
    stepper->to_damp -= damped;
    step->theta = damped ? 1 : theta;
    step->order = step->theta == 0.5 ? 2 : 1;
    BH_TRY(bh_theta_step(integration, target - integration->t, step->theta, error));
    integration->t = target;
    return theta < 0.5 ? check_stability(stepper, error) : BIOHEAT_OK;
}

static bh_status interpolate(bh_dense_output *output, const bh_step *step, double t, double *y, bh_error *error)
{
    (void)error;
    bh_combine(output->core, 1, step->y, t - step->end, step->rate, y);
    return BIOHEAT_OK;
}

bh_status bh_theta_stepper(bh_integration *integration, bh_stepper **stepper, bh_error *error)
{
    theta_stepper *created = BH_NEW(integration->arena, theta_stepper, 1);
    double *last_rate = BH_NEW(integration->arena, double, integration->system->core);
    BH_TRY(bh_arena_status(integration->arena, error));
    *created = (theta_stepper){{{interpolate}, restart, advance, integration}, .last_rate = last_rate};
    *stepper = &created->base;
    return BIOHEAT_OK;
}
