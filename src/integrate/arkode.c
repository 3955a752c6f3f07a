/* ARKODE: a diagonally implicit Runge-Kutta method of fixed order, on the system as an ODE. */
#include "integrate/arkode.h"

#include "integrate/ode.h"

#include <arkode/arkode_arkstep.h>

static int order_of(const bh_integration *integration)
{
    return integration->settings->max_order ? integration->settings->max_order : 4;
}

static double current_shift(bh_sundials *sundials)
{
    double gamma;
    ARKStepGetCurrentGamma(sundials->memory, &gamma);
    return 1 / gamma;
}

static bh_status restart(bh_stepper *base, bh_error *error)
{
    bh_ode *ode = (bh_ode *)base;
    bh_ode_restart(ode);
    return ARKStepReInit(ode->sundials.memory, NULL, bh_ode_slope, base->integration->t, ode->w) ? bh_no_memory(error)
                                                                                                 : BIOHEAT_OK;
}

static bh_status advance(bh_stepper *base, double stop, bh_step *step, bh_error *error)
{
    bh_ode *ode = (bh_ode *)base;
    void *memory = ode->sundials.memory;
    double reached = base->integration->t;
    long rejected;
    ARKStepSetStopTime(memory, stop);
    int flag = ARKStepEvolve(memory, stop, ode->w, &reached, ARK_ONE_STEP);
    step->order = order_of(base->integration);
    ARKStepGetNumErrTestFails(memory, &rejected);
    BH_TRY(bh_ode_finish_step(ode, flag, reached, rejected, error));
    return bh_ode_find_middle(ode, step, error);
}

static void free_arkode(void *memory)
{
    ARKStepFree(&memory);
}

bh_status bh_arkode_stepper(bh_integration *integration, bh_stepper **stepper, bh_error *error)
{
    /* Stiffly accurate and L-stable, with an explicit first stage, which gives them stage order two. */
    static const ARKODE_DIRKTableID tables[] = {[2] = ARKODE_TRBDF2_3_3_2,
                                                [3] = ARKODE_ARK324L2SA_DIRK_4_2_3,
                                                [4] = ARKODE_ARK436L2SA_DIRK_6_3_4,
                                                [5] = ARKODE_ARK548L2SA_DIRK_8_4_5};
    bh_ode *ode = BH_NEW(integration->arena, bh_ode, 1);
    BH_TRY(bh_arena_status(integration->arena, error));
    *ode = (bh_ode){{{.restart = restart, .advance = advance}, .current_shift = current_shift}, ARKStepGetDky};
    BH_TRY(bh_ode_create(integration, ode, error));
    void *memory = ode->sundials.memory =
        bh_adopt(integration->arena, ARKStepCreate(NULL, bh_ode_slope, 0, ode->w, ode->sundials.context), free_arkode);
    if (!memory || ARKStepSetErrHandlerFn(memory, bh_sundials_silence, NULL) || ARKStepSetUserData(memory, ode) ||
        ARKStepSetTableNum(memory, tables[order_of(integration)], ARKODE_ERK_NONE) ||
        ARKStepWFtolerances(memory, bh_sundials_weights) ||
        ARKStepSetNonlinearSolver(memory, ode->sundials.nonlinear) || ARKStepSetDeduceImplicitRhs(memory, SUNTRUE) ||
        ARKStepSetInterpolantDegree(memory, 3) || ARKStepSetMaxErrTestFails(memory, 30) ||
        ARKStepSetMaxConvFails(memory, 30))
        return bh_no_memory(error);
    *stepper = &ode->sundials.base;
    return BIOHEAT_OK;
}
