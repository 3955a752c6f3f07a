/* IDA: backward differentiation formulas of variable order and step, on the DAE as it stands. */
#include "integrate/ida.h"

#include "integrate/sundials.h"

#include <ida/ida.h>

typedef struct {
    bh_sundials sundials;
    bh_state state; /* of the last residual */
    long rejected;  /* by the error test, since the restart */
} ida_stepper;

static int residual(double t, N_Vector y, N_Vector rate, N_Vector out, void *context)
{
    ida_stepper *ida = context;
    ida->state = (bh_state){t, bh_data(y), bh_data(rate)};
    ida->sundials.status =
        bh_system_residual(ida->sundials.base.integration->system, &ida->state, bh_data(out), &ida->sundials.cause);
    return ida->sundials.status != BIOHEAT_OK;
}

static bh_status evaluate(bh_equation *equation, const double *correction, double *out, bh_state *state,
                          bh_error *error)
{
    bh_sundials *sundials = bh_sundials_of(equation);
    BH_TRY(bh_sundials_system(sundials, correction, out, error));
    *state = ((ida_stepper *)sundials)->state;
    return BIOHEAT_OK;
}

static double current_shift(bh_sundials *sundials)
{
    double shift;
    IDAGetCurrentCj(sundials->memory, &shift);
    return shift;
}

static bh_status restart(bh_stepper *base, bh_error *error)
{
    (void)error;
    ida_stepper *ida = (ida_stepper *)base;
    IDAReInit(ida->sundials.memory, base->integration->t, ida->sundials.y, ida->sundials.rate);
    ida->rejected = 0;
    return BIOHEAT_OK;
}

static bh_status advance(bh_stepper *base, double stop, bh_step *step, bh_error *error)
{
    ida_stepper *ida = (ida_stepper *)base;
    bh_sundials *sundials = &ida->sundials;
    double reached = base->integration->t;
    base->integration->statistics->rejected_steps -= ida->rejected;
    IDASetStopTime(sundials->memory, stop);
    int flag = IDASolve(sundials->memory, stop, &reached, sundials->y, sundials->rate, IDA_ONE_STEP);
    IDAGetLastOrder(sundials->memory, &step->order);
    IDAGetNumErrTestFails(sundials->memory, &ida->rejected);
    base->integration->statistics->rejected_steps += ida->rejected;
    return bh_sundials_outcome(sundials, flag, reached, error);
}

static bh_status interpolate(bh_dense_output *output, const bh_step *step, double t, double *y, bh_error *error)
{
    (void)step, (void)error;
    bh_sundials *sundials = (bh_sundials *)output;
    NV_DATA_S(sundials->sample) = y;
    NV_LENGTH_S(sundials->sample) = output->core; /* our sums take their length from their result */
    IDAGetDky(sundials->memory, t, 0, sundials->sample);
    return BIOHEAT_OK;
}

static void free_ida(void *memory)
{
    IDAFree(&memory);
}

bh_status bh_ida_stepper(bh_integration *integration, bh_stepper **stepper, bh_error *error)
{
    ida_stepper *ida = BH_NEW(integration->arena, ida_stepper, 1);
    BH_TRY(bh_arena_status(integration->arena, error));
    bh_sundials *sundials = &ida->sundials;
    *sundials = (bh_sundials){.base = {.output.evaluate = interpolate, .restart = restart, .advance = advance},
                              .equation.evaluate = evaluate,
                              .current_shift = current_shift};
    BH_TRY(bh_sundials_create(integration, sundials, error));
    BH_TRY(bh_room_for_clones(sundials->y, BH_MOST_CLONES, error));
    void *memory = sundials->memory = bh_adopt(integration->arena, IDACreate(sundials->context), free_ida);
    if (!memory || BH_SILENCE(IDA, memory) ||
        IDASetMaxOrd(memory, bh_sundials_order(integration, BH_HIGHEST_BDF_ORDER)) ||
        IDAInit(memory, residual, 0, sundials->y, sundials->rate) || IDASetUserData(memory, ida) ||
        IDAWFtolerances(memory, bh_sundials_weights) || IDASetNonlinearSolver(memory, sundials->nonlinear) ||
        IDASetMaxErrTestFails(memory, BH_MOST_STEP_FAILURES) || IDASetMaxConvFails(memory, BH_MOST_STEP_FAILURES))
        return bh_no_memory(error);
    *stepper = &sundials->base;
    return BIOHEAT_OK;
}
