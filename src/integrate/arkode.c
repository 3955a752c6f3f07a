/* ARKODE: a diagonally implicit Runge-Kutta method of fixed order, on the system as an ODE. */
#include "integrate/arkode.h"

#include "integrate/ode.h"

#include <arkode/arkode_arkstep.h>

/* The functions that all of ARKODE's steppers share have had one name since SUNDIALS 7.1. */
#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= 701
#define SHARED(name) ARKode##name
#else
#define SHARED(name) ARKStep##name
#endif

/* A higher order takes longer steps, but more stages in each. */
enum { USUAL_ORDER = 4 };

/* A cubic Hermite interpolant needs only the values and slopes at the ends of a step. */
enum { INTERPOLANT_DEGREE = 3 };

static const bh_ode_package ARKODE = {.set_stop_time = SHARED(SetStopTime),
                                      .evolve = SHARED(Evolve),
                                      .one_step = ARK_ONE_STEP,
                                      .error_test_failures = SHARED(GetNumErrTestFails),
                                      .current_gamma = SHARED(GetCurrentGamma),
                                      .dense_output = SHARED(GetDky)};

static bh_status restart(bh_stepper *base, bh_error *error)
{
    bh_ode *ode = (bh_ode *)base;
    bh_ode_restart(ode);
    if (ARKStepReInit(ode->sundials.memory, NULL, bh_ode_slope, base->integration->t, ode->w))
        return bh_no_memory(error);
    return BIOHEAT_OK;
}

static bh_status advance(bh_stepper *base, double stop, bh_step *step, bh_error *error)
{
    bh_ode *ode = (bh_ode *)base;
    step->order = bh_sundials_order(base->integration, USUAL_ORDER);
    long steps = 0;
    if (SHARED(GetNumSteps)(ode->sundials.memory, &steps) == 0 && steps == 0) /* the stages are yet to be allocated */
        BH_TRY(bh_agree(base->integration->system->communicator, bh_room_for_clones(ode->w, BH_MOST_CLONES, error),
                        error));
    BH_TRY(bh_ode_advance(ode, stop, error));
    return bh_ode_find_middle(ode, step, error);
}

/* The bolder control of the steps in recent SUNDIALS loses accuracy at the kinks of controllers. These settings follow
 * those of version 6. Returns nonzero if they fail. */
static int keep_cautious_steps(void *memory)
{
#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= 703
    return ARKodeSetAdaptControllerByName(memory, "PID") || ARKodeSetErrorBias(memory, 1.5) ||
           ARKodeSetSafetyFactor(memory, 0.96) || ARKodeSetFixedStepBounds(memory, 1, 1.5) ||
           ARKodeSetAdaptivityAdjustment(memory, -1);
#else
    (void)memory;
    return 0;
#endif
}

static void free_arkode(void *memory)
{
    SHARED(Free)(&memory);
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
    *ode = (bh_ode){.sundials.base = {.restart = restart, .advance = advance}, .package = &ARKODE};
    BH_TRY(bh_ode_create(integration, ode, error));
    BH_TRY(bh_room_for_clones(ode->w, BH_MOST_CLONES, error));
    void *memory = ode->sundials.memory =
        bh_adopt(integration->arena, ARKStepCreate(NULL, bh_ode_slope, 0, ode->w, ode->sundials.context), free_arkode);
    if (!memory || BH_SILENCE(ARKStep, memory) || SHARED(SetUserData)(memory, ode) || keep_cautious_steps(memory) ||
        ARKStepSetTableNum(memory, tables[bh_sundials_order(integration, USUAL_ORDER)], ARKODE_ERK_NONE) ||
        SHARED(WFtolerances)(memory, bh_sundials_weights) ||
        SHARED(SetNonlinearSolver)(memory, ode->sundials.nonlinear) || SHARED(SetDeduceImplicitRhs)(memory, SUNTRUE) ||
        SHARED(SetInterpolantDegree)(memory, INTERPOLANT_DEGREE) ||
        SHARED(SetMaxErrTestFails)(memory, BH_MOST_STEP_FAILURES) ||
        SHARED(SetMaxConvFails)(memory, BH_MOST_STEP_FAILURES))
        return bh_no_memory(error);
    *stepper = &ode->sundials.base;
    return BIOHEAT_OK;
}
