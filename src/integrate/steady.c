/* Solves F(0, y, 0) = 0 by damped Newton. Where there may be several solutions, pseudo-transient continuation comes
 * first: implicit Euler steps of growing length follow the tissue from the first guess, so that Newton's method finds
 * the state at which it would come to rest. */
#include "integrate/steady.h"

#include "base/vector.h"

#include <math.h>

/* Newton's tolerances, as shares of the error tolerance. A pseudo-step only leads the way, so it may be rougher. */
static const double STEADY_TOLERANCE = 0.01;
static const double PSEUDO_STEP_TOLERANCE = 0.1;

/* Lengths of pseudo-steps, in seconds. The first is short enough to let little but the boundaries act. At the longest,
 * about four months, the mass is taken to matter no more. Below the shortest, the continuation has stalled. */
static const double FIRST_LENGTH = 1e-4;
static const double LONGEST_LENGTH = 1e7;
static const double SHORTEST_LENGTH = 1e-9;

/* After this many pseudo-steps, or this many kelvin from the reference, the tissue is taken never to come to rest. */
enum { MOST_PSEUDO_STEPS = 600 };
static const double RUNAWAY_RISE = 1e5;

/* The stride of a step is its largest change of a temperature, in units of 0.5 K + 5 % of the rise. Larger units save
 * steps, at the risk of passing over a steady state. */
static const double STRIDE_KELVIN = 0.5;
static const double STRIDE_SHARE = 0.05;

/* The next length aims well below the stride at which a step is rejected. The least stride keeps the ratio finite. */
static const double TARGET_STRIDE = 0.8;
static const double LONGEST_STRIDE = 2;
static const double LEAST_STRIDE = 1e-9;

/* Bounds on the ratio of successive lengths, since a stride says little about a very different step. Steps below
 * EARLY_LENGTH seconds may grow faster, to leave the tiny first one behind. */
static const double LEAST_GROWTH = 0.2;
static const double MOST_GROWTH = 2.5;
static const double MOST_EARLY_GROWTH = 10;
static const double EARLY_LENGTH = 1;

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
    steady_equation steady = {
        .equation = {.evaluate = evaluate, .shift = shift, .weights = integration->weights, .tolerance = tolerance},
        .integration = integration};
    bh_integration_weights(integration, integration->y, integration->weights);
    return bh_newton_damped(&integration->newton, &steady.equation, integration->correction, error);
}

/* The stride of the correction on this rank. */
static double local_stride(const bh_integration *integration)
{
    double stride = 0;
    for (int i = 0; i < integration->system->core; i++) {
        double unit = STRIDE_KELVIN + STRIDE_SHARE * fabs(integration->y[i]);
        stride = fmax(stride, fabs(integration->correction[i]) / unit);
    }
    return stride;
}

static double next_length(double length, double stride)
{
    double most_growth = length < EARLY_LENGTH ? MOST_EARLY_GROWTH : MOST_GROWTH;
    return length * fmax(LEAST_GROWTH, fmin(TARGET_STRIDE / (stride + LEAST_STRIDE), most_growth));
}

/* Brings the state close to rest. The first step may have any stride, since boundaries act at once. */
static bh_status continue_pseudo_transient(bh_integration *integration, bh_error *error)
{
    const bh_system *system = integration->system;
    double length = FIRST_LENGTH;
    for (int step = 0; length < LONGEST_LENGTH; step++) {
        bh_status status = find_correction(integration, 1 / length, PSEUDO_STEP_TOLERANCE, error);
        double stride = INFINITY;
        if (status == BIOHEAT_OK)
            stride = step == 0 ? 0 : local_stride(integration);
        stride = bh_maximum(system->communicator, stride);

        bool exhausted = step == MOST_PSEUDO_STEPS || length < SHORTEST_LENGTH;
        bool may_retry = status == BIOHEAT_SOLVER_FAILED && !exhausted;
        if (status != BIOHEAT_OK && !may_retry)
            return status;
        if (exhausted || bh_max_norm(system->communicator, system->core, integration->y) > RUNAWAY_RISE)
            return bh_fail(error, BIOHEAT_SOLVER_FAILED, "the temperature does not come to rest");
        if (stride <= LONGEST_STRIDE)
            bh_combine(system->size, 1, integration->y, 1, integration->correction, integration->y);
        length = next_length(length, stride);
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
    bh_status status = system->may_rest_elsewhere ? continue_pseudo_transient(integration, error) : BIOHEAT_OK;
    if (status == BIOHEAT_OK)
        status = find_correction(integration, 0, STEADY_TOLERANCE, error);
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
