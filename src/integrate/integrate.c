/* The driver. It finds the start, and then crosses one interval after the other: two very short implicit Euler steps
 * make the state consistent with the new inputs, and the chosen integrator does the rest. */
#include "integrate/integrate.h"

#include "base/limits.h"
#include "base/vector.h"
#include "integrate/arkode.h"
#include "integrate/cvode.h"
#include "integrate/failure.h"
#include "integrate/ida.h"
#include "integrate/steady.h"
#include "integrate/theta.h"

#include <math.h>
#include <string.h>

static bool needs_steady_state(const bh_system *system)
{
    return system->starts_steady || system->clock.span == 0;
}

bh_status bh_check_start(bh_system *system, double *y, bh_error *error)
{
    BH_TRY(bh_system_initial_state(system, y, error));
    if (system->starts_steady)
        BH_TRY(bh_system_begin_interval(system, (bh_interval){.settling = true}, error));
    if (needs_steady_state(system) && !system->structure->anchored)
        return bh_fail(
            error, BIOHEAT_BAD_INPUT,
            "%s: there is no steady state: no perfusion, convection, radiation or fixed temperature holds the "
            "temperature; add one, or %s",
            bh_steady_setting(system).text, system->starts_steady ? "give a starting temperature" : "run a transient");
    return BIOHEAT_OK;
}

static bh_status start(bh_integration *integration, bh_error *error)
{
    bh_system *system = integration->system;
    BH_TRY(bh_check_start(system, integration->y, error));
    if (needs_steady_state(system))
        BH_TRY(bh_solve_steady(integration, error));
    bh_copy(system->size, integration->y, integration->origin);
    return system->starts_steady ? bh_system_rewind(system, error) : BIOHEAT_OK;
}

/* Two implicit Euler steps, far shorter than anything of interest. The first lets a jump pass through the mass and
 * meets the constraints; the second gives rates that agree with them. Their length is a power of 16, so that one
 * factorization serves most switches. */
static bh_status jump(bh_stepper *stepper, bh_monitor *monitor, double to, bh_error *error)
{
    bh_integration *integration = stepper->integration;
    double span = to - integration->t;
    double wanted = fmax(fmin(1e-7 * span, 1e-6), 1e-12 * integration->t),
           length = fmin(exp2(4 * floor(log2(wanted) / 4)), span / 8);
    for (int pass = 0; pass < 2; pass++) {
        double from = integration->t;
        bh_status status = bh_theta_step(integration, length, 1, error);
        BH_TRY(status == BIOHEAT_SOLVER_FAILED ? bh_explain_failure(integration, error) : status);
        BH_TRY(monitor->step(monitor,
                             &(bh_step){from, integration->t, integration->y, integration->rate, 1, 1, pass + 1, false,
                                        &stepper->output},
                             error));
    }
    return BIOHEAT_OK;
}

static bh_status check_progress(const bh_integration *integration, bh_error *error)
{
    double extreme = bh_max_norm(integration->system->communicator, integration->system->core, integration->y);
    if (!(extreme < 1e8))
        return bh_fail(error, BIOHEAT_SOLVER_FAILED, "the temperature has run away");
    if (integration->statistics->steps > BH_MAX_STEPS)
        return bh_fail(error, BIOHEAT_SOLVER_FAILED, "it is past the limit of %d steps", BH_MAX_STEPS);
    return BIOHEAT_OK;
}

static double next_stop(const bh_integration *integration, double to)
{
    bh_step_limit limit =
        bh_system_max_step(integration->system, &(bh_state){integration->t, integration->y, integration->rate});
    double longest = fmax(limit.length, 1e-12 * integration->t);
    if (integration->settings->integrator != BH_THETA)
        return to - integration->t > 1.25 * longest ? integration->t + longest : to;
    if (fmin(integration->settings->step, to - integration->t) > 1.5 * longest)
        bh_warn(integration->system->warnings,
                "%s: the fixed steps pass over a wave or a peak of this; shorten solver.step, or use ida",
                bh_node_place(limit.owner, NULL).text);
    return to;
}

