/* Steady states, of a steady run or for the start of a transient. */
#include "integrate/steady.h"

#include "base/vector.h"

#include <math.h>

typedef struct {
    bh_equation equation;
    bh_integration *integration;
} steady_equation;

/* With a shift it is an implicit Euler step of 1 / shift, during which the clock stands still. */
static bh_status evaluate(bh_equation *equation, const double *correction, double *residual, bh_state *state,
                          bh_error *error)
{
    bh_integration *integration = ((steady_equation *)equation)->integration;
    bh_combine(integration->system->size, 1, integration->y, 1, correction, integration->trial);
    bh_scale(integration->system->size, equation->shift, correction, integration->trial_rate);
    *state = (bh_state){0, integration->trial, integration->trial_rate};
    return bh_system_residual(integration->system, state, residual, error);
}

static bh_status find_correction(bh_integration *integration, double shift, double tolerance, bh_error *error)
{
    steady_equation steady = {{evaluate, shift, integration->weights, tolerance}, integration};
    bh_integration_weights(integration, integration->y, integration->weights);
    return bh_newton_damped(&integration->newton, &steady.equation, integration->correction, error);
}

/* Follows the tissue as it warms from the blood's temperature, in steps of about 0.5 K + 5 %, so that Newton's method
 * finds the state at which it would come to rest. The first step only lets the boundaries act. */
static bh_status approach(bh_integration *integration, bh_error *error)
{
    enum { MOST_STEPS = 600 };
    int n = integration->system->size;
    double length = 1e-4;
    for (int step = 0; length < 1e7; step++) {
        bh_status status = find_correction(integration, 1 / length, 0.1, error);
        double stride = status == BIOHEAT_OK ? 0 : INFINITY;
        for (int i = 0; i < integration->system->core && step > 0 && status == BIOHEAT_OK; i++)
            stride = fmax(stride, fabs(integration->correction[i]) / (0.5 + 0.05 * fabs(integration->y[i])));
        stride = bh_maximum(integration->system->communicator, stride);
        if (status != BIOHEAT_OK && (status != BIOHEAT_SOLVER_FAILED || length < 1e-9 || step == MOST_STEPS))
            return status;
        if (step == MOST_STEPS || length < 1e-9 ||
            bh_max_norm(integration->system->communicator, integration->system->core, integration->y) > 1e5)
            return bh_fail(error, BIOHEAT_SOLVER_FAILED, "the temperature does not come to rest");
        if (stride <= 2)
            bh_combine(n, 1, integration->y, 1, integration->correction, integration->y);
        length *= fmax(0.2, fmin(0.8 / (stride + 1e-9), length < 1 ? 10 : 2.5));
    }
    return BIOHEAT_OK;
}

bh_place bh_steady_setting(const bh_system *system)
{
    return system->starts_steady ? bh_node_place(bh_node_child(system->source, "initial"), "temperature")
                                 : bh_node_place(system->source, "analysis");
}

bh_status bh_solve_steady(bh_integration *integration, bh_error *error)
{
    bh_system *system = integration->system;
    /* A formula that has no value even at the first guess is no failure of the search. */
    BH_TRY(
        bh_system_residual(system, &(bh_state){0, integration->y, integration->rate}, integration->correction, error));
    BH_TRY(bh_newton_begin_interval(&integration->newton, error));
    bh_status status = system->may_rest_elsewhere ? approach(integration, error) : BIOHEAT_OK;
    status = status == BIOHEAT_OK ? find_correction(integration, 0, 0.01, error) : status;
    if (status == BIOHEAT_SOLVER_FAILED) {
        bh_error cause = *error;
        bh_describe(
            error, "%s: found no steady state: %.700s%s", bh_steady_setting(system).text, cause.message,
            bh_has_remedy(&cause) ? "" : "; there may be none, so run a transient to see where the temperature goes");
    }
    BH_TRY(status);
    bh_combine(system->size, 1, integration->y, 1, integration->correction, integration->y);
    return BIOHEAT_OK;
}
