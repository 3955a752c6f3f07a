/* CVODE: backward differentiation formulas of variable order and step, on the system as an ODE. */
#include "integrate/cvode.h"

#include "integrate/ode.h"

#include <cvode/cvode.h>

static const bh_ode_package CVODE = {.set_stop_time = CVodeSetStopTime,
                                     .evolve = CVode,
                                     .one_step = CV_ONE_STEP,
                                     .error_test_failures = CVodeGetNumErrTestFails,
                                     .current_gamma = CVodeGetCurrentGamma,
                                     .dense_output = CVodeGetDky};

static bh_status restart(bh_stepper *base, bh_error *error)
{
    (void)error;
    bh_ode *ode = (bh_ode *)base;
    bh_ode_restart(ode);
    CVodeReInit(ode->sundials.memory, base->integration->t, ode->w);
    return BIOHEAT_OK;
}

static bh_status advance(bh_stepper *base, double stop, bh_step *step, bh_error *error)
{
    bh_ode *ode = (bh_ode *)base;
    BH_TRY(bh_ode_advance(ode, stop, error));
    CVodeGetLastOrder(ode->sundials.memory, &step->order);
    return BIOHEAT_OK;
}

static void free_cvode(void *memory)
{
    CVodeFree(&memory);
}

bh_status bh_cvode_stepper(bh_integration *integration, bh_stepper **stepper, bh_error *error)
{
    bh_ode *ode = BH_NEW(integration->arena, bh_ode, 1);
    BH_TRY(bh_arena_status(integration->arena, error));
    *ode = (bh_ode){.sundials.base = {.restart = restart, .advance = advance}, .package = &CVODE};
    BH_TRY(bh_ode_create(integration, ode, error));
    BH_TRY(bh_room_for_clones(ode->w, BH_MOST_CLONES, error));
    void *memory = ode->sundials.memory =
        bh_adopt(integration->arena, CVodeCreate(CV_BDF, ode->sundials.context), free_cvode);
    if (!memory || BH_SILENCE(CVode, memory) ||
        CVodeSetMaxOrd(memory, bh_sundials_order(integration, BH_HIGHEST_BDF_ORDER)) ||
        CVodeInit(memory, bh_ode_slope, 0, ode->w) || CVodeSetUserData(memory, ode) ||
        CVodeWFtolerances(memory, bh_sundials_weights) || CVodeSetNonlinearSolver(memory, ode->sundials.nonlinear) ||
        CVodeSetMaxErrTestFails(memory, BH_MOST_STEP_FAILURES) || CVodeSetMaxConvFails(memory, BH_MOST_STEP_FAILURES))
        return bh_no_memory(error);
    *stepper = &ode->sundials.base;
    return BIOHEAT_OK;
}