static bh_status cross_interval(bh_stepper *stepper, bh_monitor *monitor, double to, bh_error *error)
{
    bh_integration *integration = stepper->integration;
    integration->interval = (bh_interval){integration->t, to};
    BH_TRY(bh_system_begin_interval(integration->system, integration->interval, error));
    BH_TRY(bh_newton_begin_interval(&integration->newton, error));
    BH_TRY(jump(stepper, monitor, to, error));
    BH_TRY(stepper->restart(stepper, error));
    while (integration->t < to) {
        bh_step step = {integration->t, .theta = NAN, .output = &stepper->output};
        bh_status status = stepper->advance(stepper, next_stop(integration, to), &step, error);
        if (status == BIOHEAT_OK && ++integration->statistics->steps % 8 == 0)
            status = check_progress(integration, error);
        BH_TRY(status == BIOHEAT_SOLVER_FAILED ? bh_explain_failure(integration, error) : status);
        if (to - integration->t <= 1e-13 * to)
            integration->t = to;
        step.end = integration->t;
        step.at_switch = integration->t == to;
        step.y = integration->y;
        step.rate = integration->rate;
        BH_TRY(monitor->step(monitor, &step, error));
    }
    return BIOHEAT_OK;
}

static bh_status poll_monitor(void *monitor, bh_error *error)
{
    return ((bh_monitor *)monitor)->poll(monitor, error);
}

static bh_status run(bh_integration *integration, bh_monitor *monitor, bh_error *error)
{
    static bh_stepper_maker *const creators[] = {[BH_IDA] = bh_ida_stepper,
                                                 [BH_CVODE] = bh_cvode_stepper,
                                                 [BH_ARKODE] = bh_arkode_stepper,
                                                 [BH_THETA] = bh_theta_stepper};
    bh_system *system = integration->system;
    double **arrays[] = {&integration->y,          &integration->rate,  &integration->origin,    &integration->weights,
                         &integration->correction, &integration->trial, &integration->trial_rate};
    for (int i = 0; i < BH_LENGTH(arrays); i++)
        *arrays[i] = BH_NEW(integration->arena, double, system->size);
    bh_status status =
        bh_newton_create(integration->arena, system, integration->statistics, &integration->newton, error);
    BH_TRY(bh_agree(system->communicator, status, error));
    integration->newton.interrupt = poll_monitor;
    integration->newton.context = monitor;
    BH_TRY(start(integration, error));
    BH_TRY(monitor->begin(monitor, &(bh_state){0, integration->y, integration->rate}, error));
    if (system->clock.span == 0 || !monitor->step)
        return BIOHEAT_OK;
    bh_stepper *stepper = NULL;
    BH_TRY(bh_agree(system->communicator, creators[integration->settings->integrator](integration, &stepper, error),
                    error));
    stepper->output.core = system->core;
    while (integration->t < system->clock.span)
        BH_TRY(cross_interval(stepper, monitor, system->ops->next_switch(system, integration->t), error));
    return BIOHEAT_OK;
}

/* A tolerance divided by the gain, but not below what rounding allows, unless it was given so. */
static double tighten(double tolerance, double gain)
{
    return fmax(tolerance / gain, fmin(tolerance, 1e-11));
}

bh_status bh_integrate(bh_system *system, const bh_solver *settings, bh_monitor *monitor, bh_statistics *statistics,
                       bh_error *error)
{
    bh_arena arena = {0};
    double controlled = bh_sum(system->communicator, system->controlled);
    bh_integration integration = {.arena = &arena,
                                  .system = system,
                                  .settings = settings,
                                  .statistics = statistics,
                                  .rtol = tighten(settings->rtol, system->error_gain),
                                  .atol = tighten(settings->atol, system->error_gain),
                                  .weight_factor = sqrt((double)bh_system_unknowns(system) / controlled)};
    bh_status status = run(&integration, monitor, error);
    bh_arena_release(&arena);
    return status;
}
