/* CVODE: backward differences of variable order and step, on the system as an ODE. */
#include "integrate/cvode.h"

#include "integrate/ode.h"

#include <cvode/cvode.h>

static double current_shift(bh_sundials *sundials)
{
    double gamma;
    CVodeGetCurrentGamma(sundials->memory, &gamma);
    return 1 / gamma;
}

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
    void *memory = ode->sundials.memory;
    double reached = base->integration->t;
    long rejected;
    CVodeSetStopTime(memory, stop);
    int flag = CVode(memory, stop, ode->w, &reached, CV_ONE_STEP);
    CVodeGetLastOrder(memory, &step->order);
    CVodeGetNumErrTestFails(memory, &rejected);
    return bh_ode_finish_step(ode, flag, reached, rejected, error);
}

static void free_cvode(void *memory)
{
    CVodeFree(&memory);
}

bh_status bh_cvode_stepper(bh_integration *integration, bh_stepper **stepper, bh_error *error)
{
    bh_ode *ode = BH_NEW(integration->arena, bh_ode, 1);
    BH_TRY(bh_arena_status(integration->arena, error));
    *ode = (bh_ode){{{.restart = restart, .advance = advance}, .current_shift = current_shift}, CVodeGetDky};
    BH_TRY(bh_ode_create(integration, ode, error));
    void *memory = ode->sundials.memory =
        bh_adopt(integration->arena, CVodeCreate(CV_BDF, ode->sundials.context), free_cvode);
    if (!memory || CVodeSetErrHandlerFn(memory, bh_sundials_silence, NULL) ||
        CVodeSetMaxOrd(memory, integration->settings->max_order ? integration->settings->max_order : 5) ||
        CVodeInit(memory, bh_ode_slope, 0, ode->w) || CVodeSetUserData(memory, ode) ||
        CVodeWFtolerances(memory, bh_sundials_weights) || CVodeSetNonlinearSolver(memory, ode->sundials.nonlinear) ||
        CVodeSetMaxErrTestFails(memory, 30) || CVodeSetMaxConvFails(memory, 30))
        return bh_no_memory(error);
    *stepper = &ode->sundials.base;
    return BIOHEAT_OK;
}
